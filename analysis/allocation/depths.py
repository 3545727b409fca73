"""From the gamma laws of any interval to T-year depths."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from analysis.allocation.correlation import YEAR_MIN
from analysis.allocation.division import IntervalLaw
from analysis.messages import InputError, Notice
from analysis.risk.life import check_return_period
from analysis.series import Floats

SOUND_FROM_MIN = 180


def depth_ratio(law: IntervalLaw, base: IntervalLaw, return_period: float) -> float:
    """The T-year depth at the law's duration over that at the base.

    It is the ratio of the two gamma quantiles that are exceeded equally often: −ln(1 − 1/T) times a year.
    Only the ratio is used, because a gamma fitted to all intervals is a poor model of the extremes.
    """
    check_return_period(return_period)
    per_minute = -math.log1p(-1 / return_period) / YEAR_MIN
    short_mm, base_mm = (float(one.gamma.exceeded_mm(per_minute * one.duration_min)) for one in (law, base))
    if not 0 < short_mm <= base_mm:
        raise InputError(
            "Rain is too rare at this gauge to allocate its {period:g}-year depth. "
            "Ask for a longer return period.",
            period=return_period,
        )
    return short_mm / base_mm


def allocated_mm(
    law: IntervalLaw, base: IntervalLaw, return_periods: Sequence[float], base_mm: Sequence[float]
) -> Floats:
    """Convert the T-year depths of the base interval to those of a shorter one (Nagao).

    Each base depth is multiplied by the ratio of the two gamma quantiles that are exceeded −ln(1 − 1/T) times
    a year. A sliding correction in the base depths carries over. The results tend to be too low, and should
    not be used for design under 3 hours.

    Args:
        law: The shorter interval, from `divide`.
        base: The base interval, from `fit_intervals`.
        return_periods: In years, in rising order.
        base_mm: The base interval's depth for each return period.

    Returns:
        A depth in mm for each return period. They never fall as the return period rises.

    Raises:
        InputError: A return period is not above 1 year, or rain is too rare at the gauge for it.
    """
    ratios = [depth_ratio(law, base, period) for period in return_periods]
    return np.maximum.accumulate(np.multiply(ratios, base_mm))


def accuracy_notices(base: IntervalLaw, laws: Sequence[IntervalLaw]) -> Iterator[Notice]:
    """The errors that benchmarks/allocation_accuracy.py measures, for the way in which these laws were found."""
    shorter = [law for law in laws if law.duration_min < base.duration_min]
    if any(law.rho_measured for law in shorter):
        yield Notice(
            "allocated",
            "These depths are estimates. From daily sums at Rio de Janeiro, with ρ from nearby gauges, the "
            "median error was 5% at 12 hours, 6% at 6 hours and 11% at 3 hours, mostly on the low side.",
        )
    if any(not law.rho_measured for law in shorter):
        yield Notice(
            "recursion_low",
            "Nagao's recursion errs on the unsafe side. From daily sums at Rio de Janeiro its depths were a "
            "median 8% too low at 12 hours, 17% at 6 hours and 32% at 3 hours.",
        )
    if short := [law.duration_min for law in shorter if law.duration_min < SOUND_FROM_MIN]:
        yield Notice(
            "short_duration",
            "Allocation is not sound under 3 hours, so do not design with the depths for {durations} minutes. "
            "From daily sums they come out too low, by a fifth or more at 1 hour.",
            durations=short,
        )
