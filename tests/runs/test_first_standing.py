"""A new result counts as checked only where the full check would find it current."""

import dataclasses
import datetime
import random
import sys

import numpy as np
import pytest
from django.db.models import F
from django.utils import timezone

from analysis.series import Series
from rainportal.gauges.models import SiteChange, Station
from rainportal.runs import kinds
from rainportal.runs.fits.staleness_check import Staleness, StalenessCheck
from rainportal.runs.kinds import Outcome
from rainportal.runs.models import Adoption, Bulletin, Run, Standing
from rainportal.runs.recalculation import changes, events, staleness
from tests.analysis.frequency.records import showery
from tests.builders import add_station, run_kind
from tests.runs.toys import double, total

NEAR = {"within_km": 15}


def rain(code, *depths_mm, begins="2020-01-01", **details):
    series = Series.of(np.datetime64(begins, "m"), 60, depths_mm)
    return add_station(code, series, conflict="replace", **details)


@pytest.fixture
def meanwhile(toy):
    """What is put in this list happens in the next run, once it has read its data."""
    waiting = []

    def interrupted(compute):
        def wrapped(context, parameters):
            outcome = compute(context, parameters)
            while waiting:
                waiting.pop(0)()
            return outcome

        return wrapped

    def on_adopted(context, parameters):
        return Outcome({"fit": context.adopted("toy-total", context.gauge).pk})

    def late_fit(context, parameters):
        """Its fit is made from the stations as they were before the interruption."""
        interrupted(total)(context, parameters)
        return double(context, parameters)

    toy("toy-total", interrupted(total))
    toy("toy-double", interrupted(double))
    toy("toy-adopted", interrupted(on_adopted))
    toy("toy-late", late_fit)
    return waiting


@pytest.fixture
def pair(meanwhile):
    stations = rain("A", 1, lat=35, lon=135), rain("B", 2, lat=35.1, lon=135)
    changes.notice()
    return stations


def is_checked(run):
    return staleness.of(run).due_at is None


def test_a_run_on_unchanged_inputs_needs_no_check_and_still_follows_later_changes(pair):
    run = run_kind("toy-double", pair[1], **NEAR)
    Station.objects.update(name="renamed")
    changes.notice()
    assert Standing.objects.count() == 2 and not staleness.due().exists()
    rain("far", 1, lat=36, lon=135)
    changes.notice()
    assert is_checked(run)
    rain("near", 5, lat=35.2, lon=135)
    staleness.refresh()
    assert "The stations around it" in str(staleness.of(run).reason)


@pytest.mark.parametrize("kind", ["toy-total", "toy-late"])
@pytest.mark.parametrize("ticks", ["none", "one", "long ago"])
def test_a_neighbours_correction_during_the_run_is_not_missed(pair, meanwhile, kind, ticks):
    meanwhile.append(lambda: rain("B", 9))
    if ticks != "none":
        meanwhile.append(changes.notice)
    if ticks == "long ago":
        meanwhile += [lambda: Bulletin.objects.update(at=F("at") - 2 * events.KEPT_FOR), changes.notice]
    run_kind(kind, pair[0], **NEAR)
    staleness.refresh()
    assert [one.stale for one in Standing.objects.all()] == [True] * Run.objects.count()


def test_a_change_that_is_taken_back_before_the_tick_still_counts(pair, meanwhile):
    SiteChange.objects.create(station=pair[0], date=datetime.date(2020, 1, 1))
    meanwhile.append(SiteChange.objects.all().delete)
    run = run_kind("toy-total", pair[0])
    staleness.refresh()
    assert "site changes" in str(staleness.of(run).reason)


def test_rain_during_the_check_that_finds_a_stale_run_current_again_is_not_missed(pair, monkeypatch):
    run, verdict = run_kind("toy-total", pair[0]), StalenessCheck.verdict
    SiteChange.objects.create(station=pair[0], date=datetime.date(2020, 1, 1))
    staleness.refresh()
    SiteChange.objects.all().delete()

    def then_rain(*arguments):
        found = verdict(*arguments)
        rain("A", 5, begins="2020-01-01T01")
        changes.notice()
        return found

    with monkeypatch.context() as patch:
        patch.setattr(StalenessCheck, "verdict", then_rain)
        staleness.refresh()
    staleness.refresh()
    assert "has changed, at A" in str(staleness.of(run).reason)


def test_a_run_by_an_older_worker_is_stale(pair, monkeypatch):
    older = kinds.get("toy-total")
    newer = dataclasses.replace(older, version=older.version + 1)
    for kind, step in ((newer, changes.notice), (older, lambda: run_kind("toy-total", pair[0]))):
        monkeypatch.setattr(sys.modules["toys.toy-total"], "KIND", kind)
        step()
    monkeypatch.setattr(sys.modules["toys.toy-total"], "KIND", newer)
    staleness.refresh()
    assert "is now version" in str(Standing.objects.get().reason)


def test_whatever_happens_no_result_passes_for_current_that_the_full_check_finds_stale(meanwhile):
    rng, hours, now = random.Random(3), iter(range(1, 999)), timezone.now()
    for n in range(4):
        rain(f"S{n}", 1, lat=35 + n / 10, lon=135)

    def one():
        return rng.choice(list(Station.objects.all()))

    def edit(**columns):
        Station.objects.filter(pk=one().pk).update(**columns)

    def join():
        old, new = rng.sample(list(Station.objects.filter(successor=None)), 2)
        Station.objects.update(successor=None)
        Station.objects.filter(pk=old.pk).update(successor=new)

    def adopt():
        if fit := Run.objects.finished_of("toy-total").first():
            Adoption.objects.filter(station=fit.stations[0]).update(superseded_at=now)
            Adoption.objects.create(station=fit.stations[0], kind=fit.kind, run=fit)

    happenings = [
        lambda: rain(one().code, next(hours)),
        lambda: rain(one().code, rng.choice([0, 1]), begins=np.datetime64("2020-01-01T00") + next(hours)),
        lambda: rain(f"N{next(hours)}", 1, lat=35 + rng.random(), lon=135),
        lambda: edit(lat=35 + rng.random()),
        lambda: edit(elevation_m=next(hours)),
        lambda: SiteChange.objects.create(station=one(), date=datetime.date(2000 + next(hours), 1, 1)),
        lambda: SiteChange.objects.all().delete(),
        lambda: Adoption.objects.update(superseded_at=now),
        join,
        adopt,
        adopt,
    ]
    short_cuts = caught = 0
    for _ in range(28):
        steps = [*rng.sample(happenings, rng.choice([0, 0, 1, 2])), *[changes.notice] * rng.randrange(2)]
        meanwhile[:] = steps
        station = rng.choice([one(), *(held.station for held in Adoption.objects.filter(superseded_at=None))])
        kind = rng.choice(["toy-total", "toy-double", "toy-adopted", "toy-late"])
        run = run_kind(kind, station, within_km=rng.choice([0, 15]))
        if rng.random() < 0.3:
            rng.choice(happenings)()
        changes.notice()
        check = StalenessCheck()
        for standing in Standing.objects.filter(due_at=None, stale=False).select_related("run"):
            full, kept = check.verdict(standing.run), Staleness.stored(standing)
            assert dataclasses.replace(full, warnings_hold=True) == kept, standing.run
            short_cuts += standing.run == run
        staleness.check(Standing.objects.exclude(due_at=None).filter(stale=False))
        caught += Standing.objects.filter(run=run, stale=True).exists()
    assert short_cuts > 5 and caught > 2


@pytest.mark.django_db
def test_the_runs_of_a_real_batch_need_no_check():
    station = add_station("A", showery(12, 0), lat=35, lon=135)
    add_station("B", showery(2, 1), lat=35.1, lon=135)
    changes.notice()
    storm = run_kind("design-storm", station, distribution="gumbel")
    changes.notice()
    assert (storm.status, Standing.objects.filter(due_at=None).count()) == ("done", 3)
    for standing in Standing.objects.all():
        assert StalenessCheck().verdict(standing.run) == Staleness.stored(standing)
