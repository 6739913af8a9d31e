"""The examples of the docstrings and of the manual run, and print what they show."""

import doctest
import importlib
import pkgutil
from pathlib import Path

import inverq
import nbclient
import nbformat
import numpy as np
import pandas
import pytest

MODULES = ["inverq", *(module.name for module in pkgutil.walk_packages(inverq.__path__, "inverq."))]
DOCS = Path(__file__).parents[3] / "docs"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_docstrings():
    names = {"inverq": inverq, "line": inverq.build(np.arange(10).reshape(-1, 1))}
    results = [doctest.testmod(importlib.import_module(name), globs=names) for name in MODULES]
    assert (
        sum(result.failed for result in results) == 0
        and sum(result.attempted for result in results) > 25
    )


@pytest.mark.parametrize("page", ["python.md", "scaling.md"])
def test_the_manual(page):
    # A fence would count as output.
    text = (DOCS / page).read_text().replace("```", "")
    result = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    )
    assert result.failed == 0 and result.attempted > 0


def test_the_readme():
    example = (DOCS.parent / "README.md").read_text().split("```python\n")[1].split("```")[0]
    shops = pandas.DataFrame({"name": ["Kiosk", "Depot", "Mall"], "lon": [1, 2, 3], "lat": 0})
    names = {"inverq": inverq, "shops": shops}
    *statements, last = example.splitlines()
    exec("\n".join(statements), names)  # noqa: S102
    assert list(eval(last, names)["id"]) == ["Mall"]


def test_the_notebook():
    notebook = nbformat.read(DOCS / "examples/depots.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": DOCS / "examples"}}).execute()
    _, answer, totals, picture = (cell.outputs for cell in notebook.cells if "outputs" in cell)
    assert "<td>Zürich</td>" in answer[0].data["text/html"]
    assert " CH " in totals[0].data["text/plain"]
    assert len(picture[-1].data["image/png"]) > 10_000
