"""Arrays, data frames and files become the same objects."""

import datetime
import decimal
import json
import subprocess

import geopandas
import inverq
import numpy as np
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest

GRID = np.arange(12).reshape(4, 3)
SHOPS = {
    "name": ["Kiosk", "007", "7"],
    "lat": [47.5, 46.0, 45.0],
    "lon": [8.5, 7.0, 6.0],
    "staff": [2, None, 5],
}


@pytest.mark.parametrize(
    "dtype", ["i1", "u2", ">i4", "i8", "u8", "f2", "f4", ">f8", "f8", np.longdouble]
)
def test_any_dtype_and_order_is_read_rightly(dtype):
    array = GRID.astype(dtype)
    unaligned = np.frombuffer(b"\0" + array.tobytes(), dtype, offset=1).reshape(4, 3)
    for form in (array, np.asfortranarray(array), array[::-1, ::2], unaligned, np.ma.array(array)):
        db = inverq.build(form)
        assert np.array_equal(db.objects().positions, form)
        assert db.query(form)[1].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    "array, words",
    [
        (GRID.astype(complex), "complex"),
        (GRID.astype(bool), "bool"),
        (GRID.astype(str), "<U"),
        (GRID.astype("datetime64[s]"), "datetime"),
        (GRID + 2**53, "exactly"),
        (np.full((1, 1), 2**64 - 1, dtype="u8"), "exactly"),
        (np.ma.masked_equal(GRID, 4), "masked"),
        (GRID.ravel(), "reshape"),
        (GRID.reshape(2, 2, 3), "shape"),
        (np.zeros((3, 0)), "at least one coordinate"),
        (np.zeros((3, 65)), "64"),
        (np.array([[0, 1], [np.nan, 2]]), "position 1"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused(array, words, tmp_path):
    with pytest.raises((TypeError, inverq.InvalidError), match=words):
        inverq.build(array, tmp_path / "index.iqdb")
    assert not any(tmp_path.iterdir())


def test_ids_come_back_as_they_were_given():
    given = [2**63 - 1, "007", -7, 2**70]
    assert inverq.build(GRID, ids=given).objects().ids.tolist() == [
        2**63 - 1,
        "-7",
        "007",
        str(2**70),
    ]
    assert inverq.build(GRID, ids=pandas.Series([4, 3, 2, 1], dtype="u1")).get(
        4
    ).position.tolist() == [0, 1, 2]
    with pytest.raises(inverq.DuplicateIdError, match="position 3") as raised:
        inverq.build(GRID, ids=[7, 8, 9, "7"])
    assert raised.value.id == 7
    with pytest.raises(ValueError, match="3 ids for 4"):
        inverq.build(GRID, ids=[1, 2, 3])


def geo_frame():
    frame = pandas.DataFrame(SHOPS).convert_dtypes()
    points = geopandas.points_from_xy(frame.pop("lon"), frame.pop("lat"))
    return geopandas.GeoDataFrame(frame, geometry=points, crs=4326)


@pytest.mark.parametrize(
    "table",
    [
        lambda: pandas.DataFrame(SHOPS, index=[9, 4, 6]).convert_dtypes(),
        lambda: polars.DataFrame(SHOPS).with_columns(polars.col("name").cast(polars.Categorical)),
        lambda: pyarrow.Table.from_batches(pyarrow.table(SHOPS).to_batches(max_chunksize=2)),
        geo_frame,
        lambda: geo_frame().to_arrow(geometry_encoding="geoarrow"),
        lambda: geo_frame().to_arrow(geometry_encoding="geoarrow", interleaved=False),
    ],
)
def test_tables_keep_their_columns(table):
    answer = inverq.build(table(), geo=True, id="name", keep=["staff"]).query_knn([8.5, 47.5], 3)
    rows = {
        "id": ["Kiosk", "007", "7"],
        "lon": SHOPS["lon"],
        "lat": SHOPS["lat"],
        "staff": SHOPS["staff"],
    }
    assert answer.to_pandas().drop(columns="distance").to_dict("list") == rows
    assert answer.to_polars()["id"].to_list() == SHOPS["name"]
    assert 200_000 < answer.distances[1] < 205_000


def test_an_index_of_pandas_is_ids_only_if_it_has_a_name():
    frame = pandas.DataFrame({"a": [1, 2], "b": [3, 4]}, index=[30, 20])
    with pytest.warns(inverq.InputWarning, match="index_ids"):
        objects = inverq.build(frame).objects()
    assert objects.to_pandas().to_dict("list") == {"id": [0, 1], "a": [1, 2], "b": [3, 4]}
    assert inverq.build(frame.rename_axis("code")).objects().ids.tolist() == [20, 30]


def test_geometries_are_checked():
    with pytest.warns(inverq.InputWarning, match="without `geo`"):
        assert len(inverq.build(geo_frame().geometry)) == 3
    with pytest.raises(ValueError, match="3857"):
        inverq.build(geo_frame().to_crs(3857), geo=True)
    with pytest.raises(ValueError, match="Polygon"):
        inverq.build(geo_frame().to_crs(3857).buffer(1))


def test_a_table_reads_as_its_parquet_file_does(tmp_path):
    moment = datetime.datetime(2020, 2, 29, 12, 30, 1, tzinfo=datetime.UTC)
    values = [
        moment,
        moment.replace(tzinfo=None),
        moment.date(),
        moment.time(),
        decimal.Decimal("1.25"),
        True,
        b"\xff",
        None,
    ]
    table = pyarrow.table({"x": [1.5], **{f"k{i}": [value] for i, value in enumerate(values)}})
    pyarrow.parquet.write_table(table, tmp_path / "table.parquet")
    kept = [
        inverq.build(data, columns="x", keep=table.column_names[1:]).get(0).kept
        for data in (table, tmp_path / "table.parquet")
    ]
    assert kept[0] == kept[1] and kept[0]["k0"] == "2020-02-29T12:30:01Z"
    with pytest.raises(ValueError, match="cannot be read"):
        inverq.build(pyarrow.table({"x": [1], "tags": [["a"]]}), keep="tags")


def test_files_are_read_with_options_and_never_lost(tmp_path):
    data, index = tmp_path / "data.csv", tmp_path / "index.iqdb"
    data.write_text("id;x;y\n1;0,5;2\n2;;3\n")
    with pytest.raises(inverq.InvalidError, match="line 3.*`skip_invalid`"):
        inverq.build(data, index)
    with pytest.warns(inverq.InputWarning) as caught:
        assert inverq.build(str(data), index, skip_invalid=True).bounds().tolist() == [[0.5, 2]] * 2
    assert "skipped 1 invalid row" in str(caught[-1].message) and caught[-1].filename == __file__
    with pytest.raises(FileExistsError, match="`force`"):
        inverq.build(GRID, index)
    with pytest.raises(ValueError, match="its own input"):
        inverq.build(data, data, force=True)
    assert inverq.build(
        GRID, index, force=True, weights=[1, 2, 3], page_size=2048
    ).info().weights == [1, 2, 3]
    with pytest.raises(FileNotFoundError):
        inverq.build(tmp_path / "missing.csv")
    with pytest.raises(inverq.NotAnIndexError):
        inverq.open(data)
    index.write_bytes(index.read_bytes()[:9000] + b"!" + index.read_bytes()[9001:])
    with pytest.raises(inverq.DamagedError, match="page"):
        inverq.open(index).check()


def test_the_command_line_inserts_into_an_index_from_an_array(tmp_path, built):
    inverq.build([[0, 0]], tmp_path / "index.iqdb")
    subprocess.run(
        [built / "inverq", "insert", tmp_path / "index.iqdb", "-"],
        input=json.dumps({"id": 5, "x": 1, "y": 2}),
        text=True,
        check=True,
    )
    assert inverq.open(tmp_path / "index.iqdb").get(5).position.tolist() == [1, 2]


def test_clashing_names_do_not_hide_a_column():
    db = inverq.build(pandas.DataFrame({"distance": [3.0]}), keep="distance")
    assert db.query_knn([0], 1).to_pandas().columns.tolist() == [
        "id",
        "distance_2",
        "distance_3",
        "distance",
    ]


def test_kept_columns_of_one_name_all_come_back(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,tag,tag,tag_2\n0,0,a,b,c\n")
    db = inverq.build(tmp_path / "a.csv", keep=["3", "4", "5"])
    assert db.get(0).kept == {"tag": "a", "tag_3": "b", "tag_2": "c"}
    assert list(db.query_knn([0, 0], 1).to_pandas().iloc[0])[3:6] == ["a", "b", "c"]
