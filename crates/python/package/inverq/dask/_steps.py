"""What a worker does on one shard. Each step only reads, so Dask can repeat it after a loss."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from inverq import _native
from inverq._arrays import coordinates
from inverq._beside import axis_order
from inverq._filter import Filter
from inverq._requests import Request
from inverq._types import Floats, Integers, Ties
from inverq.dask._answer import Rows
from inverq.dask._shards import Shards, opened

Booleans = NDArray[np.bool_]


@dataclass(frozen=True)
class Member:
    spelling: str
    shard: int
    position: list[float]


@dataclass(frozen=True)
class MemberSet:
    """The members of one query: objects that were named by id, and what-if positions."""

    members: list[Member]
    what_ifs: list[list[float]]
    competitors: list[list[float]] = field(default_factory=list)
    """What-if objects that are no members."""

    def positions(self) -> list[list[float]]:
        return [member.position for member in self.members] + self.what_ifs


@dataclass(frozen=True)
class Candidates:
    """The probes of one shard that the objects of one shard do not rule out."""

    rows: Rows
    points: Floats
    """Their positions in the order of the objects' axes."""
    are_objects: Booleans
    to_count: dict[int, list[int]]
    """For each shard of objects, the candidates that it may have rivals of."""
    other_shards: list[int]
    """The shards of probes that may have answers, if this step was asked for them."""
    page_reads: int


def _position(index: _native.Snapshot, spelling: str) -> list[float]:
    found = index.get(spelling)
    if found is None:
        raise _native.unknown_id(spelling)
    return [float(x) for x in found[1]]


def native(filter: Filter | None) -> _native.Filter | None:
    return None if filter is None else filter._native


@dataclass(frozen=True)
class Steps:
    objects: Shards
    directory: list[Path]
    other_probes: Shards | None
    predicate: str
    eps: float | None
    k: int | None
    ties: Ties
    where: Filter | None
    probes_where: Filter | None

    def probes(self) -> Shards:
        return self.other_probes or self.objects

    def request(self, member_set: MemberSet, shard: int | None) -> Request:
        """Make the query for a shard, which gets the members of other shards as positions."""
        own = [member.spelling for member in member_set.members if member.shard == shard]
        others = [member.position for member in member_set.members if member.shard != shard]
        what_ifs = others + member_set.what_ifs
        points = coordinates(what_ifs) if what_ifs else None
        filter = None if shard is None else native(self.where)
        return Request(self.predicate, self.eps, self.k, own, points, filter=filter, ties=self.ties)

    def look_up(self, part: int, spellings: list[str]) -> list[Member]:
        directory = opened(self.directory[part])
        members = []
        for spelling in spellings:
            home = int(_position(directory, spelling)[0])
            shard = self.objects.index(home)
            if self.where is not None:
                # Any query refuses a member that fails the filter.
                shard.inverse_count(
                    _native.Inverse(
                        Request("range", 0.0, None, [spelling], filter=native(self.where))
                    )
                )
            members.append(Member(spelling, home, _position(shard, spelling)))
        return members

    def shards_with_answers(self, number: int, work: list[MemberSet]) -> list[list[int]]:
        """The shards of probes in which the objects of one shard leave room for an answer."""
        probes = self.probes()
        order = axis_order(probes.space, self.objects.space)
        boxes = [
            ([low[i] for i in order], [high[i] for i in order])
            for low, high in probes.boxes.values()
        ]
        found = []
        for member_set in work:
            query = _native.Inverse(self.request(member_set, number))
            may_answer = self.objects.index(number).may_answer_in(query, boxes)
            found.append([i for i, may in zip(probes.boxes, may_answer, strict=True) if may])
        return found

    def candidates(self, number: int, work: list[tuple[MemberSet, bool]]) -> list[Candidates]:
        """Find a shard's candidates. Each item also says whether to look for other shards."""
        found = []
        for member_set, is_first in work:
            others = self.shards_with_answers(number, [member_set])[0] if is_first else []
            found.append(self._candidates(member_set, number, None, others))
        return found

    def other_candidates(self, number: int, work: list[tuple[MemberSet, int]]) -> list[Candidates]:
        """Find the candidates in a shard of other probes. Each item also has a shard near its members."""
        probes = self.probes()
        middle = np.mean(probes.boxes[number], axis=0)[axis_order(probes.space, self.objects.space)]
        near_probes = self.objects.nearest_first(middle)[0]
        found = []
        for member_set, near_members in work:
            # Any shard of objects rules out only wrong probes, and these two tend to rule out the most.
            tries = [
                self._candidates(member_set, shard, probes.index(number), [])
                for shard in sorted({near_members, near_probes})
            ]
            found.append(min(tries, key=lambda some: len(some.points)))
        return found

    def _candidates(
        self,
        member_set: MemberSet,
        number: int,
        probes: _native.Snapshot | None,
        other_shards: list[int],
    ) -> Candidates:
        shard = self.objects.index(number)
        request = self.request(member_set, number)
        query = _native.Inverse(request)
        answer = shard.inverse(
            _native.Inverse(
                request._replace(probes=probes, probes_filter=native(self.probes_where))
            )
        )
        rows = Rows(answer.ids, answer.positions, answer.distances, answer.kept)
        are_objects = np.full(len(answer), probes is None)
        if probes is None and self.where is not None and self.probes_where is not None:
            # A probe that passes the objects' filter is in the answer without its own filter too.
            among_objects = set(shard.inverse(query).ids.tolist())
            are_objects = np.array([id in among_objects for id in rows.ids.tolist()], dtype=bool)
        points = rows.positions[:, axis_order(self.probes().space, self.objects.space)]
        indices = shard.may_have_rivals_in(
            query, points.ravel().tolist(), list(self.objects.boxes.values())
        )
        to_count = {i: some for i, some in zip(self.objects.boxes, indices, strict=True) if some}
        return Candidates(
            rows, points, are_objects, to_count, other_shards, answer.stats()["page_reads"]
        )

    def rivals(
        self, number: int, work: list[tuple[MemberSet, Floats, Booleans]]
    ) -> list[tuple[Integers, int, int]]:
        """Count rivals in a shard. Each item has candidates, and which of them are its objects."""
        shard = self.objects.index(number)
        return [
            count_rivals(shard, self.request(member_set, number), points, are_own)
            for member_set, points, are_own in work
        ]


def count_rivals(
    index: _native.Snapshot, request: Request, points: Floats, are_own: Booleans
) -> tuple[Integers, int, int]:
    """The rivals of each point, the number that rules a probe out, and the page reads."""
    query = _native.Inverse(request)
    counts = np.zeros(len(points), dtype=np.int64)
    page_reads = 0
    for is_own in (False, True):
        which = are_own == is_own
        counts[which], enough, reads = index.rivals(query, points[which].ravel().tolist(), is_own)
        page_reads += reads
    return counts, enough, page_reads
