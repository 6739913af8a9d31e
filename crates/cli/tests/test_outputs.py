"""The web pages of `--plot`, in a headless Chromium, and other files as Python reads them."""

import json
import shutil
import subprocess
from pathlib import Path

import geopandas
import pandas
import pyarrow.parquet
import pytest
from playwright.sync_api import sync_playwright

CITIES = Path(__file__).parents[3] / "docs/examples/cities.csv"
NASTY = "</script><img src=x onerror=document.title=1><!--"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "these tests need Chromium on the PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def inverq(built, tmp_path):
    def run(command, *more):
        arguments = [built / "inverq", *command.split(), *more]
        return subprocess.run(arguments, cwd=tmp_path, check=True, capture_output=True).stdout

    return run


@pytest.fixture
def plot(browser, inverq, tmp_path):
    """Open the page of a command. It must load nothing else, and have no errors."""
    page = browser.new_page()
    problems = []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: problems.append(message.text))
    page.on("request", lambda request: request.url.endswith("a.html") or problems.append(request))

    def open_page(command, *more):
        inverq(f"{command} --plot a.html -o a.csv", *more)
        page.goto((tmp_path / "a.html").as_uri())
        return page

    yield open_page
    page.close()
    assert problems == []


def pixel_of(page, name):
    find = "name => onCanvas(data.layers.flatMap(l => l.dots).find(dot => dot[3] === name))"
    x, y = page.evaluate(find, name)
    return x, y + page.locator("canvas").bounding_box()["y"]


def picture(page):
    page.evaluate("new Promise(requestAnimationFrame)")
    return page.evaluate("canvas.toDataURL()")


def test_hovering_panning_and_zooming(plot):
    page = plot("inverse range --geo --eps 400km --ids Paris,London --keep country", CITIES)
    assert page.title() == "Who is within 400 km of Paris and London?"
    first = picture(page)
    x, y = pixel_of(page, "Brussels")
    page.mouse.move(x, y)
    assert page.inner_text("#tooltip").startswith("Brussels")
    assert "country\tBE" in page.inner_text("#tooltip")
    page.mouse.down()
    page.mouse.move(x + 90, y + 40)
    page.mouse.up()
    assert pixel_of(page, "Brussels") == pytest.approx((x + 90, y + 40), abs=1)
    gap = pixel_of(page, "Brussels")[0] - pixel_of(page, "Paris")[0]
    page.mouse.wheel(0, -100)
    assert picture(page) != first
    assert pixel_of(page, "Brussels")[0] - pixel_of(page, "Paris")[0] == pytest.approx(1.25 * gap)
    page.click("#reset")
    assert picture(page) == first


@pytest.mark.parametrize(
    "command",
    [
        "inverse knn --point 0,0",
        "region knn --point 0,0",
        "influence",
        "join knn",
        "sites --candidates in.csv",
    ],
)
def test_users_text_stays_text(plot, tmp_path, command):
    (tmp_path / "in.csv").write_text(f"id,x,y,{NASTY}\n{NASTY},1,1,{NASTY}\nb,3,2,\nc,0,4,\n")
    page = plot(f"{command} in.csv -k 2 --keep 4")
    page.mouse.move(*pixel_of(page, NASTY))
    assert NASTY in page.inner_text("#tooltip")
    assert page.locator("img").count() == 0 and page.title() != "1"


def test_many_objects_make_a_small_page(plot, inverq, tmp_path):
    (tmp_path / "in.csv").write_bytes(inverq("generate clustered -n 150000 --dimensions 2"))
    page = plot("influence in.csv -k 1")
    assert (tmp_path / "a.html").stat().st_size < 1_500_000
    assert "density of 150000 objects" in page.inner_text("footer")


def test_a_join_in_geojson_names_both_the_probe_and_the_object(inverq, tmp_path):
    (tmp_path / "a.csv").write_text("id,lon,lat\nann,0,0\nbob,1,0\ncy,5,0\n")
    inverq("join knn a.csv --geo -k 1 -o pairs.geojson")
    pairs = geopandas.read_file(tmp_path / "pairs.geojson")
    assert list(zip(pairs["probe"], pairs["id"], pairs.geometry.x, strict=True)) == [
        ("ann", "bob", 0),
        ("bob", "ann", 1),
        ("cy", "bob", 5),
    ]


def test_polygons_in_each_format(inverq, tmp_path):
    region = "region knn --geo -k 3 --ids Zürich,Stuttgart"
    boxes = json.loads(inverq(f"{region} --format json", CITIES))
    # Only exact ties qualify east of this, along the members' bisector.
    assert max(box["max"][0] for box in boxes["boundary"]) < 10.2
    assert max(box["max"][0] for box in boxes["ties"]) > 11
    for name in ("a.geojson", "a.parquet", "a.csv"):
        inverq(f"{region} --polygons -o {name}", CITIES)
    shapes = geopandas.read_parquet(tmp_path / "a.parquet")
    assert shapes.is_valid.all() and list(shapes["part"]) == ["inside", "boundary"]
    assert shapes.geom_equals(geopandas.read_file(tmp_path / "a.geojson").to_crs(shapes.crs)).all()
    texts = geopandas.read_file(tmp_path / "a.csv", ignore_geometry=True)["geometry"]
    assert shapes.geom_equals(geopandas.GeoSeries.from_wkt(texts, crs=shapes.crs)).all()


@pytest.mark.parametrize("last_id", ["40000", "text"])
def test_a_join_in_many_row_groups_reads_back(inverq, tmp_path, last_id):
    rows = inverq("generate uniform -n 40000 --dimensions 2") + f"{last_id},2,2\n".encode()
    (tmp_path / "in.csv").write_bytes(rows)
    for name in ("a.csv", "a.parquet"):
        inverq(f"join knn in.csv -k 3 --memory 4M -o {name}")
    table = pandas.read_parquet(tmp_path / "a.parquet")
    assert table.to_csv(index=False) == (tmp_path / "a.csv").read_text().replace("e-", "e-0")
    assert (table["probe"].dtype == "int64") == (last_id != "text")
    assert pyarrow.parquet.read_metadata(tmp_path / "a.parquet").num_row_groups > 2
