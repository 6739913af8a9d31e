"""Drawing on matplotlib, which is imported when a result is plotted."""

import functools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from inverq import _native
from inverq._errors import InvalidError
from inverq._frames import Space
from inverq._types import Column, Floats

# The colours are from Okabe and Ito's palette, as in the command line's pictures.
ANSWER = "#0072b2"
MEMBER = "#d55e00"
OBJECT = "#5c5c5c"
PROBE = "#56b4e9"
REGION = "#009e73"
UNDECIDED = "#e69f00"

MAX_LABELS = 15
# The area of the largest circle, in square points.
LARGEST_AREA = 500
# In a view of fewer degrees of latitude, the map would be visibly in the wrong place.
MIN_MAP_DEGREES = 1.0


class Plot:
    """The first two axes of a space, on axes of matplotlib."""

    def __init__(self, axes: Any, space: Space) -> None:
        import matplotlib.pyplot

        if not space.axes:
            raise InvalidError("this result has no positions, since its query had `ids_only`")
        self.is_own = axes is None
        self.axes = matplotlib.pyplot.subplots(figsize=(7, 5.5))[1] if axes is None else axes
        self.space = space

    def points(self, positions: Floats, name: str, colour: str, **style: Any) -> None:
        x, y = flat(positions).T
        style = {"s": 26 if len(x) < 300 else 5, "zorder": 3, "linewidths": 0, **style}
        self.axes.scatter(x, y, color=colour, label=name, rasterized=len(x) > 5000, **style)

    def sized(self, positions: Floats, ids: Column, numbers: Column, name: str) -> None:
        """Draw circles whose areas show numbers, and label the largest."""
        shares = np.maximum(numbers, 0) / max(numbers.max(initial=0), np.finfo(float).tiny)
        largest = LARGEST_AREA * min(1, 100 / max(len(ids), 1)) ** 0.6
        self.points(positions, name, ANSWER, s=np.maximum(largest * shares, 2), alpha=0.55)
        top = np.argsort(-shares, kind="stable")[:MAX_LABELS]
        self.labels(positions[top], ids[top])

    def labels(self, positions: Floats, names: Iterable[Any]) -> None:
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
                rasterized=len(segments) > 5000,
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
        self.axes.margins(0.15)
        self.axes.autoscale_view()
        corners = np.transpose([self.axes.get_xlim(), self.axes.get_ylim()])
        self.axes.set(xlim=corners[:, 0], ylim=corners[:, 1])
        return corners

    def finish(self) -> Any:
        (_, south), (_, north) = self.frame()
        if self.space.geo:
            self.axes.set_aspect(1 / max(math.cos(math.radians((south + north) / 2)), 0.1))
            if self.is_own and north - south >= MIN_MAP_DEGREES:
                self._add_map()
        for label, name in zip(
            (self.axes.set_xlabel, self.axes.set_ylabel), self.space.axes, strict=False
        ):
            label(name, parse_math=False)
        if self.axes.get_legend_handles_labels()[0]:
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
        self.axes.set_facecolor("#e3eef5")
        coasts = [line for is_coast, line in copies if is_coast]
        self.rings(coasts, None, facecolor="#fbfaf6", edgecolor="#9db4c0", linewidth=0.6, zorder=0)
        borders = [line for is_coast, line in copies if not is_coast]
        self.axes.add_collection(
            LineCollection(borders, color="#c4bfb6", linewidth=0.6, zorder=0.5)
        )


_basemap = functools.cache(_native.basemap)


def flat(positions: Floats) -> Floats:
    """The first two coordinates of each row. In one dimension, the second is 0."""
    return np.pad(positions[:, :2], [(0, 0), (0, max(0, 2 - positions.shape[1]))])
