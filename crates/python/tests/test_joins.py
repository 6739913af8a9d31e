"""Filters, sums, joins and sites reach the library with all their options."""

import brute
import inverq
import numpy as np
import pandas
import pytest
import scipy.spatial

POINTS = brute.tied_points(1, 200, values=20)
FRAME = pandas.DataFrame(POINTS, columns=["x", "y"]).assign(kind=np.arange(200) % 3, people=2)


@pytest.fixture
def db():
    return inverq.build(FRAME, keep=["kind", "people"])


def test_a_filter_gives_the_answers_of_an_index_of_what_passes(db):
    alone = inverq.build(FRAME[FRAME.kind == 0], index_ids=True, keep=["kind", "people"])
    for ask in [
        lambda db, **where: db.inverse_knn([3], 9, **where),
        lambda db, **where: db.inverse_batch("skyline", [[3]], **where)[0],
        lambda db, **where: db.query_knn([4, 4], 3, **where),
        lambda db, **where: db.query_topk([1, -1], 3, **where),
        lambda db, **where: db.query_skyline(best=["max", "min"], **where),
        lambda db, **where: db.query_window([0, 0], [9, 9], **where),
        lambda db, **where: db.influence(eps=3, sum="people", **where),
        lambda db, **where: db.join("knn", k=2, mutual=True, **where),
        lambda db, **where: db.sites(POINTS[:9] + 0.5, k=1, choose=3, **where),
    ]:
        for where in ["kind = 0", inverq.Filter("kind = ?", np.int64(0))]:
            found = ask(db, where=where).to_pandas()
            assert len(found) > 0 and found.equals(ask(alone).to_pandas())
    with db.write() as change:
        assert change.delete_where("kind != 0") == 133
    assert db.objects().ids.tolist() == alone.objects().ids.tolist()


def test_a_frame_of_probes_keeps_what_a_filter_or_a_sum_names(db):
    options = {"k": 20, "probes": FRAME, "probes_where": "kind = 1"}
    answer = db.inverse_knn([3], **options)
    assert len(answer) > 0 and set(answer.kept["kind"]) == {1}
    assert db.inverse_count("knn", [3], **options) == len(answer)
    assert db.inverse_sum("knn", [3], "people", **options) == 2 * len(answer)
    assert db.influence(**options, sum="people").sums[3] == 2 * len(answer)


def test_the_graph_is_that_of_scipy(db):
    tree = scipy.spatial.cKDTree(POINTS)
    expected = tree.sparse_distance_matrix(tree, 2.0, output_type="coo_matrix")
    graph = db.join("range", eps=2).to_scipy()
    assert np.array_equal(graph.toarray(), expected.toarray())
    assert graph.nnz == expected.nnz - len(POINTS)
    named = inverq.build([[0.0], [5.0], [1.0]], ids=["b", 9, "a"])
    assert named.join("knn", k=1).to_scipy().toarray().tolist() == [[0, 4, 0], [0, 0, 1], [0, 1, 0]]
