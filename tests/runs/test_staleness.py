import dataclasses
import datetime

import numpy as np
import pytest
from django.utils import timezone

from analysis.series import DAY_MIN, Series
from rainportal.gauges.editing import undoing
from rainportal.gauges.models import Change, SiteChange, Station
from rainportal.gauges.storage import blocks
from rainportal.runs import kinds
from rainportal.runs.models import Adoption, Run, Standing
from rainportal.runs.recalculation import changes, staleness
from tests.analysis.frequency.records import showery
from tests.builders import add_station, done

pytestmark = pytest.mark.django_db


def hourly(code="A", seed=0, until="1993-01-01", **details):
    record = showery(13, seed)
    return add_station(code, record.window(record.start, np.datetime64(until, "m")), **details)


def ten_minutes(code, seed, **details):
    hours = showery(6, seed)
    shares = np.random.default_rng(seed).dirichlet(np.ones(6), len(hours))
    depths_mm = np.round(hours.depth_mm[:, None] * shares, 1).ravel()
    return add_station(code, Series.of(hours.start, 10, depths_mm), **details)


def write(station, begins, *depths_mm, step_min=60):
    add_station(station.code, Series.of(np.datetime64(begins, "m"), step_min, depths_mm), conflict="replace")


def reason(run):
    """The verdict once every check that has been called for is done, those put off till tomorrow too."""
    changes.notice()
    staleness.check(Standing.objects.exclude(due_at=None))
    standing = staleness.of(run)
    assert standing.due_at is None and standing.stale == bool(standing.reason)
    return str(standing.reason or "")


FITS = [
    ("frequency", {"durations": [60, 1440], "distribution": "gumbel"}),
    ("frequency", {"durations": [60], "series": "peaks"}),
    ("storm-fit", {}),
    ("design-storm", {"distribution": "gumbel"}),
    ("design-storm", {"distribution": "gumbel", "method": "observed", "step_min": 60}),
    ("allocation", {"distribution": "gumbel"}),
    ("model-rain-fit", {"threshold_mm": 20}),
    ("design-risk", {"distribution": "gumbel", "durations": [60]}),
    ("storm-rarity", {"distribution": "gumbel", "durations": [60]}),
]


def test_dry_hours_make_nothing_stale_and_a_corrected_storm_makes_everything():
    station = hourly()
    runs = [done(kind, station, **parameters) for kind, parameters in FITS]
    assert {reason(run) for run in runs} == {""}

    # An hour that opens a year, and then enough to close months and seasons.
    for dry_hours in (1, 24 * 130):
        write(station, "1993-01-01", *[0] * dry_hours)
        assert {str(run): reason(run) for run in runs if reason(run)} == {}

    write(station, "1985-06-10T05:00", 30, 95, 20)
    assert [run for run in runs if "changed, at A." not in reason(run)] == []

    undoing.undo(Change.objects.first(), "test", "")
    assert [run.kind for run in runs if reason(run)] == []


def test_drizzle_leaves_a_fit_alone_and_a_record_storm_does_not():
    station = hourly(until="1993-03-01")
    fits = [done("frequency", station, durations=[60]), done("allocation", station, distribution="gumbel")]
    staleness.refresh()
    write(station, "1993-03-01", *[0.5] * 24)
    assert [reason(fit) for fit in fits] == ["", ""]
    write(station, "1993-03-02", 150, *[0] * 23)
    staleness.refresh()
    assert [staleness.of(fit).stale for fit in fits] == [True, True]


def test_dry_telemetry_reads_no_series_until_the_next_day_and_then_finds_a_completed_year(monkeypatch):
    station = hourly(until="1993-12-01T23:00")
    fit = done("frequency", station, durations=[60])
    assert len([row for row in fit.result["annual_maxima"] if row["used"]]) == 12
    staleness.refresh()
    write(station, "1993-12-01T23:00", 0)
    with monkeypatch.context() as patch:
        patch.setattr(blocks, "read", None)
        staleness.refresh()
    standing = staleness.of(fit)
    assert not standing.stale and not standing.unchecked
    assert standing.due_at - timezone.now() > datetime.timedelta(hours=23)
    assert "changed" in reason(fit)


def test_a_change_shows_as_unchecked_until_a_worker_has_judged_it():
    station, other = hourly(), hourly("B", 1)
    fit, unrelated = done("frequency", station, durations=[60]), done("frequency", other, durations=[60])
    staleness.refresh()
    write(station, "1985-06-10T05:00", 95)
    changes.notice()
    assert staleness.of(fit).unchecked and staleness.of(unrelated).due_at is None


@pytest.mark.parametrize("kind", ["design-storm", "allocation"])
def test_neighbours(kind):
    station = hourly(lat=35, lon=135)
    lender = ten_minutes("B", 1, lat=35.1, lon=135)
    run = done(kind, station, distribution="gumbel")
    assert {row["station"] for row in run.result["neighbours"]} == {"B"}

    write(lender, "1987-01-01", 0, 0, step_min=10)
    Station.objects.filter(pk=lender.pk).update(code="renamed")
    add_station("daily", showery(6, 3).summed(DAY_MIN), lat=35, lon=135.1)
    assert reason(run) == ""

    write(Station.objects.get(pk=lender.pk), "1983-06-10T05:00", 60, step_min=10)
    assert reason(run)

    again = done(kind, station, distribution="gumbel")
    assert reason(again) == ""
    ten_minutes("C", 2, lat=34.9, lon=135)
    assert reason(again) == "The stations around it are no longer the same."


@pytest.mark.parametrize("kind", ["regional", "areal-reduction"])
def test_fits_of_many_stations_wait_for_the_year(kind):
    stations = [hourly(f"S{n}", n, lat=35 + n % 2 / 20, lon=135 + n // 2 / 20) for n in range(5)]
    run = done(kind, *stations, durations=[60])
    write(stations[2], "1993-01-01", 0, 0.5, 0)
    assert reason(run) == ""
    write(stations[2], "1985-06-10T05:00", 95)
    assert "at S2." in reason(run)


def test_a_new_version_of_a_method_reaches_the_runs_that_rest_on_it(monkeypatch):
    risk = done("design-risk", hourly(), durations=[60])
    (fit,) = risk.fits("frequency")
    assert reason(risk) == ""
    newer = dataclasses.replace(kinds.get("frequency"), version=fit.method_version + 1)
    monkeypatch.setattr("rainportal.studies.frequency.KIND", newer)
    assert f"is now version {newer.version}" in reason(fit)
    assert reason(risk).startswith(f"It rests on fit #{fit.pk}, which is stale. The method was")


def test_a_run_on_adopted_fits_follows_the_adoption_and_not_the_data():
    station = hourly()
    fit = done("frequency", station, distribution="gumbel")
    Adoption.objects.create(station=station, kind="frequency", run=fit)
    risk, storm = done("design-risk", station, adopted=True), done("design-storm", station, adopted=True)
    Adoption.objects.create(station=station, kind="storm-fit", run=done("storm-fit", station))
    assert "adopted since" in reason(storm)
    write(station, "1985-06-10T05:00", 95)
    assert reason(fit) and not reason(risk)
    Adoption.objects.update(superseded_at=timezone.now())
    assert "no longer the adopted one" in reason(risk)


def test_a_site_change_and_a_predecessors_correction_make_a_fit_stale():
    old, new = hourly("old"), add_station("new", showery(2, 5, first_year=1993))
    Station.objects.filter(pk=old.pk).update(successor=new)
    fit = done("frequency", new, durations=[60])
    assert reason(fit) == ""
    SiteChange.objects.create(station=new, date=datetime.date(1990, 1, 1), note="moved")
    assert "site changes" in reason(fit)
    fit = done("frequency", new, durations=[60])
    assert reason(fit) == ""
    write(old, "1985-06-10T05:00", 95)
    assert "at new." in reason(fit)


def test_a_check_that_breaks_counts_as_stale_and_stops_no_other(monkeypatch):
    station = hourly()
    broken, sound = done("frequency", station, durations=[60]), done("storm-fit", station)
    faulty = dataclasses.replace(kinds.get("frequency"), basis=lambda context, parameters: 1 / 0)
    monkeypatch.setattr("rainportal.studies.frequency.KIND", faulty)
    write(station, "1993-01-01", 0)
    assert "ZeroDivisionError" in reason(broken) and reason(sound) == ""
    assert Run.objects.count() == 2


def test_a_change_noticed_during_a_check_leaves_it_due(monkeypatch):
    station = hourly()
    fit = done("frequency", station, durations=[60])
    store = staleness._store

    def late(*arguments):
        write(station, "1985-06-10T05:00", 95)
        changes.notice()
        store(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(staleness, "_store", late)
        staleness.refresh()
    assert staleness.of(fit).unchecked
    assert reason(fit)
