"""The queries, which a database and a snapshot share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from inverq import _native
from inverq._beside import positions, probes_of
from inverq._errors import InvalidError
from inverq._native import Answer
from inverq._results import Influence, Info, Object, Objects, Region, object_of
from inverq._types import Algorithm, Column, Floats, Id, Ids, Predicate, Probes, Ties


class InverseOptions(TypedDict, total=False):
    """See `Queries.inverse_knn`."""

    points: ArrayLike | None
    without: Ids | None
    at_least: int | None
    probes: Probes | None
    ties: Ties
    algorithm: Algorithm
    ids_only: bool


def inverse_of(
    state: _native.Snapshot,
    predicate: str,
    eps: float | None,
    k: int | None,
    ids: Ids | None,
    points: ArrayLike | None = None,
    without: Ids | None = None,
    at_least: int | None = None,
    probes: Probes | None = None,
    ties: Ties = "include",
    algorithm: Algorithm = "auto",
    ids_only: bool = False,
) -> _native.Inverse:
    what_ifs = None if points is None else positions(points, state)
    others = probes_of(probes, state)
    return _native.Inverse(
        predicate,
        eps,
        k,
        _listed(ids),
        what_ifs,
        without,
        at_least,
        others,
        ties,
        algorithm,
        ids_only,
    )


def _listed(ids: Any) -> Any:
    """Going through an array makes an object of each item, which is slower than a list."""
    return ids.tolist() if type(ids) is np.ndarray else ids


def _padded(matrix: Column, columns: int, filler: float) -> Column:
    padded = np.full((len(matrix), columns), filler, dtype=matrix.dtype)
    padded[:, : matrix.shape[1]] = matrix
    return padded


def batch_of(
    state: _native.Snapshot,
    ids: Iterable[Ids | None] | None,
    points: Iterable[ArrayLike | None] | None,
    without: Iterable[Ids | None] | None,
) -> list[tuple[Ids | None, Floats | None, Ids | None]]:
    """The ids, the points and the unwanted objects of each query."""
    if any(isinstance(part, str) for part in (ids, points, without)):
        raise TypeError("a batch takes a list with an item for each query, not a string")
    parts = [None if part is None else list(_listed(part)) for part in (ids, points, without)]
    sizes = {len(part) for part in parts if part is not None}
    if len(sizes) != 1:
        raise InvalidError("a batch takes ids or points, with one item for each query in each list")
    nothing = [None] * sizes.pop()
    queries = zip(*(nothing if part is None else part for part in parts), strict=True)
    return [
        (some, None if at is None else positions(at, state), others) for some, at, others in queries
    ]


class Queries(ABC):
    """All that can be asked of an index. Work releases the GIL, and Ctrl-C stops it."""

    __slots__ = ()

    @abstractmethod
    def _state(self) -> _native.Snapshot: ...

    def __len__(self) -> int:
        return len(self._state())

    def __repr__(self) -> str:
        info = self.info()
        return f"<{type(self).__name__} of {info.count} objects on the axes {info.axes}>"

    def info(self) -> Info:
        """What the index is, and how large."""
        return Info(**self._state().describe())

    def bounds(self) -> Floats | None:
        """The lowest and the highest corner of the box around all objects, unless there are none."""
        corners = self._state().bounds()
        return None if corners is None else np.array(corners)

    def get(self, id: Id) -> Object | None:
        """The object with this id, if there is one."""
        state = self._state()
        return object_of(state.get(id), state.describe()["kept"])

    def objects(self) -> Objects:
        """All objects, in order of id."""
        state = self._state()
        ids, points, kept = state.objects()
        axes = state.describe()["axes"]
        return Objects(ids=ids, positions=points, kept=kept, axes=axes, _id_type=state.id_type())

    def check(self) -> None:
        """Read every page, and raise `DamagedError` unless all is as it should be."""
        self._state().check()

    def clear_pool(self) -> None:
        """Empty the pool, so that the next query reads all its pages from the file."""
        self._state().clear_pool()

    def inverse_range(
        self, ids: Ids | None, eps: float | None = None, **options: Unpack[InverseOptions]
    ) -> Answer:
        """The probes that are at most `eps` from every member. See `inverse_knn`.

        Without `eps`, each probe has a radius of its own, from the `radius` of `build`.

        >>> line.inverse_range([2, 5], eps=2.0).ids
        array([3, 4])
        >>> depots = inverq.build([[0.0], [9.0]], radius=[1.0, 8.0])
        >>> depots.inverse_range(None, points=[[2.0]]).ids
        array([1])
        """
        state = self._state()
        return state.inverse(inverse_of(state, "range", eps, None, ids, **options))

    def inverse_knn(self, ids: Ids | None, k: int, **options: Unpack[InverseOptions]) -> Answer:
        """The probes that have every member among their `k` nearest objects.

        Args:
            ids: The members that are objects of the index. They never answer.
            k: At least 1.
            **options: `points` adds what-if members, by position. `at_least` lets that many members
                suffice. No object of `without` may be in a probe's result. `probes` holds the objects
                that ask, in place of this index's: another index, or a path, a data frame or an array,
                which is then indexed for this one call. With `ties="exclude"`, objects that tie
                for rank k are out. `algorithm` changes the cost, and never the answer.
                `ids_only` leaves out the positions and the kept columns, which saves much time for
                a large answer from an index that is geographic or keeps columns.

        In the examples, `line` has the objects 0 to 9 at the positions 0 to 9.

        >>> line.inverse_knn([3, 5], k=2)
        <Answer of 1: [4]>
        >>> line.inverse_knn(None, k=1, points=[[4.5]]).distances
        array([0.5, 0.5])
        """
        state = self._state()
        return state.inverse(inverse_of(state, "knn", None, k, ids, **options))

    def inverse_skyline(self, ids: Ids | None, **options: Unpack[InverseOptions]) -> Answer:
        """The probes for which no object is as close as a member on every axis, and closer on one.

        >>> line.inverse_skyline(4).ids
        array([3, 5])
        """
        state = self._state()
        return state.inverse(inverse_of(state, "skyline", None, None, ids, **options))

    def inverse_topk(self, ids: Ids | None, k: int, **options: Unpack[InverseOptions]) -> Answer:
        """The weight vectors in `probes` under which every member has one of the `k` lowest scores.

        >>> line.inverse_topk(9, k=1, probes=inverq.build([[1.0], [-1.0]])).positions
        array([[-1.]])
        """
        state = self._state()
        return state.inverse(inverse_of(state, "topk", None, k, ids, **options))

    def inverse_batch(
        self,
        predicate: Predicate | Literal["topk"],
        ids: Iterable[Ids | None] | None,
        *,
        eps: float | None = None,
        k: int | None = None,
        points: Iterable[ArrayLike | None] | None = None,
        without: Iterable[Ids | None] | None = None,
        at_least: int | None = None,
        probes: Probes | None = None,
        ties: Ties = "include",
        algorithm: Algorithm = "auto",
        ids_only: bool = False,
        workers: int = -1,
    ) -> list[Answer]:
        """Many inverse queries on `workers` threads. `ids`, `points` and `without` have an item for each.

        >>> line.inverse_batch("knn", [[3, 5], [0, 9]], k=2)
        [<Answer of 1: [4]>, <Answer of 0: []>]
        """
        state = self._state()
        query = inverse_of(
            state, predicate, eps, k, None, None, None, at_least, probes, ties, algorithm, ids_only
        )
        is_matrix = type(ids) is np.ndarray and ids.ndim == 2 and ids.dtype == np.int64
        if is_matrix and points is None and without is None:
            return state.inverse_rows(query, np.require(ids, requirements="A"), workers)
        return state.inverse_batch(query, batch_of(state, ids, points, without), workers)

    def region(
        self,
        predicate: Predicate,
        ids: Ids | None,
        *,
        eps: float | None = None,
        k: int | None = None,
        tolerance: float = 0.05,
        points: ArrayLike | None = None,
        without: Ids | None = None,
        at_least: int | None = None,
        ties: Ties = "include",
    ) -> Region:
        """Where in space a probe could stand, until at most the share `tolerance` is undecided.

        >>> round(line.region("knn", 4, k=1).min_volume, 1)
        1.0
        """
        state = self._state()
        query = inverse_of(state, predicate, eps, k, ids, points, without, at_least, ties=ties)
        inside, boundary, least, most, undecided, shortfall, stats = state.region(query, tolerance)
        return Region(
            inside=inside,
            boundary=boundary,
            min_volume=least,
            max_volume=most,
            undecided=undecided,
            shortfall=shortfall,
            stats=stats,
        )

    def influence(
        self, k: int, *, probes: Probes | None = None, ties: Ties = "include", workers: int = -1
    ) -> Influence:
        """For every object, how many probes have it among their `k` nearest.

        >>> line.influence(1).counts
        array([1, 2, 2, 2, 2, 2, 2, 2, 2, 1])
        """
        state = self._state()
        others = probes_of(probes, state)
        (ids, points, kept), counts, stats = state.influence(k, ties, others, workers)
        axes = state.describe()["axes"]
        return Influence(
            ids=ids,
            positions=points,
            kept=kept,
            axes=axes,
            counts=counts,
            stats=stats,
            _id_type=state.id_type(),
        )

    def query_range(self, point: ArrayLike, eps: float) -> Answer:
        """The objects at most `eps` from `point`."""
        state = self._state()
        return state.query(_native.Query("range", positions(point, state), eps, None, "include"))

    def query_knn(self, point: ArrayLike, k: int, *, ties: Ties = "include") -> Answer:
        """The `k` objects nearest to `point`, and by default all that tie with the last.

        >>> line.query_knn([4.5], 1).ids
        array([4, 5])
        """
        state = self._state()
        return state.query(_native.Query("knn", positions(point, state), None, k, ties))

    def query_skyline(self, point: ArrayLike) -> Answer:
        """The objects for which no other is as close to `point` on every axis, and closer on one."""
        state = self._state()
        return state.query(_native.Query("skyline", positions(point, state), None, None, "include"))

    def query_window(self, min: ArrayLike, max: ArrayLike) -> Answer:
        """The objects in a box or on its boundary."""
        state = self._state()
        return state.query(_native.Query.window(positions(min, state, 1), positions(max, state, 1)))

    def query_batch(
        self,
        predicate: Predicate,
        points: ArrayLike,
        *,
        eps: float | None = None,
        k: int | None = None,
        ties: Ties = "include",
        workers: int = -1,
    ) -> list[Answer]:
        """A forward query for each row of `points`, on `workers` threads."""
        state = self._state()
        return state.query_batch(
            _native.Query(predicate, positions(points, state), eps, k, ties), workers
        )

    def count_range(self, point: ArrayLike, eps: float) -> int:
        """How many objects are at most `eps` from `point`, without reading most of them."""
        state = self._state()
        return state.count(_native.Query("range", positions(point, state), eps, None, "include"))

    def count_window(self, min: ArrayLike, max: ArrayLike) -> int:
        """How many objects are in a box, without reading most of them."""
        state = self._state()
        return state.count(_native.Query.window(positions(min, state, 1), positions(max, state, 1)))

    def query(self, x: ArrayLike, k: int = 1, *, workers: int = -1) -> tuple[Any, Any]:
        """The distances and ids of the `k` nearest objects, shaped as by SciPy's `cKDTree.query`.

        Ties go to the lower id. Where there are too few objects, the distance is infinite and the
        id is -1.

        >>> line.query([[0.25], [8.5]], k=2)
        (array([[0.25, 0.75],
               [0.5 , 0.5 ]]), array([[0, 1],
               [8, 9]]))
        """
        state = self._state()
        points = positions(x, state)
        distances, ids, found = state.nearest(points, k, workers)
        if found < k:
            rows = math.prod(points.shape[:-1])
            distances = _padded(distances.reshape(rows, found), k, np.inf)
            ids = _padded(ids.reshape(rows, found), k, -1)
        shape = points.shape[:-1] + (() if k == 1 else (k,))
        return distances.reshape(shape)[()], ids.reshape(shape)[()]

    def query_ball_point(self, x: ArrayLike, r: float, *, workers: int = -1) -> Column:
        """The ids within `r` of a position, nearest first; for many, an array of such arrays.

        >>> line.query_ball_point([3.9], r=1.0)
        array([4, 3])
        """
        points = positions(x, self._state())
        if points.ndim < 2:
            return self.query_range(points, r).ids
        answers = self.query_batch("range", points, eps=r, workers=workers)
        return np.fromiter((answer.ids for answer in answers), dtype=object, count=len(answers))
