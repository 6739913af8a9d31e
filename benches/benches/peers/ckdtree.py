"""The compositions of compose.rs for SciPy's cKDTree, vectorised. One JSON request a line."""

import json
import math
import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

Floats = NDArray[np.float64]
Ids = NDArray[np.intp]

# These have the values and the meanings that they have in peer.rs and pass.rs.
SLACK = 1 + 1e-9
TIME_LIMIT = 3.0
MIN_QUERIES = 30
POINTS: Floats = np.fromfile(sys.argv[2]).reshape(-1, int(sys.argv[1]))
TREE = cKDTree(POINTS)


def distances(a: Floats, b: Floats) -> Floats:
    """Squared, and summed from the first axis to the last."""
    squares = (a - b) ** 2
    total: Floats = squares[..., 0]
    for axis in range(1, squares.shape[-1]):
        total = total + squares[..., axis]
    return total


def pieces(count: int, size: int, deadline: float) -> Iterator[slice]:
    for start in range(0, count, size):
        if time.perf_counter() > deadline:
            raise TimeoutError
        yield slice(start, start + size)


def near_all(ids: list[int], eps: float) -> tuple[Ids, Floats]:
    members = POINTS[ids]
    centroid = members.mean(axis=0)
    limit = eps * eps * SLACK - distances(members, centroid).mean()
    probes = np.array(TREE.query_ball_point(centroid, math.sqrt(max(limit, 0))), dtype=np.intp)
    farthest = distances(POINTS[probes, None], members).max(axis=1)
    keep = (farthest <= eps * eps) & (probes[:, None] != ids).all(axis=1)
    return probes[keep], farthest[keep]


def inverse_knn(ids: list[int], k: int, kth_distance: float, deadline: float) -> Ids:
    probes, farthest = near_all(ids, kth_distance)
    keep = np.empty(len(probes), dtype=bool)
    for piece in pieces(len(probes), 4096, deadline):
        positions = POINTS[probes[piece]]
        kth = TREE.query(positions, k=[k + 1])[1][:, 0]
        keep[piece] = farthest[piece] <= distances(positions, POINTS[kth])
    return probes[keep][np.argsort(farthest[keep])]


def inverse(work: dict[str, Any], ids: list[int], deadline: float) -> Ids:
    if work["kind"] == "InverseRange":
        probes, farthest = near_all(ids, work["eps"])
        return probes[np.argsort(farthest)]
    return inverse_knn(ids, work["k"], work["kth_distance"], deadline)


def run(work: dict[str, Any], count: int, budget: float | None) -> dict[str, object]:
    queries, answers = work["queries"][:count], []
    positions = POINTS[[ids[0] for ids in queries]]
    start = time.perf_counter()
    # Forward queries go in one call, which spares them Python's overhead.
    if work["kind"] == "Knn":
        answers = TREE.query(positions, k=work["k"])[1]
    elif work["kind"] == "Range":
        answers = TREE.query_ball_point(positions, work["eps"], return_sorted=False)
    else:
        for ids in queries:
            try:
                answers.append(inverse(work, ids, start + TIME_LIMIT if budget else math.inf))
            except TimeoutError:
                break
            if budget:
                allowed = TIME_LIMIT if len(answers) < MIN_QUERIES else budget
                if time.perf_counter() > start + allowed:
                    break
    seconds = time.perf_counter() - start
    return {
        "seconds": seconds,
        "answers": [list(map(int, ids)) for ids in answers] if budget else [],
    }


print("ready", flush=True)
for line in sys.stdin:
    print(json.dumps(run(**json.loads(line))), flush=True)
