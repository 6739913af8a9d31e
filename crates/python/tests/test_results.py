"""Results as tables, shapes and pictures, and what happens when something is off."""

import errno
import pickle

import brute
import duckdb
import geopandas
import inverq
import matplotlib
import matplotlib.pyplot
import numpy as np
import pandas
import polars
import pyarrow
import pytest
import shapely

matplotlib.use("agg")

MARKUP = "<img src=x onerror=alert(1)> $\\frac$"
CITIES = pandas.DataFrame(
    {
        "id": ["Zürich", "Paris", "Basel", MARKUP, 7],
        "lon": [8.55, 2.35, 7.57, 6.14, 7.45],
        "lat": [47.37, 48.85, 47.56, 46.2, 46.95],
        "people": [400, 2100, None, 200, 130],
    }
)


@pytest.fixture
def cities():
    return inverq.build(CITIES, geo=True, keep="people")


RESULTS = {
    "answer": lambda db: db.inverse_range(
        ["Zürich", "Basel"], "300km", at_least=1, with_members=True
    ),
    "empty": lambda db: db.inverse_range("Paris", 1.0),
    "objects": lambda db: db.objects(where="people > 150"),
    "influence": lambda db: db.influence(1, sum="people"),
    "join": lambda db: db.join("knn", k=2),
    "sites": lambda db: db.sites([[7.0, 47.0], [3.0, 48.0]], k=1),
    "region": lambda db: db.region("knn", "Basel", k=1),
}


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_every_result_converts_to_tables_shapes_and_plots(cities, make):
    original = make(cities)
    for result in (original, pickle.loads(pickle.dumps(original))):
        frame = result.to_pandas()
        pandas.testing.assert_frame_equal(frame, original.to_pandas())
        table = pyarrow.table(result)
        assert table.column_names == list(frame) == polars.DataFrame(result).columns
        assert duckdb.sql("select count(*) from result").fetchall() == [(len(frame),)]
        assert list(map(str, table["id"].to_pylist())) == list(map(str, frame["id"]))
        shapes = result.to_geopandas()
        assert shapes.crs == "EPSG:4326" and shapes.is_valid.all()
        page = result._repr_html_()
        assert "<table>" in page and "<img" not in page
        figure = result.plot().figure
        figure.canvas.draw()
        matplotlib.pyplot.close(figure)


def test_kept_columns_keep_their_types_in_arrow():
    frame = pandas.DataFrame({"x": [1, 2], "y": 0})
    columns = {"i": [1, None], "f": [1, 2.5], "b": [True, None], "mixed": [1, "a"], "n": [None] * 2}
    frame = frame.assign(**{name: pandas.Series(v, dtype=object) for name, v in columns.items()})
    table = pyarrow.table(inverq.build(frame, keep=list(columns)).objects())
    assert table.select(list(columns)).to_pydict() == columns | {"mixed": ["1", "a"]}


def test_an_answer_is_iterated_and_indexed(cities):
    answer = RESULTS["answer"](cities)
    assert [hit.id for hit in answer] == [7, MARKUP] == [hit.id for hit in answer[:5]]
    hit = answer[-1]
    assert (hit.kept, hit.members, hit.distance) == (
        {"people": 200},
        ["Zürich", "Basel"],
        answer.distances[1],
    )
    with pytest.raises(IndexError):
        answer[2]
    assert repr(pickle.loads(pickle.dumps(answer))) == repr(answer)


def test_a_declared_system_comes_back():
    points = geopandas.points_from_xy([2.6e6, 2.7e6], [1.2e6, 1.2e6], crs=2056)
    db = inverq.build(geopandas.GeoDataFrame(geometry=points))
    assert (
        db.query_knn(points[0], 1).to_geopandas().geometry.equals(geopandas.GeoSeries(points[:1]))
    )
    assert db.join("knn", k=1).to_geopandas().crs == "EPSG:2056"
    assert inverq.build([[1.0, 2.0]]).objects().to_geopandas().crs is None


def test_a_database_on_a_file_is_pickled_by_its_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    built = inverq.build([[1.0], [2.0]], "a.iqdb")
    pickles = [pickle.dumps(db) for db in (built, inverq.open("a.iqdb", pool_pages=9))]
    monkeypatch.chdir("/")
    assert [len(pickle.loads(some)) for some in pickles] == [2, 2]
    for thing, words in [(inverq.build([[1.0]]), "in memory"), (built.read(), "snapshot")]:
        with pytest.raises(TypeError, match=words):
            pickle.dumps(thing)


def test_queries_take_shapely_and_units(cities):
    point = shapely.Point(8.5, 47.4)
    assert cities.query_range(point, "10 km").ids.tolist() == ["Zürich"]
    for points in ([point, point], geopandas.GeoSeries([point] * 2, crs=4326)):
        assert cities.query(points)[1].tolist() == ["Zürich"] * 2
        assert cities.inverse_range(None, "10km", points=points).ids.tolist() == ["Zürich"]
        assert cities.join("knn", k=1, probes=points).ids.tolist() == ["Zürich"] * 2
    with pytest.raises(inverq.InvalidError, match="not a Polygon"):
        cities.query_knn(point.buffer(1), 1)
    with pytest.raises(inverq.InvalidError, match="geo"):
        inverq.build([[1.0]]).query_range([0], "1km")


@pytest.mark.parametrize("seed", range(8))
def test_polygons_are_valid_and_cover_the_boxes(seed):
    points = brute.tied_points(seed, 40, values=30)
    geo = seed % 2 == 1
    db = inverq.build(points + [165, 0] if geo else points, geo=geo)
    queries = [("knn", {"k": 6}), ("range", {"eps": 7e5 if geo else 7})]
    if not geo:
        queries.append(("skyline", {}))
    for predicate, given in queries:
        region = db.region(predicate, [0, 1, 2, 3], without=[4], at_least=1, tolerance=0.1, **given)
        for part, shape in region.to_geopandas().set_index("part").geometry.items():
            assert shape.is_valid, shapely.is_valid_reason(shape)
            sides = np.diff(getattr(region, part), axis=1)
            assert shape.area == pytest.approx(sides.prod(axis=2).sum())
            assert not geo or shape.is_empty or -180 <= shape.bounds[0] <= shape.bounds[2] <= 180


def test_hints(cities):
    with pytest.raises(inverq.UnknownIdError, match='did you mean "Zürich"') as caught:
        cities.inverse_knn("Zurich", 1)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    assert "did you mean 100km" in cities.inverse_range("Zürich", 100).hint
    assert "least k" in cities.inverse_knn("Paris", 1, probes=[[9.0, 47.0]])._repr_html_()
    assert cities.inverse_knn("Basel", 1).hint is None
    with pytest.warns(inverq.InputWarning):
        flat = inverq.build(CITIES)
    with pytest.warns(inverq.InputWarning, match="flat map") as warned:
        _ = [flat.inverse_knn("Basel", 1) for _ in range(2)]
    assert [warning.filename for warning in warned] == [__file__]


def test_an_answer_keeps_its_members_when_the_caller_reuses_their_list():
    line = inverq.build(np.arange(10.0).reshape(-1, 1))
    ids = [3, 5]
    by_id = line.inverse_knn(ids, 2, with_members=True)
    ids[:] = [8, 9]
    assert by_id.members == [[3, 5]]

    points = np.array([[2.0], [7.0]])
    by_position = line.inverse_knn(None, 2, points=points)
    points[1] = 2.5
    assert by_position.hint == "the least k with an answer is 6"


def test_an_empty_answer_shows_after_its_probes_are_gone(cities, tmp_path):
    path = tmp_path / "probes.iqdb"
    with inverq.build([[9.0, 47.0]], path, geo=True) as probes:
        answers = [cities.inverse_knn("Paris", 1, probes=given) for given in (probes, path)]
    path.unlink()
    for answer in answers:
        assert answer.hint is None
        assert "0 rows" in answer._repr_html_()


def test_an_answer_with_an_empty_list_of_points_is_plotted(cities):
    axes = cities.inverse_knn("Basel", 1, points=[]).plot()
    assert "members" in axes.get_legend_handles_labels()[1]
    matplotlib.pyplot.close(axes.figure)


def test_an_os_error_has_its_number(tmp_path):
    for call in (inverq.open, inverq.build):
        with pytest.raises(FileNotFoundError, match="missing") as caught:
            call(tmp_path / "missing")
        assert caught.value.errno == errno.ENOENT


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda db: db.inverse_knn("Basel", "3"), "`k` is an integer, not str"),
        (lambda db: db.inverse_knn("Basel", 2.0), "`k` is an integer, not float"),
        (lambda db: db.inverse_knn("Basel", 1, at_leest=1), "did you mean `at_least`"),
        (lambda db: db.inverse_knn("Basel", 1, where=3), "`where` is a string or a Filter"),
        (lambda db: db.inverse_knn("Basel", 1, where=["a"]), "`where` is a string or a Filter"),
        (lambda db: db.inverse_knn(1.5, 1), "an id is an integer or a string, not float"),
        (lambda db: db.inverse_knn("Basel", 1, probes=3.5), "`probes` is an index"),
        (lambda db: db.inverse_range("Basel", [1]), "`eps` is a number"),
        (lambda db: db.inverse_batch("knn", 4, k=1), "a batch takes a list"),
        (lambda db: db.query_knn("Basel", 1), "`point` takes numbers"),
        (lambda db: db.query_knn(None, 1), "`point` takes numbers"),
        (lambda db: db.region("knn", "Basel", k=1, tolerance=None), "`tolerance` is a number"),
        (lambda db: db.influence(1, sum=["people"]), "`sum` is a string"),
        (lambda db: db.write().insert(1, [0, 0], 5), "`kept` is a list"),
        (lambda db: inverq.build([[1.0]], page_size="1k"), "`page_size` is an integer"),
        (lambda db: inverq.build(CITIES, id=0), "`id` is the name of a column"),
        (lambda db: inverq.build(CITIES, keep=3), "`keep` is a name or a list"),
        (lambda db: inverq.build(CITIES, colums="x"), "did you mean `columns`"),
        (lambda db: inverq.open(3), "`path` is a path"),
    ],
)
def test_a_wrong_type_is_named(cities, call, words):
    with pytest.raises(TypeError, match=words):
        call(cities)


def test_progress_shows_when_it_is_asked_for(capsys):
    db = inverq.build([[1.0], [2.0]])
    db.join("knn", k=1)
    assert capsys.readouterr().err == ""
    inverq.build([[1.0]], progress=True)
    db.join("knn", k=1, progress=True)
    shown = capsys.readouterr().err
    assert "building: done in" in shown and "joining: done in" in shown


def test_a_result_is_searched_by_id(cities):
    answer = cities.query_range([8.55, 47.37], "150km")
    for result in [answer, pickle.loads(pickle.dumps(answer))]:
        assert all(id in result for id in ["Zürich", 7, "7", np.int64(7), answer[0]])
        assert not any(id in result for id in ["Paris", "zürich", 8, "07"])
    assert "Paris" in cities.objects()
    assert "a" not in inverq.build([[0.0]]).objects()
    with pytest.raises(TypeError, match="an id is an integer or a string"):
        answer.__contains__([7])


def test_an_answer_of_ids_only_says_why_it_has_no_geometry(cities):
    answer = cities.inverse_knn(["Basel"], 1, ids_only=True)
    for convert in [answer.to_geopandas, answer.plot]:
        with pytest.raises(inverq.InvalidError, match="ids_only"):
            convert()
