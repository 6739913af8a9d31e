"""What a worker does on one shard. Each step only reads, so Dask can repeat it after a loss."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import inverq
from inverq import _native
from inverq._arrays import coordinates
from inverq._types import Column, Floats, Ties
from inverq.dask._manifest import Manifest

# A worker keeps this many indexes open, which is well below the usual limits on open files.
OPEN_FILES = 64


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


@dataclass(frozen=True)
class Candidates:
    """The probes of one shard that its own objects do not rule out."""

    ids: Column
    positions: Floats
    distances: Floats | None
    kept: dict[str, Column]
    to_count: dict[int, list[int]]
    """For each shard, the candidates that it may have rivals of."""
    other_shards: list[int]
    """The other shards that may have answers. Only the first shard to be asked lists them."""
    page_reads: int


@lru_cache(OPEN_FILES)
def _open(path: Path) -> _native.Snapshot:
    """Open an index. It can be cached, since a build never changes an earlier build's files."""
    return inverq.open(path)._state()


def _position(index: _native.Snapshot, spelling: str) -> list[float]:
    found = index.get(spelling)
    if found is None:
        raise _native.unknown_id(spelling)
    return [float(x) for x in found[1]]


@dataclass(frozen=True)
class Steps:
    folder: Path
    manifest: Manifest
    predicate: str
    eps: float | None
    k: int | None
    ties: Ties

    def query(self, member_set: MemberSet, shard: int | None) -> _native.Inverse:
        """Make the query for a shard, which gets the members of other shards as positions."""
        own = [member.spelling for member in member_set.members if member.shard == shard]
        others = [member.position for member in member_set.members if member.shard != shard]
        what_ifs = others + member_set.what_ifs
        points = coordinates(what_ifs) if what_ifs else None
        return _native.Inverse(
            self.predicate, self.eps, self.k, own, points, None, None, None, self.ties, "auto"
        )

    def shard(self, number: int) -> _native.Snapshot:
        return _open(self.folder / self.manifest.shards[number].file)

    def look_up(self, part: int, spellings: list[str]) -> list[Member]:
        directory = _open(self.folder / self.manifest.directory[part])
        members = []
        for spelling in spellings:
            home = int(_position(directory, spelling)[0])
            members.append(Member(spelling, home, _position(self.shard(home), spelling)))
        return members

    def candidates(self, number: int, work: list[tuple[MemberSet, bool]]) -> list[Candidates]:
        """Find a shard's candidates. Each item also says whether it is the first shard asked."""
        shard = self.shard(number)
        found = []
        numbers = [i for i, other in enumerate(self.manifest.shards) if other.count]
        boxes = [(self.manifest.shards[i].min, self.manifest.shards[i].max) for i in numbers]
        for member_set, is_first in work:
            query = self.query(member_set, number)
            answer = shard.inverse(query)
            indices = shard.may_have_rivals_in(query, answer.positions.ravel().tolist(), boxes)
            to_count = {i: some for i, some in zip(numbers, indices, strict=True) if some}
            may_answer = shard.may_answer_in(query, boxes) if is_first else []
            others = [i for i, may in zip(numbers, may_answer, strict=False) if may and i != number]
            found.append(
                Candidates(
                    answer.ids,
                    answer.positions,
                    answer.distances,
                    answer.kept,
                    to_count,
                    others,
                    answer.stats.page_reads,
                )
            )
        return found

    def rivals(
        self, number: int, work: list[tuple[MemberSet, Floats, bool]]
    ) -> list[tuple[list[int], int, int]]:
        """Count rivals in a shard. Each item has candidates, and whether the shard holds them."""
        shard = self.shard(number)
        return [
            shard.rivals(self.query(member_set, number), probes.ravel().tolist(), are_own)
            for member_set, probes, are_own in work
        ]
