"""The depth-duration-frequency table."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.frequency.config import FrequencyConfig
from analysis.frequency.consistency import make_consistent
from analysis.frequency.distributions import DepthModel, Distribution
from analysis.frequency.fitting import DurationFit
from analysis.frequency.limits import depth_limits
from analysis.series import Floats


@dataclass(frozen=True)
class DepthTable:
    """Design depths, as arrays of durations × return periods. All include the climate factor.

    Attributes:
        durations_min: The rows, in rising order.
        return_periods: The columns in years, in rising order.
        depth_mm: The design depths, consistent across durations.
        lower_mm: Their lower confidence limits.
        upper_mm: Their upper confidence limits.
    """

    durations_min: tuple[int, ...]
    return_periods: tuple[float, ...]
    depth_mm: Floats
    lower_mm: Floats
    upper_mm: Floats
    uncorrected_mm: Floats
    """Without the sliding correction. NaN where the family cannot fit the depths as measured."""
    fitted_mm: Floats
    """As each duration's own fit gives it, before durations were made consistent."""

    @property
    def intensity_mm_h(self) -> Floats:
        return self.depth_mm * 60 / np.array(self.durations_min)[:, None]

    def scaled(self, factor: float) -> "DepthTable":
        columns = (self.depth_mm, self.lower_mm, self.upper_mm, self.uncorrected_mm, self.fitted_mm)
        return DepthTable(self.durations_min, self.return_periods, *(column * factor for column in columns))

    def only(self, durations_min: Collection[int]) -> "DepthTable":
        """The rows of these durations, as they were repaired among all."""
        rows = [i for i, duration in enumerate(self.durations_min) if duration in durations_min]
        columns = (self.depth_mm, self.lower_mm, self.upper_mm, self.uncorrected_mm, self.fitted_mm)
        kept = tuple(self.durations_min[i] for i in rows)
        return DepthTable(kept, self.return_periods, *(column[rows] for column in columns))


def ceiling_mm(duration_min: int) -> float:
    """More rain than has fallen anywhere: 1.5 times Jennings's envelope of world records, 422·hours^0.475."""
    return 1.5 * 422 * (duration_min / 60) ** 0.475


def depth_table(fits: Sequence[DurationFit], config: FrequencyConfig) -> DepthTable:
    return tabulate(
        {fit.duration_min: fit.distribution for fit in fits},
        {fit.duration_min: fit.plausible for fit in fits},
        config,
        {fit.duration_min: fit.uncorrected for fit in fits},
    )


def tabulate(
    fitted: Mapping[int, Distribution],
    plausible: Mapping[int, DepthModel],
    config: FrequencyConfig,
    uncorrected: Mapping[int, Distribution] | None = None,
) -> DepthTable:
    """Each mapping is by duration, shortest first."""
    durations, periods = tuple(fitted), config.periods
    fitted_mm, lower_mm, upper_mm, uncorrected_mm = config.climate_factor * np.stack(
        [
            (
                fitted[d].depth_mm(periods),
                *depth_limits(fitted[d], plausible[d], periods, config.confidence, ceiling_mm(d)),
                uncorrected[d].depth_mm(periods) if uncorrected else np.full(len(periods), np.nan),
            )
            for d in durations
        ],
        axis=1,
    )
    return DepthTable(
        durations,
        periods,
        depth_mm=make_consistent(durations, fitted_mm),
        lower_mm=make_consistent(durations, lower_mm),
        upper_mm=make_consistent(durations, upper_mm),
        uncorrected_mm=make_consistent(durations, uncorrected_mm),
        fitted_mm=fitted_mm,
    )
