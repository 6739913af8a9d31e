"""What a stressed index must hold, and in which order processes may see its states.

A state is named by its build and its number of commits, and follows from those two alone. A marker
object carries both numbers, so any snapshot or backup tells which state it claims to be.
"""

import random
from collections import defaultdict
from typing import NamedTuple

import numpy as np

MARKER = 0
IDS = range(1, 1500)
# A small grid makes ties and duplicates.
CELLS = 30


class Event(NamedTuple):
    """Between `start` and `end`, the index was in this state."""

    kind: str
    build: int
    commits: int
    start: float
    end: float


def changes(build, commit):
    """The new position of each object that a commit changes, or None if it goes. Commit 0 is the build."""
    draw = random.Random(f"{build} {commit}")
    count = 1000 if commit == 0 else draw.choice([1, 1, 5, 30, 600])
    chosen = draw.sample(IDS, count)
    moved = {i: (draw.randrange(CELLS), draw.randrange(CELLS)) for i in chosen}
    deleted = dict.fromkeys(chosen[: count // 4] if commit else [])
    return moved | deleted | {MARKER: (-build, -commit)}


def state_of(view):
    """The build and the number of commits that a snapshot or a transaction claims."""
    build, commits = -view.get(MARKER).position
    return int(build), int(commits)


class Model:
    def __init__(self):
        self.build, self.commits, self.objects = None, -1, {}

    def at(self, build, commits):
        """The ids and the positions of a state, in order of id."""
        if build != self.build or commits < self.commits:
            self.build, self.commits, self.objects = build, -1, {}
        while self.commits < commits:
            self.commits += 1
            self.objects |= changes(build, self.commits)
        ids = sorted(i for i, position in self.objects.items() if position is not None)
        return np.array(ids), np.array([self.objects[i] for i in ids], dtype=float)

    def verify(self, snapshot, draw):
        """Hold a snapshot's objects and answers against brute force, and return its state."""
        state = state_of(snapshot)
        ids, positions = self.at(*state)
        found = snapshot.objects()
        assert np.array_equal(found.ids, ids) and np.array_equal(found.positions, positions), state

        member, k = draw.randrange(1, len(ids)), draw.choice([1, 3, 10])
        to_member = ((positions - positions[member]) ** 2).sum(axis=1)
        near = snapshot.query_range(positions[member], 9.0).ids
        assert sorted(near) == ids[to_member <= 81].tolist(), state

        x, y = positions.T
        between = (x[:, None] - x) ** 2 + (y[:, None] - y) ** 2
        np.fill_diagonal(between, np.inf)
        answers = (between < to_member[:, None]).sum(axis=1) < k
        answers[member] = False
        assert sorted(snapshot.inverse_knn(ids[member], k).ids) == ids[answers].tolist(), state
        return state


def verify_order(events):
    """Fail unless the events fit one history, in which no state comes back and none is lost."""
    commits = [(event.build, event.commits) for event in events if event.kind == "commit"]
    assert len(set(commits)) == len(commits), "two acknowledged commits had the same base"

    by_build = defaultdict(list)
    for event in events:
        by_build[event.build].append(event)
    for build, own in by_build.items():
        # Going through the starts, `reached` is the latest state of any event that has ended.
        ended, reached = sorted(own, key=lambda event: -event.end), 0
        for event in sorted(own, key=lambda event: event.start):
            while ended and ended[-1].end < event.start:
                reached = max(reached, ended.pop().commits)
            assert event.commits >= reached, f"{event} came after commit {reached} of {build}"

    # A build was the index's from its first end to its last start. Nothing else fits in there.
    spans = [
        (min(event.end for event in own), max(event.start for event in own), build)
        for build, own in by_build.items()
    ]
    first_ends, last_starts, builds = np.array(spans).T
    for first_end, last_start, build in spans:
        overlaps = (first_end < last_starts) & (first_ends < last_start) & (builds != build)
        assert not overlaps.any(), f"the builds {build} and {builds[overlaps]} alternate"
