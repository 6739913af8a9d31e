"""What an index gives back, besides an `Answer`."""

from dataclasses import dataclass, field
from typing import Any

from inverq import _frames
from inverq._native import Stats
from inverq._types import Column, Floats, Integers, Value


@dataclass(frozen=True, kw_only=True)
class Info:
    """What an index is, and how large. `kept` and `axes` are the names of its columns."""

    count: int
    dimensions: int
    geo: bool
    crs: str | None = None
    """The reference system that the input declared, such as "EPSG:2056"."""
    weights: list[float]
    axes: list[str]
    kept: list[str]
    radius: str | None = None
    """The kept column that gives each object a radius of its own."""
    knn_radii: list[int] = field(default_factory=list)
    """Each k for which the distances to the k-th nearest neighbour are stored."""
    page_size: int
    pages: int
    height: int
    commit: int
    fell_back: bool
    """Whether a meta page is damaged, so that a later commit than this one may have been lost."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Object:
    """All that an index holds about one object."""

    id: int | str
    position: Floats
    kept: dict[str, Value]


@dataclass(frozen=True, kw_only=True, eq=False)
class Objects:
    """Objects as arrays, with one item or row for each."""

    ids: Column
    positions: Floats
    axes: list[str]
    kept: dict[str, Column]
    _id_type: str | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.ids)

    def _columns(self) -> dict[str, Column]:
        return _frames.columns(self)

    def to_pandas(self) -> Any:
        """A pandas data frame with a column for each of the arrays."""
        return _frames.to_pandas(self._columns())

    def to_polars(self) -> Any:
        """A Polars data frame with a row for each object, and the columns of `to_pandas`."""
        return _frames.to_polars(self._columns())


@dataclass(frozen=True, kw_only=True, eq=False)
class Influence(Objects):
    """All objects in order of id. `counts` says how many probes have each among their nearest."""

    counts: Integers
    stats: Stats

    def _columns(self) -> dict[str, Column]:
        return _frames.columns(self, count=self.counts)


@dataclass(frozen=True, kw_only=True, eq=False)
class Region:
    """Where a probe could stand. Box `i` goes from the corner `[i, 0]` to the corner `[i, 1]`."""

    inside: Floats
    """Every point of these boxes qualifies."""
    boundary: Floats
    """These boxes hold all other points that qualify, and some that do not."""
    min_volume: float
    max_volume: float
    undecided: float
    """The boundary's share of the volume."""
    shortfall: str | None
    """If `undecided` is above the tolerance, this says why."""
    stats: Stats


def object_of(
    found: tuple[int | str, Floats, list[Value]] | None, kept: list[str]
) -> Object | None:
    if found is None:
        return None
    return Object(id=found[0], position=found[1], kept=dict(zip(kept, found[2], strict=True)))
