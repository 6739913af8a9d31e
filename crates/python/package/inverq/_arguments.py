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
    """The values that an argument may have."""

    description: str
    accepts: Callable[[Any], bool]


def _of_type(description: str, *types: Any) -> Kind:
    return Kind(description, lambda value: isinstance(value, types))


def _one_or_many(description: str, item: Any) -> Kind:
    def accepts(value: Any) -> bool:
        items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        return all(isinstance(each, item) for each in items)

    return Kind(description, accepts)


_INTEGER = _of_type("an integer", numbers.Integral)
# The names of the arguments of each kind, separated by spaces.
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
_INT64 = np.iinfo(np.int64)


def _error_of_value(name: str, value: Any) -> Exception | None:
    """What is wrong with a value for an argument of this name, if anything."""
    given = type(value).__name__
    kind = _KINDS.get(name)
    if kind is not None and not kind.accepts(value):
        return TypeError(
            f"`{name}` is {kind.description}, not {'None' if value is None else given}"
        )
    least = 0 if name in _NOT_NEGATIVE else _INT64.min
    if kind is _INTEGER and not least <= value <= _INT64.max:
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


def _error_of_options(
    function: Callable[..., Any], known: list[str], options: dict[str, Any]
) -> Exception | None:
    """What is wrong with the keywords that a function takes as `**options`, which Python does not check."""
    for name in options:
        if name not in known:
            similar = difflib.get_close_matches(name, known, n=1)
            hint = f"; did you mean `{similar[0]}`?" if similar else ""
            return TypeError(f"{function.__name__}() has no argument `{name}`{hint}")
    # Only among the options does `id` name a column. Elsewhere it is an object's id.
    if not isinstance(options.get("id"), str | None):
        return TypeError(f"`id` is the name of a column, not {type(options['id']).__name__}")
    return None


def _may_be_none(parameter: inspect.Parameter | None) -> bool:
    """Whether an argument may be None. One of the `**options` has no parameter, and always may."""
    return parameter is None or "None" in str(parameter.annotation) or parameter.default is None


def _error_of_call(function: Callable[..., Any], args: Any, kwargs: Any) -> Exception | None:
    """The error for the first argument of a call that is wrong, if there is one."""
    signature = inspect.signature(function)
    try:
        arguments = signature.bind(*args, **kwargs).arguments
    except TypeError:
        # Python's own message names the function and the argument.
        return None
    for name, parameter in signature.parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            options = arguments.pop(name, {})
            # The annotation is `Unpack` of a `TypedDict`, whose keys are the options.
            (typed_dict,) = typing.get_args(parameter.annotation)
            known = [*typed_dict.__annotations__, *signature.parameters]
            if error := _error_of_options(function, known, options):
                return error
            arguments |= options
    for name, value in arguments.items():
        if value is None and _may_be_none(signature.parameters.get(name)):
            continue
        if error := _error_of_value(name, value):
            return error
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
            clearer = _error_of_call(function, args, kwargs)
            if clearer is None:
                raise
            raise clearer from None

    return typing.cast(Function, call)


def with_explained_methods(owner: Class) -> Class:
    """Apply `explained` to each public method that a class defines."""
    for name, member in list(vars(owner).items()):
        if inspect.isfunction(member) and not name.startswith("_"):
            setattr(owner, name, explained(member))
    return owner
