"""From whatever holds the user's objects to a native source."""

import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict

import numpy as np

from inverq import _native
from inverq._arrays import coordinates
from inverq._errors import InputWarning, InvalidError, with_arguments
from inverq._types import Ids


class ReadOptions(TypedDict, total=False):
    """How a table or a file is read: see `build`."""

    columns: str | Sequence[str] | None
    id: str | None
    keep: str | Sequence[str]
    header: bool | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    skip_invalid: bool


@dataclass
class Reading:
    geo: bool = False
    like: _native.Snapshot | None = None
    columns: str | Sequence[str] | None = None
    id: str | None = None
    keep: str | Sequence[str] = field(default_factory=list)
    header: bool | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    skip_invalid: bool = False

    def __post_init__(self) -> None:
        self.keep = _names(self.keep)
        self.columns = None if self.columns is None else _names(self.columns)


def _names(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else [str(name) for name in given]


def source_of(data: Any, ids: Ids | None, reading: Reading) -> _native.Source:
    is_file = isinstance(data, str | os.PathLike)
    if not is_file and not _is_table(data):
        return _array(data, ids, reading)
    if ids is not None:
        raise InvalidError("`ids` goes with an array; `id` names a column of a table or a file")
    if is_file:
        return _native.Source.file(data, reading)
    if _is_pandas(data):
        data, reading = _from_pandas(data, reading)
    return _native.Source.arrow(data.__arrow_c_stream__(), reading)


def _is_table(data: Any) -> bool:
    return hasattr(data, "__arrow_c_stream__") or _is_pandas(data)


def _is_pandas(data: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.DataFrame | pandas.Series)


def _from_pandas(frame: Any, reading: Reading) -> tuple[Any, Reading]:
    """An index with a name is a column, and the ids unless they are elsewhere."""
    if frame.ndim == 1:
        frame = frame.to_frame(frame.name or "geometry" if hasattr(frame, "crs") else frame.name)
    name = frame.index.name
    is_column = name is not None and name not in frame.columns
    frame = frame.reset_index(drop=not is_column)
    has_ids = reading.id is not None or any(str(c).strip().lower() == "id" for c in frame.columns)
    if is_column and not has_ids and str(name) not in (reading.columns or []):
        reading = replace(reading, id=str(name))
    if reading.columns is None and reading.like is None and hasattr(frame, "active_geometry_name"):
        active = frame.active_geometry_name
        reading = replace(reading, columns=active)
    has_geometry = hasattr(frame, "crs") and hasattr(frame, "to_arrow")
    return frame.to_arrow() if has_geometry else frame, reading


def _array(data: Any, ids: Ids | None, reading: Reading) -> _native.Source:
    if reading.columns is not None or reading.id is not None or reading.keep:
        raise InvalidError("`columns`, `id` and `keep` name columns of a table or a file")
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
    return _native.Source.array(points, ids, replace(reading, like=None))


def warn_of_oddities(messages: list[str], skipped: int) -> None:
    if skipped:
        messages.append(f"skipped {skipped} invalid row{'s' * (skipped > 1)}")
    for message in messages:
        warnings.warn(with_arguments(message), InputWarning, stacklevel=3)
