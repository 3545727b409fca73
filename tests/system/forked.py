"""Commands in processes of their own, forked from one that has imported the large libraries already.

That saves a second for each. Settings, models and everything else of Django are still loaded anew.
"""

import gc
import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_READ_NO_SETTINGS = (
    *("celery.app.base", "kombu.transport.redis", "psycopg", "pydantic.main", "pydantic.fields", "environ"),
    *(
        "django.contrib.admin",
        "django.contrib.postgres.fields",
        "django.db.migrations.executor",
        "django.test",
    ),
    *("analysis.frequency", "analysis.storm", "rainportal.formats.read", __name__),
)
_forker = multiprocessing.get_context("forkserver")
_forker.set_forkserver_preload(list(_READ_NO_SETTINGS))


def run(arguments, environment, timeout_s=600):
    """As `subprocess.run` of `rainportal ARGUMENTS`, with no input and with the output as text."""
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, "stdout"), Path(folder, "stderr")]
        process = _forker.Process(target=_be_the_command, args=(arguments, environment, outputs))
        process.start()
        process.join(timeout_s)
        if process.is_alive():
            process.kill()
            raise subprocess.TimeoutExpired(arguments, timeout_s)
        return subprocess.CompletedProcess(
            arguments, process.exitcode, *(path.read_text() for path in outputs)
        )


def _be_the_command(arguments, environment, outputs):
    from django.conf import settings

    from rainportal.main import main

    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for descriptor, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    assert not settings.configured, "one of _READ_NO_SETTINGS does read them"
    gc.set_threshold(50_000)
    os.environ.clear()
    os.environ.update(environment)
    sys.exit(main(arguments))
