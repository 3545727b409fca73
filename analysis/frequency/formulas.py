"""Intensity formulas I = a / (tⁿ + b), with I in mm/h and t in minutes, fitted for one return period."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.messages import phrase
from analysis.series import Floats

FEWEST_DURATIONS = 3
POOR_ERROR = 0.1


@dataclass(frozen=True)
class Form:
    label: str
    expression: str
    exponent: float | None
    """n, or None where it is fitted."""
    has_offset: bool

    @property
    def coefficients(self) -> int:
        return 1 + self.has_offset + (self.exponent is None)


FORMS = {
    "talbot": Form(phrase("Talbot"), "a / (t + b)", 1.0, True),
    "sherman": Form(phrase("Sherman"), "a / tⁿ", None, False),
    "kuno-ishiguro": Form(phrase("Kuno-Ishiguro"), "a / (√t + b)", 0.5, True),
    "cleveland": Form(phrase("Cleveland"), "a / (tⁿ + b)", None, True),
}


@dataclass(frozen=True)
class IntensityFormula:
    """It holds only between the durations that it was fitted to. Errors are shares of the intensity."""

    formula: str
    a: float
    b: float
    n: float
    rms_error: float
    largest_error: float


def fit_formulas(
    durations_min: ArrayLike, intensity_mm_h: Floats, fewest_durations: int = FEWEST_DURATIONS
) -> list[IntensityFormula]:
    """Each form's least-squares fit to Σ(I·(tⁿ + b)/a − 1)², so that every duration weighs the same.

    A form is left out where it has a pole among the durations, or more coefficients than there are durations.
    """
    minutes = np.asarray(durations_min, dtype=np.float64)
    if len(minutes) < fewest_durations or not (intensity_mm_h > 0).all():
        return []
    fitted = []
    for name, form in FORMS.items():
        if form.coefficients > len(minutes):
            continue
        n = form.exponent or best_exponent(form, minutes, intensity_mm_h)
        slope, offset, ratios = (v[0] for v in least_squares(form, np.array([n]), minutes, intensity_mm_h))
        if slope > 0 and (ratios > 0).all():
            errors = np.abs(1 / ratios - 1)
            rms = float(np.sqrt(np.mean(errors**2)))
            fitted.append(
                IntensityFormula(name, float(1 / slope), float(offset / slope), n, rms, float(errors.max()))
            )
    return fitted


def best_exponent(form: Form, minutes: Floats, intensity_mm_h: Floats) -> float:
    low, high = 0.02, 2.0
    for _ in range(4):
        exponents = np.linspace(low, high, 67)
        misses = ((least_squares(form, exponents, minutes, intensity_mm_h)[2] - 1) ** 2).sum(axis=1)
        best = int(misses.argmin())
        low, high = exponents[max(best - 1, 0)], exponents[min(best + 1, len(exponents) - 1)]
    return float(exponents[best])


def least_squares(
    form: Form, exponents: Floats, minutes: Floats, intensity: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each exponent: 1/a and b/a, in which the problem is linear, and each I over the formula's."""
    term = intensity * minutes ** exponents[:, None]
    # With an offset, the slope is fitted to the part of the term that the offset cannot mimic.
    mimicked = term @ intensity / (intensity @ intensity) if form.has_offset else np.zeros(len(exponents))
    own = term - mimicked[:, None] * intensity
    slope = own.sum(axis=1) / (own * own).sum(axis=1)
    offset = form.has_offset * intensity.sum() / (intensity @ intensity) - slope * mimicked
    return slope, offset, slope[:, None] * term + offset[:, None] * intensity
