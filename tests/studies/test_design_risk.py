import numpy as np
import pytest
from django.core.management import CommandError

from analysis.series import AnnualMaximum
from rainportal.runs.models import Adoption
from tests.analysis.risk.test_life import PRINTED_K
from tests.builders import add_station, command, command_json, done, run_kind

pytestmark = pytest.mark.django_db


def solved(*pairs):
    (run,) = command_json("run", "design-risk", "--set", *pairs)
    return run["result"]


@pytest.fixture
def station():
    days_mm = np.random.default_rng(4).gumbel(100, 30, 40).round(1)
    maxima = [
        AnnualMaximum(duration, 1980 + year, share * depth)
        for duration, share in ((60, 0.3), (1440, 1))
        for year, depth in enumerate(days_mm)
    ]
    return add_station("A", maxima=maxima)


def test_reference_values_through_the_command():
    assert solved("life_years=30", "risk=0.1")["return_period"] == pytest.approx(285.237, abs=5e-4)
    assert solved("life_years=50", "risk=0.05")["return_period"] == pytest.approx(975.286, abs=5e-4)
    assert solved("life_years=100", "return_period=100")["risk"] == pytest.approx(0.633968, abs=5e-7)
    assert solved("return_period=2", "risk=0.5")["k"] == pytest.approx(2)
    result = solved("return_period=10", "risk=0.1")
    assert (result["k"], result["life_years"]) == pytest.approx((10, 1))
    assert [row["k"] for row in result["k_table"]] == pytest.approx(np.ravel(PRINTED_K), abs=0.035)


def test_with_nothing_given_it_stores_masatsukas_example():
    run = done("design-risk")
    assert (run.parameters["life_years"], run.parameters["risk"]) == (30, 0.1)
    assert not run.warnings


@pytest.mark.parametrize(
    ("pairs", "cause"),
    [
        (["life_years=30", "risk=0"], "risk of 0"),
        (["life_years=30", "risk=1"], "risk of 1"),
        (["life_years=30"], "exactly two"),
        (["life_years=30", "risk=0.1", "return_period=100"], "exactly two"),
        (["risk=0.1", "return_period=1"], "longer than 1 year"),
    ],
)
def test_refusals(pairs, cause):
    with pytest.raises(CommandError, match=cause):
        solved(*pairs)


def test_a_life_under_a_year_carries_a_warning():
    assert [n.code for n in done("design-risk", risk=0.05, return_period=2).notices] == ["life_under_a_year"]


def test_depths_and_limits_are_those_of_the_frequency_study(station):
    run = done("design-risk", station, life_years=30, risk=0.1, climate_factor=1.1)
    expected = done("frequency", station, life_years=30, risk=0.1, climate_factor=1.1).result["quantiles"]
    for row, other in zip(run.result["quantiles"], expected, strict=True):
        for name in ("duration_min", "return_period", "depth_mm", "lower_mm", "upper_mm"):
            assert row[name] == pytest.approx(other[name])
    assert [notice.code for notice in run.notices].count("extrapolation") == 1
    command("verify", run.pk)


def test_uncertainty_raises_the_risk_whatever_the_climate_factor(station):
    today, warmer = (
        done("design-risk", station, distribution="gumbel", climate_factor=factor).result["quantiles"][0]
        for factor in (1, 1.2)
    )
    assert 0.11 < today["expected_risk"] < 0.2
    assert today["depth_mm"] < today["depth_for_risk_mm"] < today["upper_mm"]
    assert warmer["expected_risk"] == pytest.approx(today["expected_risk"])
    assert warmer["depth_for_risk_mm"] == pytest.approx(1.2 * today["depth_for_risk_mm"])


def test_no_impossible_depth_is_offered_to_keep_a_risk(station):
    run = done("design-risk", station, distribution="gev", years="1980-1989", life_years=100, risk=0.001)
    assert [row["depth_for_risk_mm"] for row in run.result["quantiles"]] == [None, None]


def test_designs_share_one_fit(station):
    first, second = (done("design-risk", station, life_years=life, risk=0.1) for life in (30, 50))
    assert first.result["parameter_sets_used"] == second.result["parameter_sets_used"] != []


def test_the_adopted_fit_is_used_when_asked_for(station):
    assert "has been adopted" in str(run_kind("design-risk", station, adopted=True).cause)
    official = done("frequency", station, durations=[1440], distribution="gev", return_periods=[100])
    Adoption.objects.create(station=station, kind="frequency", run=official, adopted_by="test")
    (row,) = done("design-risk", station, adopted=True, life_years=9, return_period=100).result["quantiles"]
    assert row["depth_mm"] == pytest.approx(official.result["quantiles"][0]["depth_mm"])
    assert "no depths for 60" in str(run_kind("design-risk", station, adopted=True, durations=[60]).cause)


def test_what_the_record_cannot_give_fails_with_the_cause(station):
    assert "too short" in str(run_kind("design-risk", station, years="1980-1984").cause)
    assert "at most a million" in str(run_kind("design-risk", station, life_years=1e5, risk=0.01).cause)
