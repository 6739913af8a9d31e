"""Data frames going in, and coming back."""

import datetime
import decimal

import geopandas
import inverq
import numpy as np
import pandas
import polars
import pyarrow
import pytest

pytestmark = pytest.mark.filterwarnings("error::inverq.InputWarning")

GOODS = pandas.DataFrame({"id": ["cheap", "light"], "price": [1, 9], "grams": [9, 1]})
SAVER = {"note": ["a"], "GRAMS": [9.0], "price": [2.0]}


@pytest.mark.parametrize("table", [pandas.DataFrame, polars.DataFrame, pyarrow.table])
def test_positions_in_a_frame_are_matched_by_name(table):
    db = inverq.build(GOODS)
    saver = table(SAVER)
    assert db.query(saver)[1].tolist() == ["cheap"]
    assert db.query_batch("knn", saver, k=1)[0].ids.tolist() == ["cheap"]
    assert db.query_ball_point(saver, 1.0)[0].tolist() == ["cheap"]
    assert db.inverse_range(None, 1.0, points=saver).ids.tolist() == ["cheap"]
    assert db.inverse_knn("cheap", 1, probes=saver).positions.tolist() == [[2.0, 9.0]]
    assert db.query(table({"a": [2.0], "b": [9.0]}))[1].tolist() == ["cheap"]
    with pytest.raises(inverq.InvalidError, match="not the index's axes"):
        db.query(table({"grams": [9.0], "cost": [2.0]}))


def test_a_row_of_a_frame_is_matched_by_name():
    db = inverq.build(GOODS)
    row = pandas.DataFrame(SAVER).iloc[0]
    assert db.query_knn(row, 1).ids.tolist() == ["cheap"]
    with db.write() as change:
        change.insert("new", row)
    assert db.get("new").position.tolist() == [2.0, 9.0]


def test_degrees_in_a_frame_go_by_any_of_their_names():
    db = inverq.build([[2.0, 48.0], [48.0, 2.0]], geo=True)
    frame = pandas.DataFrame({"Latitude": [48.0], "Longitude": [2.0]})
    points = geopandas.points_from_xy([2.0], [48.0], crs=4326)
    for given in (
        frame,
        frame.iloc[0],
        geopandas.GeoDataFrame(geometry=points),
        geopandas.GeoSeries(points),
    ):
        assert db.query_knn(given, 1).ids.tolist() == [0]
    assert db.query(pandas.DataFrame([[2.0, 48.0]]))[1].tolist() == [0]


def test_probes_may_be_an_array_or_a_path(tmp_path):
    db = inverq.build([[9, 1], [1, 9]], axes=["y", "x"])
    (tmp_path / "a.csv").write_text("x,y\n1,8\n")
    inverq.build(tmp_path / "a.csv", tmp_path / "a.iqdb")
    for probes in ([[8, 1]], np.array([[8.0, 1.0]]), tmp_path / "a.csv", str(tmp_path / "a.iqdb")):
        assert db.influence(1, probes=probes).counts.tolist() == [1, 0]
    with pytest.raises(FileNotFoundError):
        db.influence(1, probes=tmp_path / "missing.iqdb")


def test_an_unused_column_of_any_type_does_no_harm():
    odd = {
        "mixed": [1, "x"],
        "objects": [object(), {"a": [1, "b"]}],
        "complex": [1j, 2],
        "huge": [2**70, 1],
        "periods": pandas.period_range("2024", periods=2, freq="Y"),
        "intervals": pandas.interval_range(0, 2),
        "sparse": pandas.arrays.SparseArray([0, 1]),
        "spans": pandas.to_timedelta([1, 2], "s"),
        "decimals": [decimal.Decimal("Infinity"), decimal.Decimal(1)],
    }
    frame = pandas.DataFrame({"x": [1, 2], "y": [3, 4], **odd})
    db = inverq.build(pandas.concat([frame, frame[["spans"]]], axis=1), keep=["mixed", "huge"])
    assert db.get(0).kept == {"mixed": 1, "huge": str(2**70)}
    assert db.get(1).kept == {"mixed": "x", "huge": 1}
    with pytest.raises(inverq.InvalidError, match='"objects" has a value of the type "object"'):
        inverq.build(frame, keep="objects")
    wide = polars.Series("wide", [2**70, 1], polars.Int128)
    things = polars.Series("things", [object(), 1], polars.Object)
    assert (
        len(inverq.build(polars.DataFrame({"x": [1, 2], "y": [3, 4]}).with_columns(wide, things)))
        == 2
    )


def test_a_column_of_lists_is_used_or_named():
    vectors = np.arange(8, dtype=np.float32).reshape(2, 4)
    for frame in (
        pandas.DataFrame({"year": [1, 2], "vector": list(vectors)}),
        polars.DataFrame({"year": [1, 2], "vector": vectors}),
    ):
        with pytest.warns(inverq.InputWarning, match='"vector" holds lists'):
            inverq.build(frame)
        for options in ({"columns": "vector"}, {"id": "year"}, {"keep": "year"}):
            assert inverq.build(frame, **options).objects().positions.tolist() == vectors.tolist()


def test_the_labels_of_an_index_are_not_lost_in_silence():
    frame = pandas.DataFrame({"x": [1.0, 2.0, 3.0]})
    assert len(inverq.build(frame)) == 3
    with pytest.warns(inverq.InputWarning, match="index_ids") as caught:
        db = inverq.build(frame[1:])
    assert caught[0].filename == __file__
    with pytest.warns(inverq.InputWarning, match="index_ids"), db.write() as change:
        change.insert_many(frame[1:])
    with pytest.warns(inverq.InputWarning, match="index"):
        db.influence(1, probes=frame[1:])
    assert inverq.build(frame[1:], index_ids=True).objects().ids.tolist() == [1, 2]
    assert inverq.build(frame[1:].assign(id=0), row_ids=True).objects().ids.tolist() == [0, 1]
    with pytest.raises(inverq.InvalidError, match="exclude each other"):
        inverq.build(frame, id="x", index_ids=True)


@pytest.mark.parametrize(
    "ids",
    [
        ["01234", "90210"],
        ["1", "2"],
        pandas.Categorical(["1", "b"]),
        [-5, 7],
        [1.0, 2.5],
        [1, "b"],
        [datetime.date(2024, 5, 1), datetime.date(2024, 5, 2)],
        pandas.to_datetime(["2024-05-01 12:00", "2024-05-02 00:00"]),
    ],
)
def test_a_result_merges_with_the_frame_that_went_in(tmp_path, ids):
    frame = pandas.DataFrame({"key": ids, "x": [1.0, 2.0]})
    inverq.build(frame, tmp_path / "a.iqdb", id="key")
    db = inverq.open(tmp_path / "a.iqdb")
    for result in (db.query_knn([0], 2), db.query_knn([3], 1), db.objects(), db.influence(1)):
        merged = result.to_pandas().merge(frame, left_on="id", right_on="key")
        assert len(merged) == len(result) and merged.x_x.equals(merged.x_y)


def test_the_ids_of_an_answer_stay_integers():
    answer = inverq.build(polars.DataFrame({"id": ["7"], "x": [1]})).query_knn([0], 1)
    assert answer.ids.tolist() == [7] and answer.to_polars()["id"].to_list() == ["7"]


def test_a_page_size_that_is_raised_is_said():
    with pytest.warns(inverq.InputWarning, match="2048 bytes, not 1024"):
        inverq.build(np.eye(8), page_size=1024)
