"""From a station's sources to its depth-duration-frequency analysis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.frequency import notices, plausibility
from analysis.frequency.config import FEWEST_YEARS, FrequencyConfig
from analysis.frequency.fitting import DurationFit, fit_duration
from analysis.frequency.limits import Bootstrap
from analysis.frequency.pooled.joint import fit_joint
from analysis.frequency.samples.maxima import (
    AnnualMaxima,
    Sources,
    annual_maxima,
    offered_durations,
    usable_maxima,
)
from analysis.frequency.samples.peaks import Peaks, peaks_over_threshold
from analysis.frequency.table import DepthTable, depth_table
from analysis.frequency.trend import Trend, trend_of
from analysis.messages import InputError, Notice


@dataclass(frozen=True)
class FrequencyAnalysis:
    """The result of `analyse`.

    Attributes:
        table: The design depths and their limits, in mm.
        trends: By duration in minutes: the Mann-Kendall and Pettitt tests, and Sen's slope.
        notices: The warnings. Read them before using the depths.
    """

    fits: dict[int, DurationFit]
    """By duration in minutes, shortest first."""
    table: DepthTable
    trends: dict[int, Trend]
    notices: tuple[Notice, ...]


def analyse(sources: Sources, config: FrequencyConfig, rng: np.random.Generator) -> FrequencyAnalysis:
    """Estimate a station's T-year depths, with confidence limits, for each duration.

    The T-year depth x solves F(x) = 1 − 1/T, where F is the distribution of the annual maximum. Maxima get
    the sliding correction of Weiss. Gumbel and GEV are fitted by L-moments (Hosking). `auto` takes, among the
    families with SLSC ≤ 0.04, the one with the least jackknife error. `joint` fits
    one GEV to each duration, with spread and skew that the durations share. The limits come from a parametric
    bootstrap. Depths are then raised where needed to be consistent across durations.

    Args:
        sources: The station's series and imported annual maxima.
        config: The durations, return periods and other choices.
        rng: Draws the bootstrap samples. The same seed gives the same limits.

    Returns:
        The fits, the table of depths in mm, the trend tests and the warnings.

    Raises:
        InputError: There are too few usable years, no source gives a duration, the distribution cannot be
            fitted, or a maximum or a depth is above the world record.
    """
    samples = extract(sources, config)
    found = [maxima for maxima, _ in samples]
    for maxima in found:
        plausibility.require_possible_maxima(maxima)
    bootstrap = Bootstrap(rng, config.bootstrap_samples)
    joint = fit_joint(pooled) if (pooled := joint_maxima(sources, found, config)) else {}
    fits = [fit_duration(m, peaks, config, bootstrap, joint.get(m.duration_min)) for m, peaks in samples]
    table = depth_table(fits, config)
    plausibility.require_possible_depths(table.durations_min, table.return_periods, table.depth_mm)
    trends = {maxima.duration_min: trend_of(maxima) for maxima in found}
    warnings = (
        *notices.record_notices(sources, found, config.rules),
        *notices.length_notices({fit.duration_min: fit.years for fit in fits}, table.return_periods),
        *notices.fit_notices(sources, fits, config),
        *notices.table_notices(table),
        *plausibility.depth_notices(
            table, {m.duration_min: m.corrected_mm for m in found}, config.climate_factor
        ),
        *notices.threshold_notices({fit.duration_min: fit.distribution for fit in fits}, config.periods),
        *notices.trend_notices(trends),
    )
    return FrequencyAnalysis({fit.duration_min: fit for fit in fits}, table, trends, warnings)


def joint_maxima(
    sources: Sources, found: Sequence[AnnualMaxima], config: FrequencyConfig
) -> dict[int, dict[int, float]]:
    """What `joint` pools, by duration and year: also the usual durations that were not asked for.

    So a depth is the same whichever others are asked for with it. For any other distribution it is empty.
    """
    if config.distribution != "joint" or config.series == "peaks":
        return {}
    others = set(offered_durations(sources)) - {maxima.duration_min for maxima in found}
    pooled = {}
    for maxima in (*found, *(annual_maxima(sources, duration, config.rules) for duration in others)):
        wet = [year for year in maxima.used if year.corrected_mm > 0]
        enough = len(maxima.used) >= config.rules.min_years and len(wet) >= FEWEST_YEARS
        if enough and len({year.depth_mm for year in wet}) > 1:
            plausibility.require_possible_maxima(maxima)
            pooled[maxima.duration_min] = {year.year: year.corrected_mm for year in wet}
    return dict(sorted(pooled.items()))


def extract(sources: Sources, config: FrequencyConfig) -> list[tuple[AnnualMaxima, Peaks | None]]:
    """Each duration's annual maxima, with its peaks where those are to be fitted."""
    if config.series != "peaks":
        return [(maxima, None) for maxima in usable_maxima(sources, config.durations_min, config.rules)]
    if sources.imported and not sources.windows:
        raise InputError("Peaks over a threshold need a series, and this station has only annual maxima.")
    measured = Sources(sources.series)
    found = usable_maxima(measured, config.durations_min, config.rules)
    return [(maxima, peaks_over_threshold(measured, maxima, config)) for maxima in found]
