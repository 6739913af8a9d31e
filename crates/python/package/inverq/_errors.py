"""What can go wrong. When the operating system refuses, the exception is its `OSError`."""

import errno
import os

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
    """No object has the id in the attribute `id`."""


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


def refuse_existing_file(path: Path, force: bool) -> None:
    if not force and os.path.isfile(path):
        raise FileExistsError(errno.EEXIST, "a file is there; `force` replaces it", os.fspath(path))
