"""Sharded answers equal those of a single index."""

import json
import os
import signal
from pathlib import Path

import brute
import dask
import dask.dataframe
import fsspec
import geopandas
import inverq
import inverq.dask
import numpy as np
import pandas
import pyarrow
import pyarrow.parquet
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

PREDICATES = [
    ("range", {"eps": 3.0}),
    ("knn", {"k": 1}),
    ("knn", {"k": 25}),
    ("knn", {"k": 25, "ties": "exclude"}),
    ("knn", {"k": 10**6}),
    ("skyline", {}),
]


def tied_frame(seed, dimensions=2, values=14):
    points = brute.tied_points(seed, 700, dimensions, values)
    points[:120] = points[0]
    frame = pandas.DataFrame(points, columns=list("abcd")[:dimensions])
    return frame.assign(
        id=[f"n{i}" if i % 5 == 0 else str(i) for i in range(700)],
        tag=[f"t{i}" for i in range(700)],
    )


def queries(single, seed, count=25):
    """Members that are neighbours, with now and then a what-if beside them or a far one."""
    random, objects = np.random.default_rng(seed), single.objects()
    ids, points = [], []
    for i in range(count):
        centre = objects.positions[random.integers(len(objects))]
        near = single.query_knn(centre, 8).ids
        ids.append(list(random.choice(near, i % 4)) + [objects.ids[i]] * (i % 11 == 10))
        points.append([centre, centre * 0.99][: 1 + i % 2] if i % 4 == 0 or i % 7 == 0 else None)
    return ids, points


def assert_same(sharded, single, predicate, given, seed=0, count=25):
    ids, points = queries(single, seed, count)
    expected = single.inverse_batch(predicate, ids, points=points, **given)
    found = sharded.inverse_batch(predicate, ids, points=points, **given)
    for ours, theirs in zip(found, expected, strict=True):
        assert ours.to_pandas().to_dict("list") == theirs.to_pandas().to_dict("list")
    return sum(map(len, found))


def both(frame, folder, shards=7, **options):
    partitioned = dask.dataframe.from_pandas(frame, npartitions=3)
    return inverq.dask.build(partitioned, folder, shards=shards, **options), inverq.build(
        frame, **options
    )


@pytest.mark.parametrize(
    "dimensions, values, options",
    [(1, 200, {}), (2, 14, {}), (2, 99, {"weights": [1, 0.1]}), (3, 7, {"normalize": True})],
)
def test_ties_and_duplicates_across_borders(tmp_path, dimensions, values, options):
    sharded, single = both(
        tied_frame(dimensions, dimensions, values), tmp_path, keep="tag", **options
    )
    shards = json.loads((tmp_path / "manifest.json").read_text())["shards"]
    crowded = single.get(1).position
    assert (
        sum((shard["min"] <= crowded).all() and (crowded <= shard["max"]).all() for shard in shards)
        > 1
    )
    assert len(sharded) == 700 and max(shard["count"] for shard in shards) < 200
    assert all(assert_same(sharded, single, *query) > 0 for query in PREDICATES)


def test_a_geoparquet_data_set_across_the_date_line_and_the_pole(tmp_path):
    lon, lat = brute.tied_points(5, 600, values=24).T
    frame = geopandas.GeoDataFrame(
        geometry=geopandas.points_from_xy(lon * 15 - 180, 90 - lat), crs=4326
    )
    (tmp_path / "data").mkdir()
    for part in range(3):
        frame[200 * part : 200 * part + 200].to_parquet(
            tmp_path / f"data/{part}.parquet", index=False
        )
    inverq.dask.build(tmp_path / "data", tmp_path / "shards", shards=6, geo=True)
    sharded, single = inverq.dask.open(tmp_path / "shards"), inverq.build(frame, geo=True)
    assert assert_same(sharded, single, "knn", {"k": 15}) and assert_same(
        sharded, single, "range", {"eps": 4e5}
    )


def test_few_objects_or_none(tmp_path):
    frame = pandas.DataFrame({"x": [1.0, 2.0]})
    assert both(frame, tmp_path / "two")[0].inverse_skyline(0).ids.tolist() == [1]
    assert len(both(frame[:0], tmp_path / "none")[0].inverse_knn(None, 1, points=[0])) == 0


def test_a_failed_build_leaves_the_old_database_and_nothing_else(tmp_path):
    frame, folder = tied_frame(1), tmp_path / "shards"
    twice = frame.assign(id=[*range(699), 0])
    with pytest.raises(inverq.DuplicateIdError, match="0"):
        both(twice, folder)
    assert not folder.exists()
    sharded, single = both(frame, folder)
    files = sorted(folder.iterdir())
    with pytest.raises(FileExistsError):
        both(frame, folder)
    with pytest.raises(inverq.DuplicateIdError):
        both(twice, folder, force=True)
    with pytest.raises(ValueError, match="partition 2.*position"):
        both(frame.assign(a=[*range(699), None]), folder, force=True)
    assert sorted(folder.iterdir()) == files and assert_same(sharded, single, "knn", {"k": 9})
    both(frame, folder, shards=2, force=True)
    assert len(list(folder.iterdir())) == 5


def test_errors_are_those_of_a_single_index(tmp_path):
    sharded, _ = both(tied_frame(1), tmp_path)
    with pytest.raises(inverq.UnknownIdError, match='"nobody"'):
        sharded.inverse_knn([1, "nobody"], 1)
    with pytest.raises(ValueError, match="3 coordinates"):
        sharded.inverse_range(None, 1, points=[1, 2, 3])
    for text, error in [
        ("{", inverq.DamagedError),
        ('{"inverq_shards": 2}', inverq.NewerFormatError),
    ]:
        (tmp_path / "manifest.json").write_text(text)
        with pytest.raises(error):
            inverq.dask.open(tmp_path)


def test_a_worker_is_killed_during_a_batch(tmp_path):
    marker = tmp_path / "killed"

    class KillOnce(WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "executing" and "inverq_rivals" in str(key):
                try:
                    marker.touch(exist_ok=False)
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        sharded, single = both(tied_frame(2), tmp_path / "shards", keep="tag")
        client.register_plugin(KillOnce())
        assert assert_same(sharded, single, "knn", {"k": 25}, count=200) and marker.exists()
        assert assert_same(sharded, single, "skyline", {})


def test_the_shards_of_the_first_release_still_answer():
    """Never write them anew. They were built from these points, with `shards=3`."""
    points = np.array([[i * i % 11, i * 7 % 13] for i in range(90)], dtype=float)
    sharded, found = inverq.dask.open(Path(__file__).parents[3] / "tests/frozen/1/shards"), 0
    for predicate, given in [("range", {"eps": 3.0}), ("knn", {"k": 6}), ("skyline", {})]:
        answers = sharded.inverse_batch(predicate, [[i] for i in range(90)], **given)
        for member, answer in enumerate(answers):
            assert sorted(answer.ids) == brute.inverse(points, predicate, [member], **given)
            found += len(answer)
    assert found > 1000


def objects_of(indexes):
    found = [db.get(id) for db in indexes for id in db.objects().ids.tolist()]
    return {item.id: (item.position.tolist(), repr(item.kept)) for item in found}


@pytest.mark.filterwarnings("ignore::inverq.InputWarning")
@pytest.mark.parametrize("where", ["folder", "pattern", "url"])
def test_parquet_is_read_as_for_a_single_index(tmp_path, monkeypatch, where):
    monkeypatch.setattr("inverq.dask._partitions.ROWS_PER_PIECE", 1)
    data = tmp_path / "data"
    data.mkdir()
    kept = {
        "large": [None, 2**60 + 1, 3],
        "bytes": [b"\xff", b"a", None],
        "float": [np.nan, 1.0, -0.0],
    }
    for part in (2, 10):
        table = pyarrow.table(
            {"id": [None, part, part + 1], "x": [0.0, part, 2], "y": [1, 2, 3], **kept}
        )
        pyarrow.parquet.write_table(table, data / f"part-{part}.parquet", row_group_size=2)
    url = f"memory://{tmp_path.name}"
    fsspec.filesystem("memory").put(str(data), url, recursive=True)
    source = {"folder": data, "pattern": f"{data}/part-*.parquet", "url": url}[where]
    for options in ({"skip_invalid": True}, {"row_ids": True}):
        with dask.config.set(scheduler="synchronous"):
            inverq.dask.build(
                source, tmp_path / "out", shards=2, force=True, keep=list(kept), **options
            )
        shards = map(inverq.open, (tmp_path / "out").glob("shard-*"))
        assert objects_of(shards) == objects_of([inverq.build(data, keep=list(kept), **options)])


def test_a_projected_system_does_not_pass_for_degrees(tmp_path):
    points = geopandas.points_from_xy([1], [2], crs=2056)
    geopandas.GeoDataFrame(geometry=points).to_parquet(tmp_path / "a.parquet")
    with pytest.raises(inverq.InvalidError, match="2056"):
        inverq.dask.build(tmp_path / "a.parquet", tmp_path / "out", geo=True)


@pytest.mark.filterwarnings("error::inverq.InputWarning")
def test_the_labels_of_a_dask_frame(tmp_path):
    frame = dask.dataframe.from_pandas(pandas.DataFrame({"x": np.arange(9.0)}), npartitions=3)
    inverq.dask.build(frame, tmp_path / "all")
    with pytest.warns(inverq.InputWarning, match="index_ids"):
        inverq.dask.build(frame[frame.x > 2], tmp_path / "numbered")
    labelled = inverq.dask.build(frame[frame.x > 2], tmp_path / "labelled", index_ids=True)
    assert labelled.inverse_range(
        None, 0.1, points=pandas.DataFrame({"n": [0], "x": [5]})
    ).ids.tolist() == [5]


def rows(result):
    return result.to_pandas().to_dict("list")


SELECTIONS = [
    {},
    {"where": "tag < 't5'"},
    {"probes_where": "tag > 't3'"},
    {"where": inverq.Filter("tag < ?", "t5"), "probes_where": "tag > 't3'"},
]


@pytest.mark.parametrize("selection", SELECTIONS)
@pytest.mark.parametrize("probes", ["own", "frame", "shards"])
def test_thresholds_probes_and_filters_across_borders(tmp_path, probes, selection):
    sharded, single = both(tied_frame(3), tmp_path / "objects", shards=5, keep="tag")
    ours = theirs = None
    if probes != "own":
        others = tied_frame(4)[100:400][["b", "a", "id", "tag"]]
        ours, theirs = both(others, tmp_path / "probes", shards=3, keep="tag")
        ours = ours if probes == "shards" else theirs
    random = np.random.default_rng(1)
    centres = random.integers(0, 14, (6, 2))
    near = [single.query_knn(at, 12, where=selection.get("where")).ids for at in centres]
    ids = [list(some[: 2 + i % 2]) for i, some in enumerate(near)]
    points = [[at, at + 1] if i % 3 == 0 else None for i, at in enumerate(centres)]
    without = [some[-1:] if i % 2 else None for i, some in enumerate(near)]
    found = 0
    for at_least, (predicate, given) in zip([None, 1, 2] * 2, PREDICATES):
        given = dict(given, points=points, without=without, at_least=at_least, **selection)
        expected = single.inverse_batch(predicate, ids, probes=theirs, **given)
        answers = sharded.inverse_batch(predicate, ids, probes=ours, **given)
        assert list(map(rows, answers)) == list(map(rows, expected)), (predicate, given)
        found += sum(map(len, answers))
    assert found > 100
    for predicate, given in PREDICATES[:4]:
        expected = single.join(predicate, probes=theirs, **given, **selection)
        assert rows(sharded.join(predicate, probes=ours, **given, **selection)) == rows(expected)
        assert len(expected) > 0


def test_joins_across_the_date_line_and_the_pole(tmp_path):
    lon, lat = brute.tied_points(6, 500, values=24).T
    frame = pandas.DataFrame({"lon": lon * 15 - 180, "lat": 90 - 2 * lat})
    sharded, single = both(frame, tmp_path, geo=True)
    for predicate, given in [
        ("knn", {"k": 4}),
        ("knn", {"k": 4, "mutual": True}),
        ("range", {"eps": "700km"}),
    ]:
        ours, theirs = sharded.join(predicate, **given), single.join(predicate, **given)
        assert rows(ours) == rows(theirs) and len(ours) > 500
    assert (ours.to_scipy() != theirs.to_scipy()).nnz == 0


def test_wrong_thresholds_and_filters_are_refused(tmp_path):
    sharded, _ = both(tied_frame(3), tmp_path, keep="tag")
    for options, message in [
        ({"at_least": 3}, "at_least"),
        ({"without": 1}, "both a member"),
        ({"where": "tag = 't2'"}, "member 1 does not pass"),
        ({"where": "id < 3", "without": 3}, "unwanted object 3 does not pass"),
        ({"where": "kind = 1"}, "kind"),
        ({"probes": [[1.0]]}, "dimensions|coordinates"),
    ]:
        with pytest.raises(inverq.InvalidError, match=message):
            sharded.inverse_knn([1, 2], 3, **options)
    with pytest.raises(TypeError, match="`at_least` is an integer, not float"):
        sharded.inverse_knn([1, 2], 3, at_least=1.5)


def test_mixing_up_shards_and_a_single_index_names_the_right_function(tmp_path):
    with pytest.raises(TypeError, match="from_pandas"):
        inverq.dask.build(pandas.DataFrame({"x": [1.0]}), tmp_path / "shards")
    with pytest.raises(IsADirectoryError, match=r"inverq\.dask\.open"):
        inverq.open(tmp_path)
    inverq.build([[1.0]], tmp_path / "one.iqdb").close()
    with pytest.raises(NotADirectoryError, match=r"`inverq\.open`"):
        inverq.dask.open(tmp_path / "one.iqdb")
