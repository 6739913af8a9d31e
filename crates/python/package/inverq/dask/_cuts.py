"""Cutting space into shards of about equal size, from a sample."""

from dataclasses import dataclass

import numpy as np

from inverq._types import Floats, Integers


@dataclass(frozen=True)
class Cut:
    """A plane. Objects on it are split by their `lot`, so even a crowded position is shared out."""

    axis: int
    at: float
    lot: int
    lower: "Cut | int"
    upper: "Cut | int"


def plan(positions: Floats, lots: Integers, scales: Floats, shards: range) -> Cut | int:
    """Halve the longest side until there is one part for each shard."""
    if len(shards) == 1 or len(positions) == 0:
        return shards[0]
    axis = int(np.argmax(np.ptp(positions, axis=0) * scales))
    half = len(shards) // 2
    order = np.lexsort((lots, positions[:, axis]))
    lower, upper = np.split(order, [len(order) * half // len(shards)])
    return Cut(
        axis,
        float(positions[upper[0], axis]),
        int(lots[upper[0]]),
        plan(positions[lower], lots[lower], scales, shards[:half]),
        plan(positions[upper], lots[upper], scales, shards[half:]),
    )


def assign(cut: Cut | int, positions: Floats, lots: Integers) -> Integers:
    """The shard of each object."""
    if isinstance(cut, int) or len(positions) == 0:
        return np.full(len(positions), cut if isinstance(cut, int) else 0, dtype=np.int64)
    x = positions[:, cut.axis]
    shards = np.empty(len(positions), dtype=np.int64)
    is_lower = (x < cut.at) | ((x == cut.at) & (lots < cut.lot))
    for side, part in ((is_lower, cut.lower), (~is_lower, cut.upper)):
        shards[side] = assign(part, positions[side], lots[side])
    return shards
