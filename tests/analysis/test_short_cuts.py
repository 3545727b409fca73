"""Where a method saves work, it gives what the plain way does. Stored runs verify only if it does."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from analysis.frequency import Bootstrap, FrequencyConfig, YearRules
from analysis.frequency.fitting import fit_candidates
from analysis.frequency.samples.windows import Windows
from analysis.frequency.samples.years import sound_years, year_maxima
from analysis.series import Series
from analysis.storm.depth_curve import DepthCurve
from analysis.storm.hashino import calibrate
from analysis.storm.hashino.selection import DRY_HOURS, highest_peaks
from analysis.storm.hashino.side import Side, integrals
from analysis.storm.hashino.storm import Scale
from analysis.storm.hashino.threshold import candidate_fits, fit_above


def hours_with_ties_and_holes(seed):
    rng = np.random.default_rng(seed)
    wet = np.repeat(rng.random(600) < 0.2, 5)
    hours = np.round(wet * rng.exponential(4, len(wet)) * 2) / 2
    hours[rng.random(len(wet)) < 0.02] = np.nan
    hours[[0, -1]] = 30
    return hours


@pytest.mark.parametrize("seed", range(3))
def test_a_storm_s_peak_is_its_first_highest_hour(seed):
    hours = hours_with_ties_and_holes(seed)
    wet = np.flatnonzero(hours > 0)
    storms = np.split(wet, np.flatnonzero(np.diff(wet) > DRY_HOURS) + 1)
    assert highest_peaks(hours, len(storms)).tolist() == [one[hours[one].argmax()] for one in storms]
    assert not len(highest_peaks(0 * hours, 3))


@pytest.mark.parametrize("seed", range(3))
def test_each_candidate_threshold_is_fitted_as_on_the_whole_record(seed):
    hours = hours_with_ties_and_holes(seed)
    peaks = highest_peaks(hours, 30)
    fits = candidate_fits(hours, peaks)
    assert len(fits) > 3
    for fit in fits:
        alone = fit_above(hours, peaks, fit.scale.u_mm_h)
        assert (fit.scale, fit.freund, fit.pairs) == (alone.scale, alone.freund, alone.pairs)


@pytest.mark.parametrize("k", [0.2, 0.499, 0.5, 0.9, 1])
def test_several_sides_are_integrated_as_each_alone(k):
    sides, t_h = [Side(k, 0.3, 8), Side(0.51, 0.4, 3), Side(0.8, 0.6, 40)], np.array([0.02, 0.5, 3, 72])
    np.testing.assert_allclose(integrals(sides, t_h), [one.integral(t_h) for one in sides], rtol=1e-13)


@pytest.mark.parametrize("pattern", ["central", "backward"])
def test_calibration_takes_the_steps_of_scipy_s_own_differences(pattern, monkeypatch):
    asked = Scale(4, 6), pattern, DepthCurve.through({10: 24, 60: 61, 180: 98, 720: 170, 1440: 230})
    found = calibrate.calibrate(*asked, hold_short=True)

    def plain(residuals, start, low, high):
        return least_squares(lambda x: residuals(x[None])[0], start, bounds=(low, high), max_nfev=80)

    monkeypatch.setattr(calibrate, "_search", plain)
    expected = calibrate.calibrate(*asked, hold_short=True)
    assert vars(found.before) == pytest.approx(vars(expected.before), rel=1e-7)


def test_a_family_s_share_of_a_pool_is_those_rows_of_its_own_bootstrap():
    sample_mm = np.random.default_rng(0).gumbel(50, 15, 40)
    families = [one.distribution for one in fit_candidates(sample_mm, FrequencyConfig())]
    bootstrap = Bootstrap(np.random.default_rng(1), 101)
    members = bootstrap.pooled(families, sample_mm).members
    assert len(members) > 4
    for place, (fitted, member) in enumerate(zip(families, members, strict=True)):
        whole_mm = bootstrap.plausible(fitted, sample_mm).depth_mm([2, 100])
        np.testing.assert_allclose(member.depth_mm([2, 100]), whole_mm[place :: len(members)], rtol=1e-10)


@pytest.mark.parametrize("duration_min", [60, 1440])
def test_sound_years_are_counted_as_they_are_listed(duration_min):
    hours = np.round(np.random.default_rng(0).exponential(1, 5 * 8760), 1)
    hours[:2000], hours[10_000:10_002], hours[2 * 8760 : 3 * 8760 + 100] = np.nan, (90, np.nan), 0
    windows, rules = Windows(Series.of("2001-01-01", 60, hours)), YearRules()
    listed = sum(year.used for year in year_maxima(windows, duration_min, rules))
    assert 0 < sound_years(windows, duration_min, rules) == listed < 5
