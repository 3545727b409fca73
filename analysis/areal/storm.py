"""One storm interval: the mean rain in a circle around each gauge, radius by radius."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analysis.areal.gamma import ArealGamma, fitted_slope, theory_slope
from analysis.areal.network import Network
from analysis.messages import InputError, Notice
from analysis.series import DAY_MIN, DECIMALS, Floats

MIN_GAUGES = 5
MAX_CLASSES = 500
_KS_FIVE_PERCENT = 1.358


@dataclass(frozen=True, eq=False)
class Circles:
    """The circles of one radius, one around each gauge that has a value."""

    radius_km: float
    means_mm: Floats
    gauges: NDArray[np.int64]
    """In each circle."""

    @cached_property
    def law(self) -> ArealGamma:
        return ArealGamma.from_moments(self.means_mm)

    @property
    def vary(self) -> bool:
        return bool(np.ptp(self.means_mm) > 1e-9)

    @property
    def area_km2(self) -> float:
        return math.pi * self.radius_km**2

    @property
    def cell_area_km2(self) -> float:
        """a = πL²/n. The theory has it the same at every radius."""
        return self.area_km2 / self.law.shape

    @property
    def ks_distance(self) -> float:
        return self.law.ks_distance(self.means_mm)

    @property
    def ks_limit(self) -> float:
        """D's 5% point for as many independent values (Stephens). Circles overlap, so it is only a guide."""
        root = math.sqrt(len(self.means_mm))
        return _KS_FIVE_PERCENT / (root + 0.12 + 0.11 / root)

    def histogram(self, edges_mm: Floats) -> tuple[Floats, Floats]:
        """The observed and the fitted share of circles in each class, which includes its lower edge."""
        counts = np.histogram(np.round(self.means_mm, 9), np.round(edges_mm, 9))[0]
        return counts / len(self.means_mm), -np.diff(self.law.exceedance(edges_mm))


@dataclass(frozen=True, eq=False)
class Storm:
    """The rain of one interval over a network. `circles` holds the gamma distribution of each radius.

    Attributes:
        network: The gauges.
        end: The end of the interval, on the network's clock.
        class_mm: r₀, the width of the classes of rain.
        radii_km: The radii of the circles, in rising order.
    """

    network: Network
    end: np.datetime64
    depths_mm: Floats
    """At each gauge of the network; NaN where any step of the interval is unknown."""
    class_mm: float
    radii_km: tuple[float, ...]

    @property
    def time(self) -> np.datetime64:
        """As series name their steps: the interval's end, or for daily records its last rain day's date."""
        daily = self.network.step_min == DAY_MIN
        return self.end.astype("M8[D]") - np.timedelta64(1, "D") if daily else self.end

    @property
    def reporting(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.depths_mm)

    @property
    def mean_mm(self) -> float:
        return float(np.nanmean(self.depths_mm))

    @property
    def largest_mm(self) -> float:
        return float(np.nanmax(self.depths_mm))

    @cached_property
    def circles(self) -> list[Circles]:
        """The radii whose means differ from circle to circle; no law can be fitted to the others."""
        return [circles for circles in map(self.circles_of, self.radii_km) if circles.vary]

    @property
    def slope(self) -> float:
        return fitted_slope([circles.law for circles in self.circles])

    @property
    def slope_theory(self) -> float:
        return theory_slope(self.mean_mm, self.class_mm)

    @property
    def class_edges_mm(self) -> Floats:
        return self.class_mm * np.arange(self.largest_mm / self.class_mm + 1 + 1e-9, dtype=np.float64)

    def circles_of(self, radius_km: float) -> Circles:
        inside = self.network.circles(radius_km)[np.ix_(self.reporting, self.reporting)]
        gauges = inside.sum(axis=1)
        return Circles(radius_km, inside @ self.depths_mm[self.reporting] / gauges, gauges)

    def catchment(self, area_km2: float) -> Circles:
        """The circles of a catchment's area, whose law gives the chance that its mean exceeds a depth."""
        circles = self.circles_of(math.sqrt(area_km2 / math.pi))
        if not circles.vary:
            raise InputError(
                "Every circle of {area:g} km² has the same mean rain: the network is too small for it.",
                area=area_km2,
            )
        return circles


def storm_at(
    network: Network, end: np.datetime64, duration_min: int, radii_km: Sequence[float], r0_mm_h: float = 10.0
) -> Storm:
    """Fit the distribution of areal mean rain in one interval (Matsubayashi, Takagi and Tonomura).

    Each gauge is the centre of a circle. The circles' mean depths r follow p(r) = βⁿ·rⁿ⁻¹·exp(−βr)/Γ(n), with
    n = μ²/s² and β = μ/s² from their mean μ and variance s².

    Args:
        network: The gauges.
        end: The end of the interval, on the network's clock.
        duration_min: Its length, a whole number of steps.
        radii_km: The radii of the circles.
        r0_mm_h: The class width r₀ is this times the duration in hours.

    Returns:
        The depths in mm, and the fitted distribution for each radius.

    Raises:
        InputError: The interval does not match the steps, fewer than 5 gauges have a value, all circles have
            the same mean, or the classes are too narrow.
    """
    step = np.timedelta64(network.step_min, "m")
    start = end - network.steps_in(duration_min) * step
    if (end - network.start) % step:
        raise InputError("No {step}-minute interval ends at {time}.", step=network.step_min, time=end)
    depths_mm = np.round(network.depths_mm(start, end).sum(axis=1), DECIMALS)
    storm = Storm(network, end, depths_mm, r0_mm_h * duration_min / 60, tuple(sorted(set(radii_km))))
    _check(storm)
    return storm


def _check(storm: Storm) -> None:
    if storm.reporting.sum() < MIN_GAUGES:
        raise InputError(
            "Too few gauges have a value for the interval ending {time}: {reporting} of {gauges}, "
            "where {needed} are needed.",
            time=storm.time,
            reporting=storm.reporting.sum(),
            gauges=len(storm.network),
            needed=MIN_GAUGES,
        )
    if storm.largest_mm == 0:
        raise InputError(
            "The interval ending {time} was dry at every gauge: there is no rain to fit.", time=storm.time
        )
    if not storm.circles:
        raise InputError(
            "In the interval ending {time} all circles have the same mean rain, so no law can be fitted. "
            "Either the gauges all agree, or the smallest radius, {radius:g} km, takes in the whole network.",
            time=storm.time,
            radius=storm.radii_km[0],
        )
    if storm.largest_mm > MAX_CLASSES * storm.class_mm:
        raise InputError(
            "Classes of {width:g} mm are too narrow for a storm of {depth:g} mm. Raise r₀.",
            width=storm.class_mm,
            depth=storm.largest_mm,
        )


def storm_notices(storm: Storm) -> Iterator[Notice]:
    if any(circles.gauges.max() > 1 for circles in storm.circles):
        yield Notice(
            "circles_overlap",
            "Circles overlap and share gauges, so their means are not independent: the fit is less certain "
            "than their number suggests.",
        )
    if silent := [gauge.code for gauge in storm.network.only(~storm.reporting).gauges]:
        yield Notice(
            "gauges_without_value", "Left out, with no value for this interval: {codes}.", codes=silent
        )
    if flat := sorted(set(storm.radii_km) - {circles.radius_km for circles in storm.circles}):
        yield Notice(
            "radius_too_large",
            "No law is fitted at {radii} km, where every circle has the same mean rain.",
            radii=flat,
        )
    if sparse := [circles.radius_km for circles in storm.circles if np.median(circles.gauges) < 2]:
        yield Notice(
            "single_gauge_circles",
            "At {radii} km most circles hold one gauge, so the law describes points and not areas.",
            radii=sparse,
        )
    if poor := [circles.radius_km for circles in storm.circles if circles.ks_distance > circles.ks_limit]:
        yield Notice("poor_gamma_fit", "The gamma law fits the circles of {radii} km poorly.", radii=poor)
