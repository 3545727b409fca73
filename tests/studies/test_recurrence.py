import pytest

from analysis.series import AnnualMaximum, Flag
from tests.builders import add_station, command, command_json, done, run_kind

pytestmark = pytest.mark.django_db


def gauge(code, pattern):
    """`x` is a heavy year, `.` a light one, and `?` one with only a low lower bound."""
    maxima = [
        AnnualMaximum(
            1440,
            1980 + index,
            (200 if mark == "x" else 60) + index % 5,
            1440,
            Flag.LOWER_BOUND if mark == "?" else Flag.VALID,
        )
        for index, mark in enumerate(pattern)
    ]
    return add_station(code, maxima=maxima)


def recurrence(*stations, **parameters):
    return done("recurrence", *stations, distribution="gumbel", return_periods=[3], **parameters)


def test_one_gauge_by_hand():
    run = recurrence(gauge("A", ".xx...x..?.x....x..."))
    (row,) = run.result["summary"]
    assert (row["years"], row["exceedances"], row["intervals"]) == (19, 5, 3)
    assert (row["mean_interval_years"], row["median_interval_years"]) == pytest.approx((10 / 3, 4))
    assert [bar["observed"] for bar in run.result["intervals"]] == [1, 0, 0, 1, 1]
    assert run.result["intervals"][1]["geometric"] == pytest.approx(3 * 2 / 9)
    assert {"years_left_out", "few_intervals"} <= {notice.code for notice in run.notices}
    command("verify", run.pk)


def test_a_group_is_pooled_and_a_short_record_does_not_stop_it():
    run = recurrence(gauge("A", "x.x...x....."), gauge("B", "...xx....x.."), gauge("C", "x.x"))
    (row,) = run.result["summary"]
    assert (row["exceedances"], row["mean_interval_years"]) == (6, 3)
    assert [(own["station"], own["mean_interval_years"]) for own in run.result["stations"]] == [
        ("A", 3),
        ("B", 3),
    ]
    messages = {notice.code: notice.message for notice in run.notices}
    assert "share storms" in messages["pooled_not_independent"]
    assert messages["station_left_out"].startswith("C is left out. The record is too short")


def test_clustering_is_reported():
    run = recurrence(gauge("A", ("xxxxx" + "." * 12) * 2))
    assert run.result["summary"][0]["clustering_p"] < 0.01
    assert "clustering" in {notice.code for notice in run.notices}


def test_a_level_that_was_never_reached_has_no_intervals():
    run = done("recurrence", gauge("A", "x.x...x....."), distribution="gumbel", life_years=50, risk=0.05)
    (row,) = run.result["summary"]
    assert row["return_period"] == pytest.approx(975.286, abs=5e-4)
    assert (row["exceedances"], row["median_interval_years"], row["clustering_p"]) == (0, None, None)


def test_records_that_cannot_serve_fail_with_the_cause():
    first, second = gauge("A", "x.x...x....."), gauge("B", "x..")
    assert "too short" in str(run_kind("recurrence", second).cause)
    cause = str(run_kind("recurrence", first, second, duration_min=60).cause)
    assert "None of the stations" in cause
    assert "cannot give depths for 60" in cause


@pytest.mark.realdata
def test_sakata(real_data):
    command("import", *sorted(real_data.glob("jma/sakata_daily_19*.csv")), "--station", "S")
    (run,) = command_json(
        "run", "recurrence", "--station", "S", "--set", "distribution=gumbel", "return_periods=2,5,10"
    )
    levels_mm = [row["depth_mm"] for row in run["result"]["stations"]]
    assert levels_mm == pytest.approx([83.95, 113.16, 132.51], abs=0.005)
    found = [(row["exceedances"], row["median_interval_years"]) for row in run["result"]["summary"]]
    assert found == [(40, 2), (14, 5), (10, 9)]
