import inverq
import pytest


@pytest.fixture
def path(tmp_path):
    """An index of the objects "a" and "b", alone in its folder."""
    path = tmp_path / "folder" / "index.iqdb"
    path.parent.mkdir()
    inverq.build([[0.0, 0.0], [1.0, 1.0]], path, ids=["a", "b"]).close()
    return path
