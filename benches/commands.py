"""Benchmarks of whole commands against pyarrow and SciPy: `commands.py INVERQ [NAME...]`.

Needs numpy, pyarrow and scipy, and about 8 GB in the temporary folder.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow.csv
from scipy.spatial import cKDTree

INVERQ = str(Path(sys.argv[1]).resolve())


def run(line: str, output: str = os.devnull) -> tuple[str, float]:
    """Run a command; return its last message and its peak memory in MB."""
    with open(output, "w") as file:
        command = ["/usr/bin/time", "-f", "%M", INVERQ, *line.split()]
        done = subprocess.run(command, stdout=file, stderr=subprocess.PIPE, text=True, check=True)
    *_, message, kilobytes = ["", *done.stderr.splitlines()]
    return message, int(kilobytes) * 1024 / 1e6


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def csv() -> None:
    """Index 10 million rows, against pyarrow parsing them."""
    run("generate uniform -n 10000000", "rows.csv")
    ours, theirs = [], []
    for _ in range(3):
        os.sync()
        theirs.append(seconds(lambda: pyarrow.csv.read_csv("rows.csv")))
        ours.append(seconds(lambda: run("build rows.csv -o rows.iqdb")))
        os.remove("rows.iqdb")
    print(f"csv: {min(ours):.2f} s, pyarrow {min(theirs):.2f} s ({min(ours) / min(theirs):.2f}x)")


def memory() -> None:
    """Build 5 and 50 million points in 256 MiB, and compare page reads with a build in memory."""
    for millions in (5, 50):
        np.save("points.npy", np.random.default_rng(1).random((millions * 10**6, 3)))
        os.sync()
        start = time.perf_counter()
        _, peak = run("build points.npy -o small.iqdb --memory 256M --force")
        each = (time.perf_counter() - start) * 1000 / millions
        print(f"memory: {millions} million points, {each:.0f} ns each, peak {peak:.0f} MB")
    run("build points.npy -o large.iqdb --memory 4G")
    run("generate queries large.iqdb -n 1000 --members 10 --extent 0.0000008", "batch")
    for query in ("range --eps 0.00756", "knn -k 100"):
        reads = []
        for index in ("small.iqdb", "large.iqdb"):
            run(f"inverse {query} {index} --batch batch --cold --stats", "answers")
            lines = map(json.loads, Path("answers").read_text().splitlines())
            reads.append(sum(line["stats"]["page_reads"] for line in lines) / 1000)
        print(f"memory: {query} reads {reads[0]:.1f} pages, {reads[1]:.1f} if built in memory")


def influence() -> None:
    """Count at k = 10, against cKDTree with bincount. Neither side's build is timed."""
    for dimensions, threads in ((2, 1), (3, 1), (3, 2), (5, 1)):
        points = np.random.default_rng(1).random((100_000, dimensions))
        np.save("points.npy", points)
        run("build points.npy -o points.iqdb --force")
        tree, ours, theirs = cKDTree(points), [], []
        for _ in range(5):
            start = time.perf_counter()
            nearest = tree.query(points, k=11, workers=threads)[1][:, 1:]
            counts = np.bincount(nearest.ravel(), minlength=len(points))
            theirs.append(time.perf_counter() - start)
            start = time.perf_counter()
            run(f"influence points.iqdb -k 10 --threads {threads}", "counts")
            ours.append(time.perf_counter() - start)
        if not np.array_equal(np.loadtxt("counts", delimiter=",", skiprows=1)[:, 1], counts):
            sys.exit("the counts differ")
        print(
            f"influence: {dimensions}-D, {threads} threads: the whole command {min(ours):.3f} s, "
            f"SciPy {min(theirs):.3f} s ({min(ours) / min(theirs):.2f}x)"
        )


def main() -> None:
    for benchmark in (csv, memory, influence):
        if benchmark.__name__ in sys.argv[2:] or not sys.argv[2:]:
            with tempfile.TemporaryDirectory() as folder:
                os.chdir(folder)
                benchmark()
                os.chdir("..")


if __name__ == "__main__":
    main()
