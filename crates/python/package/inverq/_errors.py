"""What can go wrong. When the operating system refuses, the exception is its `OSError`."""

import errno
import os
from collections.abc import Callable
from typing import Any

from inverq._types import Path


class Error(Exception):
    """The base of inverq's own exceptions."""


class InvalidError(Error, ValueError):
    """An argument or the input breaks a rule or a limit, which the message names."""


class _IdError(Error):
    def __init__(self, message: str, id: int | str) -> None:
        super().__init__(message, id)
        self.id = id

    def __str__(self) -> str:
        return str(self.args[0])


class UnknownIdError(_IdError, KeyError):
    """No object has the id in the attribute `id`. The message suggests similar ones."""

    # The search for similar ids waits until somebody reads the message.
    _suggest: Callable[[], str | None] | None = None

    def __str__(self) -> str:
        suggest, self._suggest = self._suggest, None
        if suggest is not None and (question := suggest()):
            self.args = (f"{self.args[0]}; {question}", self.id)
        return super().__str__()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.id)


class DuplicateIdError(_IdError, ValueError):
    """The id in the attribute `id` would name two objects."""


class BusyError(Error):
    """Another writer kept the index for longer than `busy_timeout`."""


class NotAnIndexError(Error):
    """The file is not an inverq index."""


class NewerFormatError(Error):
    """The file needs a later release."""


class DamagedError(Error):
    """The file is not as it was written."""


class InputWarning(UserWarning):
    """The input was read, but may not mean what it was taken for."""


_ERRNO_OF_KIND = {
    "NotFound": errno.ENOENT,
    "AlreadyExists": errno.EEXIST,
    "PermissionDenied": errno.EACCES,
    "IsADirectory": errno.EISDIR,
    "NotADirectory": errno.ENOTDIR,
    "InvalidInput": errno.EINVAL,
    "StorageFull": errno.ENOSPC,
}


def os_error(message: str, number: int | None, kind: str) -> OSError:
    """The exception for an error of input or output. `OSError` picks its subclass by the number."""
    # The numbers of Windows are not those of `errno`.
    if number is None or os.name == "nt":
        number = _ERRNO_OF_KIND.get(kind, errno.EIO)
    return OSError(number, message)


def refuse_existing_file(path: Path, force: bool) -> None:
    if not force and os.path.isfile(path):
        raise FileExistsError(errno.EEXIST, "a file is there; `force` replaces it", os.fspath(path))
