"""Syncs and renames that are slow or fail, and descriptors that run out."""

import contextlib
import itertools
import os
import resource
import subprocess
import threading
import time
from pathlib import Path

import inverq
import pytest


@pytest.fixture(scope="module")
def start(tmp_path_factory, built):
    """Start the command line with a fault: see faults.c."""
    library = tmp_path_factory.mktemp("faults") / "faults.so"
    source = Path(__file__).with_name("faults.c")
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-Wall", "-Werror", source, "-o", library], check=True
    )

    def start(*arguments, **fault):
        settings = {f"FAULT_{name.upper()}": str(value) for name, value in fault.items() if value}
        environment = os.environ | settings | {"LD_PRELOAD": str(library)}
        return subprocess.Popen([built / "inverq", *arguments], env=environment)

    return start


@contextlib.contextmanager
def held_at(gate, process):
    """The block runs while the process waits in its faulty call."""
    while not gate.exists():
        assert process.poll() is None
        time.sleep(0.001)
    try:
        yield
    finally:
        gate.unlink()


def ids(database):
    database.check()
    return database.objects().ids.tolist()


@pytest.mark.parametrize("fails", [False, True])
def test_no_reader_sees_a_commit_before_its_last_sync_has_succeeded(start, path, tmp_path, fails):
    gate, early = tmp_path / "gate", inverq.open(path)
    writer = start("delete", path, "--ids", "a", call="sync", at=2, gate=gate, fails=fails)
    with held_at(gate, writer):
        late = inverq.open(path)
        assert ids(early) == ids(late) == ["a", "b"]
    assert writer.wait() == int(fails)
    expected = ["a", "b"] if fails else ["b"]
    assert ids(early) == ids(late) == ids(inverq.open(path)) == expected
    with late.write() as change:
        change.insert("c", [2, 2])
    assert ids(early) == [*expected, "c"]


def test_a_forced_build_waits_for_a_compaction_that_is_renaming(start, path, tmp_path):
    def build_and_commit():
        with inverq.build([[5.0, 5.0]], path, ids=["new"], force=True).write() as change:
            change.insert("committed", [6, 6])

    gate, builder = tmp_path / "gate", threading.Thread(target=build_and_commit)
    compaction = start("compact", path, call="rename", at=1, gate=gate)
    with held_at(gate, compaction):
        builder.start()
        builder.join(0.5)
    builder.join()
    assert compaction.wait() == 0 and ids(inverq.open(path)) == ["committed", "new"]


@pytest.mark.parametrize("call", ["sync", "rename"])
@pytest.mark.parametrize("command", ["build", "backup"])
def test_a_failure_at_any_call_leaves_the_old_index(start, path, tmp_path, call, command):
    source = tmp_path / "source"
    if command == "build":
        source.write_text("id,x,y\nnew,5,5\n")
    else:
        inverq.build([[5.0, 5.0]], source, ids=["new"])
    for at in itertools.count(1):
        status = start(command, source, "-o", path, "--force", call=call, at=at, fails=True).wait()
        assert ids(inverq.open(path)) == (["a", "b"] if status else ["new"])
        assert os.listdir(path.parent) == [path.name]
        if status == 0:
            break
    assert at > (2 if call == "sync" else 1)


def test_a_build_that_runs_out_of_descriptors_leaves_the_old_index(path):
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    for spare in itertools.count():
        held = []
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
        with contextlib.suppress(OSError):
            while True:
                held.append(os.open(os.devnull, os.O_RDONLY))
        for _ in range(spare):
            os.close(held.pop())
        try:
            inverq.build([[5.0, 5.0]], path, ids=["new"], force=True).close()
            break
        except OSError:
            pass
        finally:
            for descriptor in held:
                os.close(descriptor)
            resource.setrlimit(resource.RLIMIT_NOFILE, limits)
        assert ids(inverq.open(path)) == ["a", "b"]
        assert os.listdir(path.parent) == [path.name]
    assert spare > 1 and ids(inverq.open(path)) == ["new"]
