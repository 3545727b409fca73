"""The largest days of model rainfall, beside the largest that were observed."""

import numpy as np
import pytest

from analysis.series import DAY_MIN
from tests.analysis.frequency.records import dry, lose, put
from tests.analysis.notices import codes
from tests.builders import add_station, done

pytestmark = pytest.mark.django_db


def drizzle_and_storms():
    """Mostly drizzle, with storms of a light tail: one law for both overstates the storms."""
    series, rng = dry(1981, 2010, DAY_MIN), np.random.default_rng(0)
    kind = rng.choice(3, len(series), p=[0.7, 0.22, 0.08])
    series.recorded_mm[:] = np.round((kind > 0) * (1 + rng.exponential(np.where(kind == 2, 20, 2))), 1)
    return series


@pytest.mark.parametrize(("threshold_mm", "warned"), [(1, True), (30, False)])
def test_a_law_that_overstates_storms_is_said_however_few_years_are_drawn(threshold_mm, warned):
    station = add_station("A", drizzle_and_storms())
    run = done("simulation", station, threshold_mm=threshold_mm, years=5, seasons="01-01,07-01")
    assert ("far_beyond_record" in codes(run.notices)) == warned


def test_a_missing_day_does_not_hide_the_years_storm_from_the_observed_maxima():
    series = put(lose(drizzle_and_storms(), "2010-02-01", "2010-02-02"), "2010-07-25", 288)
    run = done("simulation", add_station("A", series), years=100, seasons="01-01,07-01")
    observed_mm = [row["observed_mm"] for row in run.result["annual_maxima"] if row["days"] == 1]
    assert (len(observed_mm), max(observed_mm)) == (30, 288)
