"""The fits and the SLSC of older Japanese reports."""

import numpy as np
import pytest
from scipy import stats

from analysis.frequency import ANNUAL_FAMILIES, FAMILIES, Bootstrap, FrequencyConfig, depth_limits
from analysis.frequency.fitting import families_for, fit_candidates
from analysis.messages import InputError

SAMPLE_MM = stats.lognorm(0.45, loc=20, scale=60).rvs(25, random_state=3)


def test_iwai_by_hand():
    """Of 25 values, a tenth rounds to three pairs."""
    x, g = sorted(SAMPLE_MM), stats.gmean(SAMPLE_MM)
    b = sum((x[i] * x[-1 - i] - g * g) / (2 * g - x[i] - x[-1 - i]) for i in range(3)) / 3
    logs = np.log(SAMPLE_MM + b)
    expected_mm = np.exp(stats.norm.ppf(0.99, logs.mean(), logs.std(ddof=1))) - b
    assert FAMILIES["iwai"].fit(SAMPLE_MM).depth_mm(100) == pytest.approx(expected_mm)


def test_iwai_has_no_fit_to_a_sample_that_leans_the_other_way():
    assert not FAMILIES["iwai"].fit(400 - SAMPLE_MM).is_valid


@pytest.mark.parametrize(
    ("name", "positions"), [("thomas", np.arange(1, 26) / 26), ("hazen", (np.arange(25) + 0.5) / 25)]
)
def test_a_plotted_line_is_the_regression_on_the_normal_variate(name, positions):
    line = stats.linregress(stats.norm.ppf(positions), np.log(np.sort(SAMPLE_MM)))
    fitted = FAMILIES[name].fit(SAMPLE_MM)
    assert (fitted.log_mean, fitted.log_sd) == pytest.approx((line.intercept, line.slope))


@pytest.mark.parametrize(("name", "bound_mm"), [("iwai", 20), ("thomas", 0), ("hazen", 0)])
def test_limits_hold_the_truth_about_nine_times_in_ten(name, bound_mm):
    truth, rng = stats.lognorm(0.45, loc=bound_mm, scale=60), np.random.default_rng(1)
    bootstrap, held = Bootstrap(rng, 400), []
    for sample_mm in truth.rvs((200, 40), random_state=rng):
        if (fitted := FAMILIES[name].fit(sample_mm)).is_valid:
            lower, upper = depth_limits(fitted, bootstrap.pooled([fitted], sample_mm), [50], 0.9)
            held.append(lower[0] <= truth.ppf(0.98) <= upper[0])
    assert len(held) > 180
    assert 0.84 < np.mean(held) < 0.96


def test_auto_keeps_its_six_unless_candidates_are_named():
    assert families_for(FrequencyConfig()) == list(ANNUAL_FAMILIES)
    assert families_for(FrequencyConfig(candidates=("sqrtet", "gumbel"))) == ["gumbel", "sqrtet"]
    with pytest.raises(InputError, match="not gpd"):
        families_for(FrequencyConfig(candidates=("gev", "gpd")))


def test_slsc_in_the_reduced_variate():
    def gumbel_paper(probability):
        return -np.log(-np.log(probability))

    plotted = (np.arange(1, 26) - 0.4) / 25.2
    by_depth = {c.distribution.name: c.slsc for c in fit_candidates(SAMPLE_MM, FrequencyConfig())}
    for candidate in fit_candidates(SAMPLE_MM, FrequencyConfig(slsc="variate")):
        name, expected = candidate.distribution.name, by_depth[candidate.distribution.name]
        if name in ("gumbel", "gev", "sqrtet"):
            misses = gumbel_paper(candidate.distribution.cdf(np.sort(SAMPLE_MM))) - gumbel_paper(plotted)
            expected = np.sqrt(np.mean(misses**2)) / (gumbel_paper(0.99) - gumbel_paper(0.01))
        assert candidate.slsc == pytest.approx(expected), name
