"""Results as tables of other libraries, each of which is imported when it is asked for."""

import datetime
import html
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from inverq import _native
from inverq._errors import InvalidError
from inverq._types import Column, Floats

# A notebook shows this many rows of a result.
SHOWN_ROWS = 10


class Space(NamedTuple):
    """What a result needs to know of the index that its objects are from."""

    axes: list[str]
    geo: bool
    declared_crs: str | None
    id_type: str | None
    """The type that the ids had in the data frame that the index was built from."""

    @property
    def crs(self) -> str | None:
        return self.declared_crs or ("EPSG:4326" if self.geo else None)


class Result(ABC):
    """What all results offer. DuckDB, Polars and pyarrow take one as it is, as a stream of Arrow."""

    __slots__ = ()

    @abstractmethod
    def _columns(self) -> dict[str, Column]: ...

    @abstractmethod
    def _geometries(self) -> tuple[dict[str, Column], Any, str | None]:
        """The columns for GeoPandas, a geometry of Shapely for each row, and the reference system."""

    def _caption(self) -> str:
        return ""

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        named = self._columns()
        return _native.arrow_stream([(name, *_for_arrow(column)) for name, column in named.items()])

    def to_pandas(self) -> Any:
        """A pandas data frame with a column for each of the arrays."""
        import pandas

        return pandas.DataFrame(self._columns())

    def to_polars(self) -> Any:
        """A Polars data frame with the columns of `to_pandas`."""
        import polars

        # A column of both numbers and text becomes text.
        lists = {
            name: column.tolist() if column.dtype == object else column
            for name, column in self._columns().items()
        }
        return polars.DataFrame(lists, strict=False)

    def to_geopandas(self) -> Any:
        """A GeoDataFrame, in the reference system that the index's input declared."""
        import geopandas

        named, geometries, crs = self._geometries()
        return geopandas.GeoDataFrame(
            with_ours({}, named, {"geometry": geometries}), geometry="geometry", crs=crs
        )

    def _repr_html_(self) -> str:
        named = self._columns()
        count = len(next(iter(named.values())))
        rows = zip(*(column[:SHOWN_ROWS].tolist() for column in named.values()), strict=True)
        head = "".join(f"<th>{_as_html(name)}</th>" for name in named)
        body = "".join(
            f"<tr>{''.join(f'<td>{_as_html(x)}</td>' for x in row)}</tr>" for row in rows
        )
        shown = f", of which the first {SHOWN_ROWS} are shown" if count > SHOWN_ROWS else ""
        caption = f"{count:,} row{'s' * (count != 1)}{shown}. {self._caption()}"
        # Jupyter would take the text between two dollar signs for a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><table><thead><tr>{head}</tr></thead>'
            f"<tbody>{body}</tbody></table><p>{html.escape(caption.strip())}</p></div>"
        )


def _as_html(value: Any) -> str:
    return html.escape(
        "" if value is None else f"{value:.8g}" if isinstance(value, float) else str(value)
    )


def _for_arrow(column: Column) -> tuple[str, object]:
    """The kind of a column's values, and those in a form that has only that kind and nulls."""
    if column.dtype in (np.int64, np.float64):
        return "array", column
    values = column.tolist()
    types = set(map(type, values)) - {type(None)}
    if types in ({bool}, {int}, {float}):
        return types.pop().__name__, values
    if types == {int, float} and all(value is None or float(value) == value for value in values):
        return "float", values
    return "str", [None if value is None else str(value) for value in values]


def with_ours(
    first: Mapping[str, Column], users: Any, last: Mapping[str, Column | None]
) -> dict[str, Column]:
    """Put the user's columns between ours. In a clash, the user's get a number, as in `id_2`."""
    ours = {name: column for name, column in last.items() if column is not None}
    named = dict(first)
    for name, column in users.items() if isinstance(users, Mapping) else users:
        unique = name
        number = 1
        while unique in named or unique in ours:
            number += 1
            unique = f"{name}_{number}"
        named[unique] = column
    return named | ours


def columns(
    ids: Column,
    positions: Floats,
    kept: Mapping[str, Column],
    space: Space,
    **results: Column | None,
) -> dict[str, Column]:
    users = [*zip(space.axes, positions.T, strict=True), *kept.items()]
    return with_ours({"id": as_in_frame(ids, space.id_type)}, users, results)


def in_space_of_shapely(positions: Floats) -> Floats:
    """Refuse positions that no geometry can have."""
    if positions.shape[-1] not in (2, 3):
        raise InvalidError(
            f"a geometry has 2 or 3 coordinates, but these positions have {positions.shape[-1]}"
        )
    return positions


def as_in_frame(ids: Column, id_type: str | None) -> Column:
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
