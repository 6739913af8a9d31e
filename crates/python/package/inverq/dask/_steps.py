"""What a worker does on one shard. Each step only reads, so Dask can repeat it after a loss."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inverq import _native
from inverq._arrays import coordinates
from inverq._beside import axis_order
from inverq._filter import Filter, native_filter
from inverq._requests import Request
from inverq._types import Floats, Integers, Ties
from inverq.dask._answer import Rows
from inverq.dask._shards import Shards, opened

Booleans = NDArray[np.bool_]


@dataclass(frozen=True)
class Member:
    """An object that a query names, as a member or as unwanted, and the shard that has it."""

    spelling: str
    shard: int
    position: list[float]


@dataclass(frozen=True)
class MemberSet:
    """The members of one query: objects that were named by id, and what-if positions."""

    members: list[Member]
    what_ifs: list[list[float]]
    other_what_ifs: list[list[float]] = field(default_factory=list)
    """What-if objects that are not members of this query, but may be rivals."""

    def positions(self) -> list[list[float]]:
        return [member.position for member in self.members] + self.what_ifs


@dataclass(frozen=True)
class Candidates:
    """The probes of one shard that the objects of one shard do not rule out."""

    rows: Rows
    points: Floats
    """Their positions in the order of the objects' axes."""
    are_objects: Booleans
    """Whether each is also one of the objects, and so must not count as its own rival."""
    to_count: dict[int, list[int]]
    """For each shard of objects, the candidates that it may have rivals of."""
    other_shards: list[int]
    """The shards of probes that may have answers, if this step was asked for them."""
    page_reads: int


class Rivals(NamedTuple):
    """The rivals that some candidates have in one index."""

    counts: Integers
    enough: int
    """The number of rivals that rules a probe out."""
    page_reads: int


def _position(index: _native.Snapshot, spelling: str) -> list[float]:
    found = index.get(spelling)
    if found is None:
        raise _native.unknown_id(spelling)
    return [float(x) for x in found[1]]


@dataclass(frozen=True)
class Steps:
    """What all queries of a batch share. The methods that take a list of work run as tasks."""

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

    def has_distances(self) -> bool:
        return self.predicate != "skyline"

    def request(self, member_set: MemberSet, shard: int | None) -> Request:
        """Make the query for a shard, which gets the members of other shards as positions."""
        own = [member.spelling for member in member_set.members if member.shard == shard]
        others = [member.position for member in member_set.members if member.shard != shard]
        what_ifs = others + member_set.what_ifs
        points = coordinates(what_ifs) if what_ifs else None
        filter = None if shard is None else native_filter(self.where)
        return Request(self.predicate, self.eps, self.k, own, points, filter=filter, ties=self.ties)

    def look_up(self, part: int, work: list[tuple[str, bool]]) -> list[Member]:
        """Find objects in a part of the directory. Each item has an id, and whether that is a member."""
        directory = opened(self.directory[part])
        members = []
        for spelling, is_member in work:
            home = int(_position(directory, spelling)[0])
            member = Member(spelling, home, _position(self.objects.index(home), spelling))
            if self.where is not None:
                self._check_filter(member, is_member)
            members.append(member)
        return members

    def _check_filter(self, named: Member, is_member: bool) -> None:
        """Refuse an object that fails the filter, by a cheap query that raises the library's error."""
        request = Request("range", eps=0.0, k=None, ids=None, filter=native_filter(self.where))
        if is_member:
            request = request._replace(ids=[named.spelling])
        else:
            request = request._replace(points=coordinates(named.position), without=[named.spelling])
        self.objects.index(named.shard).inverse_count(_native.Inverse(request))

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
        order = axis_order(probes.space, self.objects.space)
        middle = np.mean(probes.boxes[number], axis=0)[order]
        near_probes = self.objects.nearest_first(middle)[0]
        found = []
        for member_set, near_members in work:
            # Any shard of objects leaves a superset of the answer, and these two tend to leave the least.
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
        """Ask the shard of objects `number` about `probes`, or else about its own objects."""
        shard = self.objects.index(number)
        request = self.request(member_set, number)
        query = _native.Inverse(request)
        with_probes = request._replace(
            probes=probes, probes_filter=native_filter(self.probes_where)
        )
        answer = shard.inverse(_native.Inverse(with_probes))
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

    def rivals(self, number: int, work: list[tuple[MemberSet, Floats, Booleans]]) -> list[Rivals]:
        """Count rivals in a shard. Each item has candidates, and which of them are its objects."""
        shard = self.objects.index(number)
        return [
            count_rivals(shard, self.request(member_set, number), points, are_own)
            for member_set, points, are_own in work
        ]


def count_rivals(
    index: _native.Snapshot, request: Request, points: Floats, are_own: Booleans
) -> Rivals:
    """Count the rivals of each point. `are_own` says which points are objects of the index."""
    query = _native.Inverse(request)
    counts = np.zeros(len(points), dtype=np.int64)
    page_reads = 0
    for is_own in (False, True):
        which = are_own == is_own
        counts[which], enough, reads = index.rivals(query, points[which].ravel().tolist(), is_own)
        page_reads += reads
    return Rivals(counts, enough, page_reads)
