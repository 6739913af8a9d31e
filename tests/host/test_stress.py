"""Writers, readers, forks, backups, compactions, forced builds and `kill -9` on one file.

`INVERQ_STRESS_SECONDS` sets the length, and `INVERQ_SEED` the choices of every process. Their timing
differs from run to run.
"""

import itertools
import json
import os
import random
import signal
import sys
import time
import traceback
from collections import Counter

import inverq
import pytest
from stress_model import Event, Model, changes, state_of, verify_order

# The actions of each process, with their weights.
ROLES = [
    {"commit": 30, "read": 3, "roll_back": 2},
    {"commit": 10, "read": 3, "roll_back": 1, "compact": 1},
    {"read": 10, "read_old_snapshot": 5, "backup": 3},
    {"read": 20, "backup": 5, "compact": 8, "build": 2},
    {"read": 20, "commit": 10, "compact": 3, "build": 1},
]


def build_index(path, build):
    objects = changes(build, 0)
    inverq.build(list(objects.values()), path, ids=list(objects), force=True).close()


class Worker:
    def __init__(self, folder, seed, number):
        self.folder, self.number = folder, number
        self.draw, self.model = random.Random(f"{seed} {number}"), Model()
        self.builds = itertools.count(number * 100_000)
        io, pool_pages = self.draw.choice(["pool", "mmap"]), self.draw.choice([0, 30, None])
        path = folder / "index.iqdb"
        self.database = inverq.open(path, io=io, pool_pages=pool_pages, busy_timeout=60)
        self.snapshot = self.database.read()
        self.snapshot_state = state_of(self.snapshot)

    def run(self, role):
        while True:
            action = self.draw.choices(list(role), list(role.values()))[0]
            try:
                getattr(self, action)()
            except OSError as error:
                if "was replaced" not in str(error):
                    raise

    def log(self, kind, state, start, end=None):
        with open(self.folder / "events", "ab", buffering=0) as file:
            file.write(json.dumps([kind, *state, start, end or time.monotonic()]).encode() + b"\n")

    def read(self):
        start, snapshot, end = time.monotonic(), self.database.read(), time.monotonic()
        state = self.model.verify(snapshot, self.draw)
        self.log("read", state, start, end)
        if self.draw.random() < 0.1:
            self.snapshot, self.snapshot_state = snapshot, state
            self.fork()

    def read_old_snapshot(self):
        self.snapshot.clear_pool()
        assert self.model.verify(self.snapshot, self.draw) == self.snapshot_state

    def change(self, transaction, build, commit):
        for i, position in changes(build, commit).items():
            if position is not None:
                transaction.replace(i, position)
            elif transaction.get(i):
                transaction.delete(i)
        if self.draw.random() < 0.05:
            self.fork(transaction)

    def commit(self):
        start = time.monotonic()
        with self.database.write() as transaction:
            build, commits = state_of(transaction)
            self.change(transaction, build, commits + 1)
        self.log("commit", (build, commits + 1), start)
        # This gives the other writers a turn.
        time.sleep(0.002)

    def roll_back(self):
        transaction = self.database.write()
        self.change(transaction, -1, self.draw.randrange(100))
        transaction.rollback()

    def compact(self):
        self.database.compact()
        start = time.monotonic()
        self.log("compact", state_of(self.database.read()), start)

    def build(self):
        build, start = next(self.builds), time.monotonic()
        build_index(self.folder / "index.iqdb", build)
        self.log("build", (build, 0), start)

    def backup(self):
        path, start = self.folder / f"copy-{self.number % len(ROLES)}.iqdb", time.monotonic()
        self.database.backup(path, force=True)
        end, copy = time.monotonic(), inverq.open(path).read()
        copy.check()
        self.log("backup", self.model.verify(copy, self.draw), start, end)

    def fork(self, transaction=None):
        """The child tries all that it inherits and drops it, before or after its parent goes on."""

        def in_child():
            time.sleep(delay)
            if transaction:
                with pytest.raises(inverq.InvalidError, match="parent process"):
                    transaction.commit()
            try:
                self.read_old_snapshot()
            except inverq.InvalidError as error:
                assert "before fork" in str(error)
            start = time.monotonic()
            self.log("fork", self.model.verify(self.database.read(), self.draw), start)
            self.snapshot = self.database = None

        delay = self.draw.choice([0, 0, 0.05])
        spawn(self.folder, in_child)


def spawn(folder, work):
    """Run some work in a child, which notes any failure in the folder."""
    if pid := os.fork():
        return pid
    try:
        # The system reaps this process's own children.
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)
        work()
    except BaseException:  # noqa: BLE001
        (folder / f"failure-{os.getpid()}").write_text(traceback.format_exc())
    finally:
        os._exit(0)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_every_answer_and_every_backup_fits_the_model(tmp_path):
    seed = int(os.environ.get("INVERQ_SEED", "0"))
    deadline = time.monotonic() + float(os.environ.get("INVERQ_STRESS_SECONDS", "15"))
    draw, numbers, kills = random.Random(seed), itertools.count(1), 0
    build_index(tmp_path / "index.iqdb", 0)
    # Every descendant has the writing end, so the reading end tells when the last has gone.
    all_gone, still_there = os.pipe()

    def start(place):
        number = next(numbers) * len(ROLES) + place
        return spawn(tmp_path, lambda: Worker(tmp_path, seed, number).run(ROLES[place]))

    def kill(pid):
        os.kill(pid, signal.SIGKILL)
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    workers, statuses = [start(place) for place in range(len(ROLES))], set()
    try:
        while time.monotonic() < deadline and not any(tmp_path.glob("failure-*")):
            time.sleep(draw.uniform(0, 0.4))
            place = draw.randrange(len(ROLES))
            statuses.add(kill(workers[place]))
            workers[place] = start(place)
            kills += 1
    finally:
        statuses.update(kill(pid) for pid in workers)
        os.close(still_there)
        os.read(all_gone, 1)
        os.close(all_gone)
    assert [path.read_text() for path in tmp_path.glob("failure-*")] == []
    assert statuses == {-signal.SIGKILL}

    last = Worker(tmp_path, seed, 0)
    last.commit()
    last.database.check()
    last.read_old_snapshot()
    events = [Event(*json.loads(line)) for line in (tmp_path / "events").read_text().splitlines()]
    verify_order(events)
    counts = Counter(event.kind for event in events)
    print(f"seed {seed}: {kills} kills, {dict(counts)}", file=sys.stderr)
    assert set(counts) == {"read", "commit", "compact", "build", "backup", "fork"}


@pytest.mark.parametrize(
    ("fault", "events"),
    [
        ("same base", [("commit", 1, 1, 0, 1), ("commit", 1, 1, 0, 2)]),
        ("came after", [("commit", 1, 2, 0, 1), ("read", 1, 1, 2, 3)]),
        ("alternate", [("read", 1, 0, 0, 1), ("build", 2, 0, 2, 3), ("read", 1, 0, 4, 5)]),
    ],
)
def test_the_model_rejects_a_lost_commit_and_an_undone_build(fault, events):
    with pytest.raises(AssertionError, match=fault):
        verify_order([Event(*event) for event in events])
