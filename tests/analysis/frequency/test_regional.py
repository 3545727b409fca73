import numpy as np
import pytest
from scipy import stats

from analysis.frequency import FrequencyConfig, Gev, LMoments, Sources
from analysis.frequency.regional import GROWTH_FAMILIES, analyse_region
from analysis.frequency.regional.growth import kappa_for
from analysis.frequency.regional.measures import Ratios, critical_discordancy, discordancy
from analysis.messages import InputError
from benchmarks.coverage import measure_region
from tests.analysis.frequency.records import PEER_SAMPLE, gumbel_depths, imported
from tests.analysis.notices import codes

TRUE_CURVE = Gev(0.8, 0.27, -0.14)
# Quantiles at 0.5, 0.9 and 0.99 from lmoments3 1.0.8.
PEER_QUANTILES = {
    "gumbel": [73.41537, 112.03641, 160.20947],
    "gev": [74.84908, 111.84721, 149.54808],
    "glo": [75.18426, 109.79901, 158.43435],
    "gno": [74.9215, 111.55939, 150.33285],
    "pe3": [74.90082, 111.75146, 149.3431],
    "gpa": [74.34914, 114.53976, 132.89647],
    "kappa": [74.63732, 113.37642, 140.77847],
}


def samples(rng, sites=12, years=40, correlation=0.0):
    """Site i has the true curve times 50 + 5i mm."""
    normal = correlation**0.5 * rng.normal(size=years) + (1 - correlation) ** 0.5 * rng.normal(
        size=(sites, years)
    )
    return TRUE_CURVE.quantile(stats.norm.cdf(normal)) * (50 + 5 * np.arange(sites))[:, None]


def pooled(rows, extra=(), seed=0, **choices):
    stations = [(f"S{i}", Sources(imported=imported(row))) for i, row in enumerate(rows)]
    config = FrequencyConfig(**{"return_periods": (10, 100), "bootstrap_samples": 200} | choices)
    return analyse_region([*stations, *extra], config, np.random.default_rng(seed))


@pytest.mark.parametrize("name", PEER_QUANTILES)
def test_growth_curves_agree_with_lmoments3(name):
    moments = LMoments.of(PEER_SAMPLE)
    if name == "kappa":
        family, shape = kappa_for(moments.t3, moments.t4)
    else:
        family, shape = GROWTH_FAMILIES[name], GROWTH_FAMILIES[name].shape_for(moments.t3)
    found = moments.l1 + moments.l2 * family.factor(np.array([0.5, 0.9, 0.99]), shape)
    assert found == pytest.approx(PEER_QUANTILES[name], rel=1e-5)


def test_discordancy_is_a_scaled_mahalanobis_distance():
    sites = np.random.default_rng(0).normal(size=(9, 3))
    centred = sites - sites.mean(axis=0)
    squares = np.diag(centred @ np.linalg.inv(np.cov(sites.T)) @ centred.T)
    assert discordancy(Ratios(sites, np.full(9, 30.0))) == pytest.approx(squares * 9 / (3 * 8))


def test_critical_discordancy_is_hosking_and_wallis_table():
    assert [critical_discordancy(n) for n in (5, 7, 10, 14, 15)] == pytest.approx(
        [1.333, 1.917, 2.491, 2.971, 3], abs=1e-3
    )


def test_a_homogeneous_region_gives_its_growth_curve_back():
    found = pooled(samples(np.random.default_rng(1), sites=30, years=80))
    (region,) = found.regions
    assert region.measures.heterogeneity[0] < 1
    assert abs(region.measures.z["gev"]) < 1.64 < abs(region.measures.z["gpa"])
    assert region.distribution == "gev"
    assert found.depths_mm["S10"][1440][0] == pytest.approx(region.sites[10].moments.l1 * region.growth[0])
    assert region.growth[0] == pytest.approx(TRUE_CURVE.depth_mm([10, 100]), rel=0.03)


def test_h_and_z_are_about_standard_normal_in_a_homogeneous_region():
    rng = np.random.default_rng(0)
    measures = [pooled(samples(rng, sites=8), seed=seed).regions[0].measures for seed in range(25)]
    for values in ([m.heterogeneity[0] for m in measures], [m.z["gev"] for m in measures]):
        assert abs(np.mean(values)) < 0.5 and 0.6 < np.std(values) < 1.4


def test_limits_allow_for_stations_that_share_storms():
    assert measure_region(0.6, trials=40, simulations=100) == pytest.approx([0.9, 0.9], abs=0.09)
    found = pooled(samples(np.random.default_rng(0), years=400, correlation=0.6))
    assert found.regions[0].correlation == pytest.approx(0.6, abs=0.06)
    assert "stations_correlated" in codes(found.notices)


def test_two_climates_are_heterogeneous_and_one_odd_station_is_discordant():
    rows = samples(np.random.default_rng(1))
    assert "heterogeneous_region" in codes(pooled([*rows[:6], *(rows[6:] + 200)]).notices)
    rows[3, 0] = 1500
    assert [site.station for site in pooled(rows).regions[0].sites if site.discordant] == ["S3"]


def test_an_empty_short_or_constant_station_is_left_out_and_the_rest_go_on():
    bad = {"empty": [], "short": imported(gumbel_depths(6)), "stuck": imported([40] * 30)}
    found = pooled(samples(np.random.default_rng(1), sites=3), [(k, Sources([], v)) for k, v in bad.items()])
    assert [entry.station for entry in found.left_out] == list(bad)
    assert list(found.depths_mm) == ["S0", "S1", "S2"]
    assert codes(found.notices) >= {"stations_left_out", "few_stations"}


@pytest.mark.parametrize(("sites", "durations"), [(1, ()), (5, (60,))])
def test_a_region_needs_two_stations_for_each_duration(sites, durations):
    with pytest.raises(InputError, match="at least two stations"):
        pooled(samples(np.random.default_rng(1), sites=sites), durations_min=durations)


def test_a_region_with_maxima_beyond_the_world_record_fails():
    with pytest.raises(InputError, match="above the world record"):
        pooled(25.4 * samples(np.random.default_rng(0)))


def test_a_station_whose_sources_disagree_is_named():
    depths_mm = gumbel_depths(30)
    both = Sources(imported=imported(depths_mm) + imported([2 * depths_mm[0]], step_min=1440))
    found = pooled(samples(np.random.default_rng(0)), extra=[("both", both)])
    assert [n.text.values["stations"] for n in found.notices if n.code == "maxima_too_low"] == [["both"]]
