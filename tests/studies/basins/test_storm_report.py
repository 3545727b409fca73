import csv
import io
import json

import numpy as np
import pytest

from analysis.messages import InputError
from analysis.series import DAY_MIN, Series
from rainportal.gauges import stations
from rainportal.runs import queue
from rainportal.runs.fits import adoption
from rainportal.runs.fits.verification import verify
from rainportal.runs.models import Run
from rainportal.runs.official import sources
from rainportal.runs.output import exports
from rainportal.runs.worker import execution
from tests.builders import add_station, command, done
from tests.studies.basins import valley
from tests.studies.test_formulas_in_force import enter

pytestmark = pytest.mark.django_db

FIT = {"distribution": "gumbel", "sliding_correction": False}
SCALE_MM = 6 * 13 / 6 / np.log(2)
"""Of Gumbel's distribution for W's twelve maxima, which rise from 72 mm in steps of 6 mm."""


def period_at_west(depth_mm):
    return 1 / (1 - np.exp(-np.exp(-(depth_mm - 105) / SCALE_MM - np.euler_gamma)))


@pytest.fixture
def storm():
    """In the last three days of data W gets 168 mm in 24 hours, and E, with an hour missing, 23 mm."""
    valley.gauges()
    quiet = [0] * 24
    west = valley.gauge("W", 1, Series.of("2013-01-01", 60, quiet + [7] * 24 + quiet))
    return west, valley.gauge("E", 9, Series.of("2013-01-01", 60, [*quiet, np.nan, *[1] * 23, *quiet]))


def rows(run, duration_min=DAY_MIN):
    return {row["station"]: row for row in run.result["rarity"] if row["duration_min"] == duration_min}


def test_a_station_whose_official_source_is_a_formula_is_rated_by_its_own_fit(storm):
    enter()
    adoption.adopt(storm[0], done("formula-in-force", storm[0], formula="Town"), "Notice", "test")
    run = done("storm-report", storm[0], start="2013-01-01", end="2013-01-03", durations=[DAY_MIN], **FIT)
    assert rows(run)["W"]["return_period"] == pytest.approx(period_at_west(168), rel=1e-3)


def test_one_table_has_totals_records_gaps_and_return_periods_from_before_the_storm(storm):
    valley.define()
    valley.gauge("shut", 5, Series.of("2001-01-01", 60, [1]))
    run = done("storm-report", *stations.in_group("north"), **FIT)
    assert (run.result["start"], run.result["end"]) == ("2013-01-01T00:00", "2013-01-04T00:00")
    gauges = {row["station"]: row for row in run.result["gauges"]}
    marks = ("total_mm", "missing_min", "new_record", "threshold_passed")
    assert [[gauges[code][name] for name in marks] for code in ("W", "E", "shut")] == [
        [168, 0, True, True],
        [23, 60, False, False],
        [None, None, False, False],
    ]
    assert gauges["R"]["total_mm"] == pytest.approx(7 + 23 * 4, rel=1e-3)
    west = rows(run)["W"]
    assert (west["end"], west["record_mm"], west["record_end"]) == (
        "2013-01-03T00:00",
        138,
        "2012-06-02T00:00",
    )
    assert west["return_period"] == pytest.approx(period_at_west(168), rel=1e-3)
    assert {"storm_incomplete", "storm_not_recorded"} <= {notice.code for notice in run.notices}
    features = json.loads(b"".join(exports.export(run, "geojson").chunks))["features"]
    shapes = {feature["properties"]["station"]: feature["geometry"]["type"] for feature in features}
    assert (shapes["W"], shapes["R"], len(shapes)) == ("Point", "Polygon", 6)


def test_a_stored_fit_saves_reading_the_record_only_while_it_is_true_of_it(storm):
    west, _ = storm
    fit = done("frequency", west, **FIT)
    quick = done("storm-report", west, **FIT)
    # The storm is so large that the stored fit has taken in its year, and so it cannot be the one that rates it.
    assert quick.fits("frequency")[0] == fit != Run.objects.get(pk=quick.result["gauges"][0]["depths_run"])
    assert (rows(quick)["W"]["record_mm"], rows(quick)["W"]["return_period"]) == (
        138,
        pytest.approx(period_at_west(168), rel=1e-3),
    )
    valley.gauge("W", 1, Series.of("2004-09-01", 60, [200]))
    corrected = rows(done("storm-report", west, **FIT))["W"]
    assert (corrected["record_mm"], corrected["new_record"]) == (200, False)
    assert not any(one.differences for one in verify(quick))


def test_official_depths_rate_the_storm_in_todays_climate(storm):
    west, _ = storm
    fit = done("frequency", west, **FIT, years="2001-2012", climate_factor=1.3, scenario="mlit-2c")
    adoption.adopt(west, fit, "Official", "the tests")
    run = done("storm-report", west, start="2003-06-01", end="2003-06-01")
    assert (run.result["gauges"][0]["official"], rows(run)["W"]["record_mm"]) == (True, 78)
    assert rows(run)["W"]["return_period"] == pytest.approx(period_at_west(84), rel=1e-3)
    assert "84.0" in b"".join(exports.export(run, "sheets").chunks).decode()


def test_a_threshold_counts_in_a_shorter_period_and_no_return_period_is_made_up():
    station = add_station("A", Series.of("2020-01-01", 60, [15] * 6))
    run = done("storm-report", station, start="2020-01-01T00:00", end="2020-01-01T06:00")
    assert [(row["duration_min"], row["depth_mm"]) for row in run.result["thresholds_passed"]] == [(1440, 90)]
    assert (rows(run, 360)["A"]["return_period"], rows(run, 360)["A"]["new_record"]) == (None, False)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"start": "2020-01-05", "end": "2020-01-01"}, "must come after the start"),
        ({"start": "20200105"}, "not a time"),
        ({"end": "9999-12-31"}, "not a time"),
        ({"thresholds": "80"}, "minutes and mm"),
        ({"durations": "10080"}, "longer than the period"),
    ],
)
def test_a_bad_request_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        queue.plan("storm-report", [add_station("A", Series.of("2020-01-01", 60, [1]))], given)


def test_a_batch_exports_as_one_table(storm):
    short = add_station("=short", Series.of("2020-01-01", 60, [1]))
    given = FIT | {
        "years": "2001-2012",
        "durations": [DAY_MIN],
        "return_periods": [10],
        "bootstrap_samples": 100,
    }
    runs = queue.submit("frequency", [*storm, short], given, "the tests")
    for run in runs:
        execution.execute(run.pk)
    table = list(csv.DictReader(io.StringIO(command("export", "--batch", runs[0].batch_id))))
    west_mm = 105 + SCALE_MM * (-np.log(-np.log(0.9)) - np.euler_gamma)
    assert {row["station"]: float(row["depth_mm"]) for row in table} == pytest.approx(
        {"W": west_mm, "E": west_mm / 2}
    )
    maxima = command("export", "--batch", runs[0].batch_id, "--table", "annual_maxima")
    assert len(maxima.splitlines()) == 1 + 2 * 12


def test_an_adopted_atlas_rates_its_gauges_and_never_a_basin(storm):
    more = [valley.gauge(f"G{km}", km, valley.storms(1 - km / 100)) for km in (12, 16, 21, 27)]
    valley.define()
    everyone = stations.in_group("north")
    atlas = done("atlas", *everyone, durations=[DAY_MIN], return_periods=[10], cell_km=10, years="2001-2012")
    for station in (*storm, *more):
        adoption.adopt(station, atlas, "Official", "the tests")
    run = done("storm-report", *everyone, durations=[DAY_MIN], **FIT)
    sources_used = {row["station"]: row.get("depths_run") == atlas.pk for row in run.result["gauges"]}
    assert (sources_used["W"], sources_used["R"]) == (True, False)
    period = rows(run)["W"]["return_period"]
    assert sources.depth_mm(storm[0], DAY_MIN, period) == pytest.approx(168, rel=1e-3), (
        "dry hours on both sides"
    )
    plan = done("river-plan", stations.find("R"), depths_from="atlas", years="2001-2012")
    assert "choices_overruled" in {notice.code for notice in plan.notices}
    assert not plan.fits("atlas")
