"""Ordinary queries, which start at a point or a box."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from inverq import _native
from inverq._answer import Answer
from inverq._arguments import with_explained_methods
from inverq._beside import positions
from inverq._errors import InvalidError
from inverq._filter import Where
from inverq._index import Index
from inverq._requests import distance_of
from inverq._types import Column, Distance, Positions, Predicate, Ties


def _padded(matrix: Column, columns: int, filler: float) -> Column:
    padded = np.full((len(matrix), columns), filler, dtype=matrix.dtype)
    padded[:, : matrix.shape[1]] = matrix
    return padded


@with_explained_methods
class ForwardQueries(Index):
    """The forward queries of a database or a snapshot."""

    __slots__ = ()

    def _point_query(
        self,
        predicate: str,
        points: Positions,
        eps: Distance | None,
        k: int | None,
        ties: Ties,
        where: Where,
    ) -> tuple[_native.Snapshot, _native.Query]:
        state = self._state_for(predicate)
        filter = self._filters.native(where)
        rows = positions(points, state)
        return state, _native.Query(predicate, rows, distance_of(eps, state), k, ties, filter)

    def _window_query(
        self, min: Positions, max: Positions, where: Where
    ) -> tuple[_native.Snapshot, _native.Query]:
        state = self._state()
        low = positions(min, state, most_axes=1)
        high = positions(max, state, most_axes=1)
        return state, _native.Query.window(low, high, self._filters.native(where))

    def query_range(self, point: Positions, eps: Distance, *, where: Where = None) -> Answer:
        """The objects at most `eps` from `point`."""
        state, query = self._point_query("range", point, eps, None, "include", where)
        return Answer(state.query(query))

    def query_knn(
        self, point: Positions, k: int, *, ties: Ties = "include", where: Where = None
    ) -> Answer:
        """The `k` objects nearest to `point`, and by default all that tie with the last.

        >>> line.query_knn([4.5], 1).ids
        array([4, 5])
        >>> line.query_knn([4.5], 1, where="id > 6").ids
        array([7])
        """
        state, query = self._point_query("knn", point, None, k, ties, where)
        return Answer(state.query(query))

    def query_topk(
        self, point: Positions, k: int, *, ties: Ties = "include", where: Where = None
    ) -> Answer:
        """The `k` objects with the lowest sums of their coordinates times the weights in `point`.

        >>> line.query_topk([-2.0], 2).scores
        array([-18., -16.])
        """
        state, query = self._point_query("topk", point, None, k, ties, where)
        return Answer(state.query(query))

    def query_skyline(
        self,
        point: Positions | None = None,
        *,
        best: Sequence[Literal["min", "max"]] | None = None,
        where: Where = None,
    ) -> Answer:
        """The objects for which no other is as close to `point` on every axis, and closer on one.

        With `best` in place of a point, each axis says whether less or more is better.

        >>> inverq.build([[1, 1], [2, 5], [3, 4]]).query_skyline(best=["min", "max"]).ids
        array([0, 1])
        """
        if (point is None) == (best is None):
            raise InvalidError("a skyline takes either `point` or `best`")
        if best is None:
            state, query = self._point_query("skyline", point, None, None, "include", where)
            return Answer(state.query(query))
        choices = best.split(",") if isinstance(best, str) else list(best)
        query = _native.Query.skyline_best(choices, self._filters.native(where))
        return Answer(self._state().query(query))

    def query_window(self, min: Positions, max: Positions, *, where: Where = None) -> Answer:
        """The objects in a box or on its boundary."""
        state, query = self._window_query(min, max, where)
        return Answer(state.query(query))

    def query_batch(
        self,
        predicate: Predicate | Literal["topk"],
        points: Positions,
        *,
        eps: Distance | None = None,
        k: int | None = None,
        ties: Ties = "include",
        where: Where = None,
        workers: int = -1,
    ) -> list[Answer]:
        """A forward query for each row of `points`, on `workers` threads."""
        state, queries = self._point_query(predicate, points, eps, k, ties, where)
        return list(map(Answer, state.query_batch(queries, workers)))

    def count_range(self, point: Positions, eps: Distance, *, where: Where = None) -> int:
        """How many objects are at most `eps` from `point`, without reading most of them."""
        state, query = self._point_query("range", point, eps, None, "include", where)
        return state.count(query)

    def count_window(self, min: Positions, max: Positions, *, where: Where = None) -> int:
        """How many objects are in a box, without reading most of them."""
        state, query = self._window_query(min, max, where)
        return state.count(query)

    def query(self, x: Positions, k: int = 1, *, workers: int = -1) -> tuple[Any, Any]:
        """The distances and ids of the `k` nearest objects, shaped as by SciPy's `cKDTree.query`.

        Ties go to the lower id. Where there are too few objects, the distance is infinite and the
        id is -1.

        >>> line.query([[0.25], [8.5]], k=2)
        (array([[0.25, 0.75],
               [0.5 , 0.5 ]]), array([[0, 1],
               [8, 9]]))
        """
        state = self._state_for("knn")
        points = positions(x, state)
        distances, ids, found = state.nearest(points, k, workers)
        if found < k:
            rows = math.prod(points.shape[:-1])
            distances = _padded(distances.reshape(rows, found), k, np.inf)
            ids = _padded(ids.reshape(rows, found), k, -1)
        shape = points.shape[:-1] + (() if k == 1 else (k,))
        # Indexing with `()` turns an array without axes into a scalar, as SciPy gives it.
        return distances.reshape(shape)[()], ids.reshape(shape)[()]

    def query_ball_point(self, x: Positions, r: Distance, *, workers: int = -1) -> Column:
        """The ids within `r` of a position, nearest first; for many, an array of such arrays.

        >>> line.query_ball_point([3.9], r=1.0)
        array([4, 3])
        """
        points = positions(x, self._state())
        if points.ndim < 2:
            return self.query_range(points, r).ids
        answers = self.query_batch("range", points, eps=r, workers=workers)
        return np.fromiter((answer.ids for answer in answers), dtype=object, count=len(answers))
