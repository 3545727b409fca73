"""A batch of 200 runs ends with each done exactly once, whatever fails on the way. All processes are real."""

import os
import signal
from contextlib import closing, suppress

import psutil
import psycopg
import pytest
import redis

from tests.embedded.homes import eventually
from tests.system.installation import Installation

RUNS = 200
NETWORK = f"""
import numpy as np
from analysis.series import AnnualMaximum, Series
from rainportal.formats.contents import Contents, FileStation
from rainportal.gauges import importing, models
from tests.builders import add_station
rng = np.random.default_rng(1)
found = [
    FileStation(f"S{{n}}", maxima=tuple(AnnualMaximum(60, 2000 + y, 30 + rng.gumbel(0, 5)) for y in range(12)))
    for n in range({RUNS})
]
stored = importing.store([Contents("network", "test", tuple(found))], author="test")
models.Group.objects.create(name="all").stations.set(stored.stations)
add_station("daily", Series.of("1980-01-01", 1440, np.round(rng.exponential(20, 365 * 30), 1)))
"""
# While a test holds lock 1, runs wait half-way through storing their results; with lock 2, simulations wait.
GATES = """
CREATE FUNCTION gate() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN PERFORM pg_advisory_xact_lock_shared(TG_ARGV[0]::bigint); RETURN NEW; END $$;
CREATE TRIGGER gate BEFORE INSERT ON runs_parameterset FOR EACH ROW EXECUTE FUNCTION gate(1);
CREATE TRIGGER gate BEFORE INSERT ON runs_run FOR EACH ROW WHEN (NEW.kind = 'model-rain-fit') EXECUTE FUNCTION gate(2);
"""
ADDRESSES = """
from django.conf import settings
print(settings.REDIS_URL, *(settings.DATABASES["default"][name] for name in ("HOST", "NAME", "USER")), sep="\\n")
"""


class Network:
    def __init__(self, installation):
        self.installation = installation
        installation.python(NETWORK)
        self.redis_url, host, name, user = installation.python(ADDRESSES).splitlines()
        self.database = {"host": host, "dbname": name, "user": user, "autocommit": True}
        with psycopg.connect(**self.database) as connection:
            connection.execute(GATES)

    def ask(self, query, *values):
        """The rows, or None while the database is away."""
        with suppress(psycopg.OperationalError), closing(psycopg.connect(**self.database)) as connection:
            return connection.execute(query, values).fetchall()

    def submit(self, installation=None):
        runs = (installation or self.installation).json(
            "run",
            "frequency",
            "--group",
            "all",
            "--set",
            "distribution=gumbel",
            "return_periods=10",
            "--no-wait",
        )
        return [run["id"] for run in runs]

    def unfinished(self, ids):
        rows = self.ask(
            "SELECT count(*) FROM runs_run WHERE id = ANY(%s) AND status IN ('queued', 'running')", ids
        )
        return None if rows is None else rows[0][0]

    def under_way(self, ids):
        eventually(lambda: self.unfinished(ids) < RUNS)
        assert self.unfinished(ids) > 0

    def kill_worker_of(self, ids):
        """SIGKILL a process that is doing one of these runs, if there is one, and return its run."""
        running = "SELECT id, worker FROM runs_run WHERE id = ANY(%s) AND status = 'running'"
        for run, worker in self.ask(running, list(ids)):
            for process in self.installation.processes("celery"):
                if process.pid == int(worker.rpartition(":")[2]):
                    with suppress(psutil.NoSuchProcess):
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


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    quick = {"RAINPORTAL_TICK_S": "0.5", "RAINPORTAL_RUN_LOST_AFTER_S": "4"}
    with Installation(tmp_path_factory.mktemp("failures") / "home", **quick) as installation:
        yield Network(installation.up("--workers", 2))


def test_a_worker_is_killed(network):
    with psycopg.connect(**network.database) as blocker:
        blocker.execute("SELECT pg_advisory_lock(1)")
        ids = network.submit()
        eventually(lambda: network.ask("SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND NOT granted"))
        killed = eventually(lambda: network.kill_worker_of(ids))
    network.attempts_when_all_done_once(ids)
    assert network.ask("SELECT attempts > 1 FROM runs_run WHERE id = %s", killed) == [(True,)]


def test_redis_is_emptied(network):
    ids = network.submit()
    network.under_way(ids)
    redis.Redis.from_url(network.redis_url).flushall()
    network.attempts_when_all_done_once(ids)


def test_redis_is_down_at_submission(network):
    valkey = network.server("valkey-server")
    keeper = valkey.parent()
    keeper.suspend()
    try:
        valkey.kill()
        # Named as an external server, so that the command does not start it again.
        ids = network.submit(Installation(network.installation.home, REDIS_URL=network.redis_url))
        assert network.ask("SELECT DISTINCT status, sent_at FROM runs_run WHERE id = ANY(%s)", ids) == [
            ("queued", None)
        ]
    finally:
        keeper.resume()
    network.attempts_when_all_done_once(ids)


def test_postgresql_is_restarted(network):
    started = "SELECT pg_postmaster_start_time()"
    before, ids = network.ask(started), network.submit()
    network.under_way(ids)
    os.kill(network.server("postgres").pid, signal.SIGINT)
    eventually(lambda: network.ask(started) not in (None, before))
    network.attempts_when_all_done_once(ids)


def test_every_message_is_delivered_twice(network):
    twice = """
from django.db import transaction
from rainportal.gauges import stations
from rainportal.runs import broker, queue
with transaction.atomic():
    ids = [run.pk for run in queue.submit("frequency", stations.in_group("all"), {"distribution": "gumbel"}, "test")]
    transaction.on_commit(lambda: broker.send((pk, "interactive") for pk in ids))
print(*ids)
"""
    ids = [int(pk) for pk in network.installation.python(twice).split()]
    assert set(network.attempts_when_all_done_once(ids)) == {1}


def test_a_run_that_keeps_killing_its_worker_errors_and_the_batch_finishes(network):
    with psycopg.connect(**network.database) as blocker:
        # The simulation cannot get past storing its fit, so it never finishes before the signal.
        blocker.execute("SELECT pg_advisory_lock(2)")
        (fatal,) = network.installation.json("run", "simulation", "--station", "daily", "--no-wait")
        ids = network.submit()

        def killed_to_the_end():
            network.kill_worker_of([fatal["id"]])
            return network.unfinished([fatal["id"]]) == 0

        eventually(killed_to_the_end, 300)
    assert network.ask("SELECT status, attempts FROM runs_run WHERE id = %s", fatal["id"]) == [("errored", 3)]
    network.attempts_when_all_done_once(ids)


def test_an_import_killed_half_way_stores_nothing(network, tmp_path):
    def file(name, depth):
        days = (f"{year}-01-{day:02},{depth},{depth}" for year in (2001, 2002) for day in range(1, 29))
        (tmp_path / name).write_text("\n".join(["date,first,second", *days]))
        return tmp_path / name

    network.installation.run("import", file("old.csv", 1), "--set", "column=first,second", "absent=missing")
    waiting = "SELECT 1 FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND backend_xid IS NOT NULL"
    with psycopg.connect(**network.database) as blocker, blocker.transaction():
        # The import replaces the first station's blocks, and then waits here for the second's.
        blocker.execute(
            "SELECT FROM gauges_block JOIN gauges_storedseries s ON s.id = series_id"
            " JOIN gauges_station t ON t.id = station_id WHERE code = 'second' FOR UPDATE OF gauges_block"
        )
        with network.installation.start(
            "import", file("new.csv", 2), "--set", "column=first,second", "absent=missing", "conflict=replace"
        ) as importer:
            eventually(lambda: network.ask(waiting))
            importer.kill()
    totals = "SELECT station, sum(depth_mm)::float FROM observation WHERE station IN ('first', 'second') GROUP BY 1"
    assert sorted(network.ask(totals)) == [("first", 56), ("second", 56)]
    assert network.ask("SELECT name FROM gauges_sourcefile") == [("old.csv",)]
