"""Make crates/pictures/src/basemap.bin from Natural Earth's countries at 1:50 million.

    npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
    python tools/make_basemap.py package/countries-50m.json

crates/pictures/src/basemap.rs describes the format.
"""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

OUTPUT = Path(__file__).parents[1] / "crates/pictures/src/basemap.bin"
# A hundredth of a degree is about a kilometre, which is finer than the source.
STEPS_PER_DEGREE = 100
FULL_TURN = 360 * STEPS_PER_DEGREE
# The kinds of line.
COAST = 0
BORDER = 1

Line = list[tuple[int, int]]


def arcs_of(topology: dict[str, Any]) -> list[Line]:
    """Decode TopoJSON's arcs, which are sums of steps on a grid."""
    scale = topology["transform"]["scale"]
    origin = topology["transform"]["translate"]

    def on_axis(arc: list[list[int]], axis: int) -> list[int]:
        sums = accumulate(step[axis] for step in arc)
        return [round((x * scale[axis] + origin[axis]) * STEPS_PER_DEGREE) for x in sums]

    return [list(zip(on_axis(arc, 0), on_axis(arc, 1), strict=True)) for arc in topology["arcs"]]


def rings_of(collection: dict[str, Any]) -> Iterator[list[int]]:
    """The arcs of each ring. A negative number `i` stands for the arc `~i` in reverse."""
    for geometry in collection["geometries"]:
        polygons = geometry["arcs"] if geometry["type"] == "MultiPolygon" else [geometry["arcs"]]
        for polygon in polygons:
            yield from polygon


def unwrapped(line: Line) -> Line:
    """Let a line go on past the date line, and close a ring around the South Pole by way of it."""
    result = line[:1]
    for x, y in line[1:]:
        point = (x + FULL_TURN * round((result[-1][0] - x) / FULL_TURN), y)
        if point != result[-1]:
            result.append(point)
    if line[0] == line[-1] and result[0] != result[-1]:
        pole = -90 * STEPS_PER_DEGREE
        result += [(result[-1][0], pole), (result[0][0], pole), result[0]]
    return result


def varint(number: int) -> bytes:
    """Encode a number with its sign in the lowest bit, and seven bits in each byte."""
    rest = 2 * number if number >= 0 else -2 * number - 1
    encoded = bytearray()
    while rest >= 128:
        encoded.append(rest % 128 + 128)
        rest //= 128
    return bytes([*encoded, rest])


def encode(kind: int, line: Line) -> bytes:
    numbers = [kind, len(line)]
    for (last_x, last_y), (x, y) in pairwise([(0, 0), *line]):
        numbers += [x - last_x, y - last_y]
    return b"".join(map(varint, numbers))


def coasts_of(land: dict[str, Any], arcs: list[Line]) -> Iterator[Line]:
    for ring in rings_of(land):
        yield [point for i in ring for point in (arcs[i] if i >= 0 else arcs[~i][::-1])]


def borders_of(countries: dict[str, Any], arcs: list[Line]) -> list[Line]:
    """The arcs that two countries share. The others are coasts."""
    uses = Counter(i if i >= 0 else ~i for ring in rings_of(countries) for i in ring)
    return [arcs[i] for i in sorted(uses) if uses[i] > 1]


def main() -> None:
    topology = json.loads(Path(sys.argv[1]).read_text())
    arcs = arcs_of(topology)
    coasts = coasts_of(topology["objects"]["land"], arcs)
    borders = borders_of(topology["objects"]["countries"], arcs)
    lines = [encode(COAST, unwrapped(coast)) for coast in coasts]
    lines += [encode(BORDER, unwrapped(border)) for border in borders]
    OUTPUT.write_bytes(b"".join(lines))


if __name__ == "__main__":
    main()
