"""From whatever holds the user's objects to a native source."""

import operator
import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from inverq import _native, _tables
from inverq._arrays import coordinates
from inverq._errors import InputWarning, InvalidError
from inverq._types import Floats, Ids, Path

INDEX_WARNING = (
    "the ids are row numbers, and not the labels of the frame's index; `index_ids=True` takes "
    "those, and `row_ids=True` says that row numbers are meant"
)


class ReadOptions(TypedDict, total=False):
    """How a table or a file is read: see `build`."""

    columns: str | Sequence[str] | None
    id: str | None
    row_ids: bool
    index_ids: bool
    keep: str | Sequence[str]
    radius: str | ArrayLike | None
    header: bool | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    quote: str | None
    escape: str | None
    sheet: str | None
    layer: str | None
    centroids: bool
    skip_invalid: bool


@dataclass(kw_only=True)
class Reading:
    """All that the native readers are told."""

    geo: bool = False
    into: _native.Snapshot | None = None
    """The index that the objects go into, whose columns are the default."""
    beside: _native.Snapshot | None = None
    """The index that the objects are used with, whose axes theirs are matched to."""
    columns: str | Sequence[str] | None = None
    id: str | None = None
    row_ids: bool = False
    index_ids: bool = False
    keep: str | Sequence[str] = field(default_factory=list)
    filtered: list[str] = field(default_factory=list)
    summed: str | None = None
    radius: str | ArrayLike | None = None
    """A column of a table or a file, or for an array, the radii themselves."""
    header: bool | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    quote: str | None = None
    escape: str | None = None
    sheet: str | None = None
    layer: str | None = None
    centroids: bool = False
    skip_invalid: bool = False

    def __post_init__(self) -> None:
        self.keep = _names(self.keep)
        self.columns = None if self.columns is None else _names(self.columns)
        for name in ("sheet", "layer"):
            if not isinstance(getattr(self, name), str | None):
                raise TypeError(f'`{name}` is a name, or a number from 1 as text, such as "1"')
        if (self.id is not None) + self.row_ids + self.index_ids > 1:
            raise InvalidError("`id`, `row_ids` and `index_ids` exclude each other")


@dataclass
class Building:
    """All that the native builder is told."""

    path: Path | None = None
    force: bool = False
    axes: Sequence[str] | None = None
    normalize: bool = False
    weights: list[float] | None = None
    page_size: int | None = None
    memory: int | None = None
    method: str = "bulk"
    workers: int = -1
    knn_radii: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Layout:
    """The columns that a source uses. `columns` and `id` find them again in a table like it."""

    axes: list[str]
    columns: list[str]
    id: str | None
    id_type: str | None
    kept: list[str]
    crs: str | None


def _names(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else [str(name) for name in given]


def source_of(data: Any, ids: Ids | None, reading: Reading) -> _native.Source:
    if reading.index_ids and not _tables.is_pandas(data):
        raise InvalidError("`index_ids` takes the index of a pandas data frame")
    is_file = isinstance(data, str | os.PathLike)
    if not is_file and not _tables.is_table(data):
        return _array(data, ids, reading)
    if ids is not None:
        raise InvalidError("`ids` goes with an array; `id` names a column of a table or a file")
    if not isinstance(reading.radius, str | None):
        raise InvalidError("for a table or a file, `radius` is the name of a column")
    if is_file:
        return _native.Source.file(data, reading)
    if _tables.is_pandas(data):
        data, reading = _with_index_as_column(data, reading)
    return _native.Source.arrow(_tables.stream_of(data), reading)


def loses_labels(data: Any, source: _native.Source, reading: Reading, first_id: int = 0) -> bool:
    """Whether row numbers become the ids of a frame whose index has labels of its own."""
    if not _tables.is_pandas(data) or reading.row_ids or source.layout()["id"] is not None:
        return False
    labels = data.index
    if labels.name is not None and str(labels.name) in (reading.columns or []):
        return False
    counting = sys.modules["pandas"].RangeIndex
    return not any(labels.equals(counting(start, start + len(labels))) for start in (0, first_id))


def _with_index_as_column(frame: Any, reading: Reading) -> tuple[Any, Reading]:
    """An index with a name is a column, and the ids unless they are elsewhere."""
    if frame.ndim == 1:
        frame = frame.to_frame(frame.name or "geometry" if hasattr(frame, "crs") else frame.name)
    name = frame.index.name
    is_column = name is not None and name not in frame.columns
    if reading.index_ids:
        if frame.index.nlevels > 1:
            raise InvalidError("`index_ids` takes an index of one level")
        name = name if is_column else _unused("index", frame.columns)
        frame = frame.rename_axis(name).reset_index()
        reading = replace(reading, id=str(name), index_ids=False)
    else:
        frame = frame.reset_index(drop=not is_column)
        has_id_column = any(str(column).strip().lower() == "id" for column in frame.columns)
        has_ids = reading.id is not None or reading.row_ids or has_id_column
        if is_column and not has_ids and str(name) not in (reading.columns or []):
            reading = replace(reading, id=str(name))
    if reading.columns is None and reading.into is None and hasattr(frame, "active_geometry_name"):
        reading = replace(reading, columns=frame.active_geometry_name)
    return frame, reading


def _unused(name: str, taken: Sequence[Any]) -> str:
    names = {str(other).strip().lower() for other in taken}
    while name in names:
        name += "_"
    return name


def _array(data: Any, ids: Ids | None, reading: Reading) -> _native.Source:
    if reading.columns is not None or reading.id is not None or reading.keep:
        raise InvalidError("`columns`, `id` and `keep` name columns of a table or a file")
    if ids is not None and reading.row_ids:
        raise InvalidError("`ids` and `row_ids` exclude each other")
    points = coordinates(data)
    if points.ndim != 2:
        raise InvalidError(
            f"expected a row for each object, not an array of the shape {points.shape}; "
            "for one dimension, use reshape(-1, 1)"
        )
    if hasattr(ids, "__array__"):
        ids = np.asanyarray(ids)
        if (
            ids.ndim == 1
            and ids.dtype.kind in "iu"
            and np.can_cast(ids.dtype, np.int64)
            and not np.ma.is_masked(ids)
        ):
            ids = np.array(ids, dtype=np.int64)
        else:
            ids = ids.tolist()
    radii = None if reading.radius is None else _radii(reading.radius, len(points))
    name = None if radii is None else "radius"
    return _native.Source.array(points, ids, radii, replace(reading, into=None, radius=name))


def _radii(given: str | ArrayLike, rows: int) -> Floats:
    if isinstance(given, str):
        raise InvalidError("for an array, `radius` is an array too, with a number for each row")
    radii = coordinates(given, 1).reshape(-1)
    if len(radii) != rows:
        raise InvalidError(f"there are {len(radii)} radii for {rows} positions")
    return radii


def ranks_of(given: int | Iterable[int]) -> list[int]:
    """The values of k to store radii for."""
    return [operator.index(k) for k in (given if isinstance(given, Iterable) else [given])]


def issue_warnings(messages: list[str], skipped: int = 0) -> None:
    """Warn at the line of the user's code that called into the package."""
    if skipped:
        messages = [*messages, f"skipped {skipped} invalid row{'s' * (skipped > 1)}"]
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    depth = 1
    frame = sys._getframe(1)
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("inverq."):
        frame = frame.f_back
        depth += 1
    return depth
