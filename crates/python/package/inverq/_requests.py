"""An inverse query, from the user's arguments to the native module's."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypedDict

import numpy as np

from inverq import _native
from inverq._beside import positions, probes_of
from inverq._errors import InvalidError
from inverq._filter import RecentFilters, Where
from inverq._types import Algorithm, Distance, Floats, Ids, Positions, Probes, Ties


class TotalOptions(TypedDict, total=False):
    """See `Queries.inverse_knn`."""

    points: Positions | None
    without: Ids | None
    at_least: int | None
    probes: Probes | None
    where: Where
    probes_where: Where
    ties: Ties
    algorithm: Algorithm


class InverseOptions(TotalOptions, total=False):
    """See `Queries.inverse_knn`."""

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
    filter = None if where is None else filters.native(where)
    probes_filter = None if probes_where is None else filters.native(probes_where)
    return Request(
        predicate,
        distance_of(eps, state),
        k,
        listed(ids),
        None if points is None else positions(points, state),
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
    return state.distance(eps)[0] if isinstance(eps, str) else eps


def listed(ids: Any) -> Any:
    """Ids that can be read twice. Going through an array is slower than through a list."""
    if ids is None or type(ids) is list:
        return ids
    return (
        ids.tolist() if type(ids) is np.ndarray else list(ids) if isinstance(ids, Iterator) else ids
    )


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
    nothing = [None] * sizes.pop()
    queries = zip(*(nothing if part is None else part for part in parts), strict=True)
    return [
        (some, None if at is None else positions(at, state), others) for some, at, others in queries
    ]
