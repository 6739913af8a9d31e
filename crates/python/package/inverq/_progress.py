"""A line on standard error that says how far long work has come."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from inverq import _native

# Terminals and notebooks both keep up with this many seconds between two updates.
INTERVAL = 0.25
# A line is padded to this many characters, so that it covers a longer one before it.
LINE_WIDTH = 40


@contextmanager
def showing_progress(what: str, is_wanted: bool) -> Iterator[_native.Progress]:
    """Give the work a place to report to, and show its reports if they are wanted."""
    progress = _native.Progress()
    if not is_wanted:
        yield progress
        return
    start = time.monotonic()
    has_ended = threading.Event()

    def show(state: str, end: str = "") -> None:
        line = f"{what}: {state}{time.monotonic() - start:.1f} s"
        print(f"\r{line:{LINE_WIDTH}}", end=end, file=sys.stderr, flush=True)

    def keep_showing() -> None:
        while not has_ended.wait(INTERVAL):
            share = progress.share()
            show("" if share is None else f"{share:.0%} after ")

    thread = threading.Thread(target=keep_showing, daemon=True)
    thread.start()
    outcome = "stopped after "
    try:
        yield progress
        outcome = "done in "
    finally:
        has_ended.set()
        thread.join()
        show(outcome, "\n")
