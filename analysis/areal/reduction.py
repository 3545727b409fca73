"""The areal reduction factor: the T-year depth of an area's mean rain over its gauges' mean T-year depth."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.areal.network import Network
from analysis.frequency.config import ALL_MONTHS, FrequencyConfig, YearRules
from analysis.frequency.distributions import ANNUAL_FAMILIES
from analysis.frequency.samples.maxima import Sources, annual_maxima
from analysis.messages import InputError, Notice
from analysis.series import Floats, Series

MIN_GAUGES = 2

Maxima = Mapping[int, float]
"""The depth in mm of each usable year."""


@dataclass(frozen=True, eq=False)
class Reduction:
    """One area and one duration, with a depth for each return period."""

    areal_mm: Floats
    point_mm: Floats
    years: int
    gauges: int

    @property
    def ratio(self) -> Floats:
        return self.areal_mm / self.point_mm


class Reducer:
    """Holds the gauges' own annual maxima, which all areas share.

    Gauges with too few usable years are taken out of `network`: they would count in the areal mean and not in
    the gauges' mean. One family serves both sides, since a ratio of two families measures their tails.
    """

    def __init__(self, network: Network, config: FrequencyConfig) -> None:
        if config.distribution not in ANNUAL_FAMILIES:
            raise InputError(
                "A reduction factor needs one distribution for the area and all its gauges: one of {names}.",
                names=list(ANNUAL_FAMILIES),
            )
        self.config = config
        for duration_min in config.durations_min:
            network.steps_in(duration_min)
        maxima = [self._maxima(gauge.series) for gauge in network.gauges]
        enough = np.array([min(map(len, m.values())) >= config.rules.min_years for m in maxima])
        if enough.sum() < MIN_GAUGES:
            raise InputError(
                "Too few gauges have {needed} usable years: {enough} of {gauges}, and an areal mean needs 2. "
                "Add gauges or years, or lower min_years (never under 5).",
                needed=config.rules.min_years,
                enough=enough.sum(),
                gauges=len(network),
            )
        self.network = network.only(enough)
        self._short = [gauge.code for gauge in network.only(~enough).gauges]
        self._gauge_maxima = [m for m, kept in zip(maxima, enough, strict=True) if kept]

    def notices(self) -> list[Notice]:
        notice = Notice(
            "short_gauges_left_out",
            "Left out, with fewer than {needed} usable years: {codes}.",
            needed=self.config.rules.min_years,
            codes=self._short,
        )
        return [notice] if self._short else []

    def reduce(self, mean: Series, weights: Floats) -> dict[int, Reduction]:
        """By duration, for an area with this mean series, whose gauges have these weights when all report.

        A duration with too few years is left out.
        """
        found = {d: self._reduce(areal, d, weights) for d, areal in self._maxima(mean).items()}
        return {duration: reduction for duration, reduction in found.items() if reduction}

    def _reduce(self, areal: Maxima, duration_min: int, weights: Floats) -> Reduction | None:
        members = np.flatnonzero(weights)
        gauges = [self._gauge_maxima[member][duration_min] for member in members]
        years = [year for year in areal if _represented(year, gauges, weights[members])]
        areal_mm = self._depths_mm(areal, years)
        points_mm = np.array([self._depths_mm(gauge, years) for gauge in gauges])
        fitted = ~np.isnan(points_mm).any(axis=1)
        if np.isnan(areal_mm).any() or fitted.sum() < MIN_GAUGES:
            return None
        point_mm = np.average(points_mm[fitted], axis=0, weights=weights[members][fitted])
        return Reduction(areal_mm, point_mm, len(years), int(fitted.sum()))

    def _maxima(self, series: Series) -> dict[int, Maxima]:
        if not len(series):
            return {duration: {} for duration in self.config.durations_min}
        sources, rules = Sources([series]), self.config.rules
        return {
            duration: {year.year: year.corrected_mm for year in annual_maxima(sources, duration, rules).used}
            for duration in self.config.durations_min
        }

    def _depths_mm(self, maxima: Maxima, years: Collection[int]) -> Floats:
        """The T-year depths from those of these years that are usable; NaN where no fit can be made."""
        sample_mm = np.array([maxima[year] for year in years if year in maxima])
        if len(sample_mm) >= self.config.rules.min_years and np.ptp(sample_mm) > 0:
            fit = ANNUAL_FAMILIES[self.config.distribution].fit(sample_mm)
            if fit.is_valid and ((depths_mm := fit.depth_mm(self.config.return_periods)) > 0).all():
                return depths_mm
        return np.full(len(self.config.return_periods), np.nan)


def _represented(year: int, gauges: Sequence[Maxima], weights: Floats) -> bool:
    """Whether two gauges, and half of the area, have the year. Otherwise its mean is nearly a point's."""
    usable = np.array([year in gauge for gauge in gauges])
    return bool(usable.sum() >= MIN_GAUGES and weights[usable].sum() >= 0.499 * weights.sum())


def reduction_config(
    durations_min: Sequence[int],
    return_periods: Sequence[float],
    distribution: str,
    min_years: int,
    months: Sequence[int] = ALL_MONTHS,
    year_start_month: int = 1,
) -> FrequencyConfig:
    """Make the configuration for areal reduction factors.

    It has no sliding correction, which would multiply both sides of the ratio equally.

    Args:
        durations_min: Whole numbers of the network's step.
        return_periods: In years.
        distribution: A family for annual maxima, such as `gumbel`.
        min_years: Gauges and areas with fewer usable years are left out.
        months: The months that must be complete in a usable year.
        year_start_month: The first month of a year.

    Returns:
        The configuration for `circle_factors` and `catchment_factors`.

    Raises:
        InputError: A duration or return period is out of range, or `min_years` is under 5.
    """
    return FrequencyConfig(
        tuple(sorted(set(durations_min))),
        tuple(sorted(set(return_periods))),
        distribution,
        YearRules(None, year_start_month, tuple(months), min_years, sliding_correction=False),
    )
