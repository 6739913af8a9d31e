"""A join over shards.

A task takes one shard of probes. It first gathers every object that could be in one of their results,
from the nearest shard of objects outwards. One more join, with just those objects, then gives the rows.
So ties and ranks across the borders of shards are the library's own.
"""

from dataclasses import dataclass

import numpy as np
import pandas

import inverq
from inverq import _native
from inverq._beside import axis_order
from inverq._filter import Filter, native_filter
from inverq._pairs import Pairs, rows_of
from inverq._results import Objects, fields_of
from inverq._types import Column, Floats, Integers, Ties
from inverq.dask._answer import Rows, concatenated, order_of_ids
from inverq.dask._shards import Shards
from inverq.dask._tasks import on_shards

# Beyond k, a probe may find itself, and one object that shows a tie for rank k.
SPARE_RANKS = 2
# No index has this many objects, and the spare ranks still fit into 64 bits beyond it.
MAX_K = 2**62

# The probes, the ids, the ranks and the distances.
Columns = tuple[Column, Column, Column, Column]


def _objects(shards: Shards, number: int, where: Filter | None) -> Objects:
    return Objects(**fields_of(shards.index(number).objects(native_filter(where))))


@dataclass(frozen=True)
class Join:
    """The arguments of a join, which every task gets."""

    objects: Shards
    other_probes: Shards | None
    k: int | None
    eps: float | None
    ties: Ties
    where: Filter | None
    probes_where: Filter | None

    def run(self, mutual: bool) -> Pairs:
        probes = self.other_probes or self.objects
        parts = on_shards(
            self.pairs_of_shard, ((number, None) for number in probes.boxes), probes.is_local()
        )
        types = (np.int64, np.int64, np.int64, np.float64)
        probe_ids, ids, ranks, distances = (
            concatenated([part[i] for part in parts], kind) for i, kind in enumerate(types)
        )
        # The rows of each probe are in order already.
        order = order_of_ids(probe_ids)
        if mutual:
            order = order[_are_mutual(probe_ids, ids)[order]]
        id_types = probes.space.id_type, self.objects.space.id_type
        return Pairs(
            probes=probe_ids[order],
            ids=ids[order],
            ranks=ranks[order],
            distances=distances[order],
            stats=None,
            _id_types=id_types,
            _read_sides=self._sides,
        )

    def pairs_of_shard(self, number: int, _: list[None]) -> list[Columns]:
        """The task for one shard of probes. It ignores the item of work that `on_shards` passes."""
        source = self.other_probes or self.objects
        shares_filter = self.other_probes is None and self.probes_where is None
        probes = _objects(source, number, self.where if shares_filter else self.probes_where)
        points = probes.positions[:, axis_order(source.space, self.objects.space)]
        ids, positions = self._objects_near(points)

        # The last join has the objects and then the probes in one index, and knows them by their rows.
        all_positions = np.concatenate([positions, points])
        rows_of_probes = np.arange(len(ids), len(all_positions))
        if self.other_probes is None:
            # A probe that is among the objects asks from that row, so that it does not find itself.
            row_of_id = {id: row for row, id in enumerate(ids.tolist())}
            for probe, id in enumerate(probes.ids.tolist()):
                rows_of_probes[probe] = row_of_id.get(id, rows_of_probes[probe])
        probe_rows, rows, ranks, distances = self._join_rows(
            all_positions, len(ids), rows_of_probes
        )
        probe_of_row = np.zeros(len(all_positions), dtype=np.int64)
        probe_of_row[rows_of_probes] = np.arange(len(points))
        return [(probes.ids[probe_of_row[probe_rows]], ids[rows], ranks, distances)]

    def _join_rows(self, positions: Floats, object_count: int, rows_of_probes: Integers) -> Columns:
        """Join the positions at `rows_of_probes` with the first `object_count`. Ids are row numbers."""
        frame = pandas.DataFrame(positions).add_prefix("axis")
        columns = list(frame.columns)
        frame["is_probe"] = np.isin(frame.index, rows_of_probes)
        geo = self.objects.space.geo
        weights = None if geo else self.objects.weights
        index = inverq.build(
            frame, columns=columns, keep="is_probe", geo=geo, weights=weights, workers=1
        )
        is_object = native_filter(Filter("id < ?", object_count))
        is_probe = native_filter(Filter("is_probe = TRUE"))
        join = _native.Join(self.k, self.eps, self.ties, None, is_object, is_probe)
        return _pairs(join, index._state())

    def _objects_near(self, points: Floats) -> tuple[Column, Floats]:
        """The ids and the positions of all objects that may be in a result, in order of id.

        Each point has a limit on the distance of its result, and asks only the shards within that.
        For kNN, the limit falls whenever one shard alone has enough neighbours.
        """
        limits = np.full(len(points), np.inf if self.eps is None else self.eps)
        k = None if self.k is None else min(self.k, MAX_K) + SPARE_RANKS
        numbers = self.objects.nearest_first(points.mean(axis=0)) if len(points) else []
        found_ids = []
        found_positions = [points[:0]]
        for number in numbers:
            asking = np.flatnonzero(self.objects.min_distances(number, points) <= limits)
            if not len(asking):
                continue
            probes = self.objects.index_of(points[asking])._state()
            join = _native.Join(k, self.eps, "include", probes, native_filter(self.where), None)
            probe_rows, ids, _, distances = _pairs(join, self.objects.index(number))
            if k is not None:
                # The pairs are sorted by probe and distance, so each probe's last is its farthest.
                counts = np.bincount(probe_rows, minlength=len(asking))
                is_full = counts >= k
                last_distances = distances[np.cumsum(counts)[is_full] - 1]
                limits[asking[is_full]] = np.minimum(limits[asking[is_full]], last_distances)
            objects = _objects(self.objects, number, self.where)
            rows = np.unique(rows_of(ids, objects.ids))
            found_ids.append(objects.ids[rows])
            found_positions.append(objects.positions[rows])
        ids = concatenated(found_ids, np.int64)
        order = order_of_ids(ids)
        return ids[order], np.concatenate(found_positions)[order]

    def _sides(self) -> tuple[Objects, Objects]:
        """Read all probes and all objects."""
        objects = _all_of(self.objects)
        probes = objects if self.other_probes is None else _all_of(self.other_probes)
        return probes, objects


def _pairs(join: _native.Join, objects: _native.Snapshot) -> Columns:
    """Run a join on one thread, since Dask runs the tasks side by side."""
    columns, _ = join.pairs(objects, mutual=False, workers=1, progress=_native.Progress())
    return columns


def _all_of(shards: Shards) -> Objects:
    parts = [_objects(shards, number, None) for number in shards.boxes]
    rows_of_parts = [Rows(part.ids, part.positions, None, part.kept) for part in parts]
    rows = Rows.joined(rows_of_parts, shards, has_distances=False).in_order()
    return Objects(
        ids=rows.ids,
        positions=rows.positions,
        kept=rows.kept,
        axes=shards.space.axes,
        _space=shards.space,
    )


def _are_mutual(probes: Column, ids: Column) -> Column:
    """For each pair, whether its reverse is a pair too."""
    pairs = list(zip(probes.tolist(), ids.tolist(), strict=True))
    known = set(pairs)
    return np.array([(id, probe) in known for probe, id in pairs], dtype=bool)
