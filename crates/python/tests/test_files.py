"""Files as other programs write them, and as they read ours."""

import datetime
import os
import subprocess

import geopandas
import inverq
import numpy as np
import pandas
import pyarrow
import pyarrow.parquet
import pyogrio
import pytest
import shapely
import xlwt

pytestmark = pytest.mark.filterwarnings("error::inverq.InputWarning")

NAMES = ["Zürich", "Łódź", "東京"]
POSITIONS = [[8.54, 47.37], [19.46, 51.76], [139.69, 35.69]]


def towns(crs=4326):
    points = geopandas.GeoSeries(shapely.points(POSITIONS), crs=4326).to_crs(crs)
    return geopandas.GeoDataFrame({"name": NAMES}, geometry=points)


def assert_towns(db):
    assert [db.get(name).position.tolist() for name in NAMES] == POSITIONS


@pytest.mark.parametrize(
    "name, driver",
    [
        ("a.shp", None),
        ("a.shp.zip", "ESRI Shapefile"),
        ("a.gpkg", None),
        ("a.kml", "KML"),
        ("a.kmz", "LIBKML"),
        ("a.gpx", "GPX"),
    ],
)
def test_what_gdal_writes(tmp_path, name, driver):
    towns().to_file(tmp_path / name, driver=driver)
    db = inverq.build(tmp_path / name, geo=True, id="name")
    assert_towns(db)
    assert db.info().crs == "EPSG:4326"


@pytest.mark.parametrize("driver", ["XLSX", "ODS"])
def test_workbooks(tmp_path, driver):
    path = tmp_path / f"a.{driver.lower()}"
    frame = pandas.DataFrame(POSITIONS, columns=["lon", "lat"])
    opened = datetime.datetime.fromisoformat("2024-05-01 12:30")
    pyogrio.write_dataframe(frame.assign(name=NAMES, n=17, at=opened), path, driver=driver)
    db = inverq.build(path, geo=True, id="name", keep=["n", "at"])
    assert_towns(db)
    assert db.get("Łódź").kept == {"n": 17, "at": "2024-05-01T12:30:00"}


def test_an_old_workbook_with_two_sheets(tmp_path):
    workbook = xlwt.Workbook()
    workbook.add_sheet("Notes").write(0, 0, "From the census")
    sheet = workbook.add_sheet("Towns")
    for row, cells in enumerate(
        [["name", "lon", "lat"], *([n, *p] for n, p in zip(NAMES, POSITIONS, strict=True))]
    ):
        for column, value in enumerate(cells):
            sheet.write(row + 2, column + 1, value)
    workbook.save(tmp_path / "a.xls")
    with pytest.raises(inverq.InvalidError, match='"Notes", "Towns".*`sheet`'):
        inverq.build(tmp_path / "a.xls")
    assert_towns(inverq.build(tmp_path / "a.xls", geo=True, id="name", sheet="Towns"))


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson", "a.parquet", None])
def test_centroids_are_those_of_geos(tmp_path, name):
    random = np.random.default_rng(0)
    blobs = [shapely.multipoints(random.uniform(0, 9, (6, 2))).buffer(2) for _ in range(20)]
    shapes = [blob.difference(blob.representative_point().buffer(0.5)) for blob in blobs]
    data = geopandas.GeoDataFrame(geometry=shapes, crs=2056)
    if name is not None:
        (data.to_parquet if name.endswith("parquet") else data.to_file)(tmp_path / name)
        data = tmp_path / name
    with pytest.raises(inverq.InvalidError, match="Polygon.*`centroids`"):
        inverq.build(data)
    db = inverq.build(data, centroids=True)
    np.testing.assert_allclose(
        db.objects().positions, shapely.get_coordinates(shapely.centroid(shapes))
    )
    assert db.info().crs == "EPSG:2056"


def test_a_system_without_a_known_code_matches_itself_across_formats(tmp_path):
    towns(2263).to_file(tmp_path / "a.shp")
    towns(2263).to_file(tmp_path / "a.gpkg")
    towns(2262).to_file(tmp_path / "other.gpkg")
    db = inverq.build(towns(2263))
    assert db.influence(1, probes=tmp_path / "a.gpkg").counts.tolist() == [1, 1, 1]
    with pytest.warns(inverq.InputWarning, match="taken to be the same"):
        db.influence(1, probes=tmp_path / "a.shp")
    with pytest.raises(inverq.InvalidError, match="Long_Island.*2262"):
        inverq.build(tmp_path / "a.shp").influence(1, probes=tmp_path / "other.gpkg")


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.parquet"])
@pytest.mark.parametrize("crs", [2056, 2263])
def test_geopandas_reads_the_system_of_our_output(tmp_path, name, crs):
    frame = towns(crs)[:2]
    (frame.to_parquet if name.endswith("parquet") else frame.to_file)(tmp_path / name)
    inverq.build(tmp_path / name, tmp_path / "a.iqdb")
    for form, read in [("parquet", geopandas.read_parquet), ("geojson", geopandas.read_file)]:
        command = [os.environ["INVERQ"], "export", tmp_path / "a.iqdb", "--format", form]
        (tmp_path / f"out.{form}").write_bytes(
            subprocess.run(command, capture_output=True, check=True).stdout
        )
        output = read(tmp_path / f"out.{form}")
        assert output.crs.to_epsg() == crs
        np.testing.assert_allclose(output.geometry.x, frame.geometry.x)


def test_parquet_lists_can_be_the_coordinates(tmp_path):
    vectors = [[1.0, 2.0, 3.0, 4.0], None, [5.0, None, 7.0, 8.0], [], [9.0, 8.0, 7.0, 6.0]]
    path = tmp_path / "a.parquet"
    pyarrow.parquet.write_table(
        pyarrow.table({"year": range(5), "vector": vectors}), path, row_group_size=3
    )
    with pytest.warns(inverq.InputWarning, match='"vector" holds lists'):
        assert inverq.build(path).info().axes == ["year"]
    with pytest.warns(inverq.InputWarning, match="skipped"):
        objects = inverq.build(path, keep="year", skip_invalid=True).objects()
    assert objects.positions.tolist() == [vectors[0], vectors[4]]
    assert objects.kept["year"].tolist() == [0, 4]
