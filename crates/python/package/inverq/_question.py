"""What a result remembers of its query, to explain itself and to draw its surroundings."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from inverq import _native, _plots
from inverq._requests import Request

# With more objects in view than this, a plot leaves them out.
MAX_SURROUNDINGS = 20_000


class Question(NamedTuple):
    owner: Callable[[], Any]
    """Gives the database or the snapshot that was asked, while that is open."""
    request: Request
    """It has no probes, which would keep a state of their index alive."""
    probes: Any
    """The probes as the user gave them."""
    has_unit: bool

    def member_names(self) -> list[int | str]:
        """The members in the order of the query: their ids, and then `point 1` and so on."""
        spellings = _native.spell_ids(self.request.ids)
        what_ifs = 0 if self.request.points is None else len(np.atleast_2d(self.request.points))
        return [*map(_as_id, spellings), *(f"point {i + 1}" for i in range(what_ifs))]

    def draw_context(self, plot: _plots.Plot) -> None:
        """Add the members to a plot, and then the objects that are in view."""
        index = self.owner()
        if (
            index is None
            or self.request.predicate == "topk"
            or index.info().axes != plot.space.axes
        ):
            return
        found = filter(None, map(index.get, dict.fromkeys(_native.spell_ids(self.request.ids))))
        members = {member.id: member.position for member in found}
        what_ifs = [] if self.request.points is None else list(np.atleast_2d(self.request.points))
        positions = np.reshape([*members.values(), *what_ifs], (-1, len(plot.space.axes)))
        plot.points(positions, "members", _plots.MEMBER, marker="D", s=46, zorder=4)
        plot.labels(positions, members)
        bounds = index.bounds()
        if bounds is None:
            return
        view = plot.frame()[:, : bounds.shape[1]]
        bounds[:, :2] = np.clip(view, *bounds[:, :2])
        window = _native.Query.window(bounds[0], bounds[1], self.request.filter)
        if index._state().count(window) <= MAX_SURROUNDINGS:
            plot.points(
                index._state().query(window).positions, "objects", _plots.OBJECT, s=6, zorder=2
            )


def _as_id(spelling: str) -> int | str:
    is_integer = spelling.isascii() and spelling.isdigit() and len(spelling) < 20
    return (
        int(spelling)
        if is_integer and str(int(spelling)) == spelling and int(spelling) < 2**63
        else spelling
    )
