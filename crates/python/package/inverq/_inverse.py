"""Inverse queries and regions."""

from collections.abc import Iterable
from typing import Literal, Unpack

import numpy as np

from inverq import _native
from inverq._answer import Answer
from inverq._arguments import with_explained_methods
from inverq._context import QueryContext
from inverq._filter import Where
from inverq._frames import Space
from inverq._index import Index
from inverq._progress import showing_progress
from inverq._region import Region
from inverq._requests import AggregateOptions, InverseOptions, batch_of, request_of
from inverq._results import Stats
from inverq._types import Algorithm, Distance, Ids, Positions, Predicate, Probes, Ties


@with_explained_methods
class InverseQueries(Index):
    """The inverse queries of a database or a snapshot."""

    __slots__ = ()

    def inverse_range(
        self, ids: Ids | None, eps: Distance | None = None, **options: Unpack[InverseOptions]
    ) -> Answer:
        """The probes that are at most `eps` from every member. See `inverse_knn`.

        On a geographic index, `eps` is in metres, or a string such as "400km". Without `eps`, each
        probe has a radius of its own, from the `radius` of `build`.

        >>> line.inverse_range([2, 5], eps=2.0).ids
        array([3, 4])
        >>> depots = inverq.build([[0.0], [9.0]], radius=[1.0, 8.0])
        >>> depots.inverse_range(None, points=[[2.0]]).ids
        array([1])
        """
        return self._inverse("range", eps, None, ids, options)

    def inverse_knn(self, ids: Ids | None, k: int, **options: Unpack[InverseOptions]) -> Answer:
        """The probes that have every member among their `k` nearest objects.

        Args:
            ids: The members that are objects of the index. They are never in the answer.
            k: At least 1.
            **options: `points` adds what-if members, by position. `at_least` lets that many members
                suffice. No object of `without` may be in a probe's result. `probes` holds the objects
                that ask, in place of this index's: another index, or a path, a data frame or an array,
                which is then indexed for this one call. `where` selects the objects by a condition
                in SQL, and `probes_where` the probes. `with_members` makes the answer say which
                members each probe has. With `ties="exclude"`, objects that tie
                for rank k are out. `algorithm` changes the cost, and never the answer.
                `ids_only` leaves out the positions and the kept columns, which saves much time for
                a large answer from an index that is geographic or keeps columns.

        In the examples, `line` has the objects 0 to 9 at the positions 0 to 9.

        >>> line.inverse_knn([3, 5], k=2)
        <Answer of 1: [4]>
        >>> line.inverse_knn(None, k=1, points=[[4.5]]).distances
        array([0.5, 0.5])
        """
        return self._inverse("knn", None, k, ids, options)

    def inverse_skyline(self, ids: Ids | None, **options: Unpack[InverseOptions]) -> Answer:
        """The probes for which no object is as close as a member on every axis, and closer on one.

        >>> line.inverse_skyline(4).ids
        array([3, 5])
        """
        return self._inverse("skyline", None, None, ids, options)

    def inverse_topk(self, ids: Ids | None, k: int, **options: Unpack[InverseOptions]) -> Answer:
        """The weight vectors in `probes` under which every member has one of the `k` lowest scores.

        >>> line.inverse_topk(9, k=1, probes=inverq.build([[1.0], [-1.0]])).positions
        array([[-1.]])
        """
        return self._inverse("topk", None, k, ids, options)

    def inverse_batch(
        self,
        predicate: Predicate | Literal["topk"],
        ids: Iterable[Ids | None] | None,
        *,
        eps: Distance | None = None,
        k: int | None = None,
        points: Iterable[Positions | None] | None = None,
        without: Iterable[Ids | None] | None = None,
        at_least: int | None = None,
        probes: Probes | None = None,
        where: Where = None,
        probes_where: Where = None,
        ties: Ties = "include",
        algorithm: Algorithm = "auto",
        ids_only: bool = False,
        workers: int = -1,
        progress: bool = False,
    ) -> list[Answer]:
        """Many inverse queries on `workers` threads. `ids`, `points` and `without` have an item for each.

        >>> line.inverse_batch("knn", [[3, 5], [0, 9]], k=2)
        [<Answer of 1: [4]>, <Answer of 0: []>]
        """
        state = self._state_for(predicate)
        # This is what all queries share, so it has no members.
        request = request_of(
            state,
            self._filters,
            None,
            predicate,
            eps,
            k,
            None,
            at_least=at_least,
            probes=probes,
            where=where,
            probes_where=probes_where,
            ties=ties,
            algorithm=algorithm,
            ids_only=ids_only,
        )
        query = _native.Inverse(request)
        # The native module reads a matrix of integers in place, without a Python object for each id.
        is_matrix = type(ids) is np.ndarray and ids.ndim == 2 and ids.dtype == np.int64
        with showing_progress("answering", progress):
            if is_matrix and points is None and without is None:
                found = state.inverse_rows(query, np.require(ids, requirements="A"), workers)
            else:
                found = state.inverse_batch(query, batch_of(state, ids, points, without), workers)
        return list(map(Answer, found))

    def inverse_count(
        self,
        predicate: Predicate | Literal["topk"],
        ids: Ids | None,
        *,
        eps: Distance | None = None,
        k: int | None = None,
        **options: Unpack[AggregateOptions],
    ) -> int:
        """How many probes an inverse query finds. The options are those of `inverse_knn`.

        >>> line.inverse_count("range", 4, eps=2)
        4
        """
        state = self._state_for(predicate)
        request = request_of(state, self._filters, None, predicate, eps, k, ids, **options)
        return state.inverse_count(_native.Inverse(request))

    def inverse_sum(
        self,
        predicate: Predicate | Literal["topk"],
        ids: Ids | None,
        column: str,
        *,
        eps: Distance | None = None,
        k: int | None = None,
        **options: Unpack[AggregateOptions],
    ) -> int | float:
        """The sum of a column of the probes that an inverse query finds. Null counts as 0.

        >>> line.inverse_sum("knn", 4, "x", k=1)
        8.0
        """
        state = self._state_for(predicate)
        request = request_of(state, self._filters, column, predicate, eps, k, ids, **options)
        return state.inverse_sum(_native.Inverse(request), column)

    def region(
        self,
        predicate: Predicate,
        ids: Ids | None,
        *,
        eps: Distance | None = None,
        k: int | None = None,
        tolerance: float = 0.05,
        points: Positions | None = None,
        without: Ids | None = None,
        at_least: int | None = None,
        where: Where = None,
        ties: Ties = "include",
    ) -> Region:
        """Where in space a probe could stand, until at most the share `tolerance` is undecided.

        >>> round(line.region("knn", 4, k=1).min_volume, 1)
        1.0
        """
        state = self._state_for(predicate)
        request = request_of(
            state,
            self._filters,
            None,
            predicate,
            eps,
            k,
            ids,
            points=points,
            without=without,
            at_least=at_least,
            where=where,
            ties=ties,
        )
        fields, stats = state.region(_native.Inverse(request), tolerance)
        context = QueryContext(self._handle(), request, probes=None, has_unit=False)
        return Region(
            **fields, stats=Stats(**stats), _space=Space(*state.space()), _context=context
        )

    def _inverse(
        self,
        predicate: str,
        eps: Distance | None,
        k: int | None,
        ids: Ids | None,
        options: InverseOptions,
    ) -> Answer:
        state = self._state_for(predicate)
        request = request_of(state, self._filters, None, predicate, eps, k, ids, **options)
        found = state.inverse(_native.Inverse(request))
        probes = None
        if request.probes is not None:
            request = request._replace(probes=None)
            # Only the hint of an empty answer needs them again.
            probes = None if len(found) else options["probes"]
        has_unit = False
        if isinstance(eps, str):
            _, has_unit = state.distance(eps)
        return Answer(found, QueryContext(self._handle(), request, probes, has_unit))
