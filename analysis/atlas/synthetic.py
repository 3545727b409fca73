"""A synthetic network whose true design depths are known, for measuring the atlas's errors and its limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from analysis.atlas.blocks import positions_km
from analysis.atlas.grid import KM_PER_DEGREE, unwrap
from analysis.atlas.network import MaximaNetwork
from analysis.frequency import Gev
from analysis.frequency.pooled.statistics import gev_of
from analysis.series import Floats

_WAVES = 200
LAST_YEAR = 2020


@dataclass(frozen=True)
class SyntheticNetwork:
    network: MaximaNetwork
    """First the gauges, and then places with no rain."""
    truth: Gev
    """With parameters of durations × places."""


def synthetic_network(
    rng: np.random.Generator,
    gauges: int,
    width_km: float,
    durations_min: Sequence[int] = (60, 360, 1440),
    years: tuple[int, int] = (12, 50),
    ungauged: int = 0,
    ratios_vary: bool = True,
    centre: tuple[float, float] = (35.0, 137.0),
) -> SyntheticNetwork:
    """Gauges scattered over a square. Each has between so many `years`, up to the same last one.

    The climate varies over about 60 km and from site to site. Maxima are alike between neighbours, more so for
    long durations, and between like durations. Neither follows the atlas's own model exactly.
    """
    places = gauges + ungauged
    north_km, east_km = rng.uniform(-width_km / 2, width_km / 2, (2, places))
    lat = centre[0] + north_km / KM_PER_DEGREE
    lon = unwrap(centre[1] + east_km / (KM_PER_DEGREE * math.cos(math.radians(centre[0]))), 0)
    xyz_km, ln_hours = positions_km(lat, lon), np.log(np.divide(durations_min, 60))[:, None]

    def climate(field_sd: float, site_sd: float) -> Floats:
        return field_sd * _field(rng, xyz_km, 60, 1)[0] + site_sd * rng.standard_normal(places)

    ln_mean = math.log(90) + climate(0.15, 0.04) + (0.35 + climate(0.025, 0.008)) * (ln_hours - math.log(24))
    ln_l_cv = math.log(0.2) + ratios_vary * climate(0.08, 0.03) - 0.015 * ln_hours
    t3 = 0.22 + ratios_vary * climate(0.02, 0.005) + 0 * ln_hours
    truth = gev_of(np.array([ln_mean, ln_l_cv, t3]))

    scores: list[Floats] = []
    for row, hours in enumerate(np.exp(ln_hours[:, 0])):
        shared = _field(rng, xyz_km, 15 * hours**0.45, years[1])
        fresh = math.sqrt(0.8) * shared + math.sqrt(0.2) * rng.standard_normal(shared.shape)
        kept = math.exp(-0.25 * abs(ln_hours[row, 0] - ln_hours[row - 1, 0])) if row else 0
        scores.append(kept * (scores[-1] if row else 0) + math.sqrt(1 - kept**2) * fresh)
    maxima_mm = np.maximum(truth.quantile(ndtr(np.stack(scores, axis=1))), 0.1).transpose(1, 2, 0)
    lengths = rng.integers(years[0], years[1] + 1, places) * (np.arange(places) < gauges)
    maxima_mm[:, np.arange(years[1]) < years[1] - lengths[:, None]] = np.nan
    calendar = np.arange(LAST_YEAR + 1 - years[1], LAST_YEAR + 1)
    return SyntheticNetwork(
        MaximaNetwork(lat, lon, calendar, dict(zip(durations_min, maxima_mm, strict=True))), truth
    )


def _field(rng: np.random.Generator, xyz_km: Floats, range_km: float, count: int) -> Floats:
    """Random fields of variance 1, as sums of waves. Their covariance is Matérn's with ν = 1."""
    waves = rng.standard_normal((3, _WAVES)) / np.sqrt(rng.chisquare(2, _WAVES)) * math.sqrt(2) / range_km
    phases = xyz_km @ waves
    return (
        rng.standard_normal((count, 2 * _WAVES))
        @ np.hstack([np.cos(phases), np.sin(phases)]).T
        / math.sqrt(_WAVES)
    )
