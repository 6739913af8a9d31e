"""Stored radii, and answers that have ids alone."""

import inverq
import numpy as np
import pandas
import pytest


def test_knn_radii_change_the_cost_and_not_the_answer():
    points = np.random.default_rng(1).integers(0, 30, (2000, 2))
    plain = inverq.build(points)
    stored = inverq.build(points, knn_radii=5)
    for db in (plain, stored):
        with db.write() as change:
            change.insert_many(points[:50] + 0.5)
            change.delete(3)
    stored.check()
    answer = stored.inverse_knn([8], k=5)
    assert answer.ids.tolist() == plain.inverse_knn([8], k=5).ids.tolist() != []
    assert "radii" in answer.stats.pruned

    stored.compact(knn_radii=np.array([7, 2]))
    assert stored.info().knn_radii == [2, 7]
    stored.compact(knn_radii=[])
    assert stored.info().knn_radii == []
    with pytest.raises(inverq.InvalidError, match="at least 1"):
        inverq.build(points, knn_radii=[-1])


def test_own_radii_come_from_a_column_or_an_array():
    frame = pandas.DataFrame({"x": [0, 9], "y": [0, 0], "reach": [1.0, 8.0]})
    from_frame = inverq.build(frame, radius="reach")
    from_array = inverq.build(frame[["x", "y"]].to_numpy(), radius=frame.reach)
    with from_frame.write() as change:
        change.insert_many(pandas.DataFrame({"x": [3], "y": [0], "reach": [1]}))
    with from_array.write() as change:
        change.insert_many([[3, 0]], radius=[1])
    for db, name in ((from_frame, "reach"), (from_array, "radius")):
        assert db.info().radius == name
        assert db.inverse_range(None, points=[[2, 0]]).ids.tolist() == [2, 1]

    with pytest.raises(inverq.InvalidError, match="1 radii for 2 positions"):
        inverq.build([[0], [1]], radius=[1])
    with pytest.raises(inverq.InvalidError, match="at least 0"):
        inverq.build([[0], [1]], radius=[1, -1])
    with pytest.raises(inverq.InvalidError, match="`eps`"):
        inverq.build([[0], [1]]).inverse_range([0])


def test_an_answer_of_ids_only_has_no_columns():
    frame = pandas.DataFrame({"lon": [8.0, 8.1], "lat": [47.0, 47.0], "name": ["a", "b"]})
    db = inverq.build(frame, geo=True, keep="name")
    answer = db.inverse_knn([0], k=1, ids_only=True)
    assert list(answer.to_pandas().columns) == ["id", "distance"]
    assert answer.positions.shape == (1, 0)
    assert answer.distances == db.inverse_knn([0], k=1).distances
