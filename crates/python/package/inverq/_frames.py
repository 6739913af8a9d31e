"""Results as data frames. pandas and Polars are imported when they are asked for."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from inverq._types import Column, Floats


class Table(Protocol):
    @property
    def ids(self) -> Column: ...
    @property
    def axes(self) -> Sequence[str]: ...
    @property
    def positions(self) -> Floats: ...
    @property
    def kept(self) -> Mapping[str, Column]: ...
    @property
    def _id_type(self) -> str | None: ...


class Measured(Table, Protocol):
    @property
    def distances(self) -> Floats | None: ...


def columns(table: Table, **results: Column | None) -> dict[str, Column]:
    """Our own names come first in a clash, and the user's get a number, as in `id_2`."""
    last = {name: column for name, column in results.items() if column is not None}
    named = {"id": _as_in_frame(table.ids, table._id_type)}
    for name, column in [*zip(table.axes, table.positions.T, strict=True), *table.kept.items()]:
        unique = name
        number = 1
        while unique in named or unique in last:
            number += 1
            unique = f"{name}_{number}"
        named[unique] = column
    return named | last


def _as_in_frame(ids: Column, id_type: str | None) -> Column:
    """The ids in the type that they had in the data frame, so that the two can be merged.

    An index knows only integers from 0 and text. If a later insert brought an id that does not fit
    the old type, all stay as they are.
    """
    if id_type not in _ID_TYPES or id_type == "integer" and ids.dtype == np.int64:
        return ids
    parse, dtype = _ID_TYPES[id_type]
    try:
        return np.array([parse(str(id)) for id in ids.tolist()], dtype=dtype)
    except (ValueError, OverflowError):
        return ids


def _integer(spelling: str) -> int:
    if str(int(spelling)) != spelling:
        raise ValueError(f"{spelling!r} is not the usual spelling of an integer")
    return int(spelling)


_ID_TYPES: dict[str | None, tuple[Callable[[str], Any], Any]] = {
    "text": (str, object),
    "integer": (_integer, np.int64),
    "float": (float, np.float64),
    "date": (datetime.date.fromisoformat, object),
    "timestamp": (datetime.datetime.fromisoformat, object),
}


def to_pandas(named: Mapping[str, Column]) -> Any:
    import pandas

    return pandas.DataFrame(named)


def to_polars(named: Mapping[str, Column]) -> Any:
    import polars

    # A column of both numbers and text becomes text.
    lists = {
        name: column.tolist() if column.dtype == object else column
        for name, column in named.items()
    }
    return polars.DataFrame(lists, strict=False)


def answer_to_pandas(answer: Measured) -> Any:
    return to_pandas(columns(answer, distance=answer.distances))


def answer_to_polars(answer: Measured) -> Any:
    return to_polars(columns(answer, distance=answer.distances))
