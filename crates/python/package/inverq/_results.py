"""Descriptions, costs, and objects as arrays."""

from dataclasses import dataclass, field
from typing import Any

from inverq import _frames, _native, _plots
from inverq._frames import Result, Space
from inverq._ids import id_of_spelling
from inverq._types import Column, Floats, Integers, Value


@dataclass(frozen=True, kw_only=True, repr=False)
class Stats:
    """What one query cost. The counts are its own, whatever other threads do."""

    page_accesses: int
    """How often the query asked the pool for a page of a tree."""
    page_reads: int
    """How many of the `page_accesses` had to be read from the file."""
    lookup_reads: int
    """The pages read to find members by id, to test filters, and to fill in the answer."""
    elapsed: float
    """The seconds that the library took."""
    candidates: int
    """The probes of an inverse query that passed all pruning."""
    refinements: int
    """How many searches of the tree it took to decide the `candidates`."""
    refinement_reads: int
    """The part of `page_reads` that the refinements made."""
    refinement_elapsed: float
    """The part of `elapsed` that the refinements took."""
    pruned: dict[str, int] = field(hash=False)
    """How many entries and objects each rule pruned. The rules may change between releases."""

    def __repr__(self) -> str:
        counts = f"{self.page_reads} page reads, {self.page_accesses} page accesses"
        return f"<Stats: {counts}, {1000 * self.elapsed:.3f} ms>"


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
class Objects(Result):
    """Objects as arrays, with one item or row for each."""

    ids: Column
    positions: Floats
    axes: list[str]
    kept: dict[str, Column]
    _space: Space | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.ids)

    def __contains__(self, id: object) -> bool:
        """Whether one of the objects has this id, or the id of this `Object`."""
        wanted: Any = id.id if isinstance(id, Object) else id
        (spelling,) = _native.spell_ids([wanted])
        return id_of_spelling(spelling) in self.ids.tolist()

    def _known_space(self) -> Space:
        return self._space or Space(self.axes, False, None, None)

    def _results(self) -> dict[str, Column | None]:
        """The columns that a query has added."""
        return {}

    def _columns(self) -> dict[str, Column]:
        return _frames.columns(
            self.ids, self.positions, self.kept, self._known_space(), **self._results()
        )

    def _geometries(self) -> tuple[dict[str, Column], Any, str | None]:
        import shapely

        points = shapely.points(_frames.checked_for_shapely(self.positions))
        return self._columns(), points, self._known_space().crs

    def _draw(self, plot: _plots.Plot) -> None:
        plot.points(self.positions, "objects", _plots.ANSWER)
        plot.labels(self.positions, self.ids)

    def plot(self, ax: Any = None) -> Any:
        """Draw the first two coordinates with matplotlib, on `ax` or on new axes, and return those."""
        plot = _plots.Plot(ax, self._known_space())
        self._draw(plot)
        return plot.finish()


@dataclass(frozen=True, kw_only=True, eq=False)
class Influence(Objects):
    """All objects in order of id. `counts` says how many probes have each in their result."""

    counts: Integers
    sums: Column | None = None
    """The sum of a column over those probes, if one was named."""
    stats: Stats

    def _results(self) -> dict[str, Column | None]:
        return {"count": self.counts, "sum": self.sums}

    def _draw(self, plot: _plots.Plot) -> None:
        name, numbers = ("count", self.counts) if self.sums is None else ("sum", self.sums)
        plot.sized(self.positions, self.ids, numbers, f"objects, by {name}")


@dataclass(frozen=True, kw_only=True, eq=False)
class Sites(Objects):
    """Candidates by falling gain, or in the order in which they were chosen."""

    gains: Column
    """The number of probes that a new object at each site gains, or their sum of a column."""
    stats: Stats

    def _results(self) -> dict[str, Column | None]:
        return {"gain": self.gains}

    def _draw(self, plot: _plots.Plot) -> None:
        plot.sized(self.positions, self.ids, self.gains, "sites, by gain")


def fields_of(table: tuple[Column, Floats, dict[str, Column], Any]) -> dict[str, Any]:
    """The fields of `Objects` for a table of the native module."""
    ids, positions, kept, space = table
    return {
        "ids": ids,
        "positions": positions,
        "kept": kept,
        "axes": space[0],
        "_space": Space(*space),
    }


def object_of(
    found: tuple[int | str, Floats, list[Value]] | None, kept: list[str]
) -> Object | None:
    if found is None:
        return None
    return Object(id=found[0], position=found[1], kept=dict(zip(kept, found[2], strict=True)))
