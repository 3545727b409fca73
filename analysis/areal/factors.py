"""Reduction factors for circles around the gauges, and for a catchment."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from analysis.areal.catchment import Catchment
from analysis.areal.network import Network
from analysis.areal.reduction import MIN_GAUGES, Reducer, Reduction
from analysis.areal.thiessen import Thiessen
from analysis.frequency.config import FrequencyConfig
from analysis.frequency.notices import length_notices
from analysis.messages import InputError, Notice
from analysis.series import Floats, Series

REACH_KM = 50.0
"""A gauge further than this from a catchment says nothing about the rain on it."""
_LEAST_COVER = 0.5
"""The share of an area that must lie within reach of the gauges."""
_FEW_GAUGES = 3
_WIDER = 3
"""Two gauges that share a round catchment evenly span under half of its width."""
_DOMINANT_WEIGHT = 0.75
_BLOCK_VALUES = 1_000_000

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Factor:
    """The reduction for one duration and size of area. `factor` has a value for each return period.

    Attributes:
        duration_min: The duration.
        area_km2: The area of the catchment, or of each circle.
        radius_km: The circles' radius, or None for a catchment.
        areas: The depths behind the ratio, for the catchment or for each circle.
    """

    duration_min: int
    area_km2: float
    radius_km: float | None
    areas: tuple[Reduction, ...]

    @property
    def ratios(self) -> Floats:
        """Area × return period."""
        return np.array([area.ratio for area in self.areas])

    @property
    def factor(self) -> Floats:
        """The areas' mean ratio for each return period, but at most 1: more is an accident of the sample."""
        return np.minimum(self.ratios.mean(axis=0), 1.0)

    @property
    def gauges(self) -> float:
        return float(np.mean([area.gauges for area in self.areas]))

    @property
    def years(self) -> int:
        return int(np.median([area.years for area in self.areas]))


@dataclass(frozen=True, eq=False)
class Factors:
    """The result of `circle_factors` or `catchment_factors`.

    Attributes:
        factors: One for each duration and area.
        notices: The warnings.
    """

    factors: list[Factor]
    network: Network
    """The gauges that were used."""
    weights: Floats | None
    """For a catchment, their Thiessen weights when all report."""
    notices: list[Notice]


def circle_factors(
    network: Network, radii_km: Sequence[float], config: FrequencyConfig, progress: Progress = lambda _: None
) -> Factors:
    """Compute fixed-area reduction factors for circles around the gauges.

    factor = T-year depth of the area's mean rain / mean T-year depth of its gauges. A circle needs two
    gauges, and its rain is the arithmetic mean of those that have a value.

    Args:
        network: The gauges.
        radii_km: The radii of the circles.
        config: From `reduction_config`.
        progress: Is called with the share of the work that is done.

    Returns:
        For each radius and duration, the mean of the circles' ratios, limited to 1.

    Raises:
        InputError: No circle has two gauges with enough usable years in common, or most of a circle is over
            50 km from every gauge.
    """
    reducer = Reducer(network, config)
    network, radii_km = reducer.network, sorted(set(radii_km))
    span_km = network.distances_km.max()
    if (span_km / 2 + REACH_KM) ** 2 < _LEAST_COVER * radii_km[-1] ** 2:
        raise _too_large(math.pi * radii_km[-1] ** 2, span_km)
    known: dict[bytes, dict[int, Reduction]] = {}
    factors, notices = [], reducer.notices()
    for done, radius_km in enumerate(radii_km):
        circles = [inside for inside in network.circles(radius_km) if inside.sum() >= MIN_GAUGES]
        for index, inside in enumerate(circles):
            progress((done + index / len(circles)) / len(radii_km))
            if inside.tobytes() not in known:
                mean = mean_series(network.only(inside), plain_mean_mm)
                known[inside.tobytes()] = reducer.reduce(mean, inside / inside.sum())
        found = [known[inside.tobytes()] for inside in circles]
        for duration_min in config.durations_min:
            if areas := tuple(circle[duration_min] for circle in found if duration_min in circle):
                factors.append(Factor(duration_min, math.pi * radius_km**2, radius_km, areas))
    if not factors:
        raise InputError(
            "No circle of {radii} km holds two gauges with {needed} usable years in common. "
            "The closest two gauges are {distance:.1f} km apart.",
            radii=[round(radius_km, 2) for radius_km in radii_km],
            needed=config.rules.min_years,
            distance=network.distances_km[np.triu_indices(len(network), 1)].min(),
        )
    notices += [*_radius_notices(network, radii_km, factors, config), *_factor_notices(factors, config)]
    return Factors(factors, network, None, notices)


def catchment_factors(
    network: Network,
    catchment: Catchment,
    config: FrequencyConfig,
    progress: Callable[[float], None] = lambda done: None,
) -> Factors:
    """Compute fixed-area reduction factors for a catchment.

    factor = T-year depth of the area's mean rain / mean T-year depth of its gauges. At each step, the mean is
    weighted by the Thiessen polygons of the gauges that have a value.

    Args:
        network: The gauges. Those over 50 km from the catchment are not used.
        catchment: The outline.
        progress: Is called during long work, and may raise to stop it.
        config: From `reduction_config`.

    Returns:
        The factors for each duration, limited to 1, and the gauges' weights.

    Raises:
        InputError: Fewer than two gauges have weight, they have too few usable years in common, or most of
            the catchment is over 50 km from every gauge.
    """
    distances_km = Thiessen(catchment, network.lat, network.lon).distances_km
    near = distances_km <= REACH_KM
    if near.sum() < MIN_GAUGES:
        raise InputError(
            "Fewer than two gauges lie within {reach:g} km of the catchment; the nearest is "
            "{distance:.0f} km away. Check that the GeoJSON gives longitude before latitude.",
            reach=REACH_KM,
            distance=distances_km.min(),
        )
    reducer = Reducer(network.only(near), config)
    network = reducer.network
    thiessen = Thiessen(catchment, network.lat, network.lon, lambda: progress(0))
    weights = thiessen.weights(np.ones(len(network), dtype=bool))
    if np.count_nonzero(weights) < MIN_GAUGES:
        raise InputError(
            "The whole catchment is nearest to one gauge, {code}, so its mean is that gauge's rain and shows "
            "no reduction. Use circles of its area, {area:.3g} km², or a factor of 1.",
            code=network.gauges[int(weights.argmax())].code,
            area=catchment.area_km2,
        )
    span_km = network.only(weights > 0).distances_km.max()
    sites = shapely.multipoints(catchment.positions_km(network.lat, network.lon))
    if catchment.outline_km.intersection(sites.buffer(REACH_KM)).area < _LEAST_COVER * catchment.area_km2:
        raise _too_large(catchment.area_km2, span_km)
    found = reducer.reduce(mean_series(network, thiessen.mean_mm), weights)
    if unserved := [duration for duration in config.durations_min if duration not in found]:
        raise InputError(
            "For {durations} minutes there are not {needed} years in which two of the catchment's gauges, "
            "and half of its area, have maxima that can be fitted.",
            durations=unserved,
            needed=config.rules.min_years,
        )
    factors = [Factor(duration, catchment.area_km2, None, (area,)) for duration, area in found.items()]
    notices = [*reducer.notices(), *_factor_notices(factors, config)]
    notices += _catchment_notices(network, weights, thiessen.distances_km.min())
    if catchment.area_km2 > math.pi * (_WIDER * span_km / 2) ** 2:
        notices.append(
            Notice(
                "circle_wider_than_network",
                "The catchment of {area:,.0f} km² is far wider than its gauges, which span {span:.1f} km. The "
                "factor describes the smaller area that they cover, and is too high.",
                area=catchment.area_km2,
                span=span_km,
            )
        )
    return Factors(factors, network, weights, notices)


def plain_mean_mm(depths_mm: Floats) -> Floats:
    """Of gauge × step depths, over the gauges that report; NaN where none does."""
    with np.errstate(invalid="ignore"):
        return np.fmax(depths_mm, 0).sum(axis=0) / (~np.isnan(depths_mm)).sum(axis=0, dtype=np.int32)


def mean_series(network: Network, mean_mm: Callable[[Floats], Floats]) -> Series:
    """Taken block by block, so that all the gauges' values are never copied at once."""
    start, end = network.start, network.end
    block = np.timedelta64(network.step_min, "m") * (_BLOCK_VALUES // len(network))
    blocks = [mean_mm(network.depths_mm(at, min(at + block, end))) for at in np.arange(start, end, block)]
    return Series.of(start, network.step_min, np.concatenate(blocks))


def _too_large(area_km2: float, span_km: float) -> InputError:
    return InputError(
        "An area of {area:,.0f} km² cannot get its factor from gauges that span {span:.0f} km: most of it is "
        "over {reach:g} km from all of them. Check its size, or add gauges.",
        area=area_km2,
        span=span_km,
        reach=REACH_KM,
    )


def _catchment_notices(network: Network, weights: Floats, nearest_km: float) -> Iterator[Notice]:
    if nearest_km > 0:
        yield Notice(
            "no_gauge_in_catchment",
            "No gauge lies in the catchment; the nearest is {distance:.1f} km away. The factor describes "
            "the spacing of the gauges more than the catchment, and may be too low.",
            distance=nearest_km,
        )
    if weights.max() > _DOMINANT_WEIGHT:
        yield Notice(
            "one_gauge_dominates",
            "{code} stands for {share:.0%} of the catchment, so the factor is nearer 1 than it should be.",
            code=network.gauges[int(weights.argmax())].code,
            share=weights.max(),
        )


def _radius_notices(
    network: Network, radii_km: Sequence[float], factors: Sequence[Factor], config: FrequencyConfig
) -> Iterator[Notice]:
    served = [factor.radius_km for factor in factors]
    if unserved := [round(r, 2) for r in radii_km if served.count(r) < len(config.durations_min)]:
        yield Notice(
            "radius_not_served",
            "At {radii} km factors are missing: no circle holds two gauges with enough years in common.",
            radii=unserved,
        )
    if wide := [round(r, 2) for r in radii_km if r > network.distances_km.max() / 2]:
        yield Notice(
            "circle_wider_than_network",
            "Circles of {radii} km are wider than the network. Their factors describe the smaller area that "
            "the gauges cover, and are too high.",
            radii=wide,
        )


def _factor_notices(factors: Sequence[Factor], config: FrequencyConfig) -> Iterator[Notice]:
    years = {
        duration_min: min(factor.years for factor in factors if factor.duration_min == duration_min)
        for duration_min in sorted({factor.duration_min for factor in factors})
    }
    yield from length_notices(years, config.return_periods)
    if sparse := sorted({round(factor.area_km2, 1) for factor in factors if factor.gauges < _FEW_GAUGES}):
        yield Notice(
            "few_gauges_per_area",
            "Areas of {areas} km² hold fewer than three gauges on average, so their factors are rough.",
            areas=sparse,
        )
    if capped := sorted({f.duration_min for f in factors if (f.ratios.mean(axis=0) > 1.0005).any()}):
        yield Notice(
            "factor_capped",
            "For {durations} minutes some areal depths came out above the gauges' mean, by the chance of "
            "the sample. Their factor is set to 1.",
            durations=capped,
        )
