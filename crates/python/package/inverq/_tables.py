"""Data frames as Arrow streams, whatever their columns hold."""

import json
import numbers
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

# The extension type of a column of strings whose first letter tells each value's type.
TAGGED = {"ARROW:extension:name": "inverq.tagged"}


def is_table(data: Any) -> bool:
    return hasattr(data, "__arrow_c_stream__") or is_pandas(data)


def is_pandas(data: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.DataFrame | pandas.Series)


def stream_of(table: Any) -> object:
    """The capsule of an Arrow stream. A column that Arrow cannot hold fails only if it is used."""
    polars = sys.modules.get("polars")
    if is_pandas(table):
        table = _from_pandas(table)
    elif polars is not None and isinstance(table, polars.DataFrame):
        table = _from_polars(table)
    return table.__arrow_c_stream__()


def tagged(value: Any) -> str | None:
    """Spell a value so that the native reader gets back both its type and all its digits."""
    if value is None:
        return None
    if isinstance(value, str):
        return f"s{value}"
    if isinstance(value, bool | np.bool_):
        return f"b{int(value)}"
    if isinstance(value, numbers.Integral):
        return f"i{int(value)}"
    if isinstance(value, float | np.floating):
        return f"f{float(value)!r}"
    if hasattr(value, "wkb_hex"):
        return f"s{value.wkb_hex}"
    if hasattr(value, "isoformat"):
        return f"s{value.isoformat()}"
    return f"?{type(value).__name__}"


def tagged_column(name: str, spellings: Iterable[str | None]) -> tuple[Any, Any]:
    """The Arrow field and array for values that `tagged` has spelled."""
    import pyarrow

    array = pyarrow.array(spellings, pyarrow.large_string(), from_pandas=True)
    return pyarrow.field(name, array.type, metadata=TAGGED), array


def table_of(columns: list[tuple[Any, Any]]) -> Any:
    """The Arrow table of some fields, each with its array."""
    import pyarrow

    schema = pyarrow.schema(field for field, _ in columns)
    return pyarrow.Table.from_arrays([array for _, array in columns], schema=schema)


def _from_pandas(frame: Any) -> Any:
    return table_of([pandas_column(str(name), column) for name, column in frame.items()])


def pandas_column(name: str, column: Any) -> tuple[Any, Any]:
    """The Arrow field and array for a pandas series."""
    import pyarrow

    if column.dtype.name == "geometry":
        return _geometry_column(name, column.array)
    try:
        array = pyarrow.array(column, from_pandas=True)
    except (pyarrow.ArrowException, TypeError, ValueError, OverflowError):
        values = zip(column.tolist(), column.isna().tolist(), strict=True)
        return tagged_column(
            name, [None if is_null else tagged(value) for value, is_null in values]
        )
    return pyarrow.field(name, array.type), array


def _geometry_column(name: str, geometries: Any) -> tuple[Any, Any]:
    import pyarrow
    import shapely

    crs = None if geometries.crs is None else geometries.crs.to_json_dict()
    metadata = {
        "ARROW:extension:name": "geoarrow.wkb",
        "ARROW:extension:metadata": json.dumps({"crs": crs}),
    }
    array = pyarrow.array(shapely.to_wkb(np.asarray(geometries)), pyarrow.large_binary())
    return pyarrow.field(name, array.type, metadata=metadata), array


def _from_polars(frame: Any) -> Any:
    """Polars exports some of its types in a form that only it can read, so these become text."""
    import polars

    def is_private(dtype: Any) -> bool:
        return "Int128" in str(dtype) or "Object" in str(dtype)

    columns = [
        polars.Series(column.name, [None if x is None else str(x) for x in column], polars.String)
        for column in frame
        if is_private(column.dtype)
    ]
    return frame.with_columns(columns)
