"""The rows of a join."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from inverq import _frames, _plots
from inverq._beside import axis_order
from inverq._frames import Result, Space
from inverq._results import Objects, Stats
from inverq._types import Column, Floats, Integers


@dataclass(frozen=True, kw_only=True, eq=False)
class Pairs(Result):
    """Each probe with each object of its result, sorted by probe, distance and id.

    `to_geopandas` gives a line for each pair. For that and for `to_scipy`, this keeps the states of
    its indexes alive, as a `Snapshot` does.

    >>> line.join("knn", k=1, probes=[[0.2], [7.5]]).to_pandas()
       probe  id  rank  distance
    0      0   0     1       0.2
    1      1   7     1       0.5
    2      1   8     1       0.5
    """

    probes: Column
    ids: Column
    ranks: Integers
    """One more than the number of objects that are strictly closer to the probe."""
    distances: Floats
    stats: Stats | None
    """What the join cost. A join over shards does not say."""
    _id_types: tuple[str | None, str | None] = field(repr=False)
    """The types that the ids of the probes and of the objects had in their data frames."""
    _read_sides: Callable[[], tuple[Objects, Objects]] | None = field(repr=False)
    """Reads all of the probes' index and all of the objects', in order of id."""

    def __len__(self) -> int:
        return len(self.ids)

    def __getstate__(self) -> dict[str, Any]:
        # An index cannot be pickled, so the pickle gets what would be read from it.
        return vars(self) | {"_sides": self._sides, "_read_sides": None}

    @cached_property
    def _sides(self) -> tuple[Objects, Objects]:
        assert self._read_sides is not None, "a pickle has its sides already"
        return self._read_sides()

    def _space_of_objects(self) -> Space:
        _, objects = self._sides
        return objects._known_space()

    def _columns(self) -> dict[str, Column]:
        return {
            "probe": _frames.as_in_frame(self.probes, self._id_types[0]),
            "id": _frames.as_in_frame(self.ids, self._id_types[1]),
            "rank": self.ranks,
            "distance": self.distances,
        }

    def _ends(self) -> tuple[Floats, Floats]:
        """The position of each row's probe and of its object, in the order of the objects' axes."""
        probes, objects = self._sides
        order = axis_order(probes._known_space(), objects._known_space())
        starts = probes.positions[rows_of(self.probes, probes.ids)][:, order]
        return starts, objects.positions[rows_of(self.ids, objects.ids)]

    def _geometries(self) -> tuple[dict[str, Column], Any, str | None]:
        import shapely

        ends = np.stack(self._ends(), axis=1)
        lines = shapely.linestrings(_frames.checked_for_shapely(ends))
        return self._columns(), lines, self._space_of_objects().crs

    def to_scipy(self) -> Any:
        """The distances as a sparse `csr_array`, such as a kNN graph. A distance of 0 is stored too.

        It has a row for each object of the probes' index and a column for each of the objects', both
        in order of id. So if the ids are row numbers, they are the indices.

        >>> line.join("knn", k=1).to_scipy()[[4]].indices.tolist()
        [3, 5]
        """
        import scipy.sparse

        probes, objects = self._sides
        rows = rows_of(self.probes, probes.ids)
        columns = rows_of(self.ids, objects.ids)
        return scipy.sparse.csr_array(
            (self.distances, (rows, columns)), shape=(len(probes), len(objects))
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw a line for each pair with matplotlib, on `ax` or on new axes, and return those."""
        plot = _plots.Plot(ax, self._space_of_objects())
        starts, ends = self._ends()
        plot.lines(starts, ends)
        plot.points(np.unique(starts, axis=0), "probes", _plots.PROBE, s=8)
        plot.points(np.unique(ends, axis=0), "objects", _plots.OBJECT)
        return plot.finish()


def rows_of(ids: Column, all_ids: Column) -> Integers:
    """The row of each id in `all_ids`, which must be in order and have them all."""
    if all_ids.dtype == np.int64:
        return np.searchsorted(all_ids, ids)
    row_of_id = {id: row for row, id in enumerate(all_ids.tolist())}
    return np.array([row_of_id[id] for id in ids.tolist()], dtype=np.int64)
