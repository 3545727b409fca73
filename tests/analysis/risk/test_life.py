import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.messages import InputError
from analysis.risk.life import TABLE_RETURN_PERIODS, TABLE_RISKS, design_return_period, k_ratio, solve

PRINTED_K = [
    [1.51, 2.00, 2.71, 3.89, 4.82, 6.21, 8.53, 13.16, 27.02],
    [1.33, 1.75, 2.38, 3.41, 4.22, 5.44, 7.48, 11.53, 23.68],
    [1.22, 1.61, 2.18, 3.13, 3.88, 5.00, 6.87, 10.59, 21.75],
    [1.15, 1.52, 2.06, 2.95, 3.66, 4.72, 6.48, 10.00, 20.54],
    [1.12, 1.48, 2.01, 2.88, 3.57, 4.60, 6.31, 9.74, 20.00],
    [1.11, 1.47, 2.00, 2.86, 3.55, 4.57, 6.28, 9.69, 19.89],
    [1.10, 1.46, 1.98, 2.83, 3.51, 4.52, 6.21, 9.58, 19.68],
    [1.09, 1.44, 1.96, 2.81, 3.48, 4.49, 6.16, 9.50, 19.51],
]


def test_reference_values():
    assert design_return_period(30, 0.1) == pytest.approx(285.237, abs=5e-4)
    assert design_return_period(50, 0.05) == pytest.approx(975.286, abs=5e-4)
    assert solve(life_years=100, return_period=100).risk == pytest.approx(0.633968, abs=5e-7)
    assert solve(risk=0.5, return_period=2).k == pytest.approx(2)
    assert solve(risk=0.1, return_period=10).k == pytest.approx(10)


def test_masatsukas_printed_table():
    for period, printed in zip(TABLE_RETURN_PERIODS, PRINTED_K, strict=True):
        assert [k_ratio(risk, period) for risk in TABLE_RISKS] == pytest.approx(printed, abs=0.035)


@settings(derandomize=True, max_examples=50)
@given(life=st.floats(1, 1e4), risk=st.floats(1e-9, 0.999))
def test_every_direction_agrees(life, risk):
    period = solve(life_years=life, risk=risk).return_period
    assert solve(life_years=life, return_period=period).risk == pytest.approx(risk, rel=1e-9)
    assert solve(risk=risk, return_period=period).life_years == pytest.approx(life, rel=1e-9)
    assert k_ratio(risk, period) >= k_ratio(risk, math.inf) * (1 - 1e-12)


def test_neither_life_nor_risk_stands_for_no_return_period():
    assert design_return_period(None, None) is None


@pytest.mark.parametrize(
    ("life", "risk", "cause"),
    [
        (30, None, "set risk too"),
        (None, 0.1, "set life_years too"),
        (30, 0, "risk of 0"),
        (30, 1, "risk of 1"),
        (30, 10, "between 0 and 1"),
        (30, math.nan, "between 0 and 1"),
        (0, 0.1, "longer than 0 years"),
        (math.inf, 0.1, "longer than 0 years"),
        (0.001, 0.9, "too extreme"),
        (1e300, 1e-300, "too extreme"),
    ],
)
def test_refusals_name_the_cause(life, risk, cause):
    with pytest.raises(InputError, match=cause):
        design_return_period(life, risk)


@pytest.mark.parametrize("known", [{}, {"risk": 0.1}, {"life_years": 30, "risk": 0.1, "return_period": 50}])
def test_exactly_two_are_needed(known):
    with pytest.raises(InputError, match="exactly two"):
        solve(**known)


def test_a_return_period_of_a_year_is_refused():
    with pytest.raises(InputError, match="longer than 1 year"):
        solve(life_years=30, return_period=1)
