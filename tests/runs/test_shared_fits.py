"""One fit for all the runs that need it: across dry hours, and across processes."""

import dataclasses
import datetime
import multiprocessing
import os
import signal
from unittest import mock

import numpy as np
import pytest
from billiard.exceptions import SoftTimeLimitExceeded
from django.db import connection
from django.utils import timezone

from analysis.series import Series
from rainportal.gauges.models import Finding, SiteChange, Station
from rainportal.runs import queue
from rainportal.runs.fits import claims
from rainportal.runs.fits.live_source import LiveSource
from rainportal.runs.fits.staleness_check import StalenessCheck
from rainportal.runs.models import FitClaim, Run
from rainportal.runs.worker import execution, heartbeat
from tests.builders import add_station, command, done, run_kind
from tests.runs import toys

FORK = multiprocessing.get_context("fork")
PATIENCE_S = 60
in_processes = pytest.mark.django_db(transaction=True)


def hours(*depths):
    return Series.of("2020-01-01", 60, depths)


@pytest.fixture
def station(toy):
    return add_station("A", hours(1, 2))


def test_three_storms_a_dry_hour_apart_share_their_fits_and_verify(db):
    rng, start = np.random.default_rng(1), np.datetime64("2001-01-01T00")
    count = int((np.datetime64("2016-01-01T00") - start).astype(int))
    showers = rng.exponential(6, count) * (rng.random(count) < 0.01)
    depths = np.convolve(showers, [0.3, 0.6, 1, 0.5, 0.2])[:count] * rng.uniform(0.6, 1.4, count)
    station = add_station("A", Series.of(start, 60, depths.round(1)))
    storms = []
    for hour in range(3):
        storms.append(done("design-storm", station))
        add_station("A", Series.of(start + count + hour, 60, [0]))
    assert sorted(Run.objects.exclude(made_for=None).values_list("kind", flat=True)) == [
        "frequency",
        "storm-fit",
    ]
    assert storms[0].result == storms[2].result
    assert command("verify", storms[2].pk).count("the same") == 3


def _find_something(station):
    moment = datetime.datetime(2020, 1, 1, 1)
    Finding.objects.create(
        station=station, check_name="spike", step_min=60, start=moment, end=moment, wording={}
    )


NEWS = {
    "finding": _find_something,
    "name": lambda station: Station.objects.update(code="B"),
    "site change's words": lambda station: SiteChange.objects.update(note="Raised"),
    "rain outside the basis": lambda station: add_station("A", hours(1, 2, 90)),
}


@pytest.mark.parametrize("news", NEWS)
def test_a_fit_whose_warnings_may_be_outdated_is_not_stale_and_not_reused(station, toy, news):
    def fit(context, parameters):
        context.gauge.open_findings()
        return dataclasses.replace(toys.total(context, parameters), rests_on=1)

    toy("toy-total", fit, basis=lambda context, parameters: 1)
    SiteChange.objects.create(station=station, date="2020-01-01", note="Moved")
    (first,) = done("toy-double", station).fits("toy-total")
    assert done("toy-double", station).fits("toy-total") == [first]
    NEWS[news](station)
    assert StalenessCheck().verdict(first).reason is None
    assert done("toy-double", station).fits("toy-total") != [first]


@pytest.mark.parametrize(("added_mm", "reusable"), [(0, True), (5, False)])
def test_a_fit_that_is_newer_than_the_run_serves_it_only_if_no_rain_came_between(
    station, toy, added_mm, reusable
):
    def fit(context, parameters):
        return dataclasses.replace(toys.total(context, parameters), rests_on=1)

    toy("toy-total", fit, basis=lambda context, parameters: 1)
    earlier = LiveSource()
    earlier.holdings([station.pk])
    add_station("A", hours(1, 2, added_mm))
    assert earlier.still_gives(done("toy-total", station)) is reusable


def test_a_queued_fit_is_done_by_the_run_that_needs_it(station):
    (fit,) = queue.submit("toy-total", [station], {}, "someone else")
    assert done("toy-double", station).fits("toy-total") == [fit]


def test_a_queued_fit_that_fails_fails_both(station):
    queue.submit("toy-total", [station], {"mood": "refuse"}, "someone else")
    run_kind("toy-double", station, mood="refuse")
    assert [str(run.cause) for run in Run.objects.all()] == ["Too little rain at A."] * 2
    assert not FitClaim.objects.exists()


@in_processes
def test_a_queued_fit_is_not_failed_by_the_time_limit_of_the_run_that_took_it(station, toy):
    def too_slow(context, parameters):
        raise SoftTimeLimitExceeded

    toy("toy-total", too_slow)
    fit = submit("toy-total", station)
    execution.execute(run := submit("toy-double", station))
    assert "time limit" in str(Run.objects.get(pk=run).cause)
    assert Run.objects.values_list("status", "attempts").get(pk=fit) == ("queued", 0)


def submit(kind, station):
    with mock.patch.object(queue, "send"):
        return queue.submit(kind, [station], {}, "test")[0].pk


class Workers:
    """Real processes, whose fit does not end until the test lets it."""

    def __init__(self):
        self.fitting, self.waiting, self.may_end = (FORK.Semaphore(0) for _ in range(3))
        self.processes = []

    def start(self, run_id):
        connection.close()
        self.processes.append(FORK.Process(target=execution.execute, args=[run_id]))
        self.processes[-1].start()
        return self.processes[-1]

    def fit(self, context, parameters):
        self.fitting.release()
        assert self.may_end.acquire(timeout=PATIENCE_S)
        return toys.total(context, parameters)

    def finish_with_one_fit(self):
        self.may_end.release()
        for process in self.processes:
            process.join(PATIENCE_S)
        assert not self.fitting.acquire(block=False)
        return Run.objects.get(kind="toy-total", status="done")


@pytest.fixture
def workers(toy, monkeypatch):
    workers, take, refused = Workers(), claims.take, set()

    def take_and_tell(key, run):
        taken = take(key, run)
        if not taken and run.pk not in refused:
            refused.add(run.pk)
            workers.waiting.release()
        return taken

    toy("toy-total", workers.fit)
    monkeypatch.setattr(claims, "take", take_and_tell)
    monkeypatch.setattr(heartbeat, "BEAT_S", 0.05)
    yield workers
    for process in workers.processes:
        process.kill()
        process.join()


@in_processes
@pytest.mark.parametrize("own_run", ["none", "queued", "running"])
def test_runs_in_separate_processes_make_one_fit(station, workers, own_run):
    own = None if own_run == "none" else submit("toy-total", station)
    if own_run == "running":
        workers.start(own)
        assert workers.fitting.acquire(timeout=PATIENCE_S)
    runs = [submit("toy-double", station) for _ in range(3)]
    for run in runs:
        workers.start(run)
    if own_run != "running":
        assert workers.fitting.acquire(timeout=PATIENCE_S)
    for _ in range(3 if own_run == "running" else 2):
        assert workers.waiting.acquire(timeout=PATIENCE_S)
    fit = workers.finish_with_one_fit()
    assert own in (None, fit.pk)
    assert [run.fits("toy-total") for run in Run.objects.filter(pk__in=runs)] == [[fit]] * 3
    assert not FitClaim.objects.exists()


@in_processes
def test_a_waiting_run_can_be_cancelled_and_another_takes_over_from_a_dead_maker(station, workers):
    maker, cancelled, patient = (submit("toy-double", station) for _ in range(3))
    making = workers.start(maker)
    assert workers.fitting.acquire(timeout=PATIENCE_S)
    leaving = workers.start(cancelled)
    workers.start(patient)
    for _ in range(2):
        assert workers.waiting.acquire(timeout=PATIENCE_S)
    queue.cancel(Run.objects.filter(pk=cancelled))
    leaving.join(PATIENCE_S)
    assert leaving.exitcode == 0

    os.kill(making.pid, signal.SIGKILL)
    making.join()
    Run.objects.filter(pk=maker).update(heartbeat_at=timezone.now() - datetime.timedelta(seconds=20))
    assert workers.fitting.acquire(timeout=PATIENCE_S)
    assert workers.finish_with_one_fit().made_for_id == patient
    assert Run.objects.get(pk=patient).result["total_mm"] == 6
