"""Depths under an hour as shares of the hourly depth, for a gauge that has too few of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.frequency import Sources, YearRules, annual_maxima
from analysis.frequency.config import FEWEST_YEARS
from analysis.messages import InputError
from analysis.storm.depth_curve import DepthCurve
from analysis.storm.hashino.solve import regression_F, storm_for_hour
from analysis.storm.hashino.storm import Scale

SHORT_DURATIONS_MIN = (5, 10, 15, 30)
BELL_RATIOS = {5: 0.29, 10: 0.45, 15: 0.57, 30: 0.79}
"""Shares of the hourly depth that Bell (1969) found to hold for convective rain on several continents."""


@dataclass(frozen=True)
class GaugeRatios:
    code: str
    years: int
    by_duration: dict[int, float]


def measured_ratios(code: str, sources: Sources, rules: YearRules) -> GaugeRatios | None:
    """Mean annual maximum over the hour's, in the years that have both; None with under five such years.

    The ratio barely changes with the return period, and means are much steadier than fitted rare depths.
    """
    durations = [minutes for minutes in short_durations(sources) if sources.gives(60)]
    hourly = _by_year(sources, 60, rules) if durations else {}
    ratios, counts = {}, []
    for minutes in durations:
        short = _by_year(sources, minutes, rules)
        years = sorted(short.keys() & hourly.keys())
        if len(years) >= FEWEST_YEARS:
            ratios[minutes] = sum(short[year] for year in years) / sum(hourly[year] for year in years)
            counts.append(len(years))
    return GaugeRatios(code, min(counts), ratios) if ratios else None


def short_durations(sources: Sources) -> list[int]:
    """The durations under an hour that the sources can give: the usual ones, and each source's own."""
    own = {*(series.step_min for series in sources.series), *sources.imported_durations_min}
    return sorted(m for m in {*SHORT_DURATIONS_MIN, *own} if m < 60 and sources.gives(m))


def mean_ratios(gauges: Sequence[GaugeRatios]) -> dict[int, float]:
    """The mean at each duration that any gauge has, over the gauges whose record is that fine."""
    curves = [DepthCurve.through({**gauge.by_duration, 60: 1.0}) for gauge in gauges]
    return {
        minutes: float(np.mean([c.depth_mm(minutes) for c in curves if c.durations_min[0] <= minutes]))
        for minutes in sorted({minutes for gauge in gauges for minutes in gauge.by_duration})
    }


def central_storm_ratios(scale: Scale, k: float, hourly_mm: float) -> dict[int, float]:
    """The ratios of Hashino's central storm, which are closest to real ones for the 50-year hour."""
    storm = storm_for_hour(scale, "central", k, regression_F("central", k), hourly_mm)
    if storm.depth_mm(5) > hourly_mm / 2:
        raise InputError("Its central storm runs away, with over half of the hour's rain in 5 minutes.")
    return {minutes: float(storm.depth_mm(minutes)) / hourly_mm for minutes in SHORT_DURATIONS_MIN}


def _by_year(sources: Sources, duration_min: int, rules: YearRules) -> dict[int, float]:
    return {year.year: year.corrected_mm for year in annual_maxima(sources, duration_min, rules).used}
