"""A folder of shards, and the queries over all of them."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Literal, TypedDict, Unpack

import numpy as np

from inverq import _native, _types
from inverq._arguments import explained, with_explained_methods
from inverq._beside import index_beside
from inverq._errors import InvalidError
from inverq._filter import Filter, Where
from inverq._joins import check_predicate
from inverq._pairs import Pairs
from inverq._requests import batch_of, distance_of
from inverq._types import Distance, Floats, Ids, Positions, Predicate, Probes, Ties
from inverq.dask import _manifest, _rounds
from inverq.dask._answer import Answer, Rows
from inverq.dask._join import Join
from inverq.dask._manifest import Manifest, bucket
from inverq.dask._shards import Shards
from inverq.dask._steps import Member, MemberSet, Steps, native
from inverq.dask._tasks import on_shards
from inverq.dask._thresholds import Query


class Options(TypedDict, total=False):
    """See `inverq.Database.inverse_knn`. `probes` may also be another folder of shards, once opened."""

    without: Ids | None
    at_least: int | None
    probes: Probes | None
    where: Where
    probes_where: Where


def _filter(where: Where) -> Filter | None:
    return where if where is None or isinstance(where, Filter) else Filter(where)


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
        # An empty index finds the faults of a query.
        nothing = self._shards.index_of([])._state()
        if predicate == "range" and eps is None:
            raise InvalidError("range takes eps, since shards have no radii")
        probes_filter = _filter(probes_where)
        directory = [self._folder / name for name in self._manifest.directory]
        others = self._probes(probes, probes_filter)
        steps = Steps(
            self._shards,
            directory,
            others,
            predicate,
            distance_of(eps, nothing),
            k,
            ties,
            _filter(where),
            probes_filter,
        )
        queries = self._queries(steps, batch_of(nothing, ids, points, without), at_least)
        for query in queries:
            nothing.inverse(_native.Inverse(steps.request(query.member_set, None)))
        parts = [query.parts() for query in queries]
        progress = iter(_rounds.answer_all(steps, [part for some in parts for part in some]))
        answers = []
        for query, some in zip(queries, parts, strict=True):
            done = list(islice(progress, len(some)))
            rows = [
                Rows.joined(part.answers(), steps.probes(), predicate != "skyline") for part in done
            ]
            touched = {shard for part in done for shard in part.touched}
            page_reads = sum(part.page_reads for part in done)
            answers.append(
                query.combined(steps, rows).as_answer(steps.probes(), touched, page_reads)
            )
        return answers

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
        nothing = self._shards.index_of([])
        nothing.join(predicate, k=k, eps=eps, ties=ties, workers=1)
        probes_filter = _filter(probes_where)
        others = self._probes(probes, probes_filter)
        return Join(
            self._shards,
            others,
            k,
            distance_of(eps, nothing._state()),
            ties,
            _filter(where),
            probes_filter,
        ).run(mutual)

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
        if given is None:
            return None
        if isinstance(given, Database):
            probes = given._shards
        else:
            probes = Shards.of_one(
                index_beside(given, self._shards.index_of([])._state(), native(filter))
            )
        ours = self._shards.space
        theirs = probes.space
        if ours.declared_crs and theirs.declared_crs and ours.declared_crs != theirs.declared_crs:
            raise InvalidError(
                f"the reference systems {ours.declared_crs} and {theirs.declared_crs} cannot be mixed"
            )
        # An empty join refuses probes from another kind of space.
        self._shards.index_of([]).join("knn", k=1, probes=probes.index_of([]), workers=1)
        return probes

    def _queries(
        self,
        steps: Steps,
        batch: list[tuple[Ids | None, Floats | None, Ids | None]],
        at_least: int | None,
    ) -> list[Query]:
        """Look up all objects that a batch names, in one round."""
        spelled = [
            [dict.fromkeys(_native.spell_ids(some)) for some in (ids, without)]
            for ids, _, without in batch
        ]
        spellings = list(
            {spelling: None for lists in spelled for some in lists for spelling in some}
        )
        work = ((bucket(spelling, len(steps.directory)), spelling) for spelling in spellings)
        found = on_shards(replace(steps, other_probes=None).look_up, work)
        members: dict[str, Member] = dict(zip(spellings, found, strict=True))
        queries = []
        for (ids, without), (_, at, _) in zip(spelled, batch, strict=True):
            what_ifs = [] if at is None or at.size == 0 else np.atleast_2d(at).tolist()
            member_set = MemberSet([members[spelling] for spelling in ids], what_ifs)
            queries.append(Query(member_set, [members[spelling] for spelling in without], at_least))
        return queries


@explained
def open(folder: _types.Path) -> Database:
    """Open the database that `build` wrote into a folder. This reads its manifest alone."""
    folder = Path(folder).absolute()
    return Database(folder, _manifest.read(folder))
