"""The partitions of the input, each of which one task reads.

Parquet is read by the library's own reader, as `inverq.build` reads it. Going through pandas would
turn integers with a null among them into floats, and lose the reference system.
"""

import os
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

import fsspec
from dask.utils import natural_sort_key

from inverq import _native, _types
from inverq._errors import InvalidError
from inverq._sources import Layout, Reading, loses_labels, source_of
from inverq._types import Floats, Value

# A piece of a Parquet file has about this many rows, unless one row group has more.
ROWS_PER_PIECE = 1_000_000
# This is past the last row group of any file, so a range that ends here takes them all.
ALL_ROW_GROUPS = 2**31


@dataclass(frozen=True)
class LocalPiece:
    """Some row groups of a file that all workers see."""

    piece: tuple[_types.Path, _types.Path, int, int]


@dataclass(frozen=True)
class RemoteFile:
    """A file at a URL, which a task copies before it reads it."""

    url: str
    inner_path: str


@dataclass(frozen=True)
class Rows:
    """The valid rows of a partition."""

    ids: list[str]
    positions: Floats
    kept: list[list[Value]]
    layout: Layout
    warnings: list[str]
    skipped: int
    lost_labels_from: int | None
    """The first label of an index that counts up but is not the ids, or -1 for any other such index."""


def partitions_of(data: Any) -> list[Any]:
    """Each partition of a Dask data frame, or each piece of the Parquet data at a path or a URL."""
    if hasattr(data, "to_delayed"):
        return list(data.to_delayed())
    if not isinstance(data, str | os.PathLike):
        raise TypeError(
            f"`data` is a Dask data frame or the path of Parquet data, not {type(data).__module__}."
            f"{type(data).__name__}; `dask.dataframe.from_pandas` converts a frame of pandas"
        )
    if os.path.exists(data):
        return _local_pieces(data)
    system, _, paths = fsspec.get_fs_token_paths(os.fspath(data))
    if not paths:
        raise FileNotFoundError(f"no file matches {os.fspath(data)!r}")
    partitions: list[Any] = []
    for path in sorted(paths, key=natural_sort_key):
        if "file" in system.protocol:
            partitions += _local_pieces(path)
        else:
            partitions += _remote_files(system, path)
    return partitions


def _local_pieces(path: _types.Path) -> list[LocalPiece]:
    pieces = _native.parquet_pieces(Path(path).absolute(), ROWS_PER_PIECE)
    return [LocalPiece(piece) for piece in pieces]


def _remote_files(system: Any, path: str) -> list[RemoteFile]:
    if not system.isdir(path):
        return [RemoteFile(system.unstrip_protocol(path), "")]
    files = []
    for file in sorted(system.find(path), key=natural_sort_key):
        inner = PurePosixPath(file).relative_to(path)
        is_hidden = any(part.startswith((".", "_")) for part in inner.parts)
        if inner.suffix in (".parquet", ".parq", ".pq") and not is_hidden:
            files.append(RemoteFile(system.unstrip_protocol(file), str(inner)))
    if not files:
        raise InvalidError(f"{path}: is a folder without Parquet files")
    return files


def read(partition: Any, number: int, reading: Reading, first_row: int) -> Rows:
    """Read one partition. Without a column of ids, its rows are numbered from `first_row`."""
    if isinstance(partition, LocalPiece):
        return _rows(_native.Source.parquet_piece(partition.piece, reading), first_row)
    if isinstance(partition, RemoteFile):
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, PurePosixPath(partition.url).name)
            system, path = fsspec.url_to_fs(partition.url)
            system.get_file(path, str(copy))
            piece = LocalPiece((copy, partition.inner_path, 0, ALL_ROW_GROUPS))
            return read(piece, number, reading, first_row)
    try:
        source = source_of(partition, None, reading)
        rows = _rows(source, first_row)
    except InvalidError as error:
        raise InvalidError(f"partition {number}: {error}") from None
    if not loses_labels(partition, source, reading):
        return rows
    first = partition.index[0]
    counts_up = partition.index.dtype.kind in "iu" and not loses_labels(
        partition, source, reading, int(first)
    )
    return replace(rows, lost_labels_from=int(first) if counts_up else -1)


def _rows(source: _native.Source, first_row: int) -> Rows:
    ids, positions, kept = source.rows(first_row)
    warnings, skipped = source.warnings()
    return Rows(ids, positions, kept, Layout(**source.layout()), warnings, skipped, None)
