import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from analysis.frequency import ANNUAL_FAMILIES, Gev, Gumbel, LMoments, rebuild
from analysis.frequency.distributions.logarithmic import LogNormal2, LogNormal3, LogPearson3
from analysis.frequency.distributions.pareto import Exponential, GeneralisedPareto
from analysis.frequency.distributions.sqrtet import SqrtEt
from analysis.frequency.selection import Candidate, choose, jackknife, slsc
from tests.analysis.frequency.records import PEER_SAMPLE, gumbel_depths

PROBABILITIES = np.array([0.05, 0.5, 0.9, 0.99, 0.9999])
MEMBERS = [
    Gumbel(90, 30),
    Gev(90, 30, -0.2),
    Gev(90, 30, 0.0),
    Gev(90, 30, 0.2),
    SqrtEt(150, 0.5),
    LogNormal2(4.6, 0.3),
    LogNormal3(20, 4.3, 0.5),
    LogPearson3(4.6, 0.3, 0.5),
    LogPearson3(4.6, 0.3, 0.0),
    LogPearson3(4.6, 0.3, -0.5),
    Exponential(50, 4, 20),
    GeneralisedPareto(50, 4, 20, -0.1),
]


def test_lmoments_and_their_fits_agree_with_lmoments3():
    """The expected values are those of lmoments3 1.0.8."""
    moments = LMoments.of(PEER_SAMPLE)
    expected = (77.735, 14.210263157894735, 0.10977363778341563, 0.07953996243212927)
    assert (moments.l1, moments.l2, moments.t3, moments.t4) == pytest.approx(expected)
    assert list(Gumbel.fit(PEER_SAMPLE).parameters.values()) == pytest.approx([65.901458, 20.501076])
    assert list(Gev.fit(PEER_SAMPLE).parameters.values()) == pytest.approx(
        [66.841474, 22.23417, 0.095871], abs=1e-5
    )


@given(st.floats(-0.9, 1.5))
def test_the_gev_shape_solves_its_equation_exactly(k):
    t3 = 2 * (1 - 3**-k) / (1 - 2**-k) - 3 if abs(k) > 1e-6 else 2 * np.log2(3) - 3
    fitted = Gev.from_lmoments(LMoments(np.float64(100), np.float64(20), np.float64(t3), np.float64(0)))
    assert fitted.shape_hosking == pytest.approx(k, abs=2e-6)
    assert fitted.is_valid


def test_a_heavy_tail_has_a_negative_gev_shape_under_a_name_that_says_whose_sign_it_is():
    frechet = 50 + 40 * (-np.log(np.linspace(0.001, 0.999, 999))) ** -0.25
    assert Gev.fit(frechet).parameters["shape_hosking"] == pytest.approx(-0.25, abs=0.03)


@pytest.mark.parametrize(
    ("ours", "scipys"),
    [
        (Gumbel(90, 30).quantile, stats.gumbel_r(90, 30).ppf),
        (Gev(90, 30, -0.2).quantile, stats.genextreme(-0.2, 90, 30).ppf),
        (LogNormal3(20, 4.3, 0.5).quantile, stats.lognorm(0.5, 20, np.exp(4.3)).ppf),
        (LogPearson3(4.6, 0.3, -0.7).quantile, lambda p: np.exp(stats.pearson3(-0.7, 4.6, 0.3).ppf(p))),
        (GeneralisedPareto(50, 4, 20, -0.1).sample_quantile, stats.genpareto(0.1, 50, 20).ppf),
        (
            GeneralisedPareto(50, 4, 20, -0.1).quantile,
            lambda p: stats.genpareto(0.1, 50, 20).isf(-np.log(p) / 4),
        ),
    ],
)
def test_quantiles_agree_with_scipy(ours, scipys):
    assert ours(PROBABILITIES) == pytest.approx(scipys(PROBABILITIES))


@pytest.mark.parametrize("member", MEMBERS, ids=repr)
def test_the_cdf_inverts_the_quantile_and_parameters_rebuild_the_fit(member):
    assert member.cdf(member.quantile(PROBABILITIES)) == pytest.approx(PROBABILITIES)
    assert rebuild({"distribution": member.name, "slsc": 0.1, **member.parameters}) == member


@pytest.mark.parametrize("member", MEMBERS, ids=repr)
def test_a_large_sample_gives_its_distribution_back(member):
    sample_mm = member.sample_quantile((np.arange(5000) + 0.5) / 5000)
    assert member.refit(sample_mm).depth_mm([2, 100]) == pytest.approx(member.depth_mm([2, 100]), rel=0.005)


@pytest.mark.parametrize("family", ANNUAL_FAMILIES.values())
def test_a_stack_of_samples_is_fitted_row_by_row(family):
    stack = gumbel_depths(120).reshape(3, 40)
    assert family.fit(stack).depth_mm(50) == pytest.approx([family.fit(row).depth_mm(50) for row in stack])


def test_sqrt_et_maximises_the_likelihood():
    def misfit(logs):
        a, b = np.exp(logs)
        t = np.sqrt(b * PEER_SAMPLE)
        return -np.sum(np.log(a * b / 2) - t - a * (1 + t) * np.exp(-t))

    best = optimize.minimize(misfit, [4, 0], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12})
    assert list(SqrtEt.fit(PEER_SAMPLE).parameters.values()) == pytest.approx(np.exp(best.x), rel=1e-5)


def test_the_quantile_methods_bound_by_hand():
    fitted = LogNormal3.fit(np.array([11.0, 12, 14, 18, 26]))
    assert list(fitted.parameters.values()) == pytest.approx([10, np.log(4), np.log(2) * np.sqrt(2.5)])
    assert not LogNormal3.fit(np.array([11.0, 19, 23, 25, 26])).is_valid


def test_the_log_pearson_skew_has_bobee_and_robitailles_correction():
    g = stats.skew(np.log(PEER_SAMPLE))
    assert LogPearson3.fit(PEER_SAMPLE).log_skew == pytest.approx(g * (1.376 + 0.090925 * g**2))


def test_slsc_of_a_log_family_is_in_its_logarithm():
    z = stats.norm.ppf((np.arange(1, 21) - 0.4) / 20.2)
    assert slsc(LogNormal3(20, 4, 0.5), 20 + np.exp(4.1 + 0.5 * z)) == pytest.approx(
        0.1 / (0.5 * 2 * 2.3263479)
    )


def test_the_jackknife_of_a_mean_is_the_mean_and_its_standard_error():
    # The exponential's depth is linear in the mean excess, and one peak a year makes the slope Gumbel's y.
    fitted, slope = Exponential.fit(PEER_SAMPLE, 40, 1), -np.log(-np.log(0.99))
    expected = (40 + slope * (PEER_SAMPLE.mean() - 40), slope * stats.sem(PEER_SAMPLE))
    assert jackknife(fitted, PEER_SAMPLE, 100) == pytest.approx(expected)


def test_auto_takes_the_steadiest_good_fit_and_else_the_closest():
    closest, steady, poor, poorer, fragile = (
        Candidate(Gumbel(1, 1), fit, 100, error)
        for fit, error in ((0.02, 20), (0.04, 15), (0.041, 9), (0.06, 1), (0.01, np.nan))
    )
    assert choose([fragile, closest, steady, poor]) is steady
    assert choose([poorer, poor]) is poor
