"""Whole commands for joins and sites, beside what Python's libraries take: `joins.py BINARY`.

Needs SciPy, pyarrow and GeoPandas. Each side is a process of its own, which may use all cores.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.parquet

# The number of times that each command is run. The least time counts.
TURNS = 2
# The name and the number of points of each data file.
SIZES = {"objects": 100_000, "many": 10_000_000, "some": 1_000_000, "candidates": 300_000}

WITH_SCIPY = """
import sys, numpy as np, pyarrow as pa, pyarrow.parquet as pq
from scipy.spatial import cKDTree
k = int(sys.argv[2])
objects, probes = pq.read_table("objects.parquet"), pq.read_table(sys.argv[1])
xy = lambda table: np.column_stack([table["x"], table["y"]])
distances, rows = cKDTree(xy(objects)).query(xy(probes), k=k, workers=-1)
pq.write_table(pa.table({
    "probe": np.repeat(probes["id"].to_numpy(), k),
    "id": objects["id"].to_numpy()[rows.ravel()],
    "rank": np.tile(np.arange(1, k + 1), len(probes)),
    "distance": distances.ravel(),
}), "theirs.parquet")
"""

WITH_GEOPANDAS = """
import sys, geopandas, pandas
def read(name):
    table = pandas.read_parquet(name)
    return geopandas.GeoDataFrame(table[["id"]], geometry=geopandas.points_from_xy(table.x, table.y))
pairs = geopandas.sjoin_nearest(read(sys.argv[1]), read("objects.parquet"), distance_col="distance")
pairs[["id_left", "id_right", "distance"]].to_parquet("theirs.parquet")
"""

CHECK_SAME_IDS = """
import pyarrow.parquet as pq
assert pq.read_table("ours.parquet")["id"].equals(pq.read_table("theirs.parquet")["id"])
"""


def write_points(name: str, count: int, seed: int) -> None:
    x, y = np.random.default_rng(seed).random((2, count))
    pyarrow.parquet.write_table(pyarrow.table({"id": np.arange(count), "x": x, "y": y}), name)


def write_all_points() -> None:
    # A child counts the memory of its parent, so another process makes the data.
    if os.fork() == 0:
        for seed, (name, count) in enumerate(SIZES.items()):
            write_points(f"{name}.parquet", count, seed)
        os._exit(0)
    os.wait()


def run(command: list[str]) -> tuple[float, float]:
    """The seconds that a command takes, and its peak of memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"this failed: {command}")
    return time.perf_counter() - start, usage.ru_maxrss / 1000


def compare(what: str, commands: dict[str, list[str]], turns: int = TURNS) -> None:
    """Run the commands in turns, and print the least time of each."""
    runs = [[run(command) for command in commands.values()] for _ in range(turns)]
    for name, figures in zip(commands, zip(*runs, strict=True), strict=True):
        seconds, megabytes = min(figures)
        print(f"| {what} | {name} | {seconds:.2f} | {megabytes:.0f} |", flush=True)


def ours(binary: str, command: str) -> list[str]:
    return [binary, *command.split(), "-o", "ours.parquet"]


def theirs(script: str, *arguments: str) -> list[str]:
    return [sys.executable, "-c", script, *arguments]


def compare_joins(binary: str) -> None:
    join = "join knn objects.parquet --probes"
    three_nearest = {
        "inverq": ours(binary, f"{join} many.parquet -k 3"),
        "SciPy": theirs(WITH_SCIPY, "many.parquet", "3"),
    }
    compare("10 million probes, k = 3", three_nearest)
    run(theirs(CHECK_SAME_IDS))
    nearest = {
        "inverq": ours(binary, f"{join} some.parquet -k 1"),
        "SciPy": theirs(WITH_SCIPY, "some.parquet", "1"),
        "GeoPandas": theirs(WITH_GEOPANDAS, "some.parquet"),
    }
    compare("1 million probes, k = 1", nearest, turns=1)


def compare_sites_with_influence(binary: str) -> None:
    for name in ("objects", "some", "candidates"):
        run([binary, "build", f"{name}.parquet", "-o", f"{name}.iqdb"])
    given = "objects.iqdb -k 3 --probes some.iqdb"
    commands = {
        "influence": ours(binary, f"influence {given}"),
        "sites": ours(binary, f"sites {given} --candidates candidates.iqdb --choose 20"),
    }
    compare("1 million probes, k = 3", commands)


def main(binary: str) -> None:
    write_all_points()
    print("| Work | By | Seconds | Peak MB |\n|---|---|---|---|")
    compare_joins(binary)
    compare_sites_with_influence(binary)


if __name__ == "__main__":
    program = str(Path(sys.argv[1]).absolute())
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main(program)
