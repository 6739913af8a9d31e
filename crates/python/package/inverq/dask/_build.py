"""Building the shards: sample, shuffle, one index for each, and then the manifest."""

import errno
import os
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import dask
import dask.dataframe
import numpy as np
import pandas
from numpy.typing import ArrayLike

import inverq
from inverq import _tables, _types
from inverq._arguments import explained
from inverq._errors import DuplicateIdError, Error, InvalidError
from inverq._sources import Reading, issue_warnings
from inverq._types import Floats, Value
from inverq.dask import _cuts, _manifest, _partitions
from inverq.dask._database import Database
from inverq.dask._manifest import Manifest, Shard, bucket
from inverq.dask._survey import Survey, survey

# By default a shard has about this many objects, which one worker builds comfortably.
OBJECTS_PER_SHARD = 10_000_000
# The cuts are chosen from this many positions for each shard, which balances them within some percent.
SAMPLE_PER_SHARD = 1024

# Names that no kept column is likely to have.
ID = "_inverq_id"
SHARD = "_inverq_shard"
BUCKET = "_inverq_bucket"
AXIS = "_inverq_axis_"
KEPT = "_inverq_kept_"


@explained
def build(
    data: Any,
    folder: _types.Path,
    *,
    shards: int | None = None,
    columns: str | Sequence[str] | None = None,
    id: str | None = None,
    row_ids: bool = False,
    index_ids: bool = False,
    keep: str | Sequence[str] = (),
    centroids: bool = False,
    skip_invalid: bool = False,
    geo: bool = False,
    normalize: bool = False,
    weights: ArrayLike | None = None,
    force: bool = False,
    page_size: int | None = None,
    memory: int | None = None,
) -> Database:
    """Build an index for each spatial shard of a Dask data frame, or of a Parquet data set.

    All workers must see `folder` under the same path. The default is a shard for every ten million
    objects, and one shard must fit in a worker's memory. With `force`, an older database in the
    folder stays whole until the new one is. The other arguments are those of `inverq.build`.
    """
    folder = Path(folder).absolute()
    if (folder / _manifest.NAME).exists() and not force:
        raise FileExistsError(errno.EEXIST, "a database is there; `force` replaces it", str(folder))
    if shards is not None and shards < 1:
        raise InvalidError(f"there is at least 1 shard, not {shards}")
    is_path = isinstance(data, str | os.PathLike)
    if index_ids and is_path:
        raise InvalidError("`index_ids` takes the index of a Dask data frame")
    partitions = _partitions.partitions_of(data)
    reading = Reading(
        geo=geo,
        columns=columns,
        id=id,
        row_ids=row_ids,
        index_ids=index_ids,
        keep=keep,
        centroids=centroids,
        skip_invalid=skip_invalid,
    )
    surveyed = survey(partitions, reading)
    issue_warnings(surveyed.warnings, surveyed.skipped)
    # The library works out the weights, and refuses bad ones before the long part.
    info = inverq.build(
        surveyed.corners, geo=geo, normalize=normalize, weights=weights, page_size=page_size
    ).info()
    space = {"geo": True} if geo else {"weights": info.weights}
    options = {**space, "page_size": info.page_size, "memory": memory}
    job = _Job(folder, uuid.uuid4().hex[:12], surveyed, options)
    outdated = _files_in(folder)
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        manifest = job.run(
            partitions, shards or max(1, -(-surveyed.count // OBJECTS_PER_SHARD)), info
        )
        _manifest.write(folder, manifest, f"manifest-{job.token}.tmp")
    except BaseException:
        if not any(job.token in name for name in _files_in(folder)):
            _remove([*folder.glob(f"*-{job.token}*")], folder if is_new else None)
        raise
    _remove([folder / name for name in outdated], None)
    return Database(folder, manifest)


def _files_in(folder: Path) -> list[str]:
    try:
        return _manifest.read(folder).files()
    except (Error, FileNotFoundError):
        return []


def _remove(files: list[Path], folder: Path | None) -> None:
    for file in files:
        file.unlink(missing_ok=True)
    if folder is not None and not any(folder.iterdir()):
        folder.rmdir()


@dataclass(frozen=True)
class _Job:
    """Its tasks can run twice, since each writes one file whole, under a name of this build's own."""

    folder: Path
    token: str
    survey: Survey
    options: dict[str, Any]

    def run(self, partitions: list[Any], shards: int, info: inverq.Info) -> Manifest:
        random = np.random.default_rng(0)
        sample = self.survey.sample
        sample = sample[random.permutation(len(sample))[: SAMPLE_PER_SHARD * shards]]
        cuts = _cuts.plan(
            sample,
            random.integers(1 << 32, size=len(sample)),
            np.array(info.weights),
            range(shards),
        )
        # The tasks need no sample, and each would get a copy.
        job = replace(self, survey=replace(self.survey, sample=sample[:0], corners=sample[:0]))
        parts = [
            dask.delayed(job.label)(part, number, cuts, shards)
            for number, part in enumerate(partitions)
        ]
        labelled = dask.dataframe.from_delayed(
            parts, meta=job.no_rows(cuts, shards), verify_meta=False
        )
        by_shard = _split(labelled.drop(columns=BUCKET), SHARD, shards)
        by_bucket = _split(labelled[[ID, SHARD, BUCKET]], BUCKET, shards)
        built, directory = dask.compute(
            [dask.delayed(job.shard)(part, number) for number, part in enumerate(by_shard)],
            [dask.delayed(job.directory)(part, number) for number, part in enumerate(by_bucket)],
        )
        if errors := [result for result in [*directory, *built] if isinstance(result, Exception)]:
            raise errors[0]
        layout = self.survey.layout
        return Manifest(
            layout.axes,
            layout.kept,
            info.geo,
            info.weights,
            built,
            directory,
            layout.id_type,
            layout.crs,
        )

    def label(self, partition: Any, number: int, cuts: _cuts.Cut | int, shards: int) -> Any:
        first_row = self.survey.first_rows[number]
        if first_row == self.survey.first_rows[number + 1]:
            return self.no_rows(cuts, shards)
        rows = _partitions.read(partition, number, self.survey.reading, first_row)
        return self.frame(rows.ids, rows.positions, rows.kept, cuts, shards)

    def no_rows(self, cuts: _cuts.Cut | int, shards: int) -> Any:
        kept: list[list[Value]] = [[] for _ in self.survey.layout.kept]
        return self.frame([], self.survey.sample[:0], kept, cuts, shards)

    def frame(
        self,
        ids: list[str],
        positions: Floats,
        kept: list[list[Value]],
        cuts: _cuts.Cut | int,
        shards: int,
    ) -> Any:
        """The objects as the library read them, and where each belongs.

        Kept values travel as tagged text, which pandas leaves as it is.
        """
        lots = np.array([bucket(id, 1 << 32) for id in ids], dtype=np.int64)
        columns = {ID: pandas.array(ids, dtype="string")}
        for axis, numbers in enumerate(positions.T):
            columns[f"{AXIS}{axis}"] = numbers
        for column_number, values in enumerate(kept):
            columns[f"{KEPT}{column_number}"] = pandas.array(
                list(map(_tables.tagged, values)), dtype="string"
            )
        columns[SHARD] = _cuts.assign(cuts, positions, lots)
        columns[BUCKET] = lots % shards
        return pandas.DataFrame(columns)

    def shard(self, frame: Any, number: int) -> Shard | Exception:
        name = f"shard-{self.token}-{number}.iqdb"
        layout = self.survey.layout
        axes = [f"{AXIS}{axis}" for axis in range(len(layout.axes))]
        columns = [_tables.pandas_column(column, frame[column]) for column in (ID, *axes)]
        for column_number, kept in enumerate(layout.kept):
            columns.append(_tables.tagged_column(kept, frame[f"{KEPT}{column_number}"]))
        read = {"columns": axes, "id": ID, "keep": layout.kept, "axes": layout.axes}
        built = self.index(_tables.table_of(columns), name, {**read, **self.options})
        if isinstance(built, Exception):
            return built
        bounds = built.bounds()
        return Shard(name, len(built), *(([], []) if bounds is None else bounds.tolist()))

    def directory(self, frame: Any, number: int) -> str | Exception:
        name = f"directory-{self.token}-{number}.iqdb"
        options = {"columns": SHARD, "id": ID, "memory": self.options["memory"]}
        built = self.index(frame.reset_index(drop=True), name, options)
        return built if isinstance(built, Exception) else name

    def index(self, table: Any, name: str, options: dict[str, Any]) -> inverq.Database | Exception:
        """An error is returned, so that no task is still writing when the build cleans up."""
        try:
            return inverq.build(table, self.folder / name, force=True, workers=1, **options)
        except DuplicateIdError as error:
            return DuplicateIdError(f"the id {error.id!r} is used twice", error.id)
        except (Error, OSError) as error:
            return error


def _split(frame: Any, column: str, parts: int) -> list[Any]:
    """Part `i` has the rows with `i` in the column."""
    return list(frame.set_index(column, divisions=[*range(parts), parts]).to_delayed())
