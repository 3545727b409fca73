from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import genextreme

from analysis.atlas import Atlas, Grid, fit_atlas, validate
from analysis.atlas.blocks import Blocks, positions_km
from analysis.atlas.grid import box_around
from analysis.atlas.kriging import Covariance, Kriging, Sample
from analysis.atlas.own_fits import auto_depths
from analysis.atlas.screening import TOO_EVEN, TOO_VARIABLE, WRONG_UNIT
from analysis.atlas.synthetic import synthetic_network
from analysis.atlas.validation import score
from analysis.frequency import FrequencyConfig
from analysis.frequency.fitting import fit_candidates
from analysis.frequency.pooled.statistics import depth_and_error
from analysis.frequency.selection import choose
from analysis.messages import InputError


def made(gauges=12, width_km=100, durations=(60, 1440), seed=0, **more):
    return synthetic_network(
        np.random.default_rng(seed), gauges, width_km, durations, **{"years": (25, 30), **more}
    )


def test_kriging_agrees_with_the_textbook_equations_and_with_leaving_a_gauge_out():
    rng = np.random.default_rng(0)
    x, values, noise = rng.uniform(0, 50, 7), rng.normal(0, 0.1, 7), rng.uniform(0.001, 0.01, 7)
    km, covariance = abs(x - x[:, None]), Covariance(0.1, 20, 0.03)
    at = Kriging(Sample(km, values, np.diag(noise), np.zeros(7)), covariance).at_gauges(np.array([0]))
    others = Kriging(Sample(km[1:, 1:], values[1:], np.diag(noise[1:]), np.zeros(6)), covariance)
    (value,), (variance,) = others.at_places(km[:1, 1:], np.zeros(1))

    # Ordinary kriging, with a Lagrange multiplier.
    system = np.ones((7, 7))
    system[:6, :6], system[6, 6] = 0.01 * np.exp(-km[1:, 1:] / 20) + np.diag(noise[1:] + 0.03**2), 0
    target = np.append(0.01 * np.exp(-km[0, 1:] / 20), 1)
    weights = np.linalg.solve(system, target)
    assert value == pytest.approx(weights[:6] @ values[1:], abs=1e-4)
    assert variance == pytest.approx(0.01 + 0.03**2 - weights @ target, rel=1e-3)
    assert at.hidden[0] == pytest.approx(value)
    assert at.score[0] == pytest.approx((values[0] - value) / np.sqrt(variance + noise[0]))


def test_a_depth_is_the_gev_s_and_its_error_that_of_the_delta_method():
    # Gumbel's t₃ is 0.169925, and its l₂ is the scale times ln 2.
    statistics = np.array([np.log(50 + 10 * np.euler_gamma), 0, 2 * np.log2(3) - 3])
    statistics[1] = np.log(10 * np.log(2)) - statistics[0]
    depth_mm, error = depth_and_error(statistics, np.array([0.03, 0.1, 0]), np.ones((3, 3)), 100)
    expected_mm = genextreme.ppf(0.99, 0, 50, 10)
    assert depth_mm == pytest.approx(expected_mm, rel=1e-6)
    assert error == pytest.approx(0.03 + 0.1 * (1 - np.exp(statistics[0]) / expected_mm), rel=1e-5)


@pytest.mark.parametrize(("gauges", "width_km", "networks"), [(8, 60, 40), (40, 400, 12)])
def test_limits_hold_the_truth_about_nine_times_in_ten(gauges, width_km, networks):
    """A coarse check, with few networks. benchmarks/atlas_coverage.py holds it to 85–95%."""
    held = []
    for seed in range(networks):
        one = made(gauges, width_km, (1440,), seed, ungauged=gauges)
        _, lower_mm, upper_mm = fit_atlas(one.network).atlas.at_stations.depths([1440], 100)
        held.append((lower_mm < one.truth.depth_mm(100)) & (one.truth.depth_mm(100) < upper_mm))
    assert np.reshape(held, (networks, 2, gauges)).mean(axis=(0, 2)) == pytest.approx([0.89, 0.89], abs=0.075)


def test_a_daily_gauge_s_own_days_raise_its_hour():
    network = made(30, 300).network
    network.maxima_mm[60][0] = np.nan
    before = fit_atlas(network).atlas.at_stations.depths([60], 10)[0, 0, 0]
    network.maxima_mm[1440][0] *= 1.3
    assert 1.1 < fit_atlas(network).atlas.at_stations.depths([60], 10)[0, 0, 0] / before < 1.45


def test_a_duration_that_few_measure_does_not_spoil_the_others():
    whole = made(60, 600, (60, 180, 1440, 4320)).network
    for duration in (180, 4320):
        whole.maxima_mm[duration][5:] = np.nan
    without = replace(whole, maxima_mm={duration: whole.maxima_mm[duration] for duration in (60, 1440)})
    with_them, alone = (
        fit_atlas(one).atlas.at_stations.depths([60, 1440], 10)[0] for one in (whole, without)
    )
    assert with_them == pytest.approx(alone, rel=0.03)


@pytest.mark.parametrize("gauges", [8, 40])
@pytest.mark.parametrize("reason", [TOO_VARIABLE, TOO_EVEN, WRONG_UNIT], ids=["gross", "stuck", "unit"])
def test_a_bad_record_is_left_out_and_gets_its_neighbours_depths(gauges, reason):
    one = made(gauges)
    days = one.network.maxima_mm[1440][3]
    days[:] = {TOO_VARIABLE: [*days[:-1], 2000], TOO_EVEN: 99.9, WRONG_UNIT: days * 10}[reason]
    fit = fit_atlas(one.network)
    assert [(out.station, out.duration_min, out.reason) for out in fit.left_out] == [(3, 1440, reason)]
    assert 3 not in fit.atlas.lenders
    for table in one.network.maxima_mm.values():
        table[3] = np.nan
    without = fit_atlas(one.network).atlas.at_stations
    assert fit.atlas.at_stations.statistics == pytest.approx(without.statistics, abs=1e-3)


def test_a_wet_place_keeps_its_own_mean():
    network = made(60, 60, (1440,)).network
    network.maxima_mm[1440][3] *= 1.8
    fit = fit_atlas(network)
    assert (fit.left_out, 3 in [one.station for one in fit.unusual]) == ([], True)
    mean_mm = np.exp(fit.atlas.at_stations.statistics[0, 0, 3])
    assert mean_mm == pytest.approx(np.nanmean(network.maxima_mm[1440][3]), rel=0.01)


def no_common_years(network):
    table = network.maxima_mm[1440]
    apart = np.full((len(table), table.size), np.nan)
    for row, values in enumerate(table):
        apart[row, row * len(values) : (row + 1) * len(values)] = values
    return replace(network, years=1800 + np.arange(table.size), maxima_mm={1440: apart})


AWKWARD = {
    "at one place": lambda n: replace(n, lat=0 * n.lat + 35, lon=0 * n.lon + 137),
    "on a line": lambda n: replace(n, lat=0 * n.lat + 35),
    "at the pole": lambda n: replace(n, lat=90 - abs(n.lat - 35), lon=n.lon * 500 % 360 - 180),
    "one record six times": lambda n: replace(n, maxima_mm={d: t[[0] * 6] for d, t in n.maxima_mm.items()}),
    "five years": lambda n: replace(
        n, years=n.years[-5:], maxima_mm={d: t[:, -5:] for d, t in n.maxima_mm.items()}
    ),
    "no years in common": no_common_years,
}


@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_network_gives_depths_near_its_own(name):
    network = AWKWARD[name](made(6).network)
    fit = fit_atlas(network)
    depth_mm, lower_mm, upper_mm = fit.atlas.at(network.lat[0], network.lon[0]).depths([1440], 2.33)[:, 0, 0]
    assert lower_mm < depth_mm < upper_mm < 2 * depth_mm
    assert depth_mm == pytest.approx(np.nanmean(network.maxima_mm[1440]), rel=0.3)
    assert (
        Grid.over(box_around(network.lat, network.lon, 25), 10)
        .near(network.lat, network.lon, 25)
        .inside.any()
    )
    assert bool(validate(network, fit)) == (name != "five years")


def test_the_antimeridian_changes_nothing():
    usual = made(8, centre=(-17, 100)).network
    across = replace(usual, lon=(usual.lon + 260) % 360 - 180)
    assert across.lon.min() < -179 and across.lon.max() > 179
    there, here = fit_atlas(usual).atlas.at(-17, 100.1), fit_atlas(across).atlas.at(-17, -179.9)
    assert here.depths([60], 100) == pytest.approx(there.depths([60], 100), rel=1e-3)
    west, _, east, _ = box_around(across.lat, across.lon, 25)
    assert 179 < west < 180 < east < 181


def test_four_stations_are_too_few():
    with pytest.raises(InputError, match=r"there are 4\. .*distribution=joint"):
        fit_atlas(made(4).network)


def test_blocks_leave_no_seam_and_a_stored_atlas_answers_the_same():
    atlas = fit_atlas(made(400, 400, (1440,)).network).atlas
    lon = np.linspace(135, 139, 8001)
    assert len(list(atlas.fields[1440].blocks.shares(positions_km(35 + 0 * lon, lon)))) > 2
    along = atlas.at(35 + 0 * lon, lon).depths([1440], 100)
    # The steps are of 46 m. Blocks differ by a per cent or more, so that would be the size of a seam.
    assert np.abs(np.diff(np.log(along))).max() < 0.003
    again = Atlas.from_arrays(atlas.to_arrays()).at(35, lon[77]).depths([1440], 100)
    assert again[..., 0] == pytest.approx(along[..., 77])


def test_a_crowd_at_one_place_and_a_lone_gauge_each_have_a_home():
    xyz_km = positions_km([35] * 300 + [40], [137] * 301)
    blocks = Blocks.of(xyz_km)
    assert all(row in blocks.members[home] for row, home in enumerate(blocks.home))
    assert sum(weights.sum() for _, _, weights in blocks.shares(xyz_km[[0, 300]])) == pytest.approx(2)


@pytest.mark.parametrize("years", [5, 14])
def test_the_own_fits_that_it_is_scored_against_are_those_of_auto(years):
    samples_mm = np.sort(made(20, durations=(60,), years=(years, years)).network.maxima_mm[60].round(1))
    expected = [
        choose(fit_candidates(one, FrequencyConfig())).distribution.depth_mm([10, 100]) for one in samples_mm
    ]
    assert auto_depths(samples_mm, [10, 100]) == pytest.approx(np.array(expected))


def test_each_half_is_scored_on_the_other():
    even_mm, odd_mm = np.array([[10.0, 30]]), np.array([[20.0, 20]])
    atlas_mm, auto_mm = np.array([[25.0], [28]]), np.array([[15.0], [30]])
    found = score(60, 10, [even_mm, odd_mm], atlas_mm, atlas_mm, auto_mm)
    assert (found.exceedance_ratio, found.exceedance_ratio_auto) == (2.5, 5)
    assert found.skill_percent == pytest.approx(
        100 * (1 - (0.1 * (5 + 5 + 18) + 0.9 * 2) / (0.9 * 10 + 0.1 * 20))
    )
    assert found.disagreement_auto_percent == pytest.approx(100 * np.log(2))
