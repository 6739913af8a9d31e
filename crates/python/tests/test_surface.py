"""The public names of the package are those in surface/python.txt."""

import dataclasses
import inspect
import os
import re
import typing
from pathlib import Path

import inverq
import inverq.dask

RECORD = Path(__file__).parents[3] / "surface/python.txt"
# Programs rely on these through `len`, `with`, `for`, indexing and `in`.
PROTOCOLS = ("__len__", "__enter__", "__iter__", "__getitem__", "__contains__")


def function_lines(name, function):
    """A line for each parameter, so that a new one with a default changes no other."""
    yield f"{name}()"
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield from (
                f"{name}({key}=)"
                for key in typing.get_args(parameter.annotation)[0].__annotations__
            )
        elif parameter.name != "self":
            position = "" if parameter.kind is parameter.KEYWORD_ONLY else f"#{place} "
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            yield f"{name}({position}{parameter.name}{default})"


def class_lines(name, kind):
    yield name
    if issubclass(kind, BaseException):
        yield from (
            f"{name} is {base.__name__}"
            for base in kind.__mro__[1:-2]
            if not base.__name__.startswith("_")
        )
        return
    if dataclasses.is_dataclass(kind):
        fields = [field.name for field in dataclasses.fields(kind)]
        yield from (f"{name}.{field}" for field in fields if not field.startswith("_"))
    for key, member in inspect.getmembers(kind):
        if key in PROTOCOLS or not key.startswith("_") and not callable(member):
            yield f"{name}.{key}"
        elif not key.startswith("_"):
            yield from function_lines(f"{name}.{key}", member)


def test_the_public_names_are_the_recorded_ones():
    lines, recorded = set(), set(RECORD.read_text().splitlines())
    for module in (inverq, inverq.dask):
        for name in module.__all__:
            member = getattr(module, name)
            describe = class_lines if inspect.isclass(member) else function_lines
            lines.update(describe(f"{module.__name__}.{name}", member))
    # A parameter that has gained a default still takes every call that it took without one.
    lines |= recorded & {re.sub(r"=.+\)$", ")", line) for line in lines}
    assert not recorded - lines, "programs may rely on these, which are gone or changed"
    if "INVERQ_BLESS" in os.environ:
        RECORD.write_text("".join(f"{line}\n" for line in sorted(lines)))
    else:
        assert not lines - recorded, "INVERQ_BLESS=1 adds these for good"
