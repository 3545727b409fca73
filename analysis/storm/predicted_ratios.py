"""Depths under an hour where no fine record is near, predicted from what an hourly record shows.

Where depth grows quickly with duration the rain is steady, and a short duration holds little of the hour. It
also holds less where the hour itself is heavy. With m the mean annual maximum, corrected for fixed steps:

    n = ln(m₆ₕ/m₁ₕ)/ln 6        g = max(0, ln(m₁ₕ/20 mm))        ln r = a·(1 + 0.57·g) + b·(n − 0.3)

`benchmarks/short_ratios.py` derives the coefficients from gauges in Canada, Germany and Brazil.
"""

import math
from collections.abc import Mapping

import numpy as np

from analysis.frequency import DepthModel, Sources, YearRules, annual_maxima
from analysis.frequency.config import FEWEST_YEARS
from analysis.messages import Notice
from analysis.series import DAY_MIN

COEFFICIENTS = {5: (-1.009, -0.886), 10: (-0.647, -0.840), 15: (-0.461, -0.760), 30: (-0.204, -0.519)}
"""a and b, by duration in minutes."""
HEAVY_HOUR_MM, HEAVY_HOUR_WEIGHT, USUAL_EXPONENT = 20.0, 0.57, 0.3
EXPONENT_RANGE, HOUR_RANGE_MM = (0.16, 0.8), (4.0, 58.0)
"""Those of the gauges that the coefficients were fitted to."""

_PERIODS = 1 / (1 - (np.arange(400) + 0.5) / 400)


def predictors(means_mm: Mapping[int, float]) -> tuple[float | None, float]:
    """n and m₁ₕ. For n it takes 6 hours, or else a day, or else the longest duration; with none, n is None."""
    longer = [minutes for minutes in (360, DAY_MIN, max(means_mm)) if minutes > 60 and minutes in means_mm]
    if not longer:
        return None, means_mm[60]
    return math.log(means_mm[longer[0]] / means_mm[60]) / math.log(longer[0] / 60), means_mm[60]


def predicted_ratios(means_mm: Mapping[int, float]) -> tuple[dict[int, float], tuple[Notice, ...]]:
    """Each short duration's share of the hourly depth, and warnings, from the mean annual maxima by duration."""
    exponent, hour_mm = predictors(means_mm)
    n = USUAL_EXPONENT if exponent is None else float(np.clip(exponent, *EXPONENT_RANGE))
    held_mm = float(np.clip(hour_mm, *HOUR_RANGE_MM))
    heavy = 1 + HEAVY_HOUR_WEIGHT * max(0, math.log(held_mm / HEAVY_HOUR_MM))
    ratios = {m: math.exp(a * heavy + b * (n - USUAL_EXPONENT)) for m, (a, b) in COEFFICIENTS.items()}
    notices = [
        Notice(
            "short_durations_unmeasured",
            "No record finer than an hour is near, so depths under an hour are predicted from the longer ones. "
            "At 15 minutes that was off by a median 3 to 5% in three networks, and 10% low at a Danish gauge. "
            "If you can, import a fine record or 10-minute annual maxima, for this station or for one nearby "
            "(both then need coordinates).",
        )
    ]
    if exponent is None:
        notices.append(
            Notice(
                "ratios_beyond_data",
                "No depth for over an hour is known, so the ratios under an hour are those of showery rain. "
                "They are too high where the heaviest rain is steady.",
            )
        )
    elif (n, held_mm) != (exponent, hour_mm):
        notices.append(
            Notice(
                "ratios_beyond_data",
                "The mean hourly maximum is {hour:.1f} mm, and depth grows as duration to the power {n:.2f}. The "
                "ratios under an hour were fitted for 4 to 58 mm and 0.16 to 0.8, and are held to that range.",
                hour=hour_mm,
                n=exponent,
            )
        )
    return ratios, tuple(notices)


def mean_of(model: DepthModel) -> float:
    """The mean annual maximum in mm."""
    return float(model.depth_mm(_PERIODS).mean())


def record_means(record: Sources, rules: YearRules) -> dict[int, float]:
    """The mean annual maxima that `predicted_ratios` takes, where the record has 5 years of them."""
    corrected = YearRules(rules.years, rules.year_start_month, rules.months)
    found = [
        annual_maxima(record, minutes, corrected) for minutes in filter(record.gives, (60, 360, DAY_MIN))
    ]
    return {
        one.duration_min: float(one.corrected_mm.mean()) for one in found if len(one.used) >= FEWEST_YEARS
    }
