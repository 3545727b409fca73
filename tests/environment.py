"""A pytest plugin that gives each test process a home of its own, before Django reads its settings."""

import atexit
import os
import shutil
import tempfile

os.environ["RAINPORTAL_HOME"] = tempfile.mkdtemp(prefix="rainportal-test-")
atexit.register(shutil.rmtree, os.environ["RAINPORTAL_HOME"], ignore_errors=True)

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
