"""What a query brings along beside its index: positions, and probes."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from inverq import _native, _tables
from inverq._arrays import coordinates
from inverq._errors import InvalidError, NotAnIndexError
from inverq._frames import Space
from inverq._sources import (
    Building,
    Reading,
    issue_warnings,
    loses_labels,
    source_of,
)
from inverq._types import Floats

_INDEX_WARNING = (
    "the probes' ids are row numbers, and not the labels of the frame's index; name the index "
    "with rename_axis to take those"
)
# These types are never tables, and testing for them first is quicker than asking.
_PLAIN_TYPES = (np.ndarray, list, tuple)


def positions(given: Any, index: _native.Snapshot, most_axes: int = 2) -> Floats:
    """Positions in the order of an index's axes. A data frame or a row of one is matched by name."""
    if type(given) in _PLAIN_TYPES or not _tables.is_table(given):
        return coordinates(given, most_axes)
    info = index.describe()
    names = _labels(given)
    matched = _matching(names, info["axes"])
    has_geometry = _tables.is_pandas(given) and hasattr(given, "crs")
    if matched is not None and not has_geometry:
        return coordinates(_select(given, matched), most_axes)
    is_row = getattr(given, "ndim", 2) == 1 and not has_geometry
    has_names = any(isinstance(name, str) for name in names)
    if not has_geometry and (not has_names or not info["geo"]):
        _refuse_misplaced(names, info["axes"])
        return coordinates(given, most_axes)
    # Longitude and latitude go by many names, which the reader knows.
    table = given.to_frame().T.infer_objects() if is_row else given
    source = source_of(table, None, Reading(beside=index, row_ids=True))
    _, found, _ = source.rows(0)
    issue_warnings(*source.warnings())
    return coordinates(found[0] if is_row else found, most_axes)


def _labels(table: Any) -> list[Any]:
    if _tables.is_pandas(table) and table.ndim == 1:
        return list(table.index)
    return list(getattr(table, "column_names", getattr(table, "columns", [])))


def _key(name: Any) -> str:
    return str(name).strip().lower()


def _matching(names: list[Any], axes: Sequence[str]) -> list[int] | None:
    """The column number of each axis among the names, if each is there once."""
    keys = [_key(name) for name in names]
    wanted = [_key(axis) for axis in axes]
    if len(set(wanted)) < len(wanted) or any(keys.count(key) != 1 for key in wanted):
        return None
    return [keys.index(key) for key in wanted]


def axis_order(theirs: Space, ours: Space) -> list[int]:
    """For each of our axes, the one of theirs that stands for it."""
    by_name = None if ours.geo else _matching(theirs.axes, ours.axes)
    return by_name or list(range(len(ours.axes)))


def _select(table: Any, column_numbers: list[int]) -> Any:
    if not _tables.is_pandas(table):
        names = _labels(table)
        return np.column_stack(
            [np.asarray(table[names[column_number]]) for column_number in column_numbers]
        )
    # A row of a frame with text in it holds its numbers as objects.
    return (
        table.iloc[column_numbers].infer_objects()
        if table.ndim == 1
        else table.iloc[:, column_numbers]
    )


def _refuse_misplaced(names: list[Any], axes: Sequence[str]) -> None:
    """Other names go by position, unless one of them shows that this would be wrong."""
    wanted = [_key(axis) for axis in axes]
    for column_number, name in enumerate(names):
        if (
            isinstance(name, str)
            and _key(name) in wanted
            and wanted[column_number : column_number + 1] != [_key(name)]
        ):
            raise InvalidError(
                f"the columns {names} are not the index's axes {list(axes)}; rename them, or pass "
                "an array in the order of the axes"
            )


def probes_of(
    given: Any,
    index: _native.Snapshot,
    filter: _native.Filter | None = None,
    summed: str | None = None,
) -> _native.Snapshot | None:
    """The probes as an index from `index_beside`, or None if the objects are their own probes."""
    return None if given is None else index_beside(given, index, filter, summed)


def index_beside(
    given: Any,
    index: _native.Snapshot,
    filter: _native.Filter | None = None,
    summed: str | None = None,
) -> _native.Snapshot:
    """Probes or candidates as an index.

    Anything that is not an index yet is indexed in memory for this one call, with the columns that a filter
    or a sum names.
    """
    probes: _native.Snapshot | None = given._state() if hasattr(given, "_state") else _opened(given)
    if probes is None:
        reading = Reading(
            beside=index, filtered=[] if filter is None else filter.columns, summed=summed
        )
        source = source_of(given, None, reading)
        if loses_labels(given, source, reading):
            issue_warnings([_INDEX_WARNING])
        probes = _native.build(source, Building(), issue_warnings, _native.Progress()).read()
    if warnings := index.check_probes(probes):
        issue_warnings(warnings)
    return probes


def _opened(given: Any) -> _native.Snapshot | None:
    """The index at a path, unless that is a data file or no path at all."""
    if not isinstance(given, str | os.PathLike) or not os.path.isfile(given):
        return None
    try:
        return _native.Database(given, "pool", None, 0.0).read()
    except NotAnIndexError:
        if os.fspath(given).endswith(".iqdb"):
            raise
        return None
