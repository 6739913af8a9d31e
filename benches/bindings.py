"""What the Python package adds to the library, and what sharding costs: `bindings.py RUST`.

RUST is the example `timed_batch` of inverq-benches. Needs `pip install .[dask] scipy`.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import dask.dataframe
import inverq
import inverq.dask
import numpy as np
import pandas
import scipy.spatial
from numpy.typing import NDArray

QUERIES = 2000
DEFAULTS: list[tuple[Any, dict[str, Any], int]] = [
    ("range", {"eps": 0.06}, 10),
    ("knn", {"k": 100}, 10),
    ("skyline", {}, 4),
]
POINTS = np.random.default_rng(1).random((100_000, 3))


def members(index: inverq.Snapshot, size: int) -> NDArray[np.int64]:
    """The paper's sets: each from a cube of volume 0.0004."""
    random, side = np.random.default_rng(2), 0.0004 ** (1 / 3)
    corners = random.random((QUERIES, 3)) * (1 - side)
    return np.array(
        [random.permutation(index.query_window(at, at + side).ids)[:size] for at in corners]
    )


def seconds(work: Callable[[], object]) -> float:
    """What `work` returns is dropped untimed."""
    start = time.perf_counter()
    results = [work()]
    elapsed = time.perf_counter() - start
    results.clear()
    return elapsed


def added(ask: Callable[[Any], inverq.Answer], arguments: list[Any]) -> float:
    """The µs that a call takes beyond what the library measures for itself."""

    def turn() -> float:
        answers: list[inverq.Answer] = []
        total = seconds(lambda: answers.extend(map(ask, arguments)))
        return (total - sum(answer.stats.elapsed for answer in answers)) / len(arguments) * 1e6

    return statistics.median(turn() for _ in range(9))


def single(index: inverq.Snapshot) -> None:
    sets = members(index, 10)
    for name, ask, arguments in [
        ("inverse range, a list of ids", partial(index.inverse_range, eps=0.06), sets.tolist()),
        ("inverse range, an array of ids", partial(index.inverse_range, eps=0.06), list(sets)),
        ("inverse kNN, a list of ids", partial(index.inverse_knn, k=100), sets.tolist()),
        ("forward kNN, an array", partial(index.query_knn, k=10), list(POINTS[:QUERIES])),
    ]:
        print(f"{name}: Python adds {added(ask, arguments):.1f} µs")


def batches(index: inverq.Snapshot, file: Path) -> None:
    for predicate, given, size in DEFAULTS:
        sets = np.tile(members(index, size), (10 if predicate == "range" else 1, 1))
        command = [sys.argv[1], str(file), predicate]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as rust:
            assert rust.stdin and rust.stdout
            print(sets.tolist(), file=rust.stdin)
            ratios = []
            for _ in range(31):
                print(file=rust.stdin, flush=True)
                theirs = float(rust.stdout.readline())
                ratios.append(
                    seconds(partial(index.inverse_batch, predicate, sets, **given)) / theirs
                )
        print(
            f"a batch of {len(sets)} {predicate} queries takes {statistics.median(ratios):.2f}x Rust's time"
        )


def nearest() -> None:
    """Time `query` for a million points against SciPy's, each on two threads."""
    random = np.random.default_rng(3)
    for objects, dimensions in [(100_000, 2), (100_000, 3), (1_000_000, 3)]:
        data = random.random((objects, dimensions))
        points = random.random((1_000_000, dimensions))
        trees = inverq.build(data).read(), scipy.spatial.cKDTree(data)
        searches = [partial(tree.query, points, k=3, workers=2) for tree in trees]
        turns = [[seconds(search) for search in searches] for _ in range(3)]
        ours, theirs = np.min(turns, axis=0)
        print(
            f"query, {objects} objects in {dimensions}-D: {ours:.2f} s, and SciPy takes {theirs / ours:.2f}x that"
        )


def shards(index: inverq.Snapshot, folder: Path) -> None:
    frame = dask.dataframe.from_pandas(pandas.DataFrame(POINTS, columns=list("xyz")), npartitions=4)
    sharded = inverq.dask.build(frame, folder, shards=16)
    for kind in ("shard", "directory"):
        size = sum(file.stat().st_size for file in folder.glob(f"{kind}-*"))
        print(f"{kind} files: {size / len(POINTS):.1f} bytes for each object")
    for predicate, given, size in DEFAULTS:
        sets, start = members(index, size), time.perf_counter()
        answers = sharded.inverse_batch(predicate, sets, **given)
        each = (time.perf_counter() - start) / QUERIES * 1e3
        expected = index.inverse_batch(predicate, sets, **given)
        if not all(np.array_equal(a.ids, b.ids) for a, b in zip(answers, expected, strict=True)):
            sys.exit("the answers differ")
        touched = statistics.mean(len(answer.shards) for answer in answers)
        print(f"{predicate} on 16 shards: {touched:.2f} touched, {each:.2f} ms a query")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        file = Path(name, "points.iqdb")
        index = inverq.build(POINTS, file).read()
        nearest()
        single(index)
        batches(index, file)
        shards(index, Path(name, "shards"))


if __name__ == "__main__":
    main()
