"""An inverse query, from the user's arguments to the native module's."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypedDict

import numpy as np

from inverq import _native
from inverq._beside import positions, probes_of
from inverq._errors import InvalidError
from inverq._filter import RecentFilters, Where
from inverq._types import Algorithm, Distance, Floats, Ids, Positions, Probes, Ties

# A caller may change these collections later, and an iterator can be read only once. `isinstance`
# tries them in order, so the commonest comes first.
_COPIED_TYPES = (list, set, Iterator)


class AggregateOptions(TypedDict, total=False):
    """The options of a count or a sum, which `Database.inverse_knn` describes."""

    points: Positions | None
    without: Ids | None
    at_least: int | None
    probes: Probes | None
    where: Where
    probes_where: Where
    ties: Ties
    algorithm: Algorithm


class InverseOptions(AggregateOptions, total=False):
    """The options of an inverse query, which `Database.inverse_knn` describes."""

    ids_only: bool
    with_members: bool


class Request(NamedTuple):
    """All that the native module is told about an inverse query."""

    predicate: str
    eps: float | None
    k: int | None
    ids: Ids | None
    points: Floats | None = None
    without: Ids | None = None
    at_least: int | None = None
    probes: _native.Snapshot | None = None
    filter: _native.Filter | None = None
    probes_filter: _native.Filter | None = None
    ties: str = "include"
    algorithm: str = "auto"
    ids_only: bool = False
    with_members: bool = False


def request_of(
    state: _native.Snapshot,
    filters: RecentFilters,
    summed: str | None,
    predicate: str,
    eps: Distance | None,
    k: int | None,
    ids: Ids | None,
    /,
    points: Positions | None = None,
    without: Ids | None = None,
    at_least: int | None = None,
    probes: Probes | None = None,
    where: Where = None,
    probes_where: Where = None,
    ties: Ties = "include",
    algorithm: Algorithm = "auto",
    ids_only: bool = False,
    with_members: bool = False,
) -> Request:
    """Convert the arguments of a query. `summed` is a column that the probes must keep.

    The request has copies of the members, since an answer reads them again when the caller may have
    put others into the same list or array.
    """
    filter = None if where is None else filters.native(where)
    probes_filter = None if probes_where is None else filters.native(probes_where)
    return Request(
        predicate,
        distance_of(eps, state),
        k,
        listed(ids),
        None if points is None else positions(points, state).copy(),
        listed(without),
        at_least,
        probes_of(probes, state, probes_filter, summed),
        filter,
        probes_filter,
        ties,
        algorithm,
        ids_only,
        with_members,
    )


def distance_of(eps: Distance | None, state: _native.Snapshot) -> float | None:
    """A distance as a number. One with a unit, such as "400km", becomes metres."""
    return state.distance(eps)[0] if isinstance(eps, str) else eps


def what_ifs_of(points: Floats | None) -> list[list[float]]:
    """The position of each what-if member. `points` may hold none, one or several."""
    if points is None or points.size == 0:
        return []
    what_ifs: list[list[float]] = np.atleast_2d(points).tolist()
    return what_ifs


def listed(ids: Any) -> Any:
    """Ids in a form that can be read again later. Most collections are copied into a new list."""
    if ids is None:
        return None
    if type(ids) is np.ndarray:
        return ids.tolist()
    return list(ids) if isinstance(ids, _COPIED_TYPES) else ids


def batch_of(
    state: _native.Snapshot,
    ids: Iterable[Ids | None] | None,
    points: Iterable[Positions | None] | None,
    without: Iterable[Ids | None] | None,
) -> list[tuple[Ids | None, Floats | None, Ids | None]]:
    """The ids, the points and the unwanted objects of each query."""
    for part in (ids, points, without):
        if isinstance(part, str) or not isinstance(part, Iterable | None):
            given = "a string" if isinstance(part, str) else type(part).__name__
            raise TypeError(f"a batch takes a list with an item for each query, not {given}")
    parts = [None if part is None else list(listed(part)) for part in (ids, points, without)]
    sizes = {len(part) for part in parts if part is not None}
    if len(sizes) != 1:
        raise InvalidError("a batch takes ids or points, with one item for each query in each list")
    absent = [None] * sizes.pop()
    queries = zip(*(absent if part is None else part for part in parts), strict=True)
    return [
        (members, None if what_ifs is None else positions(what_ifs, state), unwanted)
        for members, what_ifs, unwanted in queries
    ]
