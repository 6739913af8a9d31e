"""The file that makes a folder of indexes one database. It is written last."""

import errno
import json
import os
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path

from inverq._errors import DamagedError, NewerFormatError, NotAnIndexError
from inverq._frames import Space

NAME = "manifest.json"
# The version of the layout of the manifest and its folder.
FORMAT = 1


@dataclass(frozen=True)
class Shard:
    file: str
    count: int
    min: list[float]
    max: list[float]


@dataclass(frozen=True)
class Manifest:
    axes: list[str]
    kept: list[str]
    geo: bool
    weights: list[float]
    shards: list[Shard]
    directory: list[str]
    """Indexes in one dimension, whose coordinate for an id is the number of its shard."""
    id_type: str | None = None
    """The type of the ids in the data frame that the shards were built from."""
    crs: str | None = None
    """The reference system that the input declared."""

    def space(self) -> Space:
        return Space(self.axes, self.geo, self.crs, self.id_type)

    def files(self) -> list[str]:
        return [shard.file for shard in self.shards] + self.directory


def bucket(spelling: str, buckets: int) -> int:
    """The part of the directory that has an id."""
    return zlib.crc32(spelling.encode()) % buckets


def write(folder: Path, manifest: Manifest, temporary_name: str) -> None:
    temporary = folder / temporary_name
    with temporary.open("w", encoding="utf-8") as file:
        json.dump({"inverq_shards": FORMAT, **asdict(manifest)}, file, indent=1)
        file.flush()
        os.fsync(file.fileno())
    temporary.replace(folder / NAME)
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def read(folder: Path) -> Manifest:
    path = folder / NAME
    if folder.is_file():
        cause = "this is a file, not a folder of shards; `inverq.open` opens a single index"
        raise NotADirectoryError(errno.ENOTDIR, cause, str(folder))
    if folder.is_dir() and not path.exists():
        raise NotAnIndexError(f"{folder}: there is no {NAME}, so no build has finished here")
    try:
        fields = json.loads(path.read_bytes())
        if (version := fields.pop("inverq_shards")) > FORMAT:
            raise NewerFormatError(
                f"{path}: written by a newer inverq (format {version}), so upgrade it"
            )
        manifest = Manifest(**{**fields, "shards": [Shard(**shard) for shard in fields["shards"]]})
        # A later build deletes these files.
        if not manifest.directory or any(
            Path(name).name != name or not name.endswith(".iqdb") for name in manifest.files()
        ):
            raise ValueError("it must name indexes in its own folder")
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise DamagedError(f"{path}: the manifest is damaged: {error!r}") from error
    return manifest
