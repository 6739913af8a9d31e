"""Clear errors for arguments of a wrong type.

Nothing is checked while a call succeeds. If it fails in a way that a wrong type could explain, its
arguments are compared with what their names stand for. A name means the same in every function.
"""

import difflib
import functools
import inspect
import numbers
import os
import typing
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from inverq._errors import InvalidError, UnknownIdError
from inverq._filter import Filter

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)


class Kind(NamedTuple):
    description: str
    has: Callable[[Any], bool]


def _of_type(description: str, *types: Any) -> Kind:
    return Kind(description, lambda value: isinstance(value, types))


def _one_or_many(description: str, item: Any) -> Kind:
    def has(value: Any) -> bool:
        items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        return all(isinstance(each, item) for each in items)

    return Kind(description, has)


_INTEGER = _of_type("an integer", numbers.Integral)
_NAMES_OF_KIND = {
    _INTEGER: "k at_least choose workers memory page_size pool_pages shards",
    _of_type("a number", numbers.Real): "tolerance busy_timeout",
    _of_type('a number, or a string such as "400km"', numbers.Real, str): "eps r",
    _of_type("True or False", bool, np.bool_): "geo normalize force mutual ids_only with_members "
    "row_ids index_ids centroids skip_invalid header replace",
    _of_type("a string", str): "predicate ties algorithm method io sum column encoding separator "
    "decimal quote escape",
    _of_type("a path", str, os.PathLike): "path folder",
    _of_type("a string or a Filter", str, Filter): "where probes_where",
    _one_or_many("a list of strings", str): "axes best",
    _one_or_many("an integer or a list of them", numbers.Integral): "knn_radii",
}
_KINDS = {name: kind for kind, names in _NAMES_OF_KIND.items() for name in names.split()}
_POSITIONS = {"point", "points", "position", "min", "max", "x", "weights"}
_NOT_NEGATIVE = {"choose", "memory", "page_size", "pool_pages"}


def _fault_of_value(name: str, value: Any) -> Exception | None:
    given = type(value).__name__
    kind = _KINDS.get(name)
    if kind is not None and not kind.has(value):
        return TypeError(
            f"`{name}` is {kind.description}, not {'None' if value is None else given}"
        )
    if kind is _INTEGER and not (0 if name in _NOT_NEGATIVE else -(2**63)) <= value < 2**63:
        return InvalidError(f"`{name}` is out of range: {value}")
    if name in _POSITIONS and (value is None or isinstance(value, str | dict | set)):
        return TypeError(f"`{name}` takes numbers, a data frame or points of Shapely, not {given}")
    if name in ("probes", "candidates", "data") and isinstance(value, numbers.Number | dict | set):
        return TypeError(f"`{name}` is an index, a path, a data frame or an array, not {given}")
    if name in ("keep", "columns") and not isinstance(value, Iterable):
        return TypeError(f"`{name}` is a name or a list of names, not {given}")
    if name == "kept" and not isinstance(value, Iterable):
        return TypeError(f"`kept` is a list or a dictionary of values, not {given}")
    return None


def _fault_of_call(function: Callable[..., Any], args: Any, kwargs: Any) -> Exception | None:
    signature = inspect.signature(function)
    try:
        bound = signature.bind(*args, **kwargs).arguments
    except TypeError:
        # Python's own message names the function and the argument.
        return None
    for name, parameter in signature.parameters.items():
        if parameter.kind is not parameter.VAR_KEYWORD:
            continue
        known = [*typing.get_args(parameter.annotation)[0].__annotations__, *signature.parameters]
        for key in (options := bound.pop(name, {})).keys() - known:
            hint = "".join(
                f"; did you mean `{near}`?" for near in difflib.get_close_matches(key, known, 1)
            )
            return TypeError(f"{function.__name__}() has no argument `{key}`{hint}")
        if not isinstance(options.get("id"), str | None):
            return TypeError(f"`id` is the name of a column, not {type(options['id']).__name__}")
        bound |= options
    for name, value in bound.items():
        declared = signature.parameters.get(name)
        may_be_none = (
            declared is None or "None" in str(declared.annotation) or declared.default is None
        )
        if not (value is None and may_be_none) and (fault := _fault_of_value(name, value)):
            return fault
    return None


def explained(function: Function) -> Function:
    """Make a public function name the argument that is wrong, and suggest ids for an unknown one."""

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        try:
            return function(*args, **kwargs)
        except UnknownIdError as error:
            if args and hasattr(args[0], "_similar_ids"):
                error._suggest = functools.partial(args[0]._similar_ids, error.id)
            raise
        except (TypeError, ValueError, OverflowError, AttributeError):
            fault = _fault_of_call(function, args, kwargs)
            if fault is None:
                raise
            raise fault from None

    return typing.cast(Function, call)


def with_explained_methods(owner: Class) -> Class:
    """Apply `explained` to each public method that a class defines."""
    for name, member in list(vars(owner).items()):
        if inspect.isfunction(member) and not name.startswith("_"):
            setattr(owner, name, explained(member))
    return owner
