"""The script that draws the charts of the benchmarks."""

import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[3] / "benches/charts.py"

TABLE = """data,workload,class,peer,queries,answers,inverq_us,ratio
uniform,finished,in memory,kiddo,30,1.0,2.00,1.50
uniform,timed out,in memory,,,,,
uniform,finished,all radii,balls,30,1.0,2.00,0.50
"""


def test_a_row_without_figures_is_left_out(tmp_path):
    table = tmp_path / "peers.csv"
    table.write_text(TABLE)
    subprocess.run([sys.executable, SCRIPT, table], check=True)
    chart = (tmp_path / "in-memory.svg").read_text(encoding="utf-8")
    assert "finished" in chart and "timed out" not in chart
