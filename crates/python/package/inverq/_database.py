"""An open index, its snapshots and its transactions."""

import errno
import os
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import TracebackType
from typing import Any, Literal, NamedTuple, NoReturn, Self, Unpack

import numpy as np

from inverq import _native
from inverq._arguments import explained, with_explained_methods
from inverq._arrays import coordinates
from inverq._beside import positions
from inverq._errors import InvalidError, refuse_existing_file
from inverq._filter import Filter
from inverq._queries import Queries
from inverq._results import Object, object_of
from inverq._sources import (
    INDEX_WARNING,
    Reading,
    ReadOptions,
    issue_warnings,
    loses_labels,
    ranks_of,
    source_of,
)
from inverq._types import Floats, Id, Ids, Path, Positions, Value

Kept = Mapping[str, Value] | Sequence[Value]


class Opening(NamedTuple):
    """The arguments of `open`, with which another process can open a database too."""

    path: str
    io: str = "pool"
    pool_pages: int | None = None
    busy_timeout: float = 5.0


class Snapshot(Queries):
    """One committed state of an index, from `Database.read`. It never changes.

    Threads can share it. While it lives, pages that later commits free are not reused.
    """

    __slots__ = ("__weakref__", "_snapshot")

    def __init__(self, snapshot: _native.Snapshot) -> None:
        super().__init__()
        self._snapshot = snapshot

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a snapshot cannot be pickled, since its state may not last; pickle its database"
        )

    def _handle(self) -> Callable[[], Queries | None]:
        # A result must not keep the file's free pages from being reused.
        return weakref.ref(self)

    def _state(self) -> _native.Snapshot:
        return self._snapshot


@with_explained_methods
class Transaction:
    """Changes that take effect together, from `Database.write`.

    As a context manager it commits at the end of the block, or undoes everything if the block
    raises. A single change that is refused has no effect, and the transaction can go on.

    >>> db = inverq.build([[0.0, 0.0]])
    >>> with db.write() as change:
    ...     change.insert("depot", [8.55, 47.39])
    ...     change.delete(0)
    >>> db.objects().ids
    array(['depot'], dtype=object)
    """

    __slots__ = ("_base", "_change", "_is_settled", "_kept")

    def __init__(self, change: _native.Transaction, base: _native.Snapshot) -> None:
        self._change = change
        self._is_settled = False
        self._base: _native.Snapshot | None = base
        self._kept: list[str] = base.describe()["kept"]

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if kind is None and not self._is_settled:
            self.commit()
        else:
            self.rollback()

    def insert(self, id: Id, position: Positions, kept: Kept = ()) -> None:
        """Add an object whose id is not taken. `kept` has a value for each kept column."""
        self._change.put(id, self._position(position), self._values(kept), False)

    def replace(self, id: Id, position: Positions, kept: Kept = ()) -> bool:
        """Add an object in place of any that has its id, and say whether there was one."""
        return self._change.put(id, self._position(position), self._values(kept), True)

    def insert_many(
        self,
        data: Any,
        *,
        ids: Ids | None = None,
        replace: bool = False,
        **read: Unpack[ReadOptions],
    ) -> int:
        """Add the objects of an array, a table or a file, and say how many replaced another.

        The arguments are those of `build`, and columns are by default the ones that it used. Row
        numbers go on from `next_id`. If this fails on a row, the whole transaction is undone.
        """
        geo = self._base is not None and self._base.describe()["geo"]
        reading = Reading(geo=geo, into=self._base, **read)
        source = source_of(data, ids, reading)
        if loses_labels(data, source, reading):
            issue_warnings([INDEX_WARNING])
        _, replaced = self._change.put_all(source, replace)
        issue_warnings(*source.warnings())
        return replaced

    def delete(self, id: Id) -> None:
        """Remove an object. An id that no object has is an `UnknownIdError`."""
        self._change.delete(id)

    def delete_where(self, where: str | Filter) -> int:
        """Remove the objects for which a condition is true, and say how many there were."""
        filter = where if isinstance(where, Filter) else Filter(where)
        return self._change.delete_where(filter._native)

    def get(self, id: Id) -> Object | None:
        """The object with this id, with the changes so far."""
        return object_of(self._change.get(id), self._kept)

    def next_id(self) -> int:
        """One more than the highest integer id that the index has ever had."""
        return self._change.next_id()

    def commit(self) -> None:
        """Make the changes durable and visible."""
        self._base = None
        self._is_settled = True
        self._change.commit()

    def rollback(self) -> None:
        """Undo the changes, unless the transaction has ended."""
        self._base = None
        self._is_settled = True
        self._change.rollback()

    def _similar_ids(self, id: Id) -> str | None:
        return None if self._base is None else self._base.similar_ids(id)

    def _position(self, given: Positions) -> Floats:
        return coordinates(given, 1) if self._base is None else positions(given, self._base, 1)

    def _values(self, kept: Kept) -> list[Value]:
        if isinstance(kept, str):
            raise TypeError("kept is a list or a dictionary of values, not a string")
        if isinstance(kept, Mapping):
            if set(kept) != set(self._kept):
                raise InvalidError(f"the kept columns are {self._kept}, not {list(kept)}")
            kept = [kept[name] for name in self._kept]
        is_number = (np.number, np.bool_)
        return [value.item() if isinstance(value, is_number) else value for value in kept]


@with_explained_methods
class Database(Queries):
    """An open index, from `open` or `build`. Threads and children of `fork` can use it.

    Each of its queries sees the newest commit. A `Snapshot` from `read` answers many queries from
    one state, and saves a few microseconds on each. A database on a file is pickled as its path.
    """

    __slots__ = ("_database", "_opening")

    def __init__(self, database: _native.Database, opening: Opening | None) -> None:
        super().__init__()
        self._database: _native.Database | None = database
        self._opening = opening

    def __reduce__(self) -> tuple[Any, ...]:
        self._open()
        if self._opening is None:
            raise TypeError("a database in memory cannot be pickled; `backup` saves it to a file")
        return _opened, (self._opening,)

    def _handle(self) -> Callable[[], Queries | None]:
        return lambda: None if self._database is None else self

    def __repr__(self) -> str:
        return "<Database, closed>" if self._database is None else super().__repr__()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open(self) -> _native.Database:
        if self._database is None:
            raise InvalidError("this database is closed")
        return self._database

    def _state(self) -> _native.Snapshot:
        return self._open().read()

    def read(self) -> Snapshot:
        """The newest committed state. This never waits for a writer."""
        return Snapshot(self._state())

    def write(self) -> Transaction:
        """Start a transaction. There is one at a time, among all threads and processes."""
        return Transaction(self._open().write(), self._state())

    def compact(
        self,
        *,
        memory: int | None = None,
        knn_radii: int | Iterable[int] | None = None,
        workers: int = -1,
    ) -> None:
        """Pack the index as `build` would, into a new file that atomically takes its place.

        Args:
            memory: The bytes for objects, 1 GiB by default. Any more go to scratch files.
            knn_radii: The values of k to store radii for, as in `build`. An empty list removes the
                radii. By default, the index keeps its values.
            workers: The number of threads, or -1 for all cores.
        """
        self._open().compact(memory, None if knn_radii is None else ranks_of(knn_radii), workers)

    def backup(self, path: Path, *, force: bool = False) -> None:
        """Write the newest committed state to a new file, while others go on reading and writing.

        The copy appears whole or not at all. If a file exists at `path`, that takes `force`. This
        is also how an index in memory is saved.

        >>> inverq.build([[1.0, 2.0]]).backup("saved.iqdb")
        >>> len(inverq.open("saved.iqdb"))
        1
        """
        refuse_existing_file(path, force)
        self._open().backup(path, force)

    def close(self) -> None:
        """Let go of the file, as soon as no snapshot or transaction needs it."""
        self._database = None


def _opened(opening: Opening) -> Database:
    return Database(_native.Database(*opening), opening)


@explained
def open(
    path: Path,
    *,
    io: Literal["pool", "mmap", "direct"] = "pool",
    pool_pages: int | None = None,
    busy_timeout: float = 5.0,
) -> Database:
    """Open an index, which reads a few pages whatever its size.

    Args:
        path: The file.
        io: How pages get into the pool. With "mmap", a file that is cut short kills the process.
            "direct" bypasses the system's cache, for measuring.
        pool_pages: How many pages the pool holds. The default is 64 MiB of them.
        busy_timeout: How many seconds `write` waits for another writer.

    >>> inverq.build([[1.0, 2.0]], "one.iqdb").close()
    >>> with inverq.open("one.iqdb") as db:
    ...     len(db)
    1
    """
    if os.path.isdir(path):
        cause = "this is a folder, not an index; `inverq.dask.open` opens a folder of shards"
        raise IsADirectoryError(errno.EISDIR, cause, os.fspath(path))
    database = _native.Database(path, io, pool_pages, busy_timeout)
    return Database(database, Opening(os.path.abspath(path), io, pool_pages, busy_timeout))
