import numpy as np
import pytest

from analysis.messages import InputError
from analysis.series import DAY_MIN, Series
from rainportal.gauges import snapshot, stations
from rainportal.gauges.editing import lifecycle, removal, undoing
from rainportal.gauges.models import Block, Change, Station
from rainportal.runs import queue
from rainportal.runs.context import Context
from rainportal.runs.fits.live_source import LiveSource
from rainportal.runs.fits.verification import verify
from rainportal.runs.models import Run
from rainportal.runs.recalculation import basins
from rainportal.runs.worker import execution
from rainportal.studies.basin_rain.years import YearlyRain
from tests.builders import add_station, command, command_json, done, run_kind
from tests.studies.basins import valley

pytestmark = pytest.mark.django_db

FEW_YEARS = range(2001, 2004)
QUICK_FIT = {"durations": [DAY_MIN], "distribution": "gumbel", "bootstrap_samples": 100}


def rain(code, step_min=60):
    return snapshot.current(stations.find(code)).series(step_min)


def follow():
    basins.follow_gauges()
    waiting = list(Run.objects.filter(kind="basin-rain", status="queued").values_list("pk", flat=True))
    for pk in waiting:
        execution.execute(pk)
    return list(Run.objects.filter(pk__in=waiting))


def verifies(run):
    return not any(one.differences for one in verify(run))


def test_the_command_stores_the_rain_of_the_whole_and_of_each_part(tmp_path):
    valley.gauges(FEW_YEARS)
    file = tmp_path / "valley.geojson"
    file.write_bytes(valley.outline_file()[1])
    (run,) = command_json("basin", "R", file, "--group", "north", "--set", "name=River")
    totals_mm = [rain(code).in_years(2001, 2001).total_mm for code in ("R", "R.upper", "R.lower")]
    assert totals_mm == pytest.approx([54, 72, 72 / 6 + 36 * 5 / 6], rel=1e-4)
    whole = stations.find("R")
    assert (whole.name, whole.basin.derived_by, whole.changes.get().options) == (
        "River",
        run["id"],
        {"run": run["id"]},
    )
    assert "2001-06-01T01:00,2.25" in command("series", "R", "--years", "2001")


def test_a_correction_costs_only_its_year_and_earlier_runs_still_verify(monkeypatch):
    valley.gauges()
    first = valley.define()
    fit, blocks = done("frequency", stations.find("R"), **QUICK_FIT), Block.objects.count()
    assert follow() == []
    valley.gauge("E", 9, Series.of("2005-06-01T00:00", 60, [102]))
    derived, derive = [], YearlyRain.derive
    monkeypatch.setattr(YearlyRain, "derive", lambda self, year: derived.append(year) or derive(self, year))

    # No scheduler has run: the fit itself waits for the basin to catch up.
    again = done("frequency", stations.find("R"), **QUICK_FIT)
    assert derived == [2005]
    assert Block.objects.count() == blocks + 3, "E, the whole and the lower part"
    maxima = [
        {row["year"]: row["depth_mm"] for row in run.result["annual_maxima"]}[2005] for run in (fit, again)
    ]
    assert maxima == pytest.approx([72, 122], rel=1e-4)
    second = Run.objects.get(pk=stations.find("R").basin.derived_by)
    assert (basins.derivation_read_by(fit), basins.derivation_read_by(again)) == (first, second)
    assert all(map(verifies, (fit, first, second)))
    assert len(derived) == 1 + 2 * len(valley.YEARS), "verifying takes no short cut"


def test_it_follows_an_undo_and_a_gauge_that_leaves_its_group():
    _, east = valley.gauges(FEW_YEARS)
    valley.define()
    valley.gauge("W", 1, valley.storms(years=[2004]))
    imported = Change.objects.first()
    follow()
    assert rain("R").in_years(2004, 2004).total_mm == 90
    undoing.undo(imported, "the tests", "Wrong file")
    east.groups.clear()
    follow()
    assert (rain("R").years, rain("R").total_mm) == (FEW_YEARS, 72 + 78 + 84)


def test_telemetry_from_one_gauge_after_another_leaves_no_copies_and_few_runs():
    valley.gauges([2001])
    valley.define(parts={"all": (0, 10)})
    for hour in range(7):
        for code, east_km in (("W", 1), ("E", 9)):
            valley.gauge(code, east_km, Series.of(f"2002-01-01T0{hour}:00", 60, [east_km]))
            follow()
    assert rain("R").in_years(2002, 2002).depth_mm == pytest.approx([5] * 7)
    # The first hour of a year is the one that cannot wait for a gauge with no values in that year yet.
    assert Block.objects.filter(current=False).count() <= 1
    assert Run.objects.filter(kind="basin-rain").count() == 11


def test_daily_gauges_serve_the_years_without_hourly_ones_and_clocks_are_aligned():
    valley.gauge("W", 1, valley.storms(years=[2002]), utc_offset_min=540)
    valley.gauge("D", 1, valley.storms(years=[2001, 2002]).summed(DAY_MIN), utc_offset_min=540)
    valley.gauge("E", 9, valley.storms(years=[2002]), utc_offset_min=480)
    valley.define(parts={"all": (0, 10)})
    hours = rain("R").window(np.datetime64("2002-06-01T00:00"), np.datetime64("2002-06-02T02:00"))
    assert hours.depth_mm == pytest.approx([1.625, *[3.25] * 23, 1.625, 0])
    daily = snapshot.current(stations.find("R")).measured(DAY_MIN)
    assert (daily.years, daily.total_mm) == (range(2001, 2002), 72)


def test_wetter_gauges_are_warned_of_by_the_basin_and_by_its_fits():
    valley.gauge("W", 1, valley.storms())
    valley.gauge("E", 9, valley.storms(2, range(2007, 2013)))
    run = valley.define()
    periods = [(p["first_year"], p["gauges_annual_mm"]) for p in run.result["periods"] if p["station"] == "R"]
    assert periods == [(2001, pytest.approx(105, rel=1e-3)), (2007, pytest.approx(157.5, rel=1e-3))]
    assert [n.text.values["code"] for n in run.notices if n.code == "gauges_shift"] == ["R", "R.lower"]
    assert "site_change" in {
        notice.code for notice in done("frequency", stations.find("R"), **QUICK_FIT).notices
    }


def test_a_basin_is_never_taken_for_a_gauge():
    west, east = valley.gauges(FEW_YEARS)
    valley.define()
    whole, everyone = stations.find("R"), stations.in_group("north")
    context = Context(LiveSource(), [west.pk, whole.pk])
    assert [[g.code for g in context.neighbours(gauge, 50)] for gauge in context.gauges] == [["E"], []]
    for kind in ("regional", "atlas", "areal-reduction", "recurrence"):
        assert set(queue.plan(kind, everyone, {})[0].stations) == {west, east}
    assert len(queue.plan("frequency", everyone, {})) == 5
    refused = [
        lambda: add_station("R", Series.of("2020-01-01", 60, [1]), lat=1, lon=1),
        lambda: undoing.undo(whole.changes.get(), "the tests", "Why not"),
        lambda: lifecycle.join(west, whole, whole.changes.get().made_at.date()),
        lambda: stations.update(stations.find("R"), {"lat": 1.0, "lon": 1.0}),
        lambda: queue.plan("quality", [whole], {}),
    ]
    for attempt in refused:
        with pytest.raises(InputError, match="basin"):
            attempt()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"parts": {"a": (200, 210)}}, "No gauge with a series lies within 50 km"),
        ({"parts": {"a": (30, 40)}}, "on average 26.1 km"),
        ({"parts": {"a": (0, 6), "b": (4, 10)}}, "valley.geojson: The parts “a” and “b” overlap"),
        ({"parts": {"a": (0, 4), "": (4, 10)}}, "Polygon 2 has no name"),
        ({"parts": None}, "needs its outline"),
        ({"code": "W"}, "W is the code of a gauge"),
    ],
)
def test_a_refused_basin_leaves_nothing(arguments, cause):
    valley.gauges([2001])
    with pytest.raises(InputError, match=cause):
        valley.define(**arguments)
    assert (Station.objects.count(), Run.objects.count()) == (2, 0)


def test_a_new_outline_keeps_the_parts_that_stay_and_empties_those_that_go():
    valley.gauges(FEW_YEARS)
    first, upper = valley.define(), stations.find("R.upper")
    lifecycle.rename(upper, "hills")
    valley.define(parts={"upper": (0, 6), "mouth": (6, 10)})
    assert [part.station.code for part in stations.find("R").basin.parts] == ["hills", "R.mouth"]
    assert rain("hills").in_years(2001, 2001).total_mm == pytest.approx(66, rel=1e-4)
    assert stations.find("R.lower") not in stations.with_data()
    assert verifies(first)
    Run.objects.all().delete()
    removal.delete_with_observations(list(Station.objects.all()))
    assert not Block.objects.exists()


def test_no_run_reads_a_basin_whose_derivation_came_to_nothing(monkeypatch):
    valley.gauges(FEW_YEARS)
    valley.define()
    valley.gauge("E", 9, Series.of("2002-06-01T00:00", 60, [99]))
    monkeypatch.setattr(YearlyRain, "derive", lambda *_: 1 / 0)
    assert "could not be brought up to date" in str(run_kind("frequency", stations.find("R.lower")).cause)
