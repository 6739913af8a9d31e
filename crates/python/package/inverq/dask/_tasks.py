"""Work for each shard, as tasks of Dask."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import dask
import numpy as np

# A shard's work is cut into tasks of this many items, so that a busy shard is shared among workers.
ITEMS_PER_TASK = 256

Item = TypeVar("Item")
Result = TypeVar("Result")


def on_shards(
    step: Callable[[int, list[Item]], list[Result]],
    work: Iterable[tuple[int, Item]],
    is_local: bool = False,
) -> list[Result]:
    """Run a step for each item on its shard, and give the results in the order of the items.

    A step that `is_local` needs an index that only this process has, and so runs here.
    """
    items = list(work)
    by_shard = defaultdict[int, list[int]](list)
    for i, (shard, _) in enumerate(items):
        by_shard[shard].append(i)
    tasks = []
    order = []
    for shard, indices in by_shard.items():
        for start in range(0, len(indices), ITEMS_PER_TASK):
            some = indices[start : start + ITEMS_PER_TASK]
            tasks.append(_Task(step, shard, [items[i][1] for i in some]))
            order += some
    if is_local:
        parts = [task() for task in tasks]
    else:
        parts = dask.compute(*(dask.delayed(task, name=None, traverse=False)() for task in tasks))
    results = [result for part in parts for result in part]
    return [results[i] for i in np.argsort(order)]


class _Task:
    """A call whose arguments Dask does not search for other tasks."""

    def __init__(self, step: Callable[..., Any], *arguments: Any) -> None:
        self.step = step
        self.arguments = arguments
        self.__name__ = f"inverq_{step.__name__}"

    def __call__(self) -> Any:
        return self.step(*self.arguments)
