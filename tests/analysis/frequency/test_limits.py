import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from analysis.frequency import ANNUAL_FAMILIES, Bootstrap, depth_limits
from analysis.frequency.distributions.logarithmic import LogNormal2
from analysis.messages import InputError
from benchmarks.coverage import TRUTHS, measure
from tests.analysis.frequency.records import analysed, gumbel_depths, imported
from tests.analysis.notices import codes

ONE_OF_EACH = [
    "gumbel",
    "gev, k = −0.1",
    "sqrtet",
    "lp3, skew 0.3",
    "ln3",
    "ln2",
    "exponential",
    "gpd, k = −0.1",
]


@pytest.mark.parametrize("years", [30, 60])
@pytest.mark.parametrize("label", ONE_OF_EACH)
def test_90_percent_limits_hold_the_truth_85_to_95_percent_of_the_time(label, years):
    shares = measure(TRUTHS[label], TRUTHS[label].name, years, trials=400, samples=200).shares
    assert all(0.85 <= share <= 0.95 for share in shares)


def test_the_limits_of_auto_allow_for_a_tail_heavier_than_the_one_it_chose():
    assert min(measure(TRUTHS["gev, k = −0.1"], "auto", 60, trials=150, samples=300).shares) >= 0.85


def test_log_normal_limits_match_the_exact_ones_from_the_noncentral_t():
    sample_mm = gumbel_depths(30)
    fitted = LogNormal2.fit(sample_mm)
    plausible = Bootstrap(np.random.default_rng(0), 20_000).plausible(fitted, sample_mm)
    factors = stats.nct.ppf([0.05, 0.95], 29, stats.norm.ppf(0.99) * np.sqrt(30)) / np.sqrt(30)
    exact_mm = np.exp(fitted.log_mean + fitted.log_sd * factors)
    assert np.ravel(depth_limits(fitted, plausible, [100], 0.9)) == pytest.approx(exact_mm, rel=0.02)


@pytest.mark.parametrize("distribution", ["auto", *ANNUAL_FAMILIES])
def test_an_outlier_in_ten_years_does_not_send_the_upper_limit_to_absurdity(distribution):
    maxima = imported([41, 44, 45, 48, 50, 53, 55, 60, 64, 400])
    table = analysed(maxima=maxima, distribution=distribution, return_periods=(100,)).table
    assert table.depth_mm[0, 0] < table.upper_mm[0, 0] < 2900


def test_a_maximum_or_a_depth_beyond_the_world_record_fails():
    with pytest.raises(InputError, match="In 2011 the record has 2016 mm in 1440 minutes, above the world"):
        analysed(maxima=imported([*gumbel_depths(30), 2016]))
    with pytest.raises(InputError, match=r"1000-year depth for 60 minutes .* world record of about 401 mm"):
        analysed(
            maxima=imported(np.linspace(60, 260, 30), 60), distribution="gumbel", return_periods=(10, 1000)
        )


def test_limits_that_say_little_carry_a_warning():
    assert "wide_limits" in codes(analysed(maxima=imported(gumbel_depths(10)), distribution="gev").notices)


@pytest.mark.filterwarnings("error")
@given(st.lists(st.integers(1, 5000), min_size=10, max_size=25), st.sampled_from(["auto", *ANNUAL_FAMILIES]))
def test_any_sample_gives_ordered_finite_limits_or_a_refusal(tenths_mm, distribution):
    try:
        table = analysed(maxima=imported(np.array(tenths_mm) / 10), distribution=distribution).table
    except InputError as refusal:
        assert "fitted" in str(refusal) or "world record" in str(refusal)
        return
    tables = np.array([table.lower_mm, table.depth_mm, table.upper_mm])
    assert np.isfinite(tables).all() and (tables >= 0).all()
    assert (np.diff(tables, axis=0) >= 0).all() and (np.diff(tables, axis=2) >= 0).all()


def test_the_limits_of_auto_for_peaks_are_not_too_wide_for_an_exponential_tail():
    assert measure(TRUTHS["exponential"], "auto", 60, 300).shares == pytest.approx([0.9, 0.9], abs=0.05)
