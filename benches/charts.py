"""Draws the charts of docs/performance.md from the CSV of the `peers` benchmark: `charts.py CSV`.

The charts are written beside that file. Needs matplotlib.
"""

import csv
import sys
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

# A ratio for each workload, and within that for each data set.
Ratios = dict[str, dict[str, float]]

# Each data set has a marker of its own, so that the charts can be read in grey too.
MARKERS = "os^Dv<>P"
# The ratios at which the logarithmic axis is labelled.
TICKS = [0.125, 0.25, 0.5, 1, 2, 4]


def least_ratios(rows: list[dict[str, str]], classes: set[str]) -> Ratios:
    """The time of the fastest peer in any of `classes`, divided by inverq's."""
    ratios: Ratios = {}
    for row in rows:
        # A row has no ratio if no peer of its class finished in time.
        if row["class"] in classes and row["ratio"]:
            by_data = ratios.setdefault(row["workload"], {})
            by_data[row["data"]] = min(float(row["ratio"]), by_data.get(row["data"], float("inf")))
    return ratios


def draw(ratios: Ratios, title: str, path: Path) -> None:
    figure = Figure(figsize=(8, 1.5 + 0.3 * len(ratios)), layout="constrained")
    axes = figure.subplots()
    data_sets = sorted({data for by_data in ratios.values() for data in by_data})
    for number, data in enumerate(data_sets):
        # Each data set lies a little off its row, so that equal ratios do not hide each other.
        offset = 0.5 * (number / len(data_sets) - 0.4)
        places = [
            (by_data[data], row + offset)
            for row, by_data in enumerate(ratios.values())
            if data in by_data
        ]
        x, y = zip(*places, strict=True)
        axes.plot(x, y, MARKERS[number % len(MARKERS)], markersize=5, label=data)
    axes.axvline(1, color="black", linewidth=1)
    axes.set_xscale("log")
    axes.set_xticks(TICKS, [f"{tick:g}" for tick in TICKS])
    axes.minorticks_off()
    axes.set_yticks(range(len(ratios)), list(ratios))
    axes.set_ylim(len(ratios) - 0.5, -0.5)
    axes.grid(color="0.9")
    axes.set_xlabel("The peer's time divided by inverq's; inverq is faster to the right of 1")
    axes.set_title(title)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, metadata={"Date": None})


def main(table: Path) -> None:
    # Text stays text, and the same figures give the same file.
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "inverq"})
    with table.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    draw(
        least_ratios(rows, {"in memory", "six sectors"}),
        "Against the fastest peer in memory, with nothing precomputed",
        table.with_name("in-memory.svg"),
    )
    draw(
        least_ratios(rows, {"all radii"}),
        "With stored radii, against a tree of all kNN balls",
        table.with_name("radii.svg"),
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
