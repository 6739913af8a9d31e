"""What a result remembers of its query, to explain itself and to draw its surroundings."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from inverq import _native, _plots
from inverq._beside import probes_of
from inverq._errors import Error
from inverq._ids import id_of_spelling
from inverq._requests import Request, what_ifs_of

# With more objects in view than this, a plot leaves them out.
MAX_SURROUNDINGS = 20_000


class QueryContext(NamedTuple):
    """An inverse query, and the index that it was asked of."""

    get_index: Callable[[], Any]
    """Gives the database or the snapshot that was asked, or None once that is closed."""
    request: Request
    """The query without its probes, which would keep a state of their index alive."""
    probes: Any
    """The probes as the user gave them."""
    has_unit: bool
    """Whether `eps` was given with a unit, so that a hint need not suggest one."""

    def member_names(self) -> list[int | str]:
        """The members in the order of the query: their ids, and then `point 1` and so on."""
        spellings = _native.spell_ids(self.request.ids)
        what_ifs = [f"point {i + 1}" for i in range(len(what_ifs_of(self.request.points)))]
        return [*map(id_of_spelling, spellings), *what_ifs]

    def why_empty(self) -> str | None:
        """Why the query found nothing, if that can be known and its indexes can still be read."""
        index = self.get_index()
        if index is None:
            return None
        state: _native.Snapshot = index._state()
        try:
            probes = probes_of(self.probes, state, self.request.probes_filter)
        except (Error, OSError):
            # The probes have been closed or removed since, which must not keep the answer from showing.
            return None
        return state.why_empty(self.request._replace(probes=probes), self.has_unit)

    def draw(self, plot: _plots.Plot) -> None:
        """Add the members to a plot, and then the objects that are in view."""
        index = self.get_index()
        # The probes of top-k are weights, and so lie in another space than the objects.
        if index is None or self.request.predicate == "topk":
            return
        if index.info().axes == plot.space.axes:
            self._draw_members(index, plot)
            self._draw_surroundings(index, plot)

    def _draw_members(self, index: Any, plot: _plots.Plot) -> None:
        found = (index.get(spelling) for spelling in _native.spell_ids(self.request.ids))
        # A member may have been deleted since the query.
        position_of_id = {member.id: member.position for member in found if member is not None}
        rows = [*position_of_id.values(), *what_ifs_of(self.request.points)]
        positions = np.reshape(rows, (-1, len(plot.space.axes)))
        plot.points(positions, "members", _plots.MEMBER, marker="D", s=46, zorder=4)
        plot.labels(positions, position_of_id.keys())

    def _draw_surroundings(self, index: Any, plot: _plots.Plot) -> None:
        bounds = index.bounds()
        if bounds is None:
            return
        # The window is the view on the axes that are drawn, and takes in everything on the others.
        view = plot.frame()[:, : bounds.shape[1]]
        bounds[:, :2] = np.clip(view, *bounds[:, :2])
        window = _native.Query.window(bounds[0], bounds[1], self.request.filter)
        state: _native.Snapshot = index._state()
        if state.count(window) <= MAX_SURROUNDINGS:
            plot.points(state.query(window).positions, "objects", _plots.OBJECT, s=6, zorder=2)
