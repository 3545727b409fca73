"""A running installation with some stations, whose work a test can hold still at chosen points."""

from contextlib import closing, contextmanager, suppress
from enum import IntEnum

import psutil
import psycopg

from tests.embedded.homes import eventually

RUNS = 10
QUICK_FIT = {"distribution": "gumbel", "return_periods": "10", "bootstrap_samples": "100"}
STATIONS = f"""
import numpy as np
from django.conf import settings
from analysis.series import AnnualMaximum, Series
from rainportal.formats.contents import Contents, FileStation
from rainportal.gauges import models
from rainportal.gauges.imports import importing
from tests.builders import add_station
rng = np.random.default_rng(1)
found = [
    FileStation(f"S{{n}}", maxima=tuple(AnnualMaximum(60, 2000 + y, 30 + rng.gumbel(0, 5)) for y in range(12)))
    for n in range({RUNS})
]
stored = importing.store([Contents("network", "test", tuple(found))], author="test")
models.Group.objects.create(name="all").stations.set(stored.stations)
add_station("daily", Series.of("1980-01-01", 1440, np.round(rng.exponential(20, 365 * 30), 1)))
print(settings.REDIS_URL, *(settings.DATABASES["default"][name] for name in ("HOST", "NAME", "USER")), sep="\\n")
"""


class Gate(IntEnum):
    """Points inside a transaction. Each is a trigger that waits while a test holds its advisory lock."""

    RESULT = 1
    SIMULATION = 2
    FIRING = 3
    IMPORT = 4


GATES = f"""
CREATE FUNCTION gate() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN PERFORM pg_advisory_xact_lock_shared(TG_ARGV[0]::bigint); RETURN NEW; END $$;
CREATE TRIGGER gate BEFORE INSERT ON runs_parameterset FOR EACH ROW EXECUTE FUNCTION gate({Gate.RESULT});
CREATE TRIGGER gate BEFORE INSERT ON runs_run FOR EACH ROW WHEN (NEW.kind = 'model-rain-fit')
    EXECUTE FUNCTION gate({Gate.SIMULATION});
CREATE TRIGGER gate BEFORE INSERT ON runs_firing FOR EACH ROW EXECUTE FUNCTION gate({Gate.FIRING});
CREATE TRIGGER gate BEFORE INSERT ON gauges_blockchange FOR EACH ROW EXECUTE FUNCTION gate({Gate.IMPORT});
"""


class Network:
    def __init__(self, installation):
        self.installation = installation
        self.redis_url, host, name, user = installation.python(STATIONS).splitlines()
        self.database = {"host": host, "dbname": name, "user": user, "autocommit": True}
        # Kept open, since tests ask ten times a second and each connection starts a process.
        self._asking = psycopg.connect(**self.database)
        self._asking.execute(GATES)

    def connect(self):
        return closing(psycopg.connect(**self.database))

    def ask(self, query, *values):
        """The rows, or None while the database is away."""
        for _ in range(2):  # A restart shows only when the old connection is used.
            with suppress(psycopg.OperationalError):
                if self._asking.closed:
                    self._asking = psycopg.connect(**self.database)
                return self._asking.execute(query, values, prepare=False).fetchall()
        return None

    def close(self):
        self._asking.close()

    @contextmanager
    def shut(self, gate):
        with self.connect() as connection:
            connection.execute("SELECT pg_advisory_lock(%s)", [int(gate)])
            yield

    def until_waiting_at(self, gate, count=1):
        waiting = "SELECT FROM pg_locks WHERE locktype = 'advisory' AND objid = %s AND NOT granted"
        eventually(lambda: len(self.ask(waiting, int(gate))) >= count)

    @contextmanager
    def batch_under_way(self):
        """The ids of a batch that has begun. Its first runs stay half-stored, and the rest queued, meanwhile."""
        with self.shut(Gate.RESULT):
            ids = self.submit()
            self.until_waiting_at(Gate.RESULT)
            yield ids

    @contextmanager
    def redis_down(self):
        valkey = self.server("valkey-server")
        keeper = valkey.parent()
        keeper.suspend()
        try:
            valkey.kill()
            yield
        finally:
            keeper.resume()

    def submit(self, installation=None):
        settings = (f"{name}={value}" for name, value in QUICK_FIT.items())
        arguments = ("run", "frequency", "--group", "all", "--no-wait", "--set", *settings)
        return [run["id"] for run in (installation or self.installation).json(*arguments)]

    def unfinished(self, ids):
        rows = self.ask(
            "SELECT count(*) FROM runs_run WHERE id = ANY(%s) AND status IN ('queued', 'running')", ids
        )
        return None if rows is None else rows[0][0]

    def kill_worker_of(self, ids):
        """SIGKILL a process that is doing one of these runs, if there is one, and return its run."""
        running = "SELECT id, worker FROM runs_run WHERE id = ANY(%s) AND status = 'running'"
        for run, worker in self.ask(running, list(ids)):
            with suppress(psutil.NoSuchProcess):
                process = psutil.Process(int(worker.rpartition(":")[2]))
                if self.installation.server.pid in (parent.pid for parent in process.parents()):
                    process.kill()
                    return run
        return None

    def attempts_when_all_done_once(self, ids):
        eventually(lambda: self.unfinished(ids) == 0, 300)
        rows = self.ask(
            "SELECT status, (SELECT count(*) FROM runs_parameterset WHERE run_id = run.id), attempts"
            " FROM runs_run AS run WHERE id = ANY(%s)",
            ids,
        )
        assert [row[:2] for row in rows] == [("done", 1)] * RUNS
        return [row[2] for row in rows]

    def server(self, name):
        """The embedded server's first process, whose parent is its keeper."""
        for process in self.installation.processes():
            with suppress(psutil.NoSuchProcess):  # Backends come and go.
                if process.name() == name and "rainportal.embedded.keeper" in process.parent().cmdline():
                    return process
        raise AssertionError(f"{name} is not running")
