"""A home on a small disk of its own, which exists only inside a namespace."""

import shutil
import subprocess

import pytest

from tests.embedded.homes import environment
from tests.system.installation import RAINPORTAL

OWN_MOUNTS = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
MOUNT = "mount -t tmpfs -o size=150m none disk"
STORY = f"""
{MOUNT} && "$@" stations || exit
cat /dev/zero > disk/filler
"$@" import rain.csv --station A && exit 1
rm disk/filler
"$@" import rain.csv --station A && "$@" series A
"""


def test_an_import_names_a_full_disk_and_works_once_there_is_room(tmp_path):
    (tmp_path / "disk").mkdir()
    if not shutil.which("unshare") or subprocess.run([*OWN_MOUNTS, MOUNT], cwd=tmp_path).returncode:
        pytest.skip("this system lets no user mount a disk")
    (tmp_path / "rain.csv").write_text("date,mm\n2000-07-01,12.5\n2000-07-02,1\n2000-07-03,2\n")
    done = subprocess.run(
        [*OWN_MOUNTS, STORY, "sh", *RAINPORTAL],
        cwd=tmp_path,
        env=environment(tmp_path / "disk" / "home"),
        capture_output=True,
        text=True,
        timeout=280,
    )
    assert done.returncode == 0 and ",12.5" in done.stdout, done.stderr
    assert "is full: make room on it" in done.stderr and "Traceback" not in done.stderr, done.stderr
