import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from analysis.messages import InputError
from analysis.model_rain.depths import DepthLaw, fit_depths, pool_seasons
from analysis.model_rain.fit import fit_model
from analysis.model_rain.occurrence import Counts, Gaps
from analysis.model_rain.record import DailyRecord
from analysis.model_rain.seasons import MONTHS, divide_year, seasons_starting
from analysis.series import DAY_MIN, Series
from tests.analysis.model_rain.records import model_with, random_record, record_with

# Murota and Hashino's Table 1, Koya, 78 years: mean, variance, and the level at which Poisson is rejected.
KOYA = [
    (0.117, 0.103, None),
    (0.169, 0.218, 0.05),
    (0.329, 0.300, None),
    (0.857, 0.902, None),
    (0.882, 0.920, None),
    (2.025, 3.974, 0.01),
    (1.937, 2.778, 0.01),
    (1.141, 0.916, None),
    (1.974, 1.532, None),
    (1.013, 1.064, None),
    (0.487, 0.404, None),
]


@pytest.mark.parametrize(("mean", "variance", "level"), KOYA)
def test_poisson_test_agrees_with_the_paper_from_january_to_november(mean, variance, level):
    assert Counts(78, mean, variance).rejected_at == level


def test_december_which_the_paper_rejects_narrowly_passes():
    p = Counts(78, 0.218, 0.273).poisson_p
    assert p == pytest.approx(stats.chi2.sf(77 * 0.273 / 0.218, 77))
    assert 0.05 < p < 0.07


def test_a_season_without_rain_has_no_test():
    assert Counts(30, 0.0, 0.0).poisson_p is None


def test_poisson_shares():
    assert Counts(9, 1.7, 1.0).poisson_share(range(6)) == pytest.approx(stats.poisson.pmf(range(6), 1.7))


def test_gap_moments_and_the_exponential_law():
    gaps = Gaps(np.array([2, 0, 1, 0, 0, 0, 1]))
    assert (gaps.mean_days, gaps.sd_days) == pytest.approx((2, np.std([0, 0, 2, 6])))
    assert gaps.exponential_shares == pytest.approx(stats.geom.pmf(np.arange(7) + 1, 1 / 3))


@given(st.sets(st.integers(0, 365), min_size=1, max_size=8), st.integers(1890, 2110))
def test_seasons_follow_each_other_without_a_gap_in_any_year(firsts, year):
    seasons = divide_year(firsts)
    starts = [np.datetime64(f"{year}-01-01") + season.first_day(year) for season in seasons]
    starts.append(np.datetime64(f"{year + 1}-01-01") + seasons[0].first_day(year + 1))
    assert np.diff(starts).astype(int).tolist() == [season.days(year) for season in seasons]


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (["02-30"], "not a day"),
        (["June"], "not a day"),
        (["06-01", "6-1"], "Two seasons"),
        (["02-29", "03-01"], "29 February"),
        ([], "at least one"),
    ],
)
def test_bad_seasons_are_refused(dates, cause):
    with pytest.raises(InputError, match=cause):
        seasons_starting(dates)


def test_a_winter_crosses_the_new_year_and_holds_the_leap_day():
    days = {
        "2003-12-31": 40.0,
        "2004-02-29": 50.0,
        "2004-03-01": 60.0,
        "2005-03-01": 70.0,
        "2005-01-05": 39.9,
    }
    record = DailyRecord(record_with(days | {"2007-01-10": np.nan}), 40)
    winter = {year.year: year for year in record.observed(seasons_starting(["03-02", "12-01"])[1])}
    assert list(winter) == [2001, 2002, 2003, 2004, 2005, 2007, 2008, 2009]
    assert (winter[2003].days, winter[2003].gaps.tolist()) == ((31, 91, 92), [59, 0])
    assert winter[2004].days == (91,)


def test_hyperbolic_law_is_the_papers_formula_the_right_way_up():
    law = DepthLaw(40, 15, 0.25)
    assert (law.k, law.b_mm) == (4, 20)
    assert law.exceedance(100) == pytest.approx(((40 + 20) / (100 + 20)) ** 4)


@given(st.floats(1, 60), st.sampled_from([0, 0.01, 0.2, 0.5]), st.floats(0, 0.999999))
def test_depth_laws_match_scipy(scale_mm, shape, chance):
    law, peer = DepthLaw(40, scale_mm, shape), stats.genpareto(shape, 40, scale_mm)
    assert law.quantile_mm(chance) == pytest.approx(peer.ppf(chance))
    assert law.exceedance([40, law.quantile_mm(chance), math.inf]) == pytest.approx([1, 1 - chance, 0])


def test_hyperbolic_fit_and_its_test_match_scipy():
    excess = stats.genpareto(0.2, 0, 15).rvs(1000, random_state=3)
    shape, _, scale = stats.genpareto.fit(excess, floc=0)
    gain = (
        stats.genpareto.logpdf(excess, shape, 0, scale) - stats.expon.logpdf(excess, 0, excess.mean())
    ).sum()
    fit = fit_depths(40 + excess, 40)
    assert (fit.law.shape, fit.law.scale_mm) == pytest.approx((shape, scale), rel=1e-3)
    assert fit.exponential_p == pytest.approx(stats.chi2.sf(2 * gain, 1) / 2, rel=1e-3)
    assert fit_depths(40 + excess, 40, "exponential").law == DepthLaw(40, pytest.approx(excess.mean()))


def test_exponential_depths_are_seldom_called_hyperbolic():
    rng = np.random.default_rng(0)
    names = [fit_depths(40 + rng.exponential(20, 100), 40).law.name for _ in range(200)]
    assert 2 <= names.count("hyperbolic") <= 16


def test_thin_seasons_pool_with_each_other_across_the_new_year():
    assert sorted(pool_seasons([6, 12, 100, 40, 15], 30)) == [[2], [3], [4, 0, 1]]


def test_maximum_is_gumbel_with_poisson_counts_and_a_polynomial_with_observed_ones():
    season = model_with([(), (1,), (1, 2), (2, 5)]).seasons[0]
    below = 1 - math.exp(-1)
    assert season.maximum_cdf(60) == pytest.approx(0.25 + 0.25 * below + 0.5 * below**2)
    assert season.poisson_maximum_cdf(60) == pytest.approx(
        stats.gumbel_r.cdf(60, 40 + 20 * math.log(1.25), 20)
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_uniform_climate_has_one_season(seed):
    assert len(fit_model(random_record(seed=seed))[0].seasons) == 1


def test_seasons_are_found_from_counts_and_from_depths():
    record = random_record(
        200,
        chance=lambda month: np.where((month == 6) | (month == 7), 0.15, 0.03),
        scale_mm=lambda month: np.where((month >= 11) | (month <= 2), 5, 30),
    )
    assert [part.season.start for part in fit_model(record)[0].seasons] == [
        "03-01",
        "06-01",
        "08-01",
        "11-01",
    ]


def test_a_missing_day_drops_its_season_and_is_not_dry():
    days = {f"{year}-07-{day}": 40.0 + day for year in range(2001, 2011) for day in (10, 20)}
    model, notices = fit_model(record_with(days | {"2005-07-20": np.nan}), 40, MONTHS, "hyperbolic")
    assert model.seasons[6].counts == Counts(9, 2.0, 0.0)
    assert {notice.code for notice in notices} == {
        "short_record",
        "rain_days_left_out",
        "few_rain_days",
        "hyperbolic_is_exponential",
    }


def test_a_wild_value_cannot_give_an_infinite_variance():
    record = random_record(20)
    record.recorded_mm[::300] = 9999
    model, notices = fit_model(record, 40, divide_year([0]))
    assert model.seasons[0].depths.law.k == 2
    assert "depth_tail_limited" in {notice.code for notice in notices}


@pytest.mark.parametrize(
    ("series", "seasons", "cause"),
    [
        (record_with({"2003-01-01": 31.5}), None, "No day is above the threshold of 40 mm.*31.5 mm"),
        (record_with({"2003-01-01": 50.0}), MONTHS, "Only 1 days"),
        (random_record(3), MONTHS, "01-01 to 01-31 is complete in only 3 years"),
        (random_record(3), None, "No division of the year"),
        (Series.of("2001-01-01", DAY_MIN, []), None, "no day whose depth is known"),
        (Series.of("2001-01-01", 60, [50]), None, "needs daily depths"),
    ],
)
def test_records_that_cannot_be_fitted_are_refused(series, seasons, cause):
    with pytest.raises(InputError, match=cause):
        fit_model(series, 40, seasons)
