"""Every form fitted to a table of design depths, rounded for publishing, and the one to recommend."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.formulas.formula import Formula, FormulaSet
from analysis.frequency.formulas import FORMS, Form, best_exponent, least_squares
from analysis.messages import InputError, or_refusal, phrase
from analysis.series import Floats

USUAL_POINTS_MIN = (10, 60)

ASKED_FOR = phrase("Chosen: it was asked for")
LEAST_ERROR = phrase("Recommended: it has the least error")
BY_CUSTOM = phrase("Recommended by custom: two durations cannot tell the forms apart")
ONLY_ONE = phrase("Recommended: no other form can be fitted")
LARGER_ERROR = phrase("Its error is larger")
NOT_ASKED_FOR = phrase("Another form was asked for")
EXACT = phrase("It passes through every point, so its error is unknown")


@dataclass(frozen=True)
class FormulaChoices:
    """How formulas are fitted.

    Attributes:
        form: `auto`, or the name of a form.
        fit: `least-squares` of the relative errors, or `two-point` for a form with two coefficients.
        digits: The significant digits of a and b. n has two decimals, or three from four digits on.
    """

    form: str = "auto"
    fit: str = "least-squares"
    digits: int = 5
    through_min: tuple[int, ...] = ()
    """The two durations of a two-point fit. Left empty: 10 and 60 minutes, or else the first and the last."""
    from_min: int | None = None
    """The start of the range that is published. With None, the first duration that is fitted."""
    to_min: int | None = None
    """Its end. With None, the last duration."""


@dataclass(frozen=True)
class FormFit:
    """One form, for every return period."""

    form: str
    formulas: FormulaSet
    errors: Floats | None
    """Durations × return periods: the rounded formula over the design depth, less 1. None for an exact fit."""

    @property
    def rms_error(self) -> float | None:
        return None if self.errors is None else float(np.sqrt(np.mean(self.errors**2)))

    @property
    def largest_error(self) -> float | None:
        return None if self.errors is None else float(np.abs(self.errors).max())


@dataclass(frozen=True)
class FormulaFits:
    """The result of `fit_for_publishing`.

    Attributes:
        fits: Each form that could be fitted: its `formulas`, `errors`, `rms_error` and `largest_error`.
        chosen: The one to publish.
        reasons: For every form, why it was chosen or not.
        refusals: For each form that could not be fitted, why not.
        through_min: The two durations of a two-point fit, and else none.
    """

    fits: tuple[FormFit, ...]
    chosen: FormFit
    reasons: dict[str, str]
    refusals: dict[str, InputError]
    through_min: tuple[int, ...]


def fit_for_publishing(
    durations_min: Sequence[int], return_periods: Sequence[float], depth_mm: Floats, choices: FormulaChoices
) -> FormulaFits:
    """Fit each form of I = a / (tⁿ + b) to design depths, and recommend one for all return periods.

    The coefficients are rounded first, and every error is that of the rounded formula. `auto` takes the least
    root-mean-square error among the forms with fewer coefficients than there are durations. With only two
    durations there is no such form, and it takes Talbot's, as sewer design does.

    Args:
        durations_min: Two or more, shortest first.
        return_periods: In years, in rising order.
        depth_mm: The design depths, as durations × return periods.
        choices: The form, the fit, the rounding and the range.

    Returns:
        The fits of all forms, and the chosen one with its reason.

    Raises:
        InputError: There are too few durations, a depth is not positive, or the form cannot be fitted.
    """
    if len(durations_min) < 2:
        raise InputError(
            "A formula needs depths for at least two durations, and there are only those for {durations} "
            "minutes. Import a finer record, or annual maxima for 10 and 60 minutes.",
            durations=list(durations_min),
        )
    if not (depth_mm > 0).all():
        raise InputError("The fit gives no rain for so short a return period, so no formula can follow it.")
    through = two_points(durations_min, choices.through_min) if choices.fit == "two-point" else ()
    tried = {
        name: or_refusal(_fit_form, name, durations_min, return_periods, depth_mm, choices, through)
        for name in FORMS
    }
    fits = tuple(fit for fit in tried.values() if isinstance(fit, FormFit))
    refusals = {name: refusal for name, refusal in tried.items() if isinstance(refusal, InputError)}
    if choices.form in refusals or not fits:
        raise refusals.get(choices.form) or refusals["talbot"]
    chosen, reason = _choose(fits, choices.form)
    passed_over = LARGER_ERROR if choices.form == "auto" else NOT_ASKED_FOR
    reasons = {fit.form: EXACT if fit.errors is None else passed_over for fit in fits}
    return FormulaFits(fits, chosen, reasons | {chosen.form: reason}, refusals, through)


def two_points(durations_min: Sequence[int], asked_min: tuple[int, ...]) -> tuple[int, ...]:
    if not set(asked_min) <= set(durations_min):
        raise InputError(
            "The two points, {points} minutes, must be among the durations, {durations}.",
            points=asked_min,
            durations=list(durations_min),
        )
    usual = set(USUAL_POINTS_MIN) <= set(durations_min)
    return asked_min or (USUAL_POINTS_MIN if usual else (durations_min[0], durations_min[-1]))


def _choose(fits: Sequence[FormFit], asked: str) -> tuple[FormFit, str]:
    if asked != "auto":
        return next(fit for fit in fits if fit.form == asked), ASKED_FOR
    if judged := [fit for fit in fits if fit.errors is not None]:
        return min(judged, key=lambda fit: fit.rms_error or 0.0), LEAST_ERROR
    return fits[0], BY_CUSTOM if fits[0].form == "talbot" else ONLY_ONE


def _fit_form(
    name: str,
    durations_min: Sequence[int],
    return_periods: Sequence[float],
    depth_mm: Floats,
    choices: FormulaChoices,
    through_min: tuple[int, ...],
) -> FormFit:
    form, minutes = FORMS[name], np.array(durations_min, dtype=np.float64)
    used = np.isin(minutes, through_min or durations_min)
    if form.coefficients > used.sum():
        raise InputError("Cleveland's formula has three coefficients, and two points cannot settle them.")
    intensity = depth_mm * 60 / minutes[:, None]
    span = (choices.from_min or durations_min[0], choices.to_min or durations_min[-1])
    formulas = [
        Formula(period, name, *_rounded(form, minutes[used], column[used], choices.digits), *span)
        for period, column in zip(return_periods, intensity.T, strict=True)
    ]
    errors = np.column_stack([formula.intensity_mm_h(minutes) for formula in formulas]) / intensity - 1
    return FormFit(name, FormulaSet.of(formulas), errors if form.coefficients < len(minutes) else None)


def _rounded(form: Form, minutes: Floats, intensity_mm_h: Floats, digits: int) -> tuple[float, float, float]:
    """n is rounded first, so that a and b can make up for it.

    Through two points least squares leave no error, which is the two-point method (特性係数法).
    """
    if intensity_mm_h[-1] >= intensity_mm_h[0] * (1 - 1e-9):
        raise InputError("The intensity does not fall with duration, so no formula can follow it.")
    n = form.exponent or round(best_exponent(form, minutes, intensity_mm_h), 3 if digits > 3 else 2)
    slope, offset, _ = (values[0] for values in least_squares(form, np.array([n]), minutes, intensity_mm_h))
    # Rounding to decimals first clears the float noise from an offset of zero.
    a, b = (float(f"{round(value, 9):.{digits}g}") + 0.0 for value in (1 / slope, offset / slope))
    return a, b, n
