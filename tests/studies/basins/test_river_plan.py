import csv
import datetime
import io
import zipfile

import numpy as np
import pytest

from analysis.series import Series
from rainportal.gauges import snapshot, stations
from rainportal.runs.fits import adoption
from rainportal.runs.fits.verification import verify
from rainportal.runs.output import exports
from tests.builders import command, command_json, done
from tests.formats.writers.models import rain_in_swmm
from tests.studies.basins import valley

pytestmark = pytest.mark.django_db

PLAN = {"distribution": "gumbel", "return_period": 50, "sliding_correction": False}
AREAS = {"R": 1, "R_upper": 1 / 0.75, "R_lower": (1 / 6 + 0.5 * 5 / 6) / 0.75}
"""Each area's rain as a share of the whole's."""


@pytest.fixture
def basin():
    valley.gauges()
    valley.define()
    return stations.find("R")


def gumbel_mm(period):
    """By L-moments, of twelve maxima that rise from 54 mm in steps of 4.5 mm."""
    scale = 4.5 * 13 / 6 / np.log(2)
    return 54 + 4.5 * 5.5 + scale * (-np.log(-np.log(1 - 1 / period)) - np.euler_gamma)


def test_one_download_gives_swmm_and_dss_the_right_total_in_every_sub_basin(basin, tmp_path):
    run = done("river-plan", basin, **PLAN, scenario="mlit-2c", lead_min=120)
    design_mm = gumbel_mm(50)
    assert (run.result["design_mm"], run.result["scenario_factor"]) == pytest.approx(
        (design_mm, 1.1), rel=1e-4
    )
    assert "climate_factor=1 scenario=mlit-2c." in command("export", run.pk, "--format", "swmm")
    depths_mm = [mm for mm in np.arange(103.5, 53, -4.5) if design_mm / mm <= 2]
    assert [row["depth_mm"] for row in run.result["storms"]] == pytest.approx(depths_mm, rel=1e-4)
    limits_mm = {row["station"]: row["depth_mm"] for row in run.result["limits"] if row["use"] == "space"}
    assert limits_mm["R.upper"] == pytest.approx(gumbel_mm(500) / 0.75, rel=1e-4), "with no climate factor"
    assert not any(one.differences for one in verify(run))

    archive = zipfile.ZipFile(io.BytesIO(b"".join(exports.export(run, "zip").chunks)))
    table = list(csv.DictReader(io.StringIO(archive.read("storms.csv").decode())))
    assert [float(row["total_mm:R"]) for row in table] == pytest.approx(
        [1.1 * design_mm] * len(depths_mm), rel=1e-4
    )
    steps = list(csv.DictReader(io.StringIO(archive.read("csv/storm01.csv").decode())))
    assert [(row["observed_end"], float(row["mm:R"]) > 0) for row in steps[1:3]] == [
        ("2012-06-01T00:00", False),
        ("2012-06-01T01:00", True),
    ]
    contents = archive.read("swmm/storm02.dat")
    for line, share in zip(contents.decode().splitlines()[-3:], AREAS.values(), strict=True):
        _, mm_h = rain_in_swmm(contents, tmp_path, datetime.datetime(2000, 1, 1), 28, raingage=line[2:])
        assert mm_h.sum() / 60 == pytest.approx(1.1 * design_mm * share, rel=1e-3)
    hecdss = pytest.importorskip("hecdss", reason="the dss extra is not installed")
    with hecdss.HecDss(archive.extract("storms.dss", tmp_path)) as dss:
        records = {(path.B, path.F): dss.get(str(path)).values.sum() for path in dss.get_catalog()}
    assert len(records) == 3 * len(depths_mm)
    assert records["R_lower", f"RUN{run.pk}-STORM03-MLIT-2C-UNOFFICIAL"] == pytest.approx(
        1.1 * design_mm * AREAS["R_lower"], rel=1e-4
    )


def test_a_storm_that_is_too_sharp_is_listed_with_its_reason_and_not_exported():
    valley.gauges()
    station = valley.gauge("W", 1, Series.of("2003-09-01", 60, [40, 40, 15]))
    run = done("river-plan", station, **PLAN)
    (rejected,) = (row for row in run.result["storms"] if row["rejected"])
    assert (rejected["depth_mm"], rejected["reason"][:20]) == (95, "In time: 180 minutes")
    assert {row["check"] for row in run.result["checks"]} == {"time"}
    assert f"storm{rejected['storm']:02}" not in command("export", run.pk, "--format", "swmm")


def test_a_plan_on_the_official_depths_lends_their_choices_to_parts_that_have_none(basin):
    fit = done("frequency", basin, distribution="gumbel", sliding_correction=False, climate_factor=1.2)
    adoption.adopt(basin, fit, "For the plan", "the tests")
    run = done("river-plan", basin, adopted=True, return_period=50)
    assert (run.result["design_mm"], run.result["climate_factor"]) == pytest.approx(
        (gumbel_mm(50), 1.2), rel=1e-4
    )
    assert run.result["limits"][-2]["depth_mm"] == pytest.approx(gumbel_mm(500) / 0.75, rel=1e-4)
    assert {notice.code for notice in run.notices} & {"part_not_adopted", "not_official"} == {
        "part_not_adopted"
    }


@pytest.mark.realdata
def test_the_reference_plan_at_rio(real_data):
    command("stations", real_data / "rio/stations.csv")
    command("import", real_data / "rio/hourly.csv.gz")
    (derived,) = command_json("basin", "rio", real_data / "rio/basin.geojson")
    weights = {row["gauge"]: row["weight"] for row in derived["result"]["weights"] if row["station"] == "rio"}
    expected = {"grajau": 0.211, "tijuca_muda": 0.163, "alto_da_boa_vista": 0.149, "tijuca": 0.129}
    assert {code: weights[code] for code in expected} == pytest.approx(expected, rel=0.005)
    assert weights["sao_cristovao"] == pytest.approx(0.104, abs=0.001)
    basin = stations.find("rio")
    assert snapshot.current(basin).series(60).in_years(2019, 2019).total_mm == pytest.approx(
        1701.6, rel=0.005
    )

    plan = done("river-plan", basin, distribution="gumbel", years="1998-2023", return_period=50).result
    limits_mm = [row["depth_mm"] for row in plan["limits"]]
    assert limits_mm == pytest.approx([249.3, 169.9, 217.2, 338.9, 345.5], rel=0.005)
    # The reference, from areas on a raster, has 13. With exact polygons a 14th needs a stretch of 1.9999.
    assert sum(row["stretch_factor"] < 2 * 0.995 for row in plan["storms"]) == 13
    first = {
        "2010-04-06T20:00": 240.3,
        "1998-01-09T15:00": 214.1,
        "2011-04-26T22:00": 184.0,
        "2019-04-09T20:00": 182.5,
    }
    assert {row["end"]: row["depth_mm"] for row in plan["storms"][:4]} == pytest.approx(first, rel=0.005)
    assert {row["end"][:10]: row["reason"] for row in plan["storms"] if row["rejected"]} == {
        "1998-02-12": "In space: rio.lower gets 1.05 times its limit.",
        "2016-03-13": "In time: 180 minutes hold 1.18 times their limit.",
    }


def test_the_files_for_a_model_say_whether_the_plan_is_official(basin):
    fit = done("frequency", basin, distribution="gumbel", sliding_correction=False)
    adoption.adopt(basin, fit, "By the board", "test")
    for choices, said in (
        ({"adopted": True}, "Official: it rests on"),
        ({"climate_factor": 1.2}, f"the official depth at R is {gumbel_mm(50):.1f} mm"),
    ):
        run = done("river-plan", basin, **PLAN | choices)
        assert said in b"".join(exports.export(run, "swmm").chunks).decode().splitlines()[0]
