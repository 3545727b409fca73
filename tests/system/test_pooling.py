"""Behind a real PgBouncer."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import pytest
from psycopg.conninfo import conninfo_to_dict

from rainportal.embedded.account import unprivileged_account
from tests.embedded.homes import eventually
from tests.system.installation import Installation

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
pytestmark = pytest.mark.skipif(not PGBOUNCER, reason="there is no pgbouncer on PATH")
CONNECT = "from django.db import connection; connection.ensure_connection(); print('connected')"


@pytest.fixture
def folder():
    """pytest's own folders can have too long a path for a socket."""
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


@contextmanager
def behind_pgbouncer(database_url, folder, mode):
    given = conninfo_to_dict(database_url)
    target = {name: given[name] for name in ("dbname", "host", "port", "user", "password") if name in given}
    (folder / "pool.ini").write_text(
        f"[databases]\nrain = {' '.join(f'{name}={value}' for name, value in target.items())}\n"
        f"[pgbouncer]\nunix_socket_dir = {folder}\nlisten_port = 6432\nauth_type = any\npool_mode = {mode}\n"
    )
    account = unprivileged_account(folder, Path(PGBOUNCER))
    account.take(folder)
    with subprocess.Popen([*account.launcher, PGBOUNCER, "--quiet", folder / "pool.ini"]) as pool:
        try:
            eventually(lambda: (folder / ".s.PGSQL.6432").exists() or pool.poll() is not None)
            assert pool.poll() is None
            url = f"postgres://{target['user']}@{quote(str(folder), safe='')}:6432/rain"
            yield Installation(folder / "home", DATABASE_URL=url, REDIS_URL=f"unix://{folder}/unused")
        finally:
            pool.kill()


def test_session_mode_is_accepted(database_url, folder):
    with behind_pgbouncer(database_url, folder, "session") as site:
        assert site.python(CONNECT) == "connected"


def test_transaction_mode_is_refused_at_the_start(database_url, folder):
    with behind_pgbouncer(database_url, folder, "transaction") as site:
        worker = [sys.executable, "-m", "celery", "--app=rainportal.celery", "worker"]
        for refused in (
            site.run("up", "--port", 0, check=False),
            subprocess.run(worker, env=site.environment, capture_output=True, text=True, timeout=120),
        ):
            assert refused.returncode == 1 and "set pool_mode = session" in refused.stderr
