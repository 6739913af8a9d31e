"""Conditions that select objects or probes by their columns."""

from typing import Any, TypeAlias

import numpy as np

from inverq import _native
from inverq._types import Value


class Filter:
    """A condition in a part of SQL, with a value for each `?` in it.

    A plain string does as well wherever a filter is taken. Bind whatever comes from your users,
    since a bound value is never parsed.

    >>> line.objects(where=inverq.Filter("x > ? AND id != ?", 6.5, 8)).ids
    array([7, 9])
    """

    __slots__ = ("_expression", "_native", "_values")

    def __init__(self, expression: str, *values: Value) -> None:
        if not isinstance(expression, str):
            raise TypeError(f"an expression is a string, not {type(expression).__name__}")
        self._expression = expression
        self._values = [
            value.item() if isinstance(value, np.generic) else value for value in values
        ]
        self._native = _native.Filter(expression, self._values)

    def __repr__(self) -> str:
        return f"Filter({', '.join(map(repr, [self._expression, *self._values]))})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Filter, (self._expression, *self._values)


Where: TypeAlias = str | Filter | None


def as_filter(where: Where) -> Filter | None:
    return where if where is None or isinstance(where, Filter) else Filter(where)


def native_filter(filter: Filter | None) -> _native.Filter | None:
    return None if filter is None else filter._native


class RecentFilters:
    """The filters of the last few strings. A filter keeps work that the next query can use."""

    __slots__ = ("_filters",)

    # Few are kept, since each may hold a temporary tree of the objects that pass.
    CAPACITY = 4

    def __init__(self) -> None:
        self._filters: dict[str, Filter] = {}

    def native(self, where: Where) -> _native.Filter | None:
        if where is None:
            return None
        if isinstance(where, Filter):
            return where._native
        # Threads share this, so the dictionary is replaced and never changed.
        filters = self._filters
        found = filters.get(where)
        if found is None:
            found = Filter(where)
            oldest_first = [*filters.items(), (where, found)]
            self._filters = dict(oldest_first[-self.CAPACITY :])
        return found._native
