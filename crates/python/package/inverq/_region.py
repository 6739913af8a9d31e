"""Where in space a probe could stand."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from inverq import _plots
from inverq._context import QueryContext
from inverq._errors import InvalidError
from inverq._frames import Result, Space, merged_columns
from inverq._results import Stats
from inverq._types import Column, Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Region(Result):
    """Where a probe could stand. Box `i` goes from the corner `[i, 0]` to the corner `[i, 1]`.

    As a table it has a row for each box. `to_geopandas` gives its two parts as MultiPolygons.
    """

    inside: Floats
    """Every point of these boxes qualifies."""
    boundary: Floats
    """These boxes hold the other points that qualify, and some that do not."""
    ties: Floats = field(default_factory=lambda: np.empty((0, 2, 0)), repr=False)
    """In these boxes, a point qualifies only if two members tie exactly for rank k there."""
    polygons: dict[str, list[list[Floats]]] | None = field(default=None, repr=False)
    """In two dimensions, `inside` and `boundary` as polygons, each a shell and then its holes."""
    min_volume: float
    max_volume: float
    undecided: float
    """The boundary's share of the volume."""
    shortfall: str | None
    """If `undecided` is above the tolerance, this says why."""
    stats: Stats
    _space: Space = field(default=Space([], False, None, None), repr=False)
    _context: QueryContext | None = field(default=None, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        # The context holds the index, which stays in the process that asked.
        return vars(self) | {"_context": None}

    def _columns(self) -> dict[str, Column]:
        boxes = np.concatenate([self.inside, self.boundary])
        corners = [
            (f"{end}_{name}", boxes[:, corner, axis])
            for corner, end in enumerate(["min", "max"])
            for axis, name in enumerate(self._space.axes)
        ]
        names = ["inside"] * len(self.inside) + ["boundary"] * len(self.boundary)
        parts = np.array(names, dtype=object)
        return merged_columns(
            {"id": np.arange(len(boxes), dtype=np.int64)}, corners, {"part": parts}
        )

    def _geometries(self) -> tuple[dict[str, Column], Any, str | None]:
        import shapely

        if self.polygons is None:
            raise InvalidError(
                f"polygons need two dimensions, but the index has {len(self._space.axes)}"
            )
        shapes = [
            shapely.MultiPolygon([(shell, holes) for shell, *holes in polygons])
            for polygons in self.polygons.values()
        ]
        return {"part": np.array(list(self.polygons), dtype=object)}, shapes, self._space.crs

    def _caption(self) -> str:
        measure, unit = ("area", " m²") if self._space.geo else ("volume", "")
        return f"Each is a box. The {measure} is from {self.min_volume:.4g} to {self.max_volume:.4g}{unit}."

    def plot(self, ax: Any = None) -> Any:
        """Draw the region with matplotlib, on `ax` or on new axes, and return those."""
        plot = _plots.Plot(ax, self._space)
        for part, name, colour in [
            ("boundary", "undecided", _plots.UNDECIDED),
            ("inside", "region", _plots.REGION),
        ]:
            plot.rings(self._rings(part), name, facecolor=colour, alpha=0.35, linewidth=0)
        if self._context is not None:
            self._context.draw(plot)
        return plot.finish()

    def _rings(self, part: str) -> list[Floats]:
        if self.polygons is not None:
            return [ring for polygon in self.polygons[part] for ring in polygon]
        # In one dimension a box is drawn as a bar of height 1. In more than two, it is projected.
        boxes = getattr(self, part)
        half_height = 0.5 if boxes.shape[2] == 1 else 0.0
        lows = _plots.flat(boxes[:, 0]) - [0, half_height]
        highs = _plots.flat(boxes[:, 1]) + [0, half_height]
        return [
            np.array([low, [high[0], low[1]], high, [low[0], high[1]], low])
            for low, high in zip(lows, highs, strict=True)
        ]
