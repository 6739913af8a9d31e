"""Any numbers as `float64` in C order, where that changes none of them."""

import numpy as np
from numpy.typing import ArrayLike

from inverq._errors import InvalidError
from inverq._types import Column, Floats

_FLOAT64 = np.dtype(np.float64)


def coordinates(given: ArrayLike, most_axes: int = 2) -> Floats:
    """One position, or with two axes a row for each."""
    if isinstance(given, np.ma.MaskedArray) and np.ma.is_masked(given):
        raise InvalidError("a coordinate is masked")
    try:
        array = np.asarray(given, order="C")
    except ValueError:
        raise InvalidError("each position must have the same number of coordinates") from None
    if array.dtype == object and array.size and all(hasattr(x, "geom_type") for x in array.flat):
        array = _of_geometries(array)
    if array.ndim > most_axes:
        wanted = "one position" if most_axes == 1 else "a row for each position"
        raise InvalidError(f"expected {wanted}, not an array of the shape {array.shape}")
    if array.dtype is _FLOAT64 and array.flags.aligned:
        return array
    if array.dtype.kind not in "iuf":
        has_objects = array.dtype == object and array.size > 0
        held = type(array.flat[0]).__name__ if has_objects else array.dtype
        raise TypeError(f"coordinates are integers or floats, not {held}")
    with np.errstate(all="ignore"):
        floats = array.astype(np.float64)
        if array.itemsize >= 8 and not np.array_equal(
            floats.astype(array.dtype), array, equal_nan=True
        ):
            raise InvalidError(
                f"float64 cannot hold these {array.dtype} exactly; round them with astype"
            )
    return floats


def _of_geometries(geometries: Column) -> Floats:
    """The positions of points of Shapely, in the shape of the array that holds them."""
    for geometry in geometries.flat:
        if geometry.geom_type != "Point" or geometry.is_empty:
            kind = (
                f"an empty {geometry.geom_type}" if geometry.is_empty else f"a {geometry.geom_type}"
            )
            raise InvalidError(f"a position is a point, not {kind}")
    rows = coordinates([point.coords[0] for point in geometries.flat])
    return rows.reshape(*geometries.shape, -1)
