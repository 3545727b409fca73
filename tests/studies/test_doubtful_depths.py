"""Fits whose depths are at odds with the record: dry years, equal depths and a light tail."""

import numpy as np
import pytest
from scipy import stats

from analysis.frequency import Gumbel
from analysis.series import DAY_MIN, Series
from rainportal.runs.fits.verification import verify
from tests.analysis.frequency.records import analysed, gumbel_depths, imported, one_storm_a_year
from tests.analysis.notices import codes
from tests.builders import add_station, done, run_kind

pytestmark = pytest.mark.django_db

WET_MM = gumbel_depths(15, location_mm=15, scale_mm=6)
PLAIN = {"distribution": "gumbel", "sliding_correction": False}


def said(notices, code):
    return next(notice.message for notice in notices if notice.code == code)


@pytest.fixture(params=["series", "maxima"])
def desert(request):
    depths_mm = [*[0] * 20, *WET_MM]
    if request.param == "maxima":
        return add_station("A", maxima=imported(depths_mm))
    return add_station("A", one_storm_a_year(depths_mm, step_min=DAY_MIN))


def test_dry_years_are_named_until_they_are_called_real(desert):
    run = done("frequency", desert, durations=[DAY_MIN], **PLAIN)
    assert "1981–2000" in said(run.notices, "dry_years") and "years_left_out" not in codes(run.notices)
    assert "dry_years=real" in str(run_kind("frequency", desert, min_years=20).cause)


def test_real_dry_years_are_a_mass_at_zero(desert):
    run, fit = done("frequency", desert, dry_years="real", **PLAIN), Gumbel.fit(WET_MM)
    rows = {row["return_period"]: row for row in run.result["quantiles"] if row["duration_min"] == DAY_MIN}
    expected_mm = stats.gumbel_r.isf(35 / 15 / 100, fit.location_mm, fit.scale_mm)
    assert (rows[2]["depth_mm"], rows[100]["depth_mm"]) == (0, pytest.approx(expected_mm))
    assert rows[100]["lower_mm"] < expected_mm < rows[100]["upper_mm"]
    assert "dry_years" not in codes(run.notices) and not verify(run)[0].differences

    storm = PLAIN | {"dry_years": "real", "method": "alternating-block", "duration_min": DAY_MIN}
    assert done("design-storm", desert, return_period=100, **storm).result["total_mm"] == pytest.approx(
        expected_mm
    )
    assert "depth is 0 mm" in str(run_kind("design-storm", desert, return_period=2, **storm).cause)
    assert done("design-risk", desert, dry_years="real", return_period=2, life_years=5).result["quantiles"]


def test_the_same_depth_at_two_durations_is_said():
    hours, days = gumbel_depths(30, location_mm=40, scale_mm=20), 100 + gumbel_depths(30, 0, 0, 3)
    found = analysed(
        maxima=imported(hours, 720) + imported(days), distribution="gumbel", return_periods=(2, 200)
    )
    assert found.table.depth_mm[0, 1] == found.table.depth_mm[1, 1]
    assert said(found.notices, "equal_depths").startswith(
        "At 200 years the depth is the same for 720 and 1440"
    )


def test_a_rare_depth_under_the_gauges_own_record_is_said():
    choices = {"maxima": imported([*gumbel_depths(26), 400]), "distribution": "gumbel"}
    assert "against 400.0 mm" in said(analysed(**choices).notices, "depth_under_record")
    assert "depth_under_record" not in codes(analysed(**choices, return_periods=(50,)).notices)


@pytest.mark.parametrize(("hours", "warned"), [(3, False), (24 * 100, True)])
def test_a_year_that_has_barely_begun_is_not_worth_a_warning(hours, warned):
    whole = one_storm_a_year(gumbel_depths(12) / 3)
    series = Series.of(whole.start, 60, np.append(whole.depth_mm, np.zeros(hours)))
    assert ("years_left_out" in codes(analysed(series, durations_min=(60,)).notices)) == warned
