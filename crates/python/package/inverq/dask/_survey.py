"""The first pass over the partitions: their columns, their sizes and a sample of their positions."""

from dataclasses import dataclass, replace
from typing import Any

import dask
import numpy as np

from inverq._errors import InvalidError
from inverq._sources import INDEX_WARNING, Layout, Reading
from inverq._types import Floats
from inverq.dask import _partitions

# A partition sends this many positions for choosing the cuts. It affects balance, never an answer.
SAMPLE_PER_PARTITION = 4096
# The start of the warning that names a skipped row. Only the first of those is passed on.
FIRST_SKIPPED = "the first row skipped"


@dataclass(frozen=True)
class Survey:
    """What all partitions together hold."""

    reading: Reading
    layout: Layout
    first_rows: list[int]
    """The number of each partition's first row."""
    count: int
    corners: Floats
    """The corners of a box around each partition."""
    sample: Floats
    warnings: list[str]
    skipped: int


@dataclass(frozen=True)
class _Summary:
    """What one partition holds."""

    count: int
    skipped: int
    layout: Layout
    corners: Floats
    sample: Floats
    warnings: list[str]
    lost_labels_from: int | None


def survey(partitions: list[Any], reading: Reading) -> Survey:
    tasks = [
        dask.delayed(_summarise)(part, number, reading) for number, part in enumerate(partitions)
    ]
    summaries: list[_Summary] = list(dask.compute(*tasks))
    filled = [summary for summary in summaries if summary.count] or summaries[:1]
    layout = _common_layout(filled)
    count = sum(summary.count for summary in summaries)
    skipped = sum(summary.skipped for summary in summaries)
    first_rows = np.cumsum(
        [0, *(summary.count + summary.skipped for summary in summaries)]
    ).tolist()

    messages = [warning for summary in summaries for warning in summary.warnings]
    first_skipped = [warning for warning in messages if warning.startswith(FIRST_SKIPPED)][:1]
    if skipped and not count:
        raise InvalidError(f"every row is invalid, so nothing is left to index; {first_skipped[0]}")
    warnings = [warning for warning in filled[0].warnings if not warning.startswith(FIRST_SKIPPED)]
    starts = zip(summaries, first_rows, strict=False)
    if any(summary.lost_labels_from not in (None, first_row) for summary, first_row in starts):
        warnings.append(INDEX_WARNING)

    # Each partition has a say in proportion to its size.
    largest = max(1, *(summary.count for summary in filled))
    sample = [
        summary.sample[: -(-SAMPLE_PER_PARTITION * summary.count // largest)] for summary in filled
    ]
    return Survey(
        reading=replace(reading, columns=layout.columns),
        layout=layout,
        first_rows=first_rows,
        count=count,
        corners=np.concatenate([summary.corners for summary in filled]),
        sample=np.concatenate(sample),
        warnings=warnings,
        skipped=skipped,
    )


def _summarise(partition: Any, number: int, reading: Reading) -> _Summary:
    rows = _partitions.read(partition, number, reading, 0)
    positions = rows.positions
    corners = np.array([positions.min(axis=0), positions.max(axis=0)]) if rows.ids else positions
    chosen = np.random.default_rng(number).permutation(len(positions))[:SAMPLE_PER_PARTITION]
    return _Summary(
        count=len(rows.ids),
        skipped=rows.skipped,
        layout=rows.layout,
        corners=corners,
        sample=positions[chosen],
        warnings=rows.warnings,
        lost_labels_from=rows.lost_labels_from,
    )


def _common_layout(summaries: list[_Summary]) -> Layout:
    systems = sorted({summary.layout.crs for summary in summaries if summary.layout.crs})
    if len(systems) > 1:
        raise InvalidError(f"the reference systems {systems[0]} and {systems[1]} cannot be mixed")
    layouts = [replace(summary.layout, crs=None, id_type=None) for summary in summaries]
    if any(layout != layouts[0] for layout in layouts):
        raise InvalidError(
            "the partitions differ in their columns; name them with `columns` and `id`"
        )
    return summaries[0].layout
