"""Queries over all shards: four rounds of tasks, whatever the size of the batch."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import dask
import numpy as np
from numpy.typing import ArrayLike

import inverq
from inverq import _frames, _native, _types
from inverq._queries import batch_of
from inverq._results import Objects
from inverq._types import Column, Floats, Ids, Integers, Predicate, Ties
from inverq.dask import _manifest
from inverq.dask._manifest import Manifest, bucket
from inverq.dask._steps import Candidates, Member, MemberSet, Steps

# A shard's work is cut into tasks of this many items, so that a busy shard is shared among workers.
ITEMS_PER_TASK = 256

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True, kw_only=True, eq=False)
class Answer(Objects):
    """The probes that answer, sorted by distance and then id."""

    distances: Floats | None
    shards: list[int]
    """The shards that the query touched, not counting the directory of ids."""
    page_reads: int
    """The pages of their trees that it read for candidates and counts."""

    def _columns(self) -> dict[str, Column]:
        return _frames.columns(self, distance=self.distances)


@dataclass
class _Progress:
    """What the rounds so far have found out about one query."""

    member_set: MemberSet
    candidates: dict[int, Candidates] = field(default_factory=dict)
    rivals: dict[int, Integers] = field(default_factory=dict)
    enough: int = 1
    touched: set[int] = field(default_factory=set)
    page_reads: int = 0

    def add(self, shard: int, found: Candidates) -> None:
        self.candidates[shard] = found
        self.rivals[shard] = np.zeros(len(found.ids), dtype=np.int64)
        self.touched.add(shard)
        self.page_reads += found.page_reads

    def count(
        self, home: int, indices: list[int] | slice, counted: tuple[list[int], int, int]
    ) -> None:
        counts, self.enough, page_reads = counted
        self.rivals[home][indices] += np.array(counts, dtype=np.int64)
        self.page_reads += page_reads


def _on_shards(
    step: Callable[[int, list[Item]], list[Result]], work: Iterable[tuple[int, Item]]
) -> list[Result]:
    """Run a step for each item on its shard, and give the results in the order of the items."""
    items = list(work)
    by_shard = defaultdict[int, list[int]](list)
    for i, (shard, _) in enumerate(items):
        by_shard[shard].append(i)
    tasks = []
    order = []
    for shard, indices in by_shard.items():
        for start in range(0, len(indices), ITEMS_PER_TASK):
            some = indices[start : start + ITEMS_PER_TASK]
            tasks.append(
                dask.delayed(
                    _Task(step, shard, [items[i][1] for i in some]),
                    name=None,
                    traverse=False,
                )()
            )
            order += some
    results = [result for part in dask.compute(*tasks) for result in part]
    return [results[i] for i in np.argsort(order)]


class _Task:
    """A call whose arguments Dask does not search for other tasks."""

    def __init__(self, step: Callable[..., Any], *arguments: Any) -> None:
        self.step = step
        self.arguments = arguments
        self.__name__ = f"inverq_{step.__name__}"

    def __call__(self) -> Any:
        return self.step(*self.arguments)


class Database:
    """The shards in a folder, from `open` or `build`. Answers equal those of a single index."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self._folder = folder
        self._manifest = manifest

    def __len__(self) -> int:
        return sum(shard.count for shard in self._manifest.shards)

    def __repr__(self) -> str:
        return f"<Database of {len(self)} objects in {len(self._manifest.shards)} shards>"

    def inverse_range(
        self, ids: Ids | None, eps: float, *, points: ArrayLike | None = None
    ) -> Answer:
        """The probes that are at most `eps` from every member."""
        return self.inverse_batch("range", [ids], eps=eps, points=[points])[0]

    def inverse_knn(
        self, ids: Ids | None, k: int, *, points: ArrayLike | None = None, ties: Ties = "include"
    ) -> Answer:
        """The probes that have every member among their `k` nearest objects."""
        return self.inverse_batch("knn", [ids], k=k, points=[points], ties=ties)[0]

    def inverse_skyline(self, ids: Ids | None, *, points: ArrayLike | None = None) -> Answer:
        """The probes that have every member in their dynamic skyline."""
        return self.inverse_batch("skyline", [ids], points=[points])[0]

    def inverse_batch(
        self,
        predicate: Predicate,
        ids: Iterable[Ids | None] | None,
        *,
        eps: float | None = None,
        k: int | None = None,
        points: Iterable[ArrayLike | None] | None = None,
        ties: Ties = "include",
    ) -> list[Answer]:
        """Many inverse queries. `ids` and `points` have an item for each."""
        steps = Steps(self._folder, self._manifest, predicate, eps, k, ties)
        # An empty index finds the faults of a query, and is the answer if there are no objects.
        nothing = self._index_of([])
        queries = [
            _Progress(member_set)
            for member_set in self._member_sets(steps, batch_of(nothing, ids, points, None))
        ]
        empty = [nothing.inverse(steps.query(query.member_set, None)) for query in queries]
        if len(self):
            self._find_candidates(steps, queries)
            self._count_rivals(steps, queries)
        return [self._answer(query, shape) for query, shape in zip(queries, empty, strict=True)]

    def _index_of(self, positions: list[list[float]]) -> _native.Snapshot:
        geo = self._manifest.geo
        points = np.reshape(positions, (-1, len(self._manifest.axes)))
        return inverq.build(
            points,
            axes=self._manifest.axes,
            geo=geo,
            weights=None if geo else self._manifest.weights,
            workers=1,
        )._state()

    def _member_sets(
        self,
        steps: Steps,
        members_and_points: list[tuple[Ids | None, Floats | None, Ids | None]],
    ) -> list[MemberSet]:
        batch = [(dict.fromkeys(_native.spell_ids(some)), at) for some, at, _ in members_and_points]
        spellings = list({spelling: None for some, _ in batch for spelling in some})
        parts = len(self._manifest.directory)
        found = _on_shards(
            steps.look_up, ((bucket(spelling, parts), spelling) for spelling in spellings)
        )
        members: dict[str, Member] = dict(zip(spellings, found, strict=True))
        return [
            MemberSet(
                [members[spelling] for spelling in some],
                [] if at is None or at.size == 0 else np.atleast_2d(at).tolist(),
            )
            for some, at in batch
        ]

    def _first_shard(self, member_set: MemberSet) -> int:
        """Choose the shard to ask first. One near the members rules out the most others."""
        if homes := [member.shard for member in member_set.members]:
            return Counter(homes).most_common(1)[0][0]
        point = np.array(member_set.what_ifs[0])
        shards = self._manifest.shards
        gaps = {
            i: np.abs(np.clip(point, shard.min, shard.max) - point).max()
            for i, shard in enumerate(shards)
            if shard.count
        }
        return min(gaps, key=gaps.__getitem__)

    def _find_candidates(self, steps: Steps, queries: list[_Progress]) -> None:
        asked = [(query, self._first_shard(query.member_set)) for query in queries]
        for is_first in (True, False):
            found = _on_shards(
                steps.candidates, ((shard, (query.member_set, is_first)) for query, shard in asked)
            )
            for (query, shard), candidates in zip(asked, found, strict=True):
                query.add(shard, candidates)
            asked = [
                (query, other)
                for (query, _), some in zip(asked, found, strict=True)
                for other in some.other_shards
            ]

    def _count_rivals(self, steps: Steps, queries: list[_Progress]) -> None:
        asked = [
            (query, home, shard, indices)
            for query in queries
            for home, found in query.candidates.items()
            for shard, indices in found.to_count.items()
        ]
        work = (
            (shard, (query.member_set, query.candidates[home].positions[indices], shard == home))
            for query, home, shard, indices in asked
        )
        for (query, home, shard, indices), counted in zip(
            asked, _on_shards(steps.rivals, work), strict=True
        ):
            query.count(home, indices, counted)
            query.touched.add(shard)
        for query in queries:
            if not query.member_set.what_ifs:
                continue
            # The what-if members compete too, as a shard of their own.
            what_ifs = self._index_of(query.member_set.what_ifs)
            inverse = steps.query(query.member_set, None)
            for home, found in query.candidates.items():
                counts, enough, _ = what_ifs.rivals(
                    inverse, found.positions.ravel().tolist(), False
                )
                query.count(home, slice(None), (counts, enough, 0))

    def _answer(self, query: _Progress, empty: _native.Answer) -> Answer:
        parts = [
            (found, query.rivals[home] < query.enough) for home, found in query.candidates.items()
        ]

        def joined(none: Column, column: Callable[[Candidates], Any]) -> Column:
            arrays = [column(found)[answers] for found, answers in parts if answers.any()] or [none]
            is_uniform = len({array.dtype for array in arrays}) == 1
            return np.concatenate(arrays, dtype=None if is_uniform else object)

        ids = joined(empty.ids, lambda found: found.ids)
        distances = (
            None
            if empty.distances is None
            else joined(empty.distances, lambda found: found.distances)
        )
        keys = [
            (0 if distances is None else distances[i], isinstance(id, str), id)
            for i, id in enumerate(ids.tolist())
        ]
        order = sorted(range(len(ids)), key=keys.__getitem__)
        kept = {
            name: joined(np.empty(0, object), partial(_kept, name))[order]
            for name in self._manifest.kept
        }
        return Answer(
            ids=ids[order],
            positions=joined(empty.positions, lambda found: found.positions)[order],
            distances=None if distances is None else distances[order],
            axes=self._manifest.axes,
            kept=kept,
            _id_type=self._manifest.id_type,
            shards=sorted(query.touched | {member.shard for member in query.member_set.members}),
            page_reads=query.page_reads,
        )


def _kept(name: str, found: Candidates) -> Column:
    return found.kept[name]


def open(folder: _types.Path) -> Database:
    """Open the database that `build` wrote into a folder. This reads its manifest alone."""
    folder = Path(folder).absolute()
    return Database(folder, _manifest.read(folder))
