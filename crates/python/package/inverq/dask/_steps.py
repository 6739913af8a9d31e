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
class Question:
    members: list[Member]
    what_ifs: list[list[float]]


@dataclass(frozen=True)
class Candidates:
    """The probes of one shard that its own objects leave standing."""

    ids: Column
    positions: Floats
    distances: Floats | None
    kept: dict[str, Column]
    to_count: dict[int, list[int]]
    """For each shard, the candidates that it may have rivals of."""
    other_shards: list[int]
    """If asked for: the shards that may have answers too."""
    page_reads: int


@lru_cache(OPEN_FILES)
def _open(path: Path) -> _native.Snapshot:
    """A file never changes, since each build has names of its own."""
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

    def query(self, question: Question, shard: int | None) -> _native.Inverse:
        """The members that a shard does not hold are positions to it."""
        own = [member.spelling for member in question.members if member.shard == shard]
        others = [member.position for member in question.members if member.shard != shard]
        what_ifs = others + question.what_ifs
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

    def candidates(self, number: int, work: list[tuple[Question, bool]]) -> list[Candidates]:
        """With each question comes whether this shard is the first to be asked."""
        shard = self.shard(number)
        found = []
        numbers = [i for i, other in enumerate(self.manifest.shards) if other.count]
        boxes = [(self.manifest.shards[i].min, self.manifest.shards[i].max) for i in numbers]
        for question, is_first in work:
            query = self.query(question, number)
            answer = shard.inverse(query)
            places = shard.may_have_rivals_in(query, answer.positions.ravel().tolist(), boxes)
            to_count = {i: some for i, some in zip(numbers, places, strict=True) if some}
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
        self, number: int, work: list[tuple[Question, Floats, bool]]
    ) -> list[tuple[list[int], int, int]]:
        """With each question come some candidates, and whether they are this shard's own."""
        shard = self.shard(number)
        return [
            shard.rivals(self.query(question, number), probes.ravel().tolist(), are_own)
            for question, probes, are_own in work
        ]
