"""Names for what the functions take."""

import os
from collections.abc import Iterable
from typing import Any, Literal, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray

Id: TypeAlias = SupportsIndex | str
Ids: TypeAlias = Id | Iterable[Id]
Value: TypeAlias = bool | int | float | str | None
Path: TypeAlias = str | os.PathLike[str]
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Column: TypeAlias = NDArray[Any]
# An index, a path, a data frame or an array.
Probes: TypeAlias = Any

Predicate: TypeAlias = Literal["range", "knn", "skyline"]
Ties: TypeAlias = Literal["include", "exclude"]
Algorithm: TypeAlias = Literal["auto", "mqf", "sqf", "naive", "scan"]
# A number, or on a geographic index also a string such as "400km".
Distance: TypeAlias = float | str
# An array with a row for each position, a data frame, or points of Shapely.
Positions: TypeAlias = Any
