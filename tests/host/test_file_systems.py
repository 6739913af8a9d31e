"""Rights, extended attributes, and the overlay file system of a container."""

import os
import stat
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import inverq
import numpy as np
import pytest

ACL = "system.posix_acl_access"
OWNER, USER, GROUP, MASK, OTHERS = 1, 2, 4, 16, 32
STRANGER = 4321


def acl(group):
    """The owner and one other user may write, the owning group has `group`, and others nothing."""
    entries = [
        (OWNER, 6, -1),
        (USER, 6, STRANGER),
        (GROUP, group, -1),
        (MASK, 6, -1),
        (OTHERS, 0, -1),
    ]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


def set_attribute(path, name, value):
    try:
        os.setxattr(path, name, value)
    except OSError as error:
        pytest.skip(f"this file system has no {name}: {error}")


def rights(path):
    attributes = {name: os.getxattr(path, name) for name in os.listxattr(path)}
    return path.stat().st_mode, path.stat().st_uid, path.stat().st_gid, attributes


def compact(path):
    inverq.open(path).compact()
    return path


def build_again(path):
    inverq.build([[1.0]], path, force=True)
    return path


def back_up(path):
    inverq.open(path).backup(path.with_name("copy.iqdb"))
    return path.with_name("copy.iqdb")


@pytest.mark.parametrize("make_new_file", [compact, build_again, back_up])
@pytest.mark.parametrize("acl_is_on", ["file", "folder"])
def test_a_new_file_has_the_rights_and_attributes_of_the_old(path, make_new_file, acl_is_on):
    path.chmod(0o640)
    set_attribute(path, "user.origin", b"census")
    if acl_is_on == "file":
        set_attribute(path, ACL, acl(group=0))
    else:
        set_attribute(path.parent, "system.posix_acl_default", acl(group=6))
    before = rights(path)
    assert rights(make_new_file(path)) == before


@pytest.mark.skipif(os.geteuid() != 0, reason="it acts as another user")
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("has_acl", [False, True])
def test_the_group_of_a_user_who_cannot_keep_the_old_group_gains_nothing(has_acl):
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o777)
        path = Path(folder, "index.iqdb")
        inverq.build([[0.0]], path).close()
        if has_acl:
            set_attribute(path, ACL, acl(group=6))
        else:
            os.chown(path, STRANGER, 0)
            path.chmod(0o660)
        if os.fork() == 0:
            try:
                os.setgroups([])
                os.setgid(STRANGER)
                os.setuid(STRANGER)
                compact(path)
            finally:
                os._exit(0)
        os.wait()
        assert path.stat().st_gid == STRANGER
        if has_acl:
            assert os.getxattr(path, ACL) == acl(group=0)
        else:
            assert stat.S_IMODE(path.stat().st_mode) == 0o600


ON_OVERLAY = """
import sys, inverq, numpy
writer, reader = (inverq.open(sys.argv[1], io="mmap", pool_pages=0) for _ in range(2))
points = reader.objects().positions
for shift in range(1, 6):
    with writer.write() as change:
        change.insert_many(points + shift, ids=range(len(points)), replace=True)
    for database in (writer, reader, inverq.open(sys.argv[1])):
        assert numpy.array_equal(database.objects().positions, points + shift)
        database.check()
"""


def test_a_map_of_a_file_in_the_lower_layer_of_an_overlay_follows_commits(tmp_path):
    for name in ("lower", "upper", "work", "merged"):
        (tmp_path / name).mkdir()
    inverq.build(np.random.default_rng(0).random((1000, 2)), tmp_path / "lower/index.iqdb").close()
    mount = "mount -t overlay overlay -o lowerdir=lower,upperdir=upper,workdir=work merged"
    in_namespace = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    if subprocess.run([*in_namespace, mount], cwd=tmp_path, check=False).returncode:
        pytest.skip("an overlay cannot be mounted here")
    script = f'{mount} && "$0" -c "$1" merged/index.iqdb'
    subprocess.run([*in_namespace, script, sys.executable, ON_OVERLAY], cwd=tmp_path, check=True)
