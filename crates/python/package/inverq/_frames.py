"""Results as tables of other libraries, each of which is imported when it is asked for."""

import datetime
import html
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from inverq import _native
from inverq._errors import InvalidError
from inverq._types import Column, Floats

# A notebook shows this many rows of a result.
SHOWN_ROWS = 10
# It shows this many digits of a float, which tell longitudes about a metre apart.
SHOWN_DIGITS = 8

NO_POSITIONS = "this result has no positions, since its query had `ids_only`"


class Space(NamedTuple):
    """What a result needs to know of the index that its objects are from."""

    axes: list[str]
    geo: bool
    declared_crs: str | None
    """The reference system that the input declared."""
    id_type: str | None
    """The type that the ids had in the data frame that the index was built from."""

    @property
    def crs(self) -> str | None:
        return self.declared_crs or ("EPSG:4326" if self.geo else None)


class Result(ABC):
    """What all results offer. DuckDB, Polars and pyarrow take one as it is, as a stream of Arrow."""

    __slots__ = ()

    @abstractmethod
    def _columns(self) -> dict[str, Column]:
        """The result as a table, with at least one column."""

    @abstractmethod
    def _geometries(self) -> tuple[dict[str, Column], Any, str | None]:
        """The columns for GeoPandas, a geometry of Shapely for each row, and the reference system."""

    def _caption(self) -> str:
        """What a notebook says below the table, after the number of rows."""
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
        named = merged_columns({}, named.items(), {"geometry": geometries})
        return geopandas.GeoDataFrame(named, geometry="geometry", crs=crs)

    def _repr_html_(self) -> str:
        named = self._columns()
        count = len(next(iter(named.values())))
        rows = zip(*(column[:SHOWN_ROWS].tolist() for column in named.values()), strict=True)
        head = _html_row("th", named)
        body = "".join(_html_row("td", row) for row in rows)
        shown = f", of which the first {SHOWN_ROWS} are shown" if count > SHOWN_ROWS else ""
        caption = f"{count:,} row{'s' * (count != 1)}{shown}. {self._caption()}"
        # Jupyter would take the text between two dollar signs for a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><table><thead>{head}</thead>'
            f"<tbody>{body}</tbody></table><p>{html.escape(caption.strip())}</p></div>"
        )


def _html_row(tag: str, values: Iterable[Any]) -> str:
    cells = "".join(f"<{tag}>{html.escape(_as_text(value))}</{tag}>" for value in values)
    return f"<tr>{cells}</tr>"


def _as_text(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:.{SHOWN_DIGITS}g}" if isinstance(value, float) else str(value)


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


def merged_columns(
    first: Mapping[str, Column],
    users: Iterable[tuple[str, Column]],
    last: Mapping[str, Column | None],
) -> dict[str, Column]:
    """Put the user's columns between ours. In a clash, the user's get a number, as in `id_2`.

    Those of `last` that are None are left out.
    """
    ours = {name: column for name, column in last.items() if column is not None}
    named = dict(first)
    for name, column in users:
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
    """The table of some objects: ids, coordinates, kept columns, and what a query has added."""
    users = [*zip(space.axes, positions.T, strict=True), *kept.items()]
    return merged_columns({"id": as_in_frame(ids, space.id_type)}, users, results)


def checked_for_shapely(positions: Floats) -> Floats:
    """Refuse positions that no geometry can have."""
    if positions.shape[-1] == 0:
        raise InvalidError(NO_POSITIONS)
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
    if id_type not in _ID_TYPES or (id_type == "integer" and ids.dtype == np.int64):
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


# For each type of id, the function that parses its spelling and the type of the array.
_ID_TYPES: dict[str | None, tuple[Callable[[str], Any], Any]] = {
    "text": (str, object),
    "integer": (_integer, np.int64),
    "float": (float, np.float64),
    "date": (datetime.date.fromisoformat, object),
    "timestamp": (datetime.datetime.fromisoformat, object),
}
