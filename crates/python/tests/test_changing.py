"""Transactions, threads, signals and forks."""

import multiprocessing
import os
import signal
import threading
import time

import inverq
import numpy as np
import pandas
import pytest


@pytest.fixture
def db(tmp_path):
    frame = pandas.DataFrame({"code": ["a"], "east": [0], "north": [0], "size": [1]})
    return inverq.build(
        frame, tmp_path / "index.iqdb", id="code", columns=["east", "north"], keep="size"
    )


def test_a_block_commits_or_undoes_everything(db):
    before = db.read()
    with db.write() as change:
        change.insert("b", (1, 1), {"size": np.int8(2)})
        with pytest.raises(inverq.DuplicateIdError):
            change.insert("b", (2, 2), [None])
        assert change.replace("a", np.array([5, 5]), ["large"])
        assert change.get("b").kept == {"size": 2} and db.get("b") is None
    with pytest.raises(KeyError), db.write() as change:
        change.delete("a")
        change.delete("nobody")
    with db.write() as change:
        change.delete("a")
        change.rollback()
    with pytest.raises(ValueError, match="has ended"):
        change.delete("b")
    db.compact()
    db.check()
    assert db.objects().kept["size"].tolist() == ["large", 2] and len(before) == 1


def test_many_objects_go_in_by_the_columns_of_the_build_or_not_at_all(db):
    more = pandas.DataFrame({"size": [7, 8], "north": [1, 2], "east": [3, 4], "code": ["c", "a"]})
    change = db.write()
    with pytest.raises(inverq.DuplicateIdError, match="position 1"):
        change.insert_many(more)
    with pytest.raises(ValueError, match="has ended"):
        change.commit()
    assert len(db) == 1
    with db.write() as change:
        assert change.insert_many(more, replace=True) == 1
    assert db.objects().positions.tolist() == [[4, 2], [3, 1]]
    plain = inverq.build([[0.0]])
    with plain.write() as change:
        change.insert_many([[1], [2]])
        assert change.next_id() == 3


def test_a_second_writer_is_told_and_a_closed_database_says_so(db, tmp_path):
    other = inverq.open(tmp_path / "index.iqdb", busy_timeout=0)
    with other, db.write(), pytest.raises(inverq.BusyError):
        other.write()
    with pytest.raises(ValueError, match="closed"):
        len(other)


@pytest.fixture(scope="module")
def large():
    return inverq.build(np.random.default_rng(1).random((200_000, 3)))


def waiting_for_a_writer(_):
    db = inverq.build([[0]], "busy.iqdb")
    with db.write():
        inverq.open("busy.iqdb", busy_timeout=float("inf")).write()


def waiting_on_a_pipe(first_bytes):
    """Without any bytes, the pipe has no writer either."""

    def build(_):
        os.mkfifo("pipe")
        if first_bytes:
            writer = os.open("pipe", os.O_RDWR)
            threading.Thread(target=os.write, args=(writer, first_bytes), daemon=True).start()
        inverq.build("pipe", "new.iqdb")

    return build


def skyline_of_everything(_):
    """All pages are read at once, and then each object is held against all before it."""
    points = np.random.default_rng(1).random((400_000, 24))
    inverq.build(points, page_size=65536).query_skyline([0.5] * 24)


@pytest.mark.parametrize(
    "endless",
    [
        lambda db: db.inverse_knn(0, 150_000, algorithm="scan"),
        lambda db: db.inverse_batch("knn", [[0]] * 9, k=150_000, algorithm="scan"),
        lambda db: db.influence(100_000),
        lambda db: inverq.build(
            np.random.default_rng(1).random((500_000, 20)), "new.iqdb", method="insert"
        ),
        waiting_for_a_writer,
        waiting_on_a_pipe(b""),
        waiting_on_a_pipe(b"x,y\n1,2\n"),
        waiting_on_a_pipe(b"1,2\n" * 1_000_000),
        skyline_of_everything,
    ],
)
def test_a_signal_stops_a_long_call_while_other_threads_run(large, endless, tmp_path, monkeypatch):
    """Without the GIL released, the timer's thread could not send the signal."""
    monkeypatch.chdir(tmp_path)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    start = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        endless(large)
    signal.signal(signal.SIGINT, previous)
    # Each of these takes minutes if it is not stopped.
    assert time.monotonic() - start < 30
    assert not (tmp_path / "new.iqdb").exists() and len(large.query_knn([0, 0, 0], 3)) == 3


@pytest.mark.filterwarnings("ignore:.*fork")
def test_batches_work_in_a_forked_child(large):
    def batch():
        assert len(large.inverse_batch("knn", [[0], [1]], k=5)) == 2

    batch()
    child = multiprocessing.get_context("fork").Process(target=batch, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_uses_the_database_but_not_the_transaction(db):
    def in_child():
        with pytest.raises(inverq.InvalidError, match="parent process"):
            change.commit()
        assert len(db) == len(snapshot) == 1 and snapshot.get("a")

    snapshot = db.read()
    with db.write() as change:
        change.insert("b", (1, 1), [2])
        child = multiprocessing.get_context("fork").Process(target=in_child, daemon=True)
        child.start()
        child.join(60)
        assert child.exitcode == 0 and len(db) == 1
    assert len(db) == 2


def test_a_backup_replaces_a_file_only_by_force(db, tmp_path):
    copy = tmp_path / "copy.iqdb"
    db.backup(copy)
    with db.write() as change:
        change.delete("a")
    with pytest.raises(FileExistsError, match="force"):
        db.backup(copy)
    assert len(inverq.open(copy)) == 1
    db.backup(copy, force=True)
    assert len(inverq.open(copy)) == 0


@pytest.mark.filterwarnings("error")
def test_a_warning_that_raises_leaves_the_old_index(db, tmp_path):
    with pytest.raises(inverq.InputWarning, match="skipped"):
        rows = [[0.0], [1.0], [np.nan]]
        inverq.build(rows, tmp_path / "index.iqdb", force=True, skip_invalid=True)
    assert db.objects().ids.tolist() == ["a"]
