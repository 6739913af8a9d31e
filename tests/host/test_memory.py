"""Large work under a limit on the address space."""

import hashlib
import json
import os
import resource
import subprocess
import sys

import inverq
import numpy as np
import pytest

OBJECTS = 1_000_000
# Beside the program itself, this leaves too little for a million rows, which take over 90 MB.
LIMIT = 110 << 20


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    path = tmp_path_factory.mktemp("memory") / "index.iqdb"
    inverq.build(np.random.default_rng(0).random((OBJECTS, 3)), path).close()
    return path


def run(built, *arguments, limit=None, stdin=b""):
    def set_limit():
        if limit:
            resource.setrlimit(resource.RLIMIT_AS, (limit, limit))

    # Each further arena of the C library's allocator would reserve 64 MB of the address space.
    environment = os.environ | {"MALLOC_ARENA_MAX": "1"}
    command = [built / "inverq", "--threads", "2", *arguments]
    return subprocess.run(
        command,
        input=stdin,
        capture_output=True,
        preexec_fn=set_limit,
        env=environment,
        check=False,
    )


def digest(done):
    assert done.returncode == 0, done.stderr
    return hashlib.sha256(done.stdout).hexdigest()


@pytest.mark.parametrize(
    "command",
    [
        "query window {} --min 0,0,0 --max 1,1,1",
        "query knn {} -k 900000 --point 0,0,0",
        "inverse range {} --eps 2 --ids 1,2",
        "influence {} -k 1",
    ],
)
def test_the_command_line_writes_a_large_answer_within_its_memory(built, index, command):
    arguments = command.format(index).split()
    limited = run(built, *arguments, "--memory", "16M", limit=LIMIT)
    assert limited.stdout.count(b"\n") > 900_000
    assert digest(limited) == digest(run(built, *arguments, "--memory", "2G"))


def test_a_batch_keeps_its_order_when_answers_outgrow_the_memory(built, index):
    outside = {"points": [[9, 9, 9]]}
    lines = [outside, {"ids": [1]}, outside, *({"points": [[1.5, 1.5, z]]} for z in (0, 0.5, 1))]
    stdin = "".join(json.dumps(line) + "\n" for line in lines).encode()
    arguments = ["inverse", "range", index, "--eps", "1", "--batch", "-"]
    limited = run(built, *arguments, "--memory", "2M", limit=LIMIT, stdin=stdin)
    assert limited.stdout.count(b"\n") == len(lines) and len(limited.stdout) > 3 << 20
    assert digest(limited) == digest(run(built, *arguments, stdin=stdin))


def test_an_algorithm_that_needs_more_than_there_is_says_so(built, index):
    query = ["inverse", "knn", index, "-k", "900000", "--ids", "1", "--algorithm", "mqf"]
    done = run(built, *query, limit=LIMIT - (40 << 20))
    assert done.returncode == 1 and b"out of memory" in done.stderr


@pytest.mark.parametrize("flags", [["--memory", "4M"], []])
def test_compaction_stays_within_the_limit(built, tmp_path, flags):
    path = tmp_path / "wide.iqdb"
    database = inverq.build(np.random.default_rng(0).random((OBJECTS, 12)), path)
    done = run(built, "compact", path, *flags, limit=LIMIT)
    assert done.returncode == 0, done.stderr
    database.check()
    assert len(database) == OBJECTS


UNDER_A_LIMIT = """
import resource, sys, inverq, numpy
points = numpy.random.default_rng(0).random((300_000, 2))
inverq.build(points, sys.argv[1], ids=[f"object {i}" for i in range(len(points))]).close()
database = inverq.open(sys.argv[1], pool_pages=1000)
calls = [
    lambda: database.query_range([0, 0], 9).ids,
    lambda: database.query_knn([0, 0], 300_000).positions,
    lambda: database.inverse_range("object 1", 9).distances,
    lambda: database.query_batch("range", points[:300], eps=0.05, workers=1),
    lambda: database.objects(),
    lambda: database.influence(1, workers=1),
]
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size, resource.RLIM_INFINITY))
slack = []
try:
    while True:
        slack.append(bytearray(1 << 20))
except MemoryError:
    pass
for call in calls:
    for megabytes in range(12, 1000, 8):
        resource.setrlimit(resource.RLIMIT_AS, (size + (megabytes << 20), resource.RLIM_INFINITY))
        try:
            call()
            break
        except MemoryError:
            assert len(database.query_knn([0, 0], 3)) == 3
    print(megabytes)
"""


def test_python_gets_a_memory_error_at_every_limit_until_the_answer_fits(tmp_path):
    command = [sys.executable, "-c", UNDER_A_LIMIT, tmp_path / "index.iqdb"]
    environment = os.environ | {"MALLOC_ARENA_MAX": "1"}
    done = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
    assert done.returncode == 0, done.stderr
    needed = [int(megabytes) for megabytes in done.stdout.split()]
    assert len(needed) == 6 and 12 < needed[0] and max(needed) < 900
