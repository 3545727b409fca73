"""Nothing is lost or done twice, whatever fails or happens at once. All processes are real."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, closing

import numpy as np
import pytest
import redis

from tests.embedded.homes import eventually
from tests.system.installation import Installation
from tests.system.network import QUICK_FIT, RUNS, Gate, Network
from tests.system.postbox import mail_server

SEND_TWICE = f"""
from django.db import transaction
from rainportal.gauges import stations
from rainportal.runs import broker, queue
with transaction.atomic():
    ids = [run.pk for run in queue.submit("frequency", stations.in_group("all"), {QUICK_FIT}, "test")]
    transaction.on_commit(lambda: broker.send((pk, "interactive") for pk in ids))
print(*ids)
"""
# As if it was set ten days ago, and the server has been down ever since. No fit has its seed yet.
MISSED_SCHEDULE = f"""
import datetime
from django.db import transaction
from django.utils import timezone
from rainportal.gauges.stations import find_group
from rainportal.runs.models import Schedule
now = timezone.localtime()
with transaction.atomic():
    Schedule.objects.create(
        name="nightly",
        group=find_group("all"),
        repeat="daily",
        time=(now - datetime.timedelta(hours=12)).time(),
        since=now - datetime.timedelta(days=10),
        notify="hydrology@example.org",
    ).steps.create(kind="frequency", parameters={QUICK_FIT | {"seed": 7}})
"""
TOTALS = "SELECT station, sum(depth_mm)::float FROM observation WHERE station = ANY(%s) GROUP BY 1 ORDER BY 1"
WAITING_WRITERS = (
    "SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND query ~ 'FOR NO KEY UPDATE'"
)


@pytest.fixture(scope="module")
def mail():
    with mail_server() as server:
        yield server


@pytest.fixture(scope="module")
def network(tmp_path_factory, mail):
    host, port = mail.server_address
    settings = {
        "RAINPORTAL_TICK_S": "0.5",
        "RAINPORTAL_RUN_LOST_AFTER_S": "4",
        "RAINPORTAL_SMTP_HOST": host,
        "RAINPORTAL_SMTP_PORT": str(port),
    }
    with (
        Installation(tmp_path_factory.mktemp("failures") / "home", **settings) as installation,
        closing(Network(installation.up("--workers", 2))) as running,
    ):
        yield running


def test_a_worker_is_killed(network):
    with network.batch_under_way() as ids:
        killed = eventually(lambda: network.kill_worker_of(ids))
    network.attempts_when_all_done_once(ids)
    assert network.ask("SELECT attempts > 1 FROM runs_run WHERE id = %s", killed) == [(True,)]


def test_redis_is_emptied(network):
    broker = redis.Redis.from_url(network.redis_url)
    with network.batch_under_way() as ids:
        assert broker.llen("batch") > RUNS / 2
        broker.flushall()
    network.attempts_when_all_done_once(ids)


def test_redis_is_down_at_submission(network):
    with network.redis_down():
        # Named as an external server, so that the command does not start it again.
        ids = network.submit(Installation(network.installation.home, REDIS_URL=network.redis_url))
        assert network.ask("SELECT DISTINCT status, sent_at FROM runs_run WHERE id = ANY(%s)", ids) == [
            ("queued", None)
        ]
    network.attempts_when_all_done_once(ids)


def test_redis_is_down_when_every_process_of_a_worker_finishes_its_run(network):
    def lost_acknowledgements():
        return (network.installation.home / "logs" / "worker.log").read_text().count("Couldn't ack")

    with ExitStack() as outage:
        with network.batch_under_way() as ids:
            network.until_waiting_at(Gate.RESULT, 2)
            before = lost_acknowledgements()
            outage.enter_context(network.redis_down())
        eventually(lambda: network.unfinished(ids) <= RUNS - 2 and lost_acknowledgements() > before)
    network.attempts_when_all_done_once(ids)


def test_postgresql_is_restarted(network):
    started = "SELECT pg_postmaster_start_time()"
    before = network.ask(started)
    with network.batch_under_way() as ids:
        os.kill(network.server("postgres").pid, signal.SIGINT)
        eventually(lambda: network.ask(started) not in (None, before))
    network.attempts_when_all_done_once(ids)


def test_a_batch_keeps_its_connections_from_run_to_run(network):
    with network.connect() as connection:
        connection.execute("ALTER TABLE runs_parameterset ADD backend int DEFAULT pg_backend_pid()")
    network.attempts_when_all_done_once(ids := network.submit())
    backends = "SELECT DISTINCT backend FROM runs_parameterset WHERE run_id = ANY(%s)"
    assert 0 < len(network.ask(backends, ids)) < RUNS


def test_every_message_is_delivered_twice(network):
    ids = [int(pk) for pk in network.installation.python(SEND_TWICE).split()]
    assert set(network.attempts_when_all_done_once(ids)) == {1}


def test_two_schedulers_fire_the_missed_periods_once(network, mail, tmp_path):
    site, log = network.installation, tmp_path / "second-scheduler.log"
    beat = [sys.executable, "-m", "celery", "--app=rainportal.celery", "beat", "--loglevel=INFO"]

    def ticks():
        return log.read_text().count("Sending due task")

    with log.open("w") as output, subprocess.Popen(beat, env=site.environment, stderr=output) as second:
        try:
            eventually(ticks)
            with network.shut(Gate.FIRING):
                site.python(MISSED_SCHEDULE)
                network.until_waiting_at(Gate.FIRING, 2)  # Two ticks have both found the period unfired.
            eventually(lambda: mail.messages, 300)
            so_far = ticks()
            (state,) = site.json("status", "--check")
            eventually(lambda: ticks() > so_far + 2)
        finally:
            second.terminate()

    ((batch, queued),) = network.ask("SELECT batch_id, queued FROM runs_firing")
    ids = [pk for (pk,) in network.ask("SELECT id FROM runs_run WHERE requested_by = 'nightly (schedule)'")]
    assert network.attempts_when_all_done_once(ids) == [1] * queued
    assert [message["Subject"] for message in mail.messages] == [
        f"rainportal batch {batch}: {RUNS} of {RUNS} runs done"
    ]
    assert len(state["workers"]) == 2 and state["last_tick_at"]


def test_a_run_that_keeps_killing_its_worker_errors_and_the_batch_finishes(network):
    # The simulation cannot get past storing its fit, so it never finishes before the signal.
    with network.shut(Gate.SIMULATION):
        (fatal,) = network.installation.json("run", "simulation", "--station", "daily", "--no-wait")
        with network.batch_under_way() as ids:
            eventually(lambda: network.kill_worker_of([fatal["id"]]))

        def killed_to_the_end():
            network.kill_worker_of([fatal["id"]])
            return network.unfinished([fatal["id"]]) == 0

        eventually(killed_to_the_end, 300)
    assert network.ask("SELECT status, attempts FROM runs_run WHERE id = %s", fatal["id"]) == [("errored", 3)]
    network.attempts_when_all_done_once(ids)


def daily_file(path, codes, first, end, depth_mm):
    """The arguments that import these days, with the same depths at each station."""
    days = np.arange(first, end, dtype="datetime64[D]")
    depths = np.broadcast_to(depth_mm, days.shape)
    rows = (f"{day}{f',{depth}' * len(codes)}" for day, depth in zip(days, depths, strict=True))
    path.write_text("\n".join([",".join(["date", *codes]), *rows]))
    where = ("--station", *codes, "--set") if len(codes) == 1 else ("--set",)
    return "import", path, *where, f"column={','.join(codes)}", "conflict=replace"


def succeeds(command):
    _, complaints = command.communicate(timeout=300)
    assert command.returncode == 0, complaints


def test_an_import_killed_half_way_stores_nothing(network, tmp_path):
    site, codes = network.installation, ["first", "second"]
    site.run(*daily_file(tmp_path / "old.csv", codes, "2001-12-01", "2002-02-01", 1))
    with network.connect() as blocker, blocker.transaction():
        # The import replaces the first station's blocks, and then waits here for the second's.
        blocker.execute(
            "SELECT FROM gauges_block JOIN gauges_storedseries s ON s.id = series_id"
            " JOIN gauges_station t ON t.id = station_id WHERE code = 'second' FOR UPDATE OF gauges_block"
        )
        held_up = "SELECT FROM pg_stat_activity WHERE %s = ANY(pg_blocking_pids(pid))"
        with site.start(*daily_file(tmp_path / "new.csv", codes, "2001-12-01", "2002-02-01", 2)) as importer:
            eventually(lambda: network.ask(held_up, blocker.info.backend_pid))
            importer.kill()
    assert network.ask(TOTALS, codes) == [("first", 62), ("second", 62)]
    assert network.ask("SELECT FROM gauges_sourcefile WHERE name = 'new.csv'") == []


def test_two_imports_into_one_station_at_once_lose_nothing(network, tmp_path):
    site, codes = network.installation, ["shared"]
    site.run(*daily_file(tmp_path / "january.csv", codes, "2001-01-01", "2001-02-01", 1))
    eventually(lambda: not network.ask("SELECT FROM runs_run WHERE finished_at IS NULL"))
    with network.shut(Gate.IMPORT):
        # Both change the one block of 2001, and the second begins when the first has written it.
        march = site.start(*daily_file(tmp_path / "march.csv", codes, "2001-03-01", "2001-04-01", 100))
        network.until_waiting_at(Gate.IMPORT)
        february = site.start(*daily_file(tmp_path / "february.csv", codes, "2001-02-01", "2001-03-01", 10))
        eventually(lambda: network.ask(WAITING_WRITERS) or february.poll() is not None)
    succeeds(march)
    succeeds(february)
    assert network.ask(TOTALS, codes) == [("shared", 31 * 1 + 28 * 10 + 31 * 100)]


def test_a_run_during_an_import_sees_all_of_it_or_none(network, tmp_path):
    site, codes, period = network.installation, ["replaced"], ("2001-01-01", "2013-01-01")
    depths_mm = np.random.default_rng(1).exponential(10, 12 * 365 + 3).round(1)
    fit = (
        "run",
        "frequency",
        "--station",
        *codes,
        "--json",
        "--set",
        "durations=1440",
        "distribution=gumbel",
    )

    def maxima(printed):
        return [year["depth_mm"] for year in json.loads(printed)["result"]["annual_maxima"]]

    site.run(*daily_file(tmp_path / "before.csv", codes, *period, depths_mm))
    before = maxima(site.run(*fit).stdout)
    with network.connect() as locker, network.shut(Gate.IMPORT):
        importer = site.start(*daily_file(tmp_path / "after.csv", codes, *period, 2 * depths_mm))
        network.until_waiting_at(Gate.IMPORT)  # Every year is written, and none committed.
        assert maxima(site.run(*fit).stdout) == before

        # A lock that queues behind the import stops the next run in mid-read, until the import has committed.
        locker.pgconn.send_query(b"BEGIN; LOCK gauges_block; COMMIT")
        waiting = "SELECT FROM pg_locks WHERE relation = 'gauges_block'::regclass AND NOT granted"
        eventually(lambda: network.ask(waiting))
        across = site.start(*fit)
        eventually(lambda: network.ask("SELECT FROM runs_run WHERE status = 'running'"))
        eventually(lambda: len(network.ask(waiting)) > 1)
    succeeds(importer)
    after = maxima(site.run(*fit).stdout)
    assert len(before) == 12 and after == pytest.approx([2 * depth for depth in before])
    assert maxima(across.communicate(timeout=300)[0]) in (before, after)
