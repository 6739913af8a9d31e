"""Drawing on matplotlib, which is imported when a result is plotted."""

import functools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from inverq import _native
from inverq._errors import InvalidError
from inverq._frames import NO_POSITIONS, Space
from inverq._types import Column, Floats

# The colours are from Okabe and Ito's palette, as in the command line's pictures.
ANSWER = "#0072b2"
MEMBER = "#d55e00"
OBJECT = "#5c5c5c"
PROBE = "#56b4e9"
REGION = "#009e73"
UNDECIDED = "#e69f00"

# The colours of the map are those of the command line's pictures too.
SEA = "#e3eef5"
LAND = "#fbfaf6"
COAST = "#9db4c0"
BORDER = "#c4bfb6"

# The width and the height of a new figure, in inches.
FIGURE_SIZE = (7, 5.5)
# The view reaches this share of its content's size beyond that on each side.
MARGIN = 0.15
# More labels than this would hide each other.
MAX_LABELS = 15
# The areas of dots in square points. From `MANY_DOTS` on they are small, so that they stay apart.
DOT_AREA = 26
SMALL_DOT_AREA = 5
MANY_DOTS = 300
# More dots or lines than this are saved as pixels, which keeps a PDF or an SVG file small.
MAX_VECTOR_SHAPES = 5000
# The limits of the area of a circle that shows a number, in square points.
LARGEST_AREA = 500
SMALLEST_AREA = 2
# Beyond this many circles, their areas fall with this power of their number, so that few overlap.
MAX_FULL_SIZE_CIRCLES = 100
SHRINKING_EXPONENT = 0.6
# A degree of longitude shrinks towards the poles, but not below this share of a degree of latitude.
MIN_LONGITUDE_SCALE = 0.1
# In a view of fewer degrees of latitude, the map would be visibly in the wrong place.
MIN_MAP_DEGREES = 1.0


class Plot:
    """The first two axes of a space, on axes of matplotlib."""

    def __init__(self, axes: Any, space: Space) -> None:
        import matplotlib.pyplot

        if not space.axes:
            raise InvalidError(NO_POSITIONS)
        self.has_new_axes = axes is None
        self.axes = matplotlib.pyplot.subplots(figsize=FIGURE_SIZE)[1] if axes is None else axes
        self.space = space

    def points(self, positions: Floats, name: str, colour: str, **style: Any) -> None:
        """Draw dots. `style` has arguments of matplotlib's `scatter`."""
        x, y = flat(positions).T
        area = DOT_AREA if len(x) < MANY_DOTS else SMALL_DOT_AREA
        style = {"s": area, "zorder": 3, "linewidths": 0, **style}
        self.axes.scatter(
            x, y, color=colour, label=name, rasterized=len(x) > MAX_VECTOR_SHAPES, **style
        )

    def sized(self, positions: Floats, ids: Column, numbers: Column, name: str) -> None:
        """Draw circles whose areas show numbers, and label the largest."""
        # The divisor stays positive even if no number is.
        shares = np.maximum(numbers, 0) / max(numbers.max(initial=0), np.finfo(float).tiny)
        shrinking = min(1, MAX_FULL_SIZE_CIRCLES / max(len(ids), 1)) ** SHRINKING_EXPONENT
        areas = np.maximum(LARGEST_AREA * shrinking * shares, SMALLEST_AREA)
        self.points(positions, name, ANSWER, s=areas, alpha=0.55)
        top = np.argsort(-shares, kind="stable")[:MAX_LABELS]
        self.labels(positions[top], ids[top])

    def labels(self, positions: Floats, names: Iterable[Any]) -> None:
        """Label the first positions with `names`, unless there are too many positions."""
        if len(positions) <= MAX_LABELS:
            for position, name in zip(flat(positions), names, strict=False):
                self.axes.annotate(
                    str(name),
                    position,
                    xytext=(6, 3),
                    textcoords="offset points",
                    fontsize=9,
                    parse_math=False,
                    zorder=5,
                )

    def lines(self, starts: Floats, ends: Floats) -> None:
        from matplotlib.collections import LineCollection

        segments = np.stack([flat(starts), flat(ends)], axis=1)
        self.axes.add_collection(
            LineCollection(
                list(segments),
                color=ANSWER,
                linewidth=0.6,
                zorder=2,
                rasterized=len(segments) > MAX_VECTOR_SHAPES,
            )
        )

    def rings(self, rings: list[Floats], name: str | None, **style: Any) -> None:
        """Fill rings. One that runs the other way round is a hole."""
        from matplotlib.patches import PathPatch
        from matplotlib.path import Path

        if rings:
            path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
            self.axes.add_patch(PathPatch(path, label=name, **style))

    def frame(self) -> Floats:
        """Fix the view around what has been drawn, and return its lowest and highest corner."""
        self.axes.margins(MARGIN)
        self.axes.autoscale_view()
        corners = np.transpose([self.axes.get_xlim(), self.axes.get_ylim()])
        self.axes.set(xlim=corners[:, 0], ylim=corners[:, 1])
        return corners

    def finish(self) -> Any:
        """Fix the view, add the map, the names of the axes and the legend, and return the axes."""
        (_, south), (_, north) = self.frame()
        if self.space.geo:
            longitude_scale = math.cos(math.radians((south + north) / 2))
            self.axes.set_aspect(1 / max(longitude_scale, MIN_LONGITUDE_SCALE))
            # The user's own axes may have a map already.
            if self.has_new_axes and north - south >= MIN_MAP_DEGREES:
                self._add_map()
        setters = (self.axes.set_xlabel, self.axes.set_ylabel)
        for set_label, name in zip(setters, self.space.axes, strict=False):
            set_label(name, parse_math=False)
        legend_entries, _ = self.axes.get_legend_handles_labels()
        if legend_entries:
            self.axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
        return self.axes

    def _add_map(self) -> None:
        from matplotlib.collections import LineCollection

        west, east = self.axes.get_xlim()
        copies = [
            (is_coast, line + [shift, 0])
            for is_coast, line in _basemap()
            for shift in (-360, 0, 360)
            if line[:, 0].max() + shift >= west and line[:, 0].min() + shift <= east
        ]
        self.axes.set_facecolor(SEA)
        coasts = [line for is_coast, line in copies if is_coast]
        self.rings(coasts, None, facecolor=LAND, edgecolor=COAST, linewidth=0.6, zorder=0)
        borders = [line for is_coast, line in copies if not is_coast]
        self.axes.add_collection(LineCollection(borders, color=BORDER, linewidth=0.6, zorder=0.5))


_basemap = functools.cache(_native.basemap)


def flat(positions: Floats) -> Floats:
    """The first two coordinates of each row. In one dimension, the second is 0."""
    missing = max(0, 2 - positions.shape[1])
    return np.pad(positions[:, :2], [(0, 0), (0, missing)])
