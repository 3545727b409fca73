"""A pytest plugin that gives each test process a home of its own, before Django reads its settings."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from rainportal.threads import use_one_blas_thread

_MEMORY = Path("/dev/shm")
_ROOM_NEEDED_BYTES = 4 << 30


def _keep_temporary_files_in_memory():
    """Every new database writes a thousand files and waits for the disk. No test cuts the power."""
    if "TMPDIR" in os.environ or not os.access(_MEMORY, os.W_OK):
        return
    # Containers make it small, and forbid the scripts that some tests write.
    if shutil.disk_usage(_MEMORY).free > _ROOM_NEEDED_BYTES and not os.statvfs(_MEMORY).f_flag & os.ST_NOEXEC:
        os.environ["TMPDIR"] = tempfile.tempdir = tempfile.mkdtemp(prefix="rainportal-", dir=_MEMORY)
        atexit.register(shutil.rmtree, tempfile.tempdir, ignore_errors=True)


_keep_temporary_files_in_memory()
os.environ["RAINPORTAL_HOME"] = tempfile.mkdtemp(prefix="rainportal-test-")
atexit.register(shutil.rmtree, os.environ["RAINPORTAL_HOME"], ignore_errors=True)

use_one_blas_thread()
