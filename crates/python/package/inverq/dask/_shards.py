"""The indexes that hold the objects or the probes of a query."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

import inverq
from inverq import _native
from inverq._frames import Space
from inverq._types import Floats
from inverq.dask._manifest import Manifest

# A worker keeps this many indexes open, which is well below the usual limits on open files.
OPEN_FILES = 64
# The mean radius in metres, as the library has it.
EARTH_RADIUS = 6_371_008.8
# A lower bound on a distance gives way by this share, and on the Earth by this many metres. Exactness
# rests on both being more than rounding can change the library's distances.
MARGIN = 1e-9
MARGIN_IN_METRES = 1.0


@lru_cache(OPEN_FILES)
def opened(path: Path) -> _native.Snapshot:
    """Open an index. It can be cached, since a build never changes an earlier build's files."""
    return inverq.open(path)._state()


@dataclass(frozen=True)
class Shards:
    """The shards of a folder, or a single index that stands in for them."""

    space: Space
    kept: list[str]
    weights: list[float]
    indexes: list[Path] | list[_native.Snapshot]
    boxes: dict[int, tuple[list[float], list[float]]]
    """The corners of each shard that has objects."""

    @staticmethod
    def in_folder(folder: Path, manifest: Manifest) -> "Shards":
        paths = [folder / shard.file for shard in manifest.shards]
        boxes = {
            i: (shard.min, shard.max) for i, shard in enumerate(manifest.shards) if shard.count
        }
        return Shards(manifest.space(), manifest.kept, manifest.weights, paths, boxes)

    @staticmethod
    def of_one(index: _native.Snapshot) -> "Shards":
        info = index.describe()
        boxes = {} if (bounds := index.bounds()) is None else {0: bounds}
        return Shards(Space(*index.space()), info["kept"], info["weights"], [index], boxes)

    def is_local(self) -> bool:
        """Whether an index is open in this process alone, so that no worker can read it."""
        return any(isinstance(index, _native.Snapshot) for index in self.indexes)

    def index(self, number: int) -> _native.Snapshot:
        index = self.indexes[number]
        return opened(index) if isinstance(index, Path) else index

    def index_of(self, positions: Floats | list[list[float]]) -> inverq.Database:
        """Index some positions in memory, in the same space. Their ids are their row numbers."""
        points = np.reshape(positions, (-1, len(self.space.axes)))
        weights = None if self.space.geo else self.weights
        index = inverq.build(
            points, axes=self.space.axes, geo=self.space.geo, weights=weights, workers=1
        )
        # Any warning about degrees on a flat map is for the user's index, and not for this one.
        index._has_checked_flat_map = True
        return index

    def min_distances(self, number: int, positions: Floats) -> Floats:
        """For each position, a distance that no object of a shard is closer than."""
        low, high = map(np.array, self.boxes[number])
        gaps = np.maximum(0, np.maximum(low - positions, positions - high))
        if not self.space.geo:
            squares = (gaps * self.weights) ** 2
            return np.asarray(np.sqrt(squares.sum(axis=1)) * (1 - MARGIN))
        # On the Earth there are two bounds. A path to the box must cover the gap in latitude, and from
        # outside its longitudes it must cross the meridian of one of its sides.
        east_of_low = (positions[:, 0] - low[0]) % 360
        degrees_outside = np.minimum(east_of_low - (high[0] - low[0]), 360 - east_of_low)
        # From more than 90° away, the nearest point of a meridian is a pole, as it is from 90°.
        sine_outside = np.sin(np.radians(np.clip(degrees_outside, 0, 90)))
        to_meridian = np.arcsin(sine_outside * np.cos(np.radians(positions[:, 1])))
        angles = np.maximum(to_meridian, np.radians(gaps[:, 1]))
        return np.asarray(EARTH_RADIUS * angles * (1 - MARGIN) - MARGIN_IN_METRES)

    def nearest_first(self, position: Floats | list[float]) -> list[int]:
        """The shards that have objects, by rising distance from a position."""
        at = np.array([position], dtype=np.float64)
        return sorted(self.boxes, key=lambda number: self.min_distances(number, at)[0])
