"""Fitting, rounding, checking and revising intensity formulas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.formulas import (
    Formula,
    FormulaChoices,
    FormulaSet,
    fit_for_publishing,
    formula_notices,
    keep_larger,
)
from analysis.formulas.checks import error_notices
from analysis.messages import InputError
from tests.analysis.notices import codes

MINUTES = [10, 20, 30, 60, 120, 180]


def talbot(a, b, period=10, span=(10, 180)):
    return Formula(period, "talbot", a, b, 1, *span)


def fitted(depth_mm, minutes=MINUTES, **choices):
    return fit_for_publishing(minutes, [10], np.array(depth_mm)[:, None], FormulaChoices(**choices))


def test_two_points_give_the_formula_of_the_characteristic_coefficient():
    beta = 19.438 * 6 / 51.377
    b = (60 - 10 * beta) / (beta - 1)
    (formula,) = fitted([19.438, 51.377], [10, 60], fit="two-point").chosen.formulas.formulas
    assert (formula.a, formula.b) == (round(51.377 * (60 + b), 1), round(b, 3))
    assert (formula.a, formula.b) == pytest.approx((4591.5, 29.369), rel=5e-5)


def test_two_points_are_10_and_60_minutes_and_the_others_test_the_formula():
    depth_mm = talbot(4860, 39).depth_mm(MINUTES) * [1, 1, 1, 1, 1, 1.25]
    fits = fitted(depth_mm, fit="two-point", form="talbot")
    assert str(fits.chosen.formulas.formulas[0]) == "I = 4860 / (t + 39)"
    assert fits.chosen.largest_error == pytest.approx(0.2)
    (notice,) = error_notices(MINUTES, [10], fits.chosen.errors)
    assert "-20%, at 180 minutes" in notice.message
    assert list(fits.refusals) == ["cleveland"]


@pytest.mark.parametrize(
    ("form", "a", "b", "n"),
    [
        ("talbot", 4860, 39, 1),
        ("sherman", 420, 0, 0.52),
        ("kuno-ishiguro", 380, -0.4, 0.5),
        ("cleveland", 1452, 7.5, 0.7),
    ],
)
def test_auto_recovers_each_form_from_its_own_depths(form, a, b, n):
    truth = Formula(10, form, a, b, n, 10, 180)
    assert fitted(truth.depth_mm(MINUTES)).chosen.formulas.formulas == (truth,)


def test_an_exact_fit_has_no_error_and_is_not_recommended():
    fits = fitted([19.4, 51.4, 167.0], [10, 60, 1440])
    by_form = {fit.form: fit for fit in fits.fits}
    assert by_form["cleveland"].rms_error is None
    assert fits.chosen.rms_error == min(by_form[f].rms_error for f in ("talbot", "sherman", "kuno-ishiguro"))
    two = fitted([19.4, 51.4], [10, 60])
    assert (two.chosen.form, two.chosen.largest_error) == ("talbot", None)
    assert codes(error_notices([10, 60], [10], two.chosen.errors)) == {"formula_untested"}


def test_errors_are_those_of_the_rounded_formula():
    fit = fitted(talbot(4867, 38.6).depth_mm(MINUTES), form="talbot", digits=2).chosen
    assert str(fit.formulas.formulas[0]) == "I = 4900 / (t + 39)"
    assert fit.errors[-1, 0] == pytest.approx((4900 / 219) / (4867 / 218.6) - 1)


@given(st.lists(st.floats(0, 1), min_size=5, max_size=5), st.sampled_from(["least-squares", "two-point"]))
def test_any_consistent_depths_give_a_positive_formula_or_a_refusal(growth, fit):
    depth_mm = 20 * np.cumprod([1, *(np.divide(MINUTES[1:], MINUTES[:-1]) ** growth)])
    try:
        formulas = fitted(depth_mm, fit=fit).chosen.formulas
    except InputError:
        assert min(growth[:3]) > 0.9
    else:
        assert (formulas.intensity_mm_h(10, range(10, 181)) > 0).all()


@pytest.mark.parametrize(
    ("formulas", "expected"),
    [
        ([talbot(4860, 39), talbot(6000, 39, 30)], set()),
        ([talbot(4860, -2)], {"formula_depth_falls"}),
        ([talbot(4860, 39, span=(10, 60)), talbot(4000, 39, span=(60, 180))], {"formula_depth_falls"}),
        ([talbot(4860, 20), talbot(6000, 39, 30)], {"formula_curves_cross"}),
        ([talbot(81, 39)], {"implausible_formula"}),
    ],
)
def test_warnings(formulas, expected):
    assert codes(formula_notices(FormulaSet.of(formulas))) == expected


def test_a_set_gives_nothing_beyond_what_was_published():
    formulas = FormulaSet.of([talbot(4860, 39, 7)])
    with pytest.raises(InputError, match="from 10 to 180 minutes only, and not for 181"):
        formulas.depth_mm([60, 181], [7])
    with pytest.raises(InputError, match="of 10 years, only for 7"):
        formulas.depth_mm([60], [10])
    with pytest.raises(InputError, match="must start where"):
        FormulaSet.of([talbot(4860, 39), talbot(5000, 39)])
    with pytest.raises(InputError, match="positive"):
        talbot(4860, -10)


def test_the_larger_formula_is_kept_on_each_side_of_the_crossing():
    """4000/(t + 20) = 5000/(t + 40.1) at t = 60.4."""
    new, old = FormulaSet.of([talbot(5000, 40.1), talbot(7000, 40, 30)]), FormulaSet.of([talbot(4000, 20)])
    assert keep_larger(new, old).formulas == (
        talbot(4000, 20, span=(10, 60)),
        talbot(5000, 40.1, span=(61, 180)),
        talbot(7000, 40, 30),
    )
