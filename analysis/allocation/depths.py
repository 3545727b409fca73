"""From the gamma laws of any interval to T-year depths."""

import math

from analysis.allocation.correlation import YEAR_MIN
from analysis.allocation.division import IntervalLaw
from analysis.messages import InputError
from analysis.risk.life import check_return_period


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
