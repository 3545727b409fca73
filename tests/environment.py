"""A pytest plugin that gives each test process a home of its own, before Django reads its settings."""

import atexit
import os
import shutil
import tempfile

from rainportal.threads import use_one_blas_thread

os.environ["RAINPORTAL_HOME"] = tempfile.mkdtemp(prefix="rainportal-test-")
atexit.register(shutil.rmtree, os.environ["RAINPORTAL_HOME"], ignore_errors=True)

use_one_blas_thread()
