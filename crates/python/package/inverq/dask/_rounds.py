"""Inverse queries that need all their members: three rounds of tasks, whatever the size of the batch.

More objects never bring a member into a result. So the objects of any one shard leave a superset of
the answer, and the rivals of those candidates are then counted in every shard that may have some.

1. A shard near the members says which shards of probes may have answers. If the objects are their own
   probes, it finds its own candidates too.
2. Those shards of probes find their candidates, and the shards of objects that may have rivals of each.
3. Those shards of objects count the rivals. A candidate with too few in all is in the answer.
"""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from inverq._types import Integers
from inverq.dask._answer import Rows
from inverq.dask._steps import Candidates, MemberSet, Rivals, Steps, count_rivals
from inverq.dask._tasks import on_shards


@dataclass
class QueryState:
    """What the rounds so far have found out about one query."""

    member_set: MemberSet
    candidates: dict[int, Candidates] = field(default_factory=dict)
    """The candidates of each shard of probes, which is called their home."""
    rivals: dict[int, Integers] = field(default_factory=dict)
    """For each home, how many rivals its candidates have so far."""
    enough: int = 1
    """The number of rivals that rules a candidate out."""
    touched: set[int] = field(default_factory=set)
    page_reads: int = 0

    def add_candidates(self, home: int, found: Candidates) -> None:
        self.candidates[home] = found
        self.rivals[home] = np.zeros(len(found.points), dtype=np.int64)
        self.page_reads += found.page_reads

    def add_rivals(self, home: int, indices: list[int] | slice, rivals: Rivals) -> None:
        self.rivals[home][indices] += rivals.counts
        self.enough = rivals.enough
        self.page_reads += rivals.page_reads

    def answers(self) -> list[Rows]:
        return [
            found.rows.take(self.rivals[home] < self.enough)
            for home, found in self.candidates.items()
        ]


def answer_all(steps: Steps, member_sets: list[MemberSet]) -> list[QueryState]:
    """Run all rounds for a query with each set of members."""
    queries = [
        QueryState(member_set, touched={member.shard for member in member_set.members})
        for member_set in member_sets
    ]
    if steps.other_probes is not None and not steps.objects.boxes:
        # The probes still need an index to be asked against, and only what-if members compete.
        origin = [0.0] * len(steps.objects.space.axes)
        steps = replace(steps, objects=replace(steps.objects, boxes={0: (origin, origin)}))
    if steps.objects.boxes:
        if steps.other_probes is None:
            _find_own_candidates(steps, queries)
        else:
            _find_other_candidates(steps, queries)
        _count_rivals(steps, queries)
        _count_what_ifs(steps, queries)
    return queries


def _first_shard(steps: Steps, member_set: MemberSet) -> int:
    """Choose the shard to ask first. One near the members rules out the most others."""
    if homes := [member.shard for member in member_set.members]:
        return Counter(homes).most_common(1)[0][0]
    return steps.objects.nearest_first(member_set.what_ifs[0])[0]


def _find_own_candidates(steps: Steps, queries: list[QueryState]) -> None:
    """Run the first two rounds, where the objects are their own probes."""
    asked = [(query, _first_shard(steps, query.member_set)) for query in queries]
    for is_first in (True, False):
        found = on_shards(
            steps.candidates, ((shard, (query.member_set, is_first)) for query, shard in asked)
        )
        others = []
        for (query, shard), candidates in zip(asked, found, strict=True):
            query.add_candidates(shard, candidates)
            query.touched.add(shard)
            others += [(query, other) for other in candidates.other_shards if other != shard]
        asked = others


def _find_other_candidates(steps: Steps, queries: list[QueryState]) -> None:
    """Run the first two rounds, where the probes are not the objects."""
    is_local = steps.probes().is_local()
    firsts = [_first_shard(steps, query.member_set) for query in queries]
    homes = on_shards(
        steps.shards_with_answers,
        zip(firsts, (query.member_set for query in queries), strict=True),
        is_local,
    )
    asked = [
        (query, first, home)
        for query, first, some in zip(queries, firsts, homes, strict=True)
        for home in some
    ]
    found = on_shards(
        steps.other_candidates,
        ((home, (query.member_set, first)) for query, first, home in asked),
        is_local,
    )
    for (query, first, home), candidates in zip(asked, found, strict=True):
        query.add_candidates(home, candidates)
        query.touched.add(first)


def _count_rivals(steps: Steps, queries: list[QueryState]) -> None:
    """Run the third round."""
    asked = []
    work = []
    for query in queries:
        for home, found in query.candidates.items():
            for shard, indices in found.to_count.items():
                asked.append((query, home, shard, indices))
                are_own = found.are_objects[indices] & (shard == home)
                work.append((shard, (query.member_set, found.points[indices], are_own)))
    # Counting needs no index of probes, so it can run on the workers wherever that is.
    counted = on_shards(replace(steps, other_probes=None).rivals, work)
    for (query, home, shard, indices), rivals in zip(asked, counted, strict=True):
        query.add_rivals(home, indices, rivals)
        query.touched.add(shard)


def _count_what_ifs(steps: Steps, queries: list[QueryState]) -> None:
    """Count the rivals among the what-if objects, which get an index of their own in this process."""
    for query in queries:
        if positions := query.member_set.what_ifs + query.member_set.other_what_ifs:
            index = steps.objects.index_of(positions)._state()
            request = steps.request(query.member_set, None)
            for home, found in query.candidates.items():
                are_own = np.zeros(len(found.points), dtype=bool)
                rivals = count_rivals(index, request, found.points, are_own)
                # The pages of this index are not those of a shard.
                query.add_rivals(home, slice(None), rivals._replace(page_reads=0))
