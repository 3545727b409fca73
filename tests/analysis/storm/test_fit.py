import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from analysis.messages import InputError
from analysis.series import Series
from analysis.storm.hashino.fit import fit_storms
from analysis.storm.hashino.freund import Freund
from analysis.storm.hashino.grid import fit_pattern
from analysis.storm.hashino.selection import highest_peaks, runs_above, wettest_days
from analysis.storm.hashino.storm import Scale, Storm
from analysis.storm.hashino.threshold import fit_above
from tests.analysis.storm.records import showers

NAN = np.nan


def freund_pairs(alpha, beta, count):
    """Freund's own construction: the first of two fails at the rate 2α, and the survivor at the rate β."""
    rng = np.random.default_rng(1)
    low = rng.exponential(1 / (2 * alpha), count)
    high, swap = low + rng.exponential(1 / beta, count), rng.random(count) < 0.5
    return np.where(swap, low, high), np.where(swap, high, low)


@pytest.mark.parametrize(("alpha", "beta"), [(0.06, 0.2), (0.1, 0.2), (0.3, 0.2)])
def test_freund_against_a_sample_of_itself(alpha, beta):
    first, second = freund_pairs(alpha, beta, 200_000)
    model, fitted = Freund(alpha, beta), Freund.from_pairs(first, second)
    assert (fitted.alpha, fitted.beta) == pytest.approx((alpha, beta), rel=0.01)
    assert (model.mean, model.variance) == pytest.approx((first.mean(), first.var()), rel=0.02)
    assert model.rho == pytest.approx(np.corrcoef(first, second)[0, 1], abs=0.01)
    assert model.exceedance(8) == pytest.approx((first > 8).mean(), abs=0.004)
    assert quad(model.exceedance, 0, np.inf)[0] == pytest.approx(model.mean)


def test_six_dry_hours_part_storms_and_five_do_not():
    hours = np.array([3, *[0] * 5, 4, *[0] * 6, 2.0])
    assert highest_peaks(hours, 9).tolist() == [6, 13]


def test_ties_go_to_the_earlier():
    hours = np.array([5, 5, *[0] * 6, 7, *[0] * 6, 5.0])
    assert highest_peaks(hours, 2).tolist() == [0, 8]


def test_the_daily_rule_takes_any_24_hours_of_one_storm():
    across_midnight, too_slow = [*[0] * 20, *[10] * 9, 12], [4] * 40
    two_storms = [60, *[0] * 8, 60]
    hours = np.array([*across_midnight, *[0] * 30, *too_slow, *[0] * 30, *two_storms], dtype=float)
    assert wettest_days(hours, 100).tolist() == [29]


def test_a_run_ends_at_u_or_at_a_missing_hour():
    hours = np.array([9, 2, 3, 20, 5, NAN, 8])
    assert runs_above(hours, np.array([3]), 2).tolist() == [2, 3, 4]


def test_threshold_fit_by_hand():
    hours = np.tile([0, 3, 9, 5, 5, *[0.0] * 6], 4)
    fit = fit_above(hours, highest_peaks(hours, 4), 1)
    assert fit.pairs == 12
    assert 1 / fit.freund.alpha == pytest.approx(2 * (2 + 4 + 4) / 3)
    assert 1 / fit.freund.beta == pytest.approx((6 + 4 + 0) / 3)
    assert fit.scale.sigma_u_mm_h == pytest.approx(np.std([2, 8, 4, 4] * 4, ddof=1))
    values, observed, _ = fit.exponential_paper()
    assert values.tolist() == [2, 4, 8]
    assert observed[0] == pytest.approx(-np.log(1 - (2.5 - 0.44) / 24.12))


@pytest.mark.parametrize(("pattern", "hours", "sides"), [("backward", 3, 1), ("central", 5, 2)])
def test_the_search_recovers_a_storm_of_the_grid(pattern, hours, sides):
    scale = Scale(5, 10)
    depths = Storm.of(scale, pattern, 0.6, 0.4, 12).hyetograph(60 * hours, 60).depth_mm
    fit = fit_pattern(depths, np.array([2]), scale, pattern)
    assert [(f.side.k, f.side.F, f.side.y_p) for f in fit.sides] == [(0.6, 0.4, 12)] * sides
    assert fit.on_edge == 0


def test_a_side_with_a_missing_hour_or_past_the_record_is_skipped():
    peaks, scale = np.array([2]), Scale(5, 10)
    assert [
        f.after_peak for f in fit_pattern(np.array([NAN, 9, 60, 9, 1]), peaks, scale, "central").sides
    ] == [True]
    assert [f.after_peak for f in fit_pattern(np.array([1, 9, 60.0, 9]), peaks, scale, "central").sides] == [
        False
    ]


def test_defaults_take_three_storms_a_year_and_the_best_u():
    fit = fit_storms(showers(30))
    assert fit.storms == round(3 * 30 * 37 * 240 / 8766)
    assert len(fit.candidates) > 3
    assert fit.threshold.score == min(candidate.score for candidate in fit.candidates)


@pytest.mark.parametrize(
    ("series", "options", "cause"),
    [
        (showers(2), {}, "too short"),
        (showers(12).summed(1440), {}, "hourly depths"),
        (showers(12), {"u_mm_h": 500}, "0 pairs"),
        (showers(12), {"select": "daily", "daily_mm": 900}, "Only 0 storms"),
        (Series.of("1980-01-01", 60, np.zeros(100_000)), {}, "only 0 storms"),
        (Series.of("1980-01-01", 60, np.tile([4.0] * 4 + [0] * 6, 10_000)), {}, "do not vary"),
    ],
)
def test_refusals_name_the_cause(series, options, cause):
    with pytest.raises(InputError, match=cause):
        fit_storms(series, **options)


@pytest.mark.realdata
def test_hartford(real_data):
    table = pd.read_csv(real_data / "records/hartford_hourly.csv.gz", index_col=0, parse_dates=True)
    fit = fit_storms(Series.of("1954-08-01", 60, table.asfreq("h")["mm"]), u_mm_h=2.5, storms=200)
    assert fit.threshold.pairs == 383
    assert fit.threshold.scale.sigma_u_mm_h == pytest.approx(9.2593, abs=5e-5)
    assert (fit.threshold.freund.alpha, fit.threshold.freund.beta) == pytest.approx(
        (0.110011, 0.100485), abs=5e-7
    )
    assert (len(fit.backward.sides), len(fit.central.sides)) == (27, 54)
    assert (fit.backward.k, fit.central.k, fit.backward.F) == pytest.approx((0.541, 0.681, 0.141), abs=5e-4)
