"""The risk of a design depth once it is admitted that the fitted distribution may be wrong."""

import numpy as np

from analysis.frequency import DepthModel


def expected_risk(plausible: DepthModel, depth_mm: float, life_years: float) -> float:
    """The mean of 1 − F(x)ⁿ over the distributions F that the record allows.

    The power is taken before the mean, because one unknown F governs every year of the life.
    """
    return float(np.mean(1 - plausible.cdf([depth_mm]) ** life_years))


def depth_for_expected_risk(plausible: DepthModel, risk: float, life_years: float) -> float:
    """The depth in mm whose `expected_risk` is `risk`, by bisection between the distributions' own depths."""
    own_mm = plausible.quantile([(1 - risk) ** (1 / life_years)])
    low_mm, high_mm = max(float(own_mm.min()), 0.0), max(float(own_mm.max()), 0.0)
    for _ in range(50):
        middle_mm = (low_mm + high_mm) / 2
        if expected_risk(plausible, middle_mm, life_years) > risk:
            low_mm = middle_mm
        else:
            high_mm = middle_mm
    return high_mm
