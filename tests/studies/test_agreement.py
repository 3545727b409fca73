"""A station has one T-year depth for each duration, wherever it is shown."""

import numpy as np
import pytest

from analysis.series import DAY_MIN, Series
from rainportal.runs.fits.verification import verify
from tests.analysis.frequency.records import gumbel_depths, imported
from tests.builders import add_station, done

pytestmark = pytest.mark.django_db

GUMBEL = {"distribution": "gumbel"}
DAY_STORM = {"method": "alternating-block", "duration_min": DAY_MIN, "step_min": DAY_MIN}


@pytest.fixture
def station():
    """Thirty years of days, and twelve of hours so uneven that their fit overtakes the days'."""
    days = Series.of("1981-01-01", DAY_MIN, np.random.default_rng(0).gamma(0.3, 20, 10957).round(1))
    return add_station("A", days, maxima=imported(gumbel_depths(12, 1, 70, 60).clip(5), 60))


def day(rows, period=50):
    (row,) = (r for r in rows if r["duration_min"] == DAY_MIN and r.get("return_period", period) == period)
    return row


@pytest.mark.parametrize("period", [50, 75])
def test_storm_risk_and_allocation_give_the_day_of_the_station_s_table(station, period):
    table = day(done("frequency", station, return_periods=[period], **GUMBEL).result["quantiles"], period)
    assert table["depth_mm"] > 1.2 * table["fitted_mm"]
    expected = pytest.approx([table["depth_mm"], table["lower_mm"], table["upper_mm"]])

    storm = done("design-storm", station, return_period=period, **DAY_STORM, **GUMBEL)
    assert [storm.result["depths"][0][name] for name in ("design_mm", "lower_mm", "upper_mm")] == expected
    assert "consistency_repaired" in {notice.code for notice in storm.notices}
    for run in (
        done("design-risk", station, durations=[DAY_MIN], return_period=period, risk=0.5, **GUMBEL),
        done("allocation", station, durations=[DAY_MIN], return_periods=[period], **GUMBEL),
    ):
        row = day(run.result["quantiles"], period)
        assert [row[name] for name in ("depth_mm", "lower_mm", "upper_mm")] == expected


def test_a_storm_is_as_rare_whichever_durations_are_asked_for(station):
    whole, narrow = (
        done("storm-rarity", station, time="1990-06-01", durations=durations, **GUMBEL).result["rarity"]
        for durations in (None, [DAY_MIN])
    )
    assert narrow == [row for row in whole if row["duration_min"] == DAY_MIN]


def test_a_storm_of_any_return_period_makes_no_fit_beside_the_standard_one(station):
    standard = done("frequency", station, **GUMBEL)
    assert done("design-storm", station, return_period=75, **DAY_STORM, **GUMBEL).fits("frequency") == [
        standard
    ]


def test_a_duration_that_the_standard_fit_lacks_is_repaired_with_the_rest(station):
    hour = done("frequency", station, durations=[60], return_periods=[100], **GUMBEL).result["quantiles"][0]
    run = done("design-risk", station, durations=[4 * DAY_MIN], return_period=100, risk=0.5, **GUMBEL)
    assert run.result["quantiles"][0]["depth_mm"] == pytest.approx(hour["depth_mm"])


def test_a_duration_that_cannot_be_fitted_does_not_stop_a_storm_that_has_no_need_of_it():
    stuck = add_station("B", maxima=imported(gumbel_depths(30)) + imported([9.9] * 30, 10))
    run = done("design-storm", stuck, **DAY_STORM)
    assert run.fits("frequency")[0].parameters["durations"] == [DAY_MIN]
    assert not any(verdict.differences for verdict in verify(run))
