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
from inverq._filter import Filter
from inverq._pairs import Pairs, places_of
from inverq._results import Objects, fields_of
from inverq._types import Column, Floats, Ties
from inverq.dask._answer import Rows, concatenated, order_of_ids
from inverq.dask._shards import Shards
from inverq.dask._steps import native
from inverq.dask._tasks import on_shards

# Beyond k, a probe may find itself, and one object that shows a tie for rank k.
SPARE_RANKS = 2

# The probes, the ids, the ranks and the distances.
Columns = tuple[Column, Column, Column, Column]


def _objects(shards: Shards, number: int, where: Filter | None) -> Objects:
    return Objects(**fields_of(shards.index(number).objects(native(where))))


@dataclass(frozen=True)
class Join:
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
        columns = [concatenated([part[i] for part in parts], kind) for i, kind in enumerate(types)]
        order = order_of_ids(columns[0])
        if mutual:
            order = order[_are_mutual(columns[0], columns[1])[order]]
        probe_ids, ids, ranks, distances = (column[order] for column in columns)
        id_types = probes.space.id_type, self.objects.space.id_type
        return Pairs(
            probes=probe_ids,
            ids=ids,
            ranks=ranks,
            distances=distances,
            stats=None,
            _id_types=id_types,
            _read_sides=self._sides,
        )

    def pairs_of_shard(self, number: int, _: list[None]) -> list[Columns]:
        source = self.other_probes or self.objects
        shares_filter = self.other_probes is None and self.probes_where is None
        probes = _objects(source, number, self.where if shares_filter else self.probes_where)
        points = probes.positions[:, axis_order(source.space, self.objects.space)]
        ids, positions = self._objects_near(points)

        # The last join knows objects and probes by their row numbers, in one index.
        rows_of_probes = np.arange(len(ids), len(ids) + len(points))
        if self.other_probes is None:
            row_of_id = {id: row for row, id in enumerate(ids.tolist())}
            rows_of_probes = np.array(
                [
                    row_of_id.get(id, row)
                    for id, row in zip(probes.ids.tolist(), rows_of_probes, strict=True)
                ],
                dtype=np.int64,
            )
        frame = pandas.DataFrame(np.concatenate([positions, points])).add_prefix("axis")
        columns = list(frame.columns)
        frame["asks"] = np.isin(frame.index, rows_of_probes)
        weights = None if self.objects.space.geo else self.objects.weights
        both = inverq.build(
            frame,
            columns=columns,
            keep="asks",
            geo=self.objects.space.geo,
            weights=weights,
            workers=1,
        )
        join = _native.Join(
            self.k,
            self.eps,
            self.ties,
            None,
            native(Filter("id < ?", len(ids))),
            native(Filter("asks = TRUE")),
        )
        (probe_rows, rows, ranks, distances), _stats = join.pairs(
            both._state(), False, 1, _native.Progress()
        )
        probe_of_row = np.zeros(len(frame), dtype=np.int64)
        probe_of_row[rows_of_probes] = np.arange(len(points))
        return [(probes.ids[probe_of_row[probe_rows]], ids[rows], ranks, distances)]

    def _objects_near(self, points: Floats) -> tuple[Column, Floats]:
        """The ids and the positions of all objects that may be in a result, in order of id."""
        limits = np.full(len(points), np.inf if self.eps is None else self.eps)
        k = None if self.k is None else min(self.k, 2**62) + SPARE_RANKS
        found = []
        for number in self.objects.nearest_first(points.mean(axis=0)) if len(points) else []:
            asking = np.flatnonzero(self.objects.least_distances(number, points) <= limits)
            if not len(asking):
                continue
            join = _native.Join(
                k,
                self.eps,
                "include",
                self.objects.index_of(points[asking])._state(),
                native(self.where),
                None,
            )
            (rows, ids, _, distances), _stats = join.pairs(
                self.objects.index(number), False, 1, _native.Progress()
            )
            if k is not None:
                counts = np.bincount(rows, minlength=len(asking))
                is_full = counts >= k
                last_distances = distances[np.cumsum(counts)[is_full] - 1]
                limits[asking[is_full]] = np.minimum(limits[asking[is_full]], last_distances)
            objects = _objects(self.objects, number, self.where)
            places = np.unique(places_of(ids, objects.ids))
            found.append((objects.ids[places], objects.positions[places]))
        ids = concatenated([ids for ids, _ in found], np.int64)
        positions = np.concatenate([points[:0], *(positions for _, positions in found)])
        order = order_of_ids(ids)
        return ids[order], positions[order]

    def _sides(self) -> tuple[Objects, Objects]:
        objects = _all_of(self.objects)
        return objects if self.other_probes is None else _all_of(self.other_probes), objects


def _all_of(shards: Shards) -> Objects:
    parts = [_objects(shards, number, None) for number in shards.boxes]
    rows = Rows.joined(
        [Rows(part.ids, part.positions, None, part.kept) for part in parts], shards, False
    ).in_order()
    return Objects(
        ids=rows.ids,
        positions=rows.positions,
        kept=rows.kept,
        axes=shards.space.axes,
        _space=shards.space,
    )


def _are_mutual(probes: Column, ids: Column) -> Column:
    pairs = list(zip(probes.tolist(), ids.tolist(), strict=True))
    known = set(pairs)
    return np.array([(id, probe) in known for probe, id in pairs], dtype=bool)
