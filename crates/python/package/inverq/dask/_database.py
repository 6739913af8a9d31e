"""A folder of shards, and the queries over all of them."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Literal, TypedDict, Unpack

from inverq import _native, _types
from inverq._arguments import explained, with_explained_methods
from inverq._beside import index_beside
from inverq._database import Database as SingleDatabase
from inverq._errors import InvalidError
from inverq._filter import Filter, Where, as_filter, native_filter
from inverq._joins import check_predicate
from inverq._pairs import Pairs
from inverq._requests import batch_of, distance_of, what_ifs_of
from inverq._types import Distance, Floats, Ids, Positions, Predicate, Probes, Ties
from inverq.dask import _manifest, _rounds
from inverq.dask._answer import Answer, Rows
from inverq.dask._join import Join
from inverq.dask._manifest import Manifest, bucket
from inverq.dask._shards import Shards
from inverq.dask._steps import Member, MemberSet, Steps
from inverq.dask._tasks import on_shards
from inverq.dask._thresholds import Query


class Options(TypedDict, total=False):
    """The options of an inverse query, which `inverq.Database.inverse_knn` describes.

    `probes` may also be another folder of shards, once opened.
    """

    without: Ids | None
    at_least: int | None
    probes: Probes | None
    where: Where
    probes_where: Where


@with_explained_methods
class Database:
    """The shards in a folder, from `open` or `build`. Answers equal those of a single index."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self._folder = folder
        self._manifest = manifest
        self._shards = Shards.in_folder(folder, manifest)

    def __len__(self) -> int:
        return sum(shard.count for shard in self._manifest.shards)

    def __repr__(self) -> str:
        return f"<Database of {len(self)} objects in {len(self._manifest.shards)} shards>"

    def inverse_range(
        self,
        ids: Ids | None,
        eps: Distance,
        *,
        points: Positions | None = None,
        **options: Unpack[Options],
    ) -> Answer:
        """The probes that are at most `eps` from every member."""
        return self._inverse("range", ids, eps, None, points, "include", **options)

    def inverse_knn(
        self,
        ids: Ids | None,
        k: int,
        *,
        points: Positions | None = None,
        ties: Ties = "include",
        **options: Unpack[Options],
    ) -> Answer:
        """The probes that have every member among their `k` nearest objects."""
        return self._inverse("knn", ids, None, k, points, ties, **options)

    def inverse_skyline(
        self, ids: Ids | None, *, points: Positions | None = None, **options: Unpack[Options]
    ) -> Answer:
        """The probes that have every member in their dynamic skyline."""
        return self._inverse("skyline", ids, None, None, points, "include", **options)

    def inverse_batch(
        self,
        predicate: Predicate,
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
    ) -> list[Answer]:
        """Many inverse queries. `ids`, `points` and `without` have an item for each."""
        if predicate == "range" and eps is None:
            raise InvalidError("range takes eps, since shards have no radii")
        empty = self._empty_index()._state()
        probes_filter = as_filter(probes_where)
        steps = Steps(
            objects=self._shards,
            directory=[self._folder / name for name in self._manifest.directory],
            other_probes=self._probes(probes, probes_filter),
            predicate=predicate,
            eps=distance_of(eps, empty),
            k=k,
            ties=ties,
            where=as_filter(where),
            probes_where=probes_filter,
        )
        queries = _look_up(steps, batch_of(empty, ids, points, without), at_least)
        # The library refuses a query that is not valid, before the rounds start.
        for query in queries:
            empty.inverse(_native.Inverse(steps.request(query.member_set, None)))
        return _answer_all(steps, queries)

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
    ) -> Pairs:
        """Every probe's `k` nearest objects, or those within `eps`, as `inverq.Database.join` gives them.

        There is a task for each shard of probes, and all rows are gathered in this process.
        """
        check_predicate(predicate, k)
        if mutual and (probes is not None or probes_where is not None):
            raise InvalidError(
                "over shards, a mutual join takes neither `probes` nor `probes_where`"
            )
        empty = self._empty_index()
        # The library refuses a join that is not valid, before any task starts.
        empty.join(predicate, k=k, eps=eps, ties=ties, workers=1)
        probes_filter = as_filter(probes_where)
        join = Join(
            objects=self._shards,
            other_probes=self._probes(probes, probes_filter),
            k=k,
            eps=distance_of(eps, empty._state()),
            ties=ties,
            where=as_filter(where),
            probes_where=probes_filter,
        )
        return join.run(mutual)

    def _empty_index(self) -> SingleDatabase:
        """An index in the same space without objects, on which the library can check arguments."""
        return self._shards.index_of([])

    def _inverse(
        self,
        predicate: Predicate,
        ids: Ids | None,
        eps: Distance | None,
        k: int | None,
        points: Positions | None,
        ties: Ties,
        /,
        without: Ids | None = None,
        at_least: int | None = None,
        probes: Probes | None = None,
        where: Where = None,
        probes_where: Where = None,
    ) -> Answer:
        return self.inverse_batch(
            predicate,
            [ids],
            eps=eps,
            k=k,
            points=[points],
            without=[without],
            at_least=at_least,
            probes=probes,
            where=where,
            probes_where=probes_where,
            ties=ties,
        )[0]

    def _probes(self, given: Probes | None, filter: Filter | None) -> Shards | None:
        """The probes as shards, or None if the objects are their own probes."""
        if given is None:
            return None
        if isinstance(given, Database):
            probes = given._shards
        else:
            index = index_beside(given, self._empty_index()._state(), native_filter(filter))
            probes = Shards.of_one(index)
        ours = self._shards.space
        theirs = probes.space
        if ours.declared_crs and theirs.declared_crs and ours.declared_crs != theirs.declared_crs:
            raise InvalidError(
                f"the reference systems {ours.declared_crs} and {theirs.declared_crs} cannot be mixed"
            )
        # An empty join refuses probes from another kind of space.
        self._empty_index().join("knn", k=1, probes=probes.index_of([]), workers=1)
        return probes


def _look_up(
    steps: Steps,
    batch: list[tuple[Ids | None, Floats | None, Ids | None]],
    at_least: int | None,
) -> list[Query]:
    """Make the queries of a batch. All objects that they name are looked up in one round."""
    member_ids = [_distinct_spellings(ids) for ids, _, _ in batch]
    unwanted_ids = [_distinct_spellings(without) for _, _, without in batch]
    is_member = dict.fromkeys(chain(*member_ids), True)
    for spelling in chain(*unwanted_ids):
        is_member.setdefault(spelling, False)
    work = (
        (bucket(spelling, len(steps.directory)), (spelling, is_member[spelling]))
        for spelling in is_member
    )
    # A look-up needs no index of probes, which may be one that workers cannot read.
    found = on_shards(replace(steps, other_probes=None).look_up, work)
    object_of: dict[str, Member] = {member.spelling: member for member in found}
    queries = []
    for ids, without, (_, points, _) in zip(member_ids, unwanted_ids, batch, strict=True):
        member_set = MemberSet([object_of[spelling] for spelling in ids], what_ifs_of(points))
        queries.append(Query(member_set, [object_of[spelling] for spelling in without], at_least))
    return queries


def _distinct_spellings(ids: Ids | None) -> list[str]:
    return list(dict.fromkeys(_native.spell_ids(ids)))


def _answer_all(steps: Steps, queries: list[Query]) -> list[Answer]:
    """Run the parts of all queries in the same rounds, and put each query's answer together."""
    parts_of_queries = [query.parts() for query in queries]
    all_states = iter(_rounds.answer_all(steps, list(chain(*parts_of_queries))))
    probes = steps.probes()
    answers = []
    for query, parts in zip(queries, parts_of_queries, strict=True):
        states = list(islice(all_states, len(parts)))
        rows = [Rows.joined(state.answers(), probes, steps.has_distances()) for state in states]
        touched = {shard for state in states for shard in state.touched}
        page_reads = sum(state.page_reads for state in states)
        answers.append(query.combined(steps, rows).as_answer(probes, touched, page_reads))
    return answers


@explained
def open(folder: _types.Path) -> Database:
    """Open the database that `build` wrote into a folder. This reads its manifest alone."""
    folder = Path(folder).absolute()
    return Database(folder, _manifest.read(folder))
