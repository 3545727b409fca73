"""A storm's tables describe its steps, and its areal reduction is that of its own catchment."""

import json
from dataclasses import replace

import numpy as np
import pytest

from analysis.series import DAY_MIN, Series
from rainportal.runs import kinds, queue
from rainportal.runs.fits.verification import verify
from rainportal.runs.parameters import ParameterError
from rainportal.studies import design_storm
from tests.analysis.areal.networks import DEGREES_PER_KM, box, one_storm_a_year
from tests.analysis.frequency.records import gumbel_depths, imported, lose
from tests.analysis.notices import codes
from tests.analysis.storm.records import showers
from tests.builders import add_station, done, run_kind

pytestmark = pytest.mark.django_db

CENTRAL = {"u_mm_h": 7.5, "sigma_u_mm_h": 15, "k": 0.68, "y_p": 12, "pattern": "central"}
IN_DAYS = {"method": "alternating-block", "duration_min": 2 * DAY_MIN, "distribution": "gumbel"}
CATCHMENT = json.dumps(box(-1, 5))


def wettest_mm(run, minutes):
    steps = [row["depth_mm"] for row in run.result["hyetograph"]]
    return np.convolve(steps, np.ones(minutes // run.result["step_min"]), "valid").max()


@pytest.mark.parametrize(
    ("sides", "published_mm_h"),
    [
        ({"F": 0.4}, [164.1213, 110.9919, 81.8044, 46.2222, 31.9101]),
        ({"F": 0.5, "F_after": 0.3}, [164.6102, 112.0532, 83.0353, 47.6622, 33.8041]),
    ],
)
def test_a_central_storms_steps_hold_its_curve(sides, published_mm_h):
    run = done("design-storm", **CENTRAL, **sides)
    held_mm_h = [60 * wettest_mm(run, minutes) / minutes for minutes in (10, 30, 60, 180, 360)]
    assert held_mm_h == pytest.approx(published_mm_h, abs=1e-4)
    peak = np.argmax([row["depth_mm"] for row in run.result["hyetograph"]])
    assert peak > 18 if "F_after" in sides else peak == 18


def test_every_methods_table_is_that_of_its_steps():
    station = add_station("A", showers(20))
    for method, step_min in (
        ("calibrated", 10),
        ("chicago", 10),
        ("alternating-block", 30),
        ("observed", 120),
    ):
        run = done(
            "design-storm",
            station,
            method=method,
            step_min=step_min,
            pattern="central",
            distribution="gumbel",
        )
        whole = [row for row in run.result["intensity"] if row["in_hyetograph"]]
        expected_mm = [wettest_mm(run, row["duration_min"]) for row in whole]
        assert len(whole) > 1 and [row["depth_mm"] for row in whole] == pytest.approx(expected_mm), method
        shown = list(kinds.get("design-storm").page(run))[1]
        assert [row["depth_mm"] for row in shown.rows] == pytest.approx(expected_mm)


def test_a_block_storm_says_why_it_has_dry_steps():
    maxima = imported(gumbel_depths(20), DAY_MIN) + imported(gumbel_depths(20), 2 * DAY_MIN)
    run = done("design-storm", add_station("A", maxima=maxima), **IN_DAYS)
    (said,) = [notice.message for notice in run.notices if notice.code == "dry_steps"]
    assert "1 of the storm's 2 steps" in said and "1440 and 2880" in said


def test_an_explicit_return_period_is_never_replaced():
    with pytest.raises(ParameterError, match="Give either a return period"):
        queue.plan("design-storm", [], {"return_period": 50, "life_years": 30, "risk": 0.1})


def gauges(winter_closed=False):
    """Two in the catchment, whose storms half coincide, and others 7 and 39 km beyond its edge."""
    rows = one_storm_a_year([[1, 0], [0.5, 1], [1, 1], [1, 1]])
    stations = []
    for index, (row, east_km) in enumerate(zip(rows, (0, 4, 12, 44), strict=True)):
        series = Series.of("2001-01-01", DAY_MIN, row)
        for year in range(2001, 2021) if winter_closed else ():
            lose(series, f"{year}-01-01", f"{year}-03-01")
        if index == 2:
            series = series.in_years(2001, 2003)
        stations.append(add_station(f"G{index}", series, lat=0.0, lon=east_km * DEGREES_PER_KM))
    return stations


def test_a_catchment_storm_keeps_its_months_and_refuses_a_far_gauge():
    inside, *_, far = gauges(winter_closed=True)
    asked = IN_DAYS | {"catchment": CATCHMENT, "months": list(range(3, 13))}
    run = done("design-storm", inside, **asked)
    assert run.result["areal_factor"] == pytest.approx(0.75)
    assert "short_gauges_left_out" not in codes(run.notices)
    assert "G3 lies 39 km outside the catchment" in str(run_kind("design-storm", far, **asked).cause)


def test_an_area_far_larger_than_the_network_is_refused():
    stations = gauges()
    for area in ({"catchment": json.dumps(box(-1300, 1300, -1300, 1300))}, {"radii_km": [400]}):
        assert "gauges that span 44 km" in str(run_kind("areal-reduction", *stations, **area).cause)


def test_a_storm_takes_the_factor_of_a_named_run():
    stations = gauges()
    reduction = done("areal-reduction", *stations[:2], catchment=CATCHMENT)
    asked = IN_DAYS | {"areal_run": reduction.pk}
    run = done("design-storm", stations[0], **asked, return_period=30)
    assert run.result["areal_factor"] == pytest.approx(0.75) and run.fits("areal-reduction") == [reduction]
    assert "Run it again with" in str(run_kind("design-storm", stations[0], **asked, return_period=100).cause)
    assert "outside the catchment" in str(run_kind("design-storm", stations[3], **asked).cause)


def test_an_earlier_storm_verifies_says_what_was_corrected_and_shows_its_own_steps(monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(design_storm, "KIND", replace(design_storm.KIND, version=2))
        run = done("design-storm", **CENTRAL, F=0.4)
    (verdict,) = verify(run)
    assert not verdict.differences and "A central peak was split" in str(verdict.version_notes[-1])
    claimed, shown = run.result["intensity"][0], list(kinds.get("design-storm").page(run))[1].rows[0]
    assert (
        shown["depth_mm"] == pytest.approx(wettest_mm(run, 10))
        and shown["depth_mm"] < 0.9 * claimed["depth_mm"]
    )
