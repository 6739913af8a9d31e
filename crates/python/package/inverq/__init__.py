"""An embedded spatial database that answers inverse queries.

Given some objects, who has all of them in their range, k-nearest or skyline result?

>>> db = inverq.build([[0, 0], [1, 0], [2, 0], [9, 0]], ids=["ada", "bo", "cy", "di"])
>>> db.inverse_knn(["ada", "cy"], k=2).ids
array(['bo'], dtype=object)
"""

from inverq import _native
from inverq._answer import Answer, Hit
from inverq._build import build
from inverq._database import Database, Snapshot, Transaction, open
from inverq._errors import (
    BusyError,
    DamagedError,
    DuplicateIdError,
    Error,
    InputWarning,
    InvalidError,
    NewerFormatError,
    NotAnIndexError,
    UnknownIdError,
)
from inverq._filter import Filter
from inverq._pairs import Pairs
from inverq._region import Region
from inverq._results import Influence, Info, Object, Objects, Sites, Stats

__version__: str = _native.VERSION

__all__ = [
    "Answer",
    "BusyError",
    "DamagedError",
    "Database",
    "DuplicateIdError",
    "Error",
    "Filter",
    "Hit",
    "Influence",
    "Info",
    "InputWarning",
    "InvalidError",
    "NewerFormatError",
    "NotAnIndexError",
    "Object",
    "Objects",
    "Pairs",
    "Region",
    "Sites",
    "Snapshot",
    "Stats",
    "Transaction",
    "UnknownIdError",
    "build",
    "open",
]
