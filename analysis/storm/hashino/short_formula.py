"""Hashino's short formula for the intensity curve (equation 24), for use by hand."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from analysis.series import Floats
from analysis.storm.hashino.storm import VALID_TO_MIN, Storm


@dataclass(frozen=True)
class ShortFormula:
    """r* = a·(r₁* − c)/(τ^m + b) + c, for τ in hours within one band."""

    from_h: float
    to_h: float
    a: float
    b: float
    c: float
    m: float
    r1: float
    largest_error: float = 0.0
    """Relative to the exact intensity in mm/h, over the band."""

    def mean_y(self, duration_h: ArrayLike) -> Floats:
        return self.a * (self.r1 - self.c) / (np.power(duration_h, self.m) + self.b) + self.c


def short_formulas(storm: Storm) -> list[ShortFormula]:
    """One formula from the length of the peak to an hour, and one from 1 to 6 hours.

    A band over which the curve is flat to within rounding has none.
    """
    return [formula for end_h in (storm.plateau_h, VALID_TO_MIN / 60) if (formula := _through(storm, end_h))]


def _through(storm: Storm, end_h: float) -> ShortFormula | None:
    """The formula through 1 hour, `end_h` and their geometric middle.

    At τ = 1 it gives a = 1 + b, and so (r₁* − c)/(r* − c) − 1 = (τ^m − 1)/a. The end is the middle squared,
    so the ratio of those two values is middle^m + 1, and m needs no iteration.
    """
    middle_h, c = math.sqrt(end_h), storm.before.floor
    r1, r_middle, r_end = (float(r) for r in storm.mean_y([1, middle_h, end_h]))
    if min(abs(r1 - r_middle), abs(r_middle - r_end), r_middle - c, r_end - c) < 1e-9 * r1:
        return None
    at_middle, at_end = (r1 - r_middle) / (r_middle - c), (r1 - r_end) / (r_end - c)
    power = at_end / at_middle - 1
    if power <= 0 or power == 1:
        return None
    a = (power - 1) / at_middle
    formula = ShortFormula(min(end_h, 1), max(end_h, 1), a, a - 1, c, math.log(power, middle_h), r1)

    tau = np.geomspace(formula.from_h, formula.to_h, 200)
    error_mm_h = storm.scale.sigma_u_mm_h * (formula.mean_y(tau) - storm.mean_y(tau))
    return replace(formula, largest_error=float(np.abs(error_mm_h / storm.intensity_mm_h(tau * 60)).max()))
