"""The C library, through programs in C."""

import ctypes
import re
import subprocess
from pathlib import Path

import pytest

HEADER = (Path(__file__).parents[1] / "include/inverq.h").read_text()
SANITIZED = "-fsanitize=address,undefined"


def run(program):
    done = subprocess.run(
        [program], cwd=program.parent, capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize("static", [False, True])
def test_the_example_runs_clean_under_the_address_sanitizer(compile_c, static):
    printed = run(compile_c("examples/shops.c", SANITIZED, static=static))
    assert printed == "butcher, 1 from the farthest\npage reads: 1\n"


def test_every_call_works_and_names_its_errors(compile_c):
    run(compile_c("tests/calls.c", SANITIZED))


def test_forks_and_a_limit_on_memory_harm_nothing(compile_c):
    run(compile_c("tests/host.c"))


def test_null_is_an_error_for_every_function(built):
    library = ctypes.CDLL(built / "libinverq_c.so")
    library.inverq_error_message.restype = ctypes.c_char_p

    class Id(ctypes.Structure):
        _fields_ = [
            ("integer", ctypes.c_uint64),
            ("bytes", ctypes.c_void_p),
            ("len", ctypes.c_size_t),
        ]

    def zero(parameter):
        if "*" in parameter:
            return None
        return (
            Id()
            if "inverq_id" in parameter
            else ctypes.c_double()
            if "double" in parameter
            else ctypes.c_uint64()
        )

    declared = re.findall(r"^(inverq_status|void) (inverq_\w+)\(([^)]*)\)", HEADER, re.MULTILINE)
    assert len(declared) > 50
    for result, name, parameters in declared:
        status = getattr(library, name)(*map(zero, parameters.split(",")))
        if result != "void":
            assert status == 1 and b"is NULL" in library.inverq_error_message(), name
