"""Answers that are put together from those of several shards."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from inverq._answer import Hits
from inverq._types import Column, Floats
from inverq.dask._shards import Shards


@dataclass(frozen=True, kw_only=True, eq=False)
class Answer(Hits):
    """The probes that answer, sorted by distance and then id."""

    shards: list[int]
    """The shards that the query touched, not counting the directory of ids."""
    page_reads: int
    """The pages of their trees that it read for candidates and counts."""


@dataclass(frozen=True)
class Rows:
    """Some probes, in no particular order."""

    ids: Column
    positions: Floats
    distances: Floats | None
    kept: dict[str, Column]

    def take(self, which: Column | list[int]) -> "Rows":
        distances = None if self.distances is None else self.distances[which]
        kept = {name: column[which] for name, column in self.kept.items()}
        return Rows(self.ids[which], self.positions[which], distances, kept)

    @staticmethod
    def joined(parts: Sequence["Rows"], source: Shards, has_distances: bool) -> "Rows":
        """The rows of all parts. `source` says which columns there are, should all be empty."""
        parts = [part for part in parts if len(part.ids)]
        distances = [part.distances for part in parts if part.distances is not None]
        return Rows(
            concatenated([part.ids for part in parts], np.int64),
            np.concatenate(
                [np.empty((0, len(source.space.axes))), *(part.positions for part in parts)]
            ),
            concatenated(distances, np.float64) if has_distances else None,
            {
                name: concatenated([part.kept[name] for part in parts], object)
                for name in source.kept
            },
        )

    def in_order(self) -> "Rows":
        """The rows by distance and then id."""
        by_id = self.take(order_of_ids(self.ids))
        if by_id.distances is None:
            return by_id
        return by_id.take(np.argsort(by_id.distances, kind="stable"))

    def as_answer(self, source: Shards, shards: set[int], page_reads: int) -> Answer:
        rows = self.in_order()
        return Answer(
            ids=rows.ids,
            positions=rows.positions,
            distances=rows.distances,
            axes=source.space.axes,
            kept=rows.kept,
            _space=source.space,
            shards=sorted(shards),
            page_reads=page_reads,
        )


def concatenated(arrays: Sequence[Column], type_if_empty: type) -> Column:
    """Join arrays, as objects if their types differ."""
    arrays = [array for array in arrays if len(array)] or [np.empty(0, type_if_empty)]
    is_uniform = len({array.dtype for array in arrays}) == 1
    return np.concatenate(arrays, dtype=None if is_uniform else object)


def order_of_ids(ids: Column) -> Column:
    """The rows in order of id, with integers before text. Equal ids keep their order."""
    if ids.dtype == np.int64:
        return np.argsort(ids, kind="stable")
    keys = [(isinstance(id, str), id) for id in ids.tolist()]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.int64)
