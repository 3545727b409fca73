import math
import tracemalloc
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from analysis.messages import InputError
from analysis.model_rain.comparison import compare_counts, compare_gaps, compare_maxima
from analysis.model_rain.depths import DepthLaw
from analysis.model_rain.fit import fit_model
from analysis.model_rain.pattern import StatedDay, days_probability, pattern_chance
from analysis.model_rain.record import DailyRecord
from analysis.model_rain.seasons import MONTHS, THIRD_OF_SLOT, divide_year, seasons_starting
from analysis.model_rain.sediment import SedimentLaw, SedimentYield
from analysis.model_rain.simulate import simulate
from analysis.model_rain.summary import Summary, annual_maxima, observed_by_slot, observed_maxima
from analysis.model_rain.tally import Tally
from tests.analysis.model_rain.records import dates_of, model_with, random_record, record_with, series_of

PLACEMENTS = ["uniform", "paper"]
SIX_DAYS = [(), (2,), (1, 2), (1, 6), (1, 2, 5), (2, 4, 6)]
patterns = st.lists(st.sets(st.integers(1, 6)).map(sorted), min_size=2, max_size=6)


def years_of(model, years, placement="uniform", seed=1):
    return simulate(model, years, np.random.default_rng(seed), placement)


def summary_of(model, years, placement="uniform"):
    summary = Summary(model)
    for chunk in years_of(model, years, placement):
        summary.add(chunk)
    return summary


def pattern_shares(model, years, placement):
    """The share of years with each set of days in June."""
    seen = Counter()
    for chunk in years_of(model, years, placement):
        masks = np.bincount(chunk.year, 2 ** (chunk.dates()[2] - 1), minlength=chunk.years)
        seen.update(masks.astype(int).tolist())
    return {tuple(d + 1 for d in range(6) if mask >> d & 1): count / years for mask, count in seen.items()}


def all_patterns(n):
    return [days for r in range(n + 1) for days in combinations(range(1, n + 1), r)]


@given(patterns)
def test_all_patterns_sum_to_one(observed):
    season = model_with(observed).seasons[0]
    assert sum(days_probability(season, days, 6) for days in all_patterns(6)) == pytest.approx(1)


def test_pattern_probability_by_hand():
    model = model_with(SIX_DAYS)
    # G₃ = 1/3 and four first days. Of the gaps 0, 1, 1, 2 all fit after day 2, and all but the 2 after day 4.
    of_days = 1 / 3 / 4 * (2 / 4) * (1 / 3)
    chance = pattern_chance(model, [StatedDay.parse(day) for day in ("06-05", "06-02:60-", "06-04:40-80")])
    assert chance.of_days == pytest.approx(of_days)
    assert chance.return_period == pytest.approx(1 / (of_days * math.exp(-1) * (1 - math.exp(-2))))


def test_a_pattern_that_the_model_never_gives_has_no_return_period():
    assert pattern_chance(model_with(SIX_DAYS), [StatedDay.parse("12-24")]).return_period is None


def test_the_leap_day_comes_in_97_years_of_400():
    model = model_with([(1,), (2,)], "02-27", "03-02")
    assert pattern_chance(model, [StatedDay.parse("02-29")]).probability == pytest.approx(97 / 400 / 4)


@pytest.mark.parametrize(
    ("days", "cause"),
    [
        (["06-01:80-60"], "range of depths"),
        (["06-01:80"], "range of depths"),
        (["06-01:10-60"], "below the threshold"),
        (["06-01", "6-1:50-"], "twice"),
    ],
)
def test_bad_patterns_are_refused(days, cause):
    with pytest.raises(InputError, match=cause):
        pattern_chance(model_with(SIX_DAYS), [StatedDay.parse(day) for day in days])


@pytest.mark.parametrize("observed", [SIX_DAYS, [(1, 6), (1, 3, 6)]], ids=["gaps fit", "gaps do not fit"])
def test_the_papers_placement_draws_each_pattern_with_its_probability(observed):
    model = model_with(observed)
    shares = pattern_shares(model, 100_000, "paper")
    for days in all_patterns(6):
        chance = days_probability(model.seasons[0], days, 6)
        assert shares.get(days, 0) == pytest.approx(chance, abs=4 * math.sqrt(chance / 100_000))


def test_uniform_placement_shuffles_the_gaps_and_slides_the_pattern():
    shares = pattern_shares(model_with([(1, 2, 5), (1, 2, 5)]), 40_000, "uniform")
    expected = dict.fromkeys([(1, 2, 5), (2, 3, 6), (1, 4, 5), (2, 5, 6)], 0.25)
    assert shares == pytest.approx(expected, abs=0.01)


def test_only_the_papers_placement_drifts_to_the_end_of_the_month():
    model, _ = fit_model(random_record(), seasons=MONTHS)
    uniform, paper = (np.bincount(THIRD_OF_SLOT, summary_of(model, 20_000, p).by_slot) for p in PLACEMENTS)
    assert uniform[2] / uniform[0] == pytest.approx(1, abs=0.02)
    assert paper[2] / paper[0] > 1.3


@given(patterns, st.sampled_from([("02-26", "03-03"), ("12-29", "01-04")]), st.sampled_from(PLACEMENTS))
def test_days_are_real_distinct_in_their_season_and_never_below_the_threshold(observed, span, placement):
    model = model_with(observed, *span, law=DepthLaw(40.0, 20.0, 0.3))
    dates, depth_mm = dates_of(years_of(model, 30, placement))
    assert (np.diff(dates).astype(int) > 0).all()
    assert (depth_mm >= 40).all()
    assert np.isfinite(depth_mm).all()
    for text in map(str, dates):
        assert 1 <= int(text[:4]) <= 30
        after_start, before_end = text[5:] >= span[0], text[5:] < span[1]
        assert (after_start and before_end) if span[0] < span[1] else (after_start or before_end)


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_no_day_is_lost_where_a_winter_crosses_from_chunk_to_chunk(placement):
    model = model_with([range(1, 7)] * 2, "12-29", "01-04")
    chunks = list(years_of(model, 12_001, placement))
    assert len(chunks) > 2
    assert all((np.bincount(chunk.year) == 6).all() for chunk in chunks)
    assert sum(len(chunk.year) for chunk in chunks) == 6 * 12_001


def test_a_seed_gives_the_same_years_however_many_are_asked_for():
    model, _ = fit_model(random_record(), seasons=seasons_starting(["04-01", "10-01"]))
    short, long, other = (dates_of(years_of(model, n, seed=s)) for n, s in [(50, 7), (5000, 7), (50, 8)])
    for part, whole in zip(short, long, strict=True):
        assert part.tolist() == whole[: len(part)].tolist()
    assert short[1].tolist() != other[1].tolist()


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_refitting_a_long_simulation_returns_the_parameters(placement):
    seasons = seasons_starting(["05-11", "10-01"])
    record = random_record(scale_mm=lambda month: np.where(month == 8, 70, 15))
    model, _ = fit_model(record, seasons=seasons)
    assert [part.depths.law.name for part in model.seasons] == ["hyperbolic", "exponential"]
    again, _ = fit_model(series_of(years_of(model, 6000, placement), 6000), seasons=seasons)
    for fitted, refitted in zip(model.seasons, again.seasons, strict=True):
        assert refitted.counts.mean == pytest.approx(fitted.counts.mean, rel=0.02)
        assert refitted.counts.variance == pytest.approx(fitted.rain_days.var(), rel=0.06)
        assert refitted.depths.law.scale_mm == pytest.approx(fitted.depths.law.scale_mm, rel=0.03)
        assert refitted.depths.law.shape == pytest.approx(fitted.depths.law.shape, abs=0.02)
        if placement == "uniform":
            assert refitted.gaps.mean_days == pytest.approx(fitted.gaps.mean_days, rel=0.02)
            assert refitted.gaps.sd_days == pytest.approx(fitted.gaps.sd_days, rel=0.02)


def test_memory_does_not_grow_with_the_years():
    model, _ = fit_model(random_record(), seasons=MONTHS)

    def peak_bytes(years):
        tracemalloc.start()
        summary_of(model, years)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(100_000) < 1.2 * peak_bytes(10_000)


@given(st.sets(st.integers(0, 3 * 365 - 1).map(lambda day: day // 365 * 365 + (day % 12 - 6) % 365)))
def test_annual_maxima_are_the_largest_sliding_sums_within_each_year(days):
    days = np.array(sorted(days), dtype=np.int64)
    daily = np.zeros(3 * 365)
    daily[days] = 40 + days * 7 % 31
    expected = [[np.convolve(year, np.ones(n)).max() for year in daily.reshape(3, -1)] for n in (1, 2, 3)]
    assert annual_maxima(3, days // 365, days % 365, daily[days]).tolist() == expected


@given(st.lists(st.just(0.0) | st.floats(0.001, 1e9), min_size=1), st.floats(0.01, 0.99))
def test_tally_quantiles_are_within_a_thousandth(values, chance):
    tally = Tally()
    for part in np.array_split(np.array(values), 3):
        tally.add(part)
    assert tally.quantile(chance) == pytest.approx(
        np.quantile(values, chance, method="inverted_cdf"), rel=1e-3
    )
    assert tally.mean == pytest.approx(np.mean(values))


def test_simulated_maxima_follow_the_formula():
    model, _ = fit_model(random_record(), seasons=divide_year([0]))
    depth_mm = summary_of(model, 50_000).maxima[1].quantile([0.5, 0.9, 0.99])
    assert model.seasons[0].maximum_cdf(depth_mm) == pytest.approx([0.5, 0.9, 0.99], abs=0.006)


def test_bands_hold_a_record_that_obeys_the_model():
    model, _ = fit_model(random_record(), seasons=divide_year([0]))
    summary = summary_of(model, 20_000)
    counts = compare_counts(summary, 0)
    assert counts.upper == pytest.approx(stats.binom.ppf(0.95, 60, counts.simulated) / 60)
    assert counts.outside == compare_gaps(summary, 0).outside == 0
    _, observed_mm = observed_maxima(DailyRecord(random_record(), 40))
    assert compare_maxima(summary.maxima[1], observed_mm[0]).outside <= 12


def test_bands_expose_heavy_days_that_come_in_pairs():
    days = {}
    for year in range(2001, 2041):
        days |= {f"{year}-07-0{day}": 120.0 + year % 7 for day in (1, 2)}
        days |= {f"{year}-{month:02}-15": 41.0 + month for month in range(1, 13)}
    record = record_with(days, last=2040)
    model, _ = fit_model(record, seasons=divide_year([0]))
    _, observed_mm = observed_maxima(DailyRecord(record, 40))
    assert compare_maxima(summary_of(model, 5000).maxima[2], observed_mm[1]).outside > 30
    assert observed_by_slot(model)[[182, 183, 184]] == pytest.approx([1, 1, 0])


def test_sediment_of_a_linear_law_is_gamma():
    model = model_with([(1, 3), (2, 3)])
    sediment = SedimentYield(model, SedimentLaw(1.0, 1.0), life_years=7)
    for chunk in years_of(model, 70_003):
        sediment.add(chunk)
    assert sediment.per_life.count == 10_000
    for tally, days in ((sediment.per_year, 2), (sediment.per_life, 14)):
        law = stats.gamma(days, scale=20)
        assert (tally.mean, tally.sd) == pytest.approx((law.mean(), law.std()), rel=0.02)
        assert tally.quantile([0.1, 0.5, 0.99]) == pytest.approx(law.ppf([0.1, 0.5, 0.99]), rel=0.03)
    assert not list(sediment.notices())


def test_sediment_warns_of_few_lives_and_of_moments_that_do_not_exist():
    sediment = SedimentYield(model_with(SIX_DAYS, law=DepthLaw(40, 20, 0.25)), SedimentLaw(1, 2), 50)
    assert [notice.code for notice in sediment.notices()] == [
        "few_service_lives",
        "sediment_moments_unstable",
    ]
