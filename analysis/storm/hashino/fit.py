"""Hashino's parameters for a gauge, from its hourly record."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.messages import InputError, Notice
from analysis.series import Floats, Series
from analysis.storm.hashino.grid import PatternFit, fit_pattern
from analysis.storm.hashino.selection import Indices, highest_peaks, wettest_days
from analysis.storm.hashino.storm import Pattern
from analysis.storm.hashino.threshold import CANDIDATES_MM_H, ThresholdFit, candidate_fits, fit_above

Selection = Literal["peaks", "daily"]

STORMS_PER_YEAR = 3
FEWEST_STORMS = 10
_HOURS_PER_YEAR = 8766
_FEW_SIDES = 5


@dataclass(frozen=True)
class StormFit:
    """Hashino's parameters for one gauge, as `fit_storms` returns them.

    Attributes:
        storms: The number of storms selected.
        threshold: Freund's distribution above the chosen u. Its `scale` holds u and σ_u in mm/h.
        candidates: The same for every u that was tried.
        backward: The fits of k, F and y_p for storms with the peak at the end.
        central: The same for storms with the peak in the middle.
        notices: The warnings.
    """

    years: float
    """Of hours with a value."""
    storms: int
    threshold: ThresholdFit
    candidates: tuple[ThresholdFit, ...]
    backward: PatternFit
    central: PatternFit
    notices: tuple[Notice, ...]

    @property
    def patterns(self) -> dict[Pattern, PatternFit]:
        return {"backward": self.backward, "central": self.central}


def fit_storms(
    hourly: Series,
    *,
    u_mm_h: float | None = None,
    storms: int | None = None,
    select: Selection = "peaks",
    daily_mm: float = 100.0,
    min_years: int = 10,
) -> StormFit:
    """Fit Hashino's storm parameters to an hourly record.

    It selects storms, fits Freund's bivariate exponential distribution to consecutive hours above u, and
    searches Hashino's grid for each large storm's k, F and y_p.

    Args:
        hourly: The record, at a step of 60 minutes.
        u_mm_h: The threshold u. With None, the best from 0.5 to 15 mm/h is taken.
        storms: How many storms `peaks` selects. The default is three a year.
        select: `peaks` selects by the highest hour, and `daily` by `daily_mm`.
        daily_mm: The least depth within 24 hours of a storm that `daily` selects.
        min_years: The shortest record that is accepted.

    Returns:
        The parameters of the backward and the central storm.

    Raises:
        InputError: The record is not hourly, is too short, or has too few large storms.
    """
    if hourly.step_min != 60:
        raise InputError(
            "A storm fit needs hourly depths, not steps of {step} minutes.", step=hourly.step_min
        )
    depths = hourly.depth_mm
    years = np.count_nonzero(~np.isnan(depths)) / _HOURS_PER_YEAR
    # A year counts towards a frequency fit with nine tenths of its hours, so the same record serves both.
    if years < 0.9 * min_years:
        raise InputError(
            "The record is too short for a storm fit: it holds {years:.1f} years of hourly values, and "
            "{needed} are needed.",
            years=years,
            needed=min_years,
        )
    peaks = _select(depths, select, storms or _usual_count(depths), daily_mm)
    candidates = candidate_fits(depths, peaks)
    if u_mm_h is None and candidates:
        threshold = min(candidates, key=lambda fit: fit.score)
    else:
        threshold = fit_above(depths, peaks, CANDIDATES_MM_H[0] if u_mm_h is None else u_mm_h)
    backward = fit_pattern(depths, peaks, threshold.scale, "backward")
    central = fit_pattern(depths, peaks, threshold.scale, "central")
    if not backward.sides:
        raise InputError(
            "No storm has a peak hour of {needed:.1f} mm (y = 3) with the two hours before it on record, so "
            "k cannot be fitted. Take a lower u or a longer record.",
            needed=threshold.scale.u_mm_h + 3 * threshold.scale.sigma_u_mm_h,
        )
    return StormFit(years, len(peaks), threshold, tuple(candidates), backward, central, _notices(backward))


def _usual_count(depths: Floats) -> int:
    """The years are counted up to the last rain, so that one more dry hour never changes the storms."""
    to_last_rain = depths[: np.flatnonzero(depths > 0).max(initial=-1) + 1]
    return round(STORMS_PER_YEAR * np.count_nonzero(~np.isnan(to_last_rain)) / _HOURS_PER_YEAR)


def _select(depths: Floats, select: Selection, count: int, daily_mm: float) -> Indices:
    peaks = highest_peaks(depths, count) if select == "peaks" else wettest_days(depths, daily_mm)
    if len(peaks) >= FEWEST_STORMS:
        return peaks
    if select == "daily":
        raise InputError(
            "Only {count} storms bring {depth:g} mm within 24 hours, and a fit needs {needed}. "
            "Lower daily_mm, or select storms by their peaks.",
            count=len(peaks),
            depth=daily_mm,
            needed=FEWEST_STORMS,
        )
    raise InputError(
        "There are only {count} storms to fit, and {needed} are needed.",
        count=len(peaks),
        needed=FEWEST_STORMS,
    )


def _notices(backward: PatternFit) -> tuple[Notice, ...]:
    if len(backward.sides) >= _FEW_SIDES:
        return ()
    return (
        Notice(
            "few_large_storms",
            "k is the mean of very few storms ({count} with a peak of y = 3 or more), and is uncertain.",
            count=len(backward.sides),
        ),
    )
