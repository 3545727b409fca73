"""What must be said of formulas before anyone designs with them."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from analysis.formulas.formula import FormulaSet
from analysis.frequency.formulas import POOR_ERROR
from analysis.frequency.table import ceiling_mm
from analysis.messages import Notice
from analysis.series import Floats


def formula_notices(formulas: FormulaSet) -> list[Notice]:
    """Check a set of formulas against itself, at every minute of its range.

    Depth must not fall with duration or pass the world's records. A rarer curve must not lie under a commoner.

    Args:
        formulas: The formulas of one zone.

    Returns:
        The warnings `formula_depth_falls`, `formula_curves_cross` and `implausible_formula`, where they apply.
    """
    return [*_falling(formulas), *_crossing(formulas), *_implausible(formulas)]


def error_notices(
    durations_min: Sequence[int], return_periods: Sequence[float], errors: Floats | None
) -> Iterator[Notice]:
    if errors is None:
        yield Notice(
            "formula_untested",
            "The formula has as many coefficients as there are durations ({durations} minutes), so it passes "
            "through each and its error is unknown. Depths for more durations would test it.",
            durations=list(durations_min),
        )
    elif np.abs(errors).max() > POOR_ERROR:
        row, column = divmod(int(np.abs(errors).argmax()), errors.shape[1])
        yield Notice(
            "poor_formula",
            "The formula is over 10% from the design depth at {durations} minutes. The worst is {error:+.0%}, "
            "at {duration} minutes and {period:g} years. Try another form, or fewer durations.",
            durations=np.array(durations_min)[(np.abs(errors) > POOR_ERROR).any(axis=1)],
            error=errors[row, column],
            duration=durations_min[row],
            period=return_periods[column],
        )


def range_notices(durations_min: Sequence[int], from_min: int, to_min: int) -> Iterator[Notice]:
    if from_min < durations_min[0] or to_min > durations_min[-1]:
        yield Notice(
            "formula_extrapolated",
            "The range is {first} to {last} minutes, but the depths behind it run only from {shortest} to "
            "{longest}. Beyond those the formula rests on its form alone.",
            first=from_min,
            last=to_min,
            shortest=durations_min[0],
            longest=durations_min[-1],
        )


def every_minute(formulas: FormulaSet, *return_periods: float) -> Floats:
    first, last = formulas.range_min(*return_periods)
    return np.arange(first, last + 1.0)


def _falling(formulas: FormulaSet) -> Iterator[Notice]:
    starts = {}
    for period in formulas.return_periods:
        minutes = every_minute(formulas, period)
        falls = np.diff(formulas.intensity_mm_h(period, minutes) * minutes) < -1e-7
        if falls.any():
            starts[period] = int(minutes[falls.argmax()])
    if starts:
        yield Notice(
            "formula_depth_falls",
            "For {periods} years the formula's depth falls as the duration grows, first after {duration} "
            "minutes. Rain cannot do that, so check the formula and its range.",
            periods=[float(period) for period in starts],
            duration=min(starts.values()),
        )


def _crossing(formulas: FormulaSet) -> Iterator[Notice]:
    """Only the first pair is named: one bad curve usually crosses several."""
    for commoner, rarer in combinations(formulas.return_periods, 2):
        minutes = every_minute(formulas, commoner, rarer)
        under = minutes[formulas.intensity_mm_h(rarer, minutes) < formulas.intensity_mm_h(commoner, minutes)]
        if len(under):
            yield Notice(
                "formula_curves_cross",
                "The curves cross: between {first:g} and {last:g} minutes the {rarer:g}-year formula gives "
                "less rain than the {commoner:g}-year one.",
                first=under[0],
                last=under[-1],
                rarer=rarer,
                commoner=commoner,
            )
            return


def _implausible(formulas: FormulaSet) -> Iterator[Notice]:
    """An hour of under 3 mm is what coefficients for mm a minute, or for t in hours, come to."""
    for formula in formulas.formulas:
        for minutes in (formula.from_min, formula.to_min):
            depth_mm = float(formula.depth_mm(minutes))
            if not ceiling_mm(minutes) / 200 < depth_mm < ceiling_mm(minutes):
                yield Notice(
                    "implausible_formula",
                    "{formula} gives {depth:.4g} mm in {duration} minutes, which is hard to believe. Check "
                    "that it gives mm/h for t in minutes.",
                    formula=str(formula),
                    depth=depth_mm,
                    duration=minutes,
                )
                return
