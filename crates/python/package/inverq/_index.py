"""What a database and a snapshot can say about themselves."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from inverq import _native
from inverq._arguments import with_explained_methods
from inverq._filter import RecentFilters, Where
from inverq._results import Info, Object, Objects, fields_of, object_of
from inverq._sources import issue_warnings
from inverq._types import Floats, Id


@with_explained_methods
class Index(ABC):
    """The base of the classes with queries, which reach the objects through `_state`."""

    __slots__ = ("_filters", "_has_checked_flat_map")

    def __init__(self) -> None:
        self._filters = RecentFilters()
        self._has_checked_flat_map = False

    @abstractmethod
    def _state(self) -> _native.Snapshot:
        """The committed state that the next query should see."""

    @abstractmethod
    def _handle(self) -> Callable[[], Any]:
        """A function that a result may keep. It gives this object, or None once that is closed."""

    def _state_for(self, predicate: str) -> _native.Snapshot:
        """The state for a query. The first that has distances warns of degrees on a flat map."""
        state = self._state()
        if not self._has_checked_flat_map and predicate in ("range", "knn"):
            self._has_checked_flat_map = True
            if warning := state.flat_map_warning():
                issue_warnings([warning])
        return state

    def _similar_ids(self, id: Id) -> str | None:
        get_index = self._handle()
        is_open = get_index() is not None
        return self._state().similar_ids(id) if is_open else None

    def __len__(self) -> int:
        return len(self._state())

    def __repr__(self) -> str:
        info = self.info()
        return f"<{type(self).__name__} of {info.count} objects on the axes {info.axes}>"

    def info(self) -> Info:
        """What the index is, and how large."""
        return Info(**self._state().describe())

    def bounds(self) -> Floats | None:
        """The lowest and the highest corner of the box around all objects, unless there are none."""
        corners = self._state().bounds()
        return None if corners is None else np.array(corners)

    def get(self, id: Id) -> Object | None:
        """The object with this id, if there is one."""
        state = self._state()
        return object_of(state.get(id), state.describe()["kept"])

    def objects(self, *, where: Where = None) -> Objects:
        """All objects in order of id, or those for which a condition is true."""
        return Objects(**fields_of(self._state().objects(self._filters.native(where))))

    def check(self) -> None:
        """Read every page, and raise `DamagedError` unless all is as it should be."""
        self._state().check()

    def clear_pool(self) -> None:
        """Empty the pool, so that the next query reads all its pages from the file."""
        self._state().clear_pool()
