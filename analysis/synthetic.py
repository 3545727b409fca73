"""The sample network: invented gauges under an invented climate like that of Japan's Pacific side.

Storms of four kinds arrive at random, each kind in its own season, and fall on the whole network. Within a
storm the rate is a smooth hump times a censored log-normal field, correlated in time and between gauges.
Nothing here is fitted to a real place, and no figure from it is fit for design.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.messages import InputError
from analysis.series import DAY_MIN, Floats, Series, new_year

LAST_YEAR = 2024
STEP_MIN = 10
TIP_MM = 0.5

_STEPS_PER_HOUR = 60 // STEP_MIN
_STEPS_PER_DAY = DAY_MIN // STEP_MIN
_CENTRE_LAT, _CENTRE_LON = 35.20, 137.25
_KM_PER_DEGREE = 111.2


@dataclass(frozen=True)
class SyntheticGauge:
    code: str
    name: str
    lat: float
    lon: float
    elevation_m: float
    series: Series


@dataclass(frozen=True)
class _Site:
    place: str
    east_km: float
    north_km: float
    elevation_m: float
    step_min: int


@dataclass(frozen=True)
class _Weather:
    """One kind of storm. Its days of the year are normal about `peak_day`; lengths and rates, log-normal."""

    per_year: float
    peak_day: float
    spread_days: float
    median_hours: float
    median_mm_h: float
    rate_spread: float
    burstiness: float
    """The standard deviation of the log of the rate within a storm."""
    reach_km: float
    """The distance over which the field's correlation falls to 1/e."""


_SITES = (
    _Site("Town", 0.0, 0.0, 45, 10),
    _Site("Bridge", 2.4, 1.2, 52, 60),
    _Site("School", -1.9, 2.1, 70, 60),
    _Site("Paddy", 1.1, -4.2, 28, 60),
    _Site("Orchard", -5.8, -1.7, 110, 60),
    _Site("Weir", 6.3, 4.0, 135, 60),
    _Site("Forest", -3.4, 8.1, 320, 60),
    _Site("Airfield", 7.9, -6.6, 18, 60),
    _Site("Dam", 5.2, 12.4, 480, 60),
    _Site("Village", -11.5, 4.6, 210, DAY_MIN),
    _Site("Marsh", -5.1, -12.3, 6, DAY_MIN),
    _Site("Pass", 14.8, 13.9, 690, DAY_MIN),
)

_CLIMATE = (
    _Weather(72, 135, 110, 9, 1.1, 0.55, 0.55, 60),  # lows and fronts, fewest in winter
    _Weather(13, 178, 14, 13, 1.7, 0.38, 0.78, 30),  # the rainy season
    _Weather(26, 215, 28, 0.8, 10.0, 0.25, 0.85, 9),  # summer thunderstorms
    _Weather(3.4, 258, 20, 17, 3.3, 0.33, 0.7, 40),  # typhoons
)


def network(rng: np.random.Generator, years: int = 40) -> list[SyntheticGauge]:
    """Twelve gauges, the first at 10 minutes and the last three daily, over the years that end with 2024."""
    if years < 1:
        raise InputError("The sample network needs at least one year, not {years}.", years=years)
    start = new_year(LAST_YEAR + 1 - years)
    steps = int((new_year(LAST_YEAR + 1) - start) // np.timedelta64(STEP_MIN, "m"))
    storms = [_storms(rng, weather, years) for weather in _CLIMATE]
    index = np.concatenate([index for index, _ in storms]) % steps
    rain_mm = np.concatenate([rain_mm for _, rain_mm in storms], axis=1)
    gauges = []
    for number, (site, site_mm) in enumerate(zip(_SITES, rain_mm, strict=True), start=1):
        width = site.step_min // STEP_MIN
        fallen_mm = np.bincount(index // width, site_mm, steps // width) * (1 + site.elevation_m / 3000)
        depth_mm = np.diff(np.floor(np.cumsum(fallen_mm) / TIP_MM), prepend=0) * TIP_MM
        _break_down(rng, depth_mm, site.step_min, years)
        gauges.append(_gauge(number, site, Series.of(start, site.step_min, depth_mm)))
    return gauges


def _gauge(number: int, site: _Site, series: Series) -> SyntheticGauge:
    lat = _CENTRE_LAT + site.north_km / _KM_PER_DEGREE
    lon = _CENTRE_LON + site.east_km / (_KM_PER_DEGREE * float(np.cos(np.radians(_CENTRE_LAT))))
    name = f"{site.place} (synthetic)"
    return SyntheticGauge(
        f"SAMPLE-{number:02d}", name, round(lat, 4), round(lon, 4), site.elevation_m, series
    )


def _storms(rng: np.random.Generator, weather: _Weather, years: int) -> tuple[NDArray[np.int64], Floats]:
    """The steps that storms of one kind cover, and the depth in each at every site: sites × steps."""
    count = max(1, rng.poisson(weather.per_year * years))
    day = rng.integers(years, size=count) * 365.25 + rng.normal(weather.peak_day, weather.spread_days, count)
    hours = weather.median_hours * rng.lognormal(0, 0.5, count)
    lengths = np.ceil(hours * _STEPS_PER_HOUR).astype(np.int64)
    storm = np.repeat(np.arange(count), lengths)
    elapsed = np.arange(len(storm)) - (np.cumsum(lengths) - lengths)[storm]

    hump = 2 * np.sin(np.pi * ((elapsed + 0.5) / lengths[storm]) ** 1.3) ** 2
    rate_mm_h = weather.median_mm_h * rng.lognormal(0, weather.rate_spread, count)
    share = np.exp(0.25 * _between_sites(rng, weather.reach_km, count))
    field = 0.6 * _field(rng, weather.reach_km, 9, len(storm))
    field += 0.8 * _field(rng, weather.reach_km / 3, 0.9, len(storm))
    bursts = np.maximum(np.exp(weather.burstiness * field) - 0.35, 0)
    mm_h = (rate_mm_h * share)[:, storm] * hump * bursts

    # A log-normal tail outruns what air can hold, so the highest rates are bent towards a ceiling.
    mm_h /= 1 + mm_h / 330
    return (day * _STEPS_PER_DAY).astype(np.int64)[storm] + elapsed, mm_h / _STEPS_PER_HOUR


def _between_sites(rng: np.random.Generator, reach_km: float, count: int) -> Floats:
    """Standard normal draws, sites × count, with correlation exp(−distance/reach)."""
    places = np.array([complex(site.east_km, site.north_km) for site in _SITES])
    correlation = np.exp(-np.abs(places[:, None] - places) / reach_km)
    return np.linalg.cholesky(correlation) @ rng.standard_normal((len(_SITES), count))


def _field(rng: np.random.Generator, reach_km: float, memory_steps: float, steps: int) -> Floats:
    """As `_between_sites`, and correlated in time too, by exp(−lag/memory)."""
    kernel = np.exp(-np.arange(int(5 * memory_steps)) / memory_steps)
    kernel /= np.linalg.norm(kernel)
    noise = _between_sites(rng, reach_km, steps + len(kernel) - 1)
    return np.array([np.convolve(row, kernel, mode="valid") for row in noise])


def _break_down(rng: np.random.Generator, depth_mm: Floats, step_min: int, years: int) -> None:
    """Blank out a fault of hours or days every fourth year, and one of months every twenty years."""
    faults_days = rng.lognormal(0, 1, rng.poisson(years / 4))
    outages_days = rng.uniform(50, 120, years // 20)
    for days in np.concatenate((faults_days, outages_days)):
        first = rng.integers(len(depth_mm))
        depth_mm[first : first + int(np.ceil(days * DAY_MIN / step_min))] = np.nan
