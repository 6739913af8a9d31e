"""The objects that a query found."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, SupportsIndex, overload

import numpy as np

from inverq import _native, _plots
from inverq._context import QueryContext
from inverq._frames import Result, Space
from inverq._results import Object, Objects, Stats
from inverq._types import Column, Floats

# The `repr` of an answer has this many ids, which fit on a line.
SHOWN_IDS = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class Hit(Object):
    """One object of an answer."""

    distance: float | None
    """How far it is from the point, or from the farthest member, if the query has distances."""
    score: float | None
    """Its score, for `query_topk`."""
    members: list[int | str] | None
    """The members that it has in its result, if the query had `with_members`."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Hits(Objects):
    """The arrays of an answer, which can be iterated and indexed."""

    distances: Floats | None
    scores: Floats | None = None
    members: list[list[int | str]] | None = None

    @overload
    def __getitem__(self, index: SupportsIndex) -> Hit: ...
    @overload
    def __getitem__(self, index: slice) -> list[Hit]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Hit | list[Hit]:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        if not isinstance(index, SupportsIndex):
            raise TypeError(
                f"an answer is indexed by integers, not by {type(index).__name__}; `to_pandas` gives its columns"
            )
        i = operator.index(index)
        if not -len(self) <= i < len(self):
            raise IndexError(f"an answer of {len(self)} has no object {i}")
        return Hit(
            id=self.ids.item(i),
            position=self.positions[i].copy(),
            kept={name: column.item(i) for name, column in self.kept.items()},
            distance=None if self.distances is None else self.distances.item(i),
            score=None if self.scores is None else self.scores.item(i),
            members=None if self.members is None else self.members[i],
        )

    def __iter__(self) -> Iterator[Hit]:
        return (self[i] for i in range(len(self)))

    def _results(self) -> dict[str, Column | None]:
        members = None
        if self.members is not None:
            members = np.array([",".join(map(str, names)) for names in self.members], dtype=object)
        return {"distance": self.distances, "score": self.scores, "members": members}

    def _draw(self, plot: _plots.Plot) -> None:
        plot.points(self.positions, "answers", _plots.ANSWER)
        plot.labels(self.positions, self.ids)


class Answer(Result):
    """The objects that a query found, sorted by distance or score and then id, and their cost.

    >>> db = inverq.build([[0.0, 0.0], [3.0, 4.0]], ids=["here", "there"])
    >>> answer = db.query_knn([0, 0], 2)
    >>> answer.to_pandas()
          id    x    y  distance
    0   here  0.0  0.0       0.0
    1  there  3.0  4.0       5.0
    >>> [hit.id for hit in answer], answer[-1].distance
    (['here', 'there'], 5.0)
    >>> "there" in answer
    True
    """

    __slots__ = ("_context", "_found", "_hits")

    def __init__(
        self, found: "_native.Answer | _Unpickled", context: QueryContext | None = None
    ) -> None:
        # Arrays are made when they are asked for, since a small query takes less time than they do.
        self._found = found
        self._context = context
        self._hits: Hits | None = None

    def __len__(self) -> int:
        return len(self._found)

    def __repr__(self) -> str:
        more = ", ..." if len(self) > SHOWN_IDS else ""
        return f"<Answer of {len(self)}: [{', '.join(self._found.first_ids(SHOWN_IDS))}{more}]>"

    def __reduce__(self) -> tuple[Any, ...]:
        found = self._found
        stand_in = _Unpickled(self._arrays(), found.first_ids(SHOWN_IDS), found.stats())
        return Answer, (stand_in,)

    @overload
    def __getitem__(self, index: SupportsIndex) -> Hit: ...
    @overload
    def __getitem__(self, index: slice) -> list[Hit]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Hit | list[Hit]:
        return self._arrays()[index]

    def __iter__(self) -> Iterator[Hit]:
        return iter(self._arrays())

    def __contains__(self, id: object) -> bool:
        """Whether one of the objects has this id, or the id of this `Object`."""
        return id in self._arrays()

    @property
    def ids(self) -> Column:
        """The ids: `int64`, or objects if any is text."""
        return self._found.ids

    @property
    def positions(self) -> Floats:
        """A row of coordinates for each object."""
        return self._found.positions

    @property
    def distances(self) -> Floats | None:
        """How far each is from the point, or from the farthest member, if the query has distances."""
        return self._found.distances

    @property
    def scores(self) -> Floats | None:
        """The score of each, for `query_topk`."""
        return self._found.scores

    @property
    def kept(self) -> dict[str, Column]:
        """An array for each kept column, by name."""
        return self._found.kept

    @property
    def members(self) -> list[list[int | str]] | None:
        """The members that each probe has, if the query had `with_members`."""
        if isinstance(self._found, _Unpickled):
            return self._found.hits.members
        if self._context is None or not self._context.request.with_members:
            return None
        names = self._context.member_names()
        return [[names[i] for i in indices] for indices in self._found.members()]

    @property
    def axes(self) -> list[str]:
        """The names of the coordinates."""
        return Space(*self._found.space()).axes

    @property
    def stats(self) -> Stats:
        """What the query cost."""
        return Stats(**self._found.stats())

    @property
    def hint(self) -> str | None:
        """Why an inverse query found nothing, if that can be known. Its index must still be open.

        >>> line.inverse_knn([2, 7], k=2).hint
        'the least k with an answer is 5'
        """
        if len(self) > 0 or self._context is None:
            return None
        return self._context.why_empty()

    def plot(self, ax: Any = None) -> Any:
        """Draw the answer with matplotlib, on `ax` or on new axes, and return those.

        While its index is open, an inverse query also shows its members and the objects around.
        """
        plot = _plots.Plot(ax, Space(*self._found.space()))
        self._arrays()._draw(plot)
        if self._context is not None:
            self._context.draw(plot)
        return plot.finish()

    def _arrays(self) -> Hits:
        if self._hits is None:
            space = Space(*self._found.space())
            self._hits = Hits(
                ids=self.ids,
                positions=self.positions,
                kept=self.kept,
                axes=space.axes,
                distances=self.distances,
                scores=self.scores,
                members=self.members,
                _space=space,
            )
        return self._hits

    def _columns(self) -> dict[str, Column]:
        return self._arrays()._columns()

    def _geometries(self) -> tuple[dict[str, Column], Any, str | None]:
        return self._arrays()._geometries()

    def _caption(self) -> str:
        return f"Hint: {hint}" if (hint := self.hint) else ""


class _Unpickled:
    """Stands in for the native answer, which stays in the process that asked."""

    def __init__(self, hits: Hits, first_ids: list[str], stats: dict[str, Any]) -> None:
        self.hits = hits
        self.ids = hits.ids
        self.positions = hits.positions
        self.distances = hits.distances
        self.scores = hits.scores
        self.kept = hits.kept
        self._first_ids = first_ids
        self._stats = stats

    def __len__(self) -> int:
        return len(self.ids)

    def first_ids(self, count: int) -> list[str]:
        return self._first_ids[:count]

    def space(self) -> Space:
        return self.hits._known_space()

    def stats(self) -> dict[str, Any]:
        return self._stats
