"""Every probe's forward query at once: as pairs, added up for each object, or to place a new one."""

from functools import partial
from typing import Literal, NamedTuple

from inverq import _native
from inverq._arguments import with_explained_methods
from inverq._beside import index_beside, probes_of
from inverq._errors import InvalidError
from inverq._filter import Where
from inverq._frames import Space
from inverq._index import Index
from inverq._pairs import Pairs
from inverq._progress import showing_progress
from inverq._requests import distance_of
from inverq._results import Influence, Objects, Sites, Stats, fields_of
from inverq._types import Distance, Probes, Ties


class _Prepared(NamedTuple):
    """A join, and the states of the two indexes that it reads. They may be the same."""

    join: _native.Join
    objects: _native.Snapshot
    probes: _native.Snapshot


def check_predicate(predicate: str, k: int | None) -> None:
    """Refuse a predicate that a join does not have, or that does not go with `k`."""
    if predicate not in ("knn", "range"):
        raise InvalidError(f'the predicate of a join is "knn" or "range", not {predicate!r}')
    if (predicate == "knn") != (k is not None):
        raise InvalidError("knn takes k, and range takes eps")


def _sides(probes: _native.Snapshot, objects: _native.Snapshot) -> tuple[Objects, Objects]:
    """Read all probes and all objects. An index that is both is read once."""
    all_objects = Objects(**fields_of(objects.objects(None)))
    if probes is objects:
        return all_objects, all_objects
    return Objects(**fields_of(probes.objects(None))), all_objects


@with_explained_methods
class Joins(Index):
    """The joins of a database or a snapshot, and the queries that are built on them."""

    __slots__ = ()

    def _prepare(
        self,
        k: int | None,
        eps: Distance | None,
        ties: Ties,
        probes: Probes | None,
        where: Where,
        probes_where: Where,
        summed: str | None,
    ) -> _Prepared:
        state = self._state_for("knn")
        probes_filter = self._filters.native(probes_where)
        others = probes_of(probes, state, probes_filter, summed)
        join = _native.Join(
            k, distance_of(eps, state), ties, others, self._filters.native(where), probes_filter
        )
        return _Prepared(join, state, state if others is None else others)

    def join(
        self,
        predicate: Literal["knn", "range"],
        *,
        k: int | None = None,
        eps: Distance | None = None,
        probes: Probes | None = None,
        where: Where = None,
        probes_where: Where = None,
        ties: Ties = "include",
        mutual: bool = False,
        workers: int = -1,
        progress: bool = False,
    ) -> Pairs:
        """Every probe's `k` nearest objects, or those within `eps`, as a table of pairs.

        Without `probes`, each object is paired with the others, and `mutual` keeps a pair only if
        each has the other in its result. `progress` shows on standard error how far the work has
        come. The other options are those of `inverse_knn`.
        """
        check_predicate(predicate, k)
        with showing_progress("joining", progress) as reports:
            join, objects, probes_state = self._prepare(
                k, eps, ties, probes, where, probes_where, None
            )
            (probe_ids, ids, ranks, distances), stats = join.pairs(
                objects, mutual, workers, reports
            )
        return Pairs(
            probes=probe_ids,
            ids=ids,
            ranks=ranks,
            distances=distances,
            stats=Stats(**stats),
            _id_types=(Space(*probes_state.space()).id_type, Space(*objects.space()).id_type),
            _read_sides=partial(_sides, probes_state, objects),
        )

    def influence(
        self,
        k: int | None = None,
        *,
        eps: Distance | None = None,
        probes: Probes | None = None,
        sum: str | None = None,
        where: Where = None,
        probes_where: Where = None,
        ties: Ties = "include",
        workers: int = -1,
        progress: bool = False,
    ) -> Influence:
        """For every object, how many probes have it among their `k` nearest, or within `eps`.

        `sum` names a column of the probes that is added up too. See `join` for the other options.

        >>> line.influence(1).counts
        array([1, 2, 2, 2, 2, 2, 2, 2, 2, 1])
        """
        with showing_progress("counting", progress):
            join, objects, _ = self._prepare(k, eps, ties, probes, where, probes_where, sum)
            table, counts, sums, stats = join.influence(objects, sum, workers)
        return Influence(**fields_of(table), counts=counts, sums=sums, stats=Stats(**stats))

    def sites(
        self,
        candidates: Probes,
        *,
        k: int | None = None,
        eps: Distance | None = None,
        probes: Probes | None = None,
        sum: str | None = None,
        choose: int | None = None,
        where: Where = None,
        probes_where: Where = None,
        ties: Ties = "include",
        workers: int = -1,
        progress: bool = False,
    ) -> Sites:
        """How many probes a new object would gain at each of the `candidates`, or their `sum`.

        With `k`, it gains the probes that would have it among their nearest. With `eps`, it gains
        those within that distance that have no object within it yet. `choose` picks up to that many
        candidates, one at a time, each for what it adds to the earlier ones.

        >>> line.sites([[12.0], [30.0]], k=1, probes=[[11.0], [13.0], [40.0]], choose=2).gains
        array([3])
        """
        with showing_progress("comparing sites", progress):
            join, objects, _ = self._prepare(k, eps, ties, probes, where, probes_where, sum)
            table, gains, stats = join.sites(
                objects, index_beside(candidates, objects), sum, choose, workers
            )
        return Sites(**fields_of(table), gains=gains, stats=Stats(**stats))
