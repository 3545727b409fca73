"""Revising the formulas of a station or of zones, and the trend of a network."""

import datetime
import io
import json
import re
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pytest
import shapely
from django.utils import translation
from python_calamine import CalamineWorkbook
from scipy import stats

from analysis.frequency import Gumbel
from rainportal.gauges import stations as gauges
from rainportal.gauges.models import SiteChange
from rainportal.runs.fits.verification import verify
from rainportal.runs.models import Run
from rainportal.runs.output import exports
from rainportal.runs.parameters import parse
from rainportal.runs.recalculation import staleness
from rainportal.studies.formula_in_force import register
from rainportal.studies.formula_in_force.entry import NewFormulas
from tests.analysis.frequency.records import gumbel_depths, imported
from tests.analysis.notices import codes
from tests.builders import add_station, command, done, run_kind
from tests.studies.test_formulas_in_force import enter

pytestmark = pytest.mark.django_db

HOUR_MM = gumbel_depths(30, 0, 40, 10)
TEN_YEAR_MM = float(Gumbel.fit(HOUR_MM).depth_mm(10))
ASKED = {"distribution": "gumbel", "return_periods": [10]}


def gauge(code, size=1.0, durations=(10, 30, 60, 180), **place):
    """Its maxima follow Talbot's curve with b = 30, so a is 90 times the hourly depth."""
    shares = {minutes: 90 / (minutes + 30) * minutes / 60 for minutes in durations}
    maxima = [row for minutes, share in shares.items() for row in imported(size * share * HOUR_MM, minutes)]
    return add_station(code, maxima=maxima, **place)


def coefficients(run):
    return [row[name] for row in run.result["formulas"] for name in "ab"]


def test_a_stations_formula_is_recommended_and_published_rounded():
    run = done("intensity-formula", gauge("A"), digits=3, **ASKED)
    (formula,) = run.result["formulas"]
    assert (formula["form"], formula["a"], formula["b"]) == ("talbot", round(90 * TEN_YEAR_MM, -1), 30)
    assert [(row["duration_min"], row["intensity_mm_h"]) for row in run.result["intensities"]] == [
        (minutes, formula["a"] / (minutes + 30)) for minutes in range(10, 181)
    ]
    assert len(run.result["candidates"]) == 4
    assert not {"poor_formula", "poor_forms"} & codes(run)
    assert not any(one.differences for one in verify(run))


def test_a_zone_takes_the_mean_the_largest_or_a_representative_gauge():
    zone = [gauge("A"), gauge("B", 1.4), gauge("HOURLY", 3, (60, 180))]
    for size, asked in ((1.2, {}), (1.4, {"zone_depths": "largest"}), (1, {"representative": "A"})):
        run = done("intensity-formula", *zone, **ASKED, **asked)
        assert coefficients(run) == pytest.approx([size * 90 * TEN_YEAR_MM, 30], rel=1e-4)
        assert ("gauge_left_out" in codes(run)) == (size != 1)
    assert "exactly one" in str(run_kind("intensity-formula", *zone, zone_depths="representative").cause)


def test_each_zone_of_a_file_gets_its_own_formulas_and_they_go_into_force():
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": shapely.box(x, 35, x + 1, 36).__geo_interface__,
        }
        for name, x in (("West", 137), ("East", 138), ("Sea", 139))
    ]
    network = [
        gauge(code, size, lat=35.5, lon=lon) for code, size, lon in (("W", 1, 137.5), ("E", 1.3, 138.5))
    ]
    zones = json.dumps({"type": "FeatureCollection", "features": features})
    run = done("intensity-formula", *network, gauge("NOWHERE"), zones=zones, scenario="mlit-2c", **ASKED)
    a = 1.1 * 90 * TEN_YEAR_MM
    assert coefficients(run) == pytest.approx([a, 30, 1.3 * a, 30], rel=1e-4)
    assert {"gauges_outside_zones", "zones_without_gauges", "scenario"} < codes(run)
    command("formulas", "--set", f"revision={run.pk}", "in_force_from=2020-04-01", "source=Notice")
    assert [(one["zone"], one["scenario"]) for one in register.listing()] == [
        ("East", "mlit-2c"),
        ("West", "mlit-2c"),
    ]


def test_old_against_new_and_keeping_the_larger():
    """The old curve is the flatter one, and crosses the new at 60.5 minutes."""
    old_a = 90 * TEN_YEAR_MM * 120.5 / 90.5
    enter(return_period=10, a=old_a, b=60)
    run = done("intensity-formula", gauge("A"), zone="Town", keep_old=True, distribution="gumbel")
    assert [(row["from_min"], row["to_min"], row["kept_old"]) for row in run.result["formulas"]] == [
        (10, 60, False),
        (61, 180, True),
    ]
    short = run.result["revision"][0]
    assert short["change_percent"] == pytest.approx(
        100 * (90 * TEN_YEAR_MM / 40 / (old_a / 70) - 1), abs=0.01
    )
    fit = Gumbel.fit(HOUR_MM * 0.375)
    rarity = 1 / stats.gumbel_r.sf(old_a / 70 / 6, fit.location_mm, fit.scale_mm)
    assert short["old_return_period_now"] == pytest.approx(rarity, rel=1e-3)

    book = CalamineWorkbook.from_filelike(io.BytesIO(b"".join(exports.export(run, "xlsx").chunks)))
    members = zipfile.ZipFile(io.BytesIO(b"".join(exports.export(run, "xlsx").chunks)))
    charts = [members.read(name).decode() for name in members.namelist() if "charts/chart" in name]
    titles = [re.findall("<a:t>(.*?)</a:t>", chart)[0] for chart in charts]
    assert titles[:2] == ["Intensity by duration", "Old against new"] and len(titles) > 2
    _, names, _, first, *_ = book.get_sheet_by_name("Data of the charts").to_python()
    assert (names[0], first[:2]) == (
        "10 years",
        pytest.approx([10, run.result["intensities"][0]["intensity_mm_h"]], abs=0.01),
    )
    (by_minute,) = (name for name in book.sheet_names if "Intensity by minute" in name)
    assert book.get_sheet_by_name(by_minute).to_python()[-1] == [180, round(old_a / 240, 1)]

    register.enter(
        parse(NewFormulas, {"revision": run.pk, "in_force_from": "2020-04-01", "source": "N"}), "test"
    )
    staleness.refresh()
    assert not staleness.of(run).stale
    assert not any(one.differences for one in verify(run))


def test_frequency_gives_formulas_for_two_durations_and_warns_of_poor_ones():
    station = gauge("A", durations=(10, 60, 1440))
    two = done("frequency", station, durations=[10, 60], **ASKED)
    assert [(row["formula"], row["rms_error"]) for row in two.result["formulas"]] == [
        (form, None) for form in ("talbot", "sherman", "kuno-ishiguro")
    ]
    three = done("frequency", station, **ASKED)
    assert three.result["formulas"][-1]["largest_error"] is None
    (poor,) = (notice.message for notice in three.notices if notice.code == "poor_forms")
    assert "Sherman" in poor and "Talbot" not in poor
    assert "poor_forms" not in codes(done("design-risk", station, distribution="gumbel"))


def test_a_fit_s_warnings_are_passed_on_only_for_the_formula_s_durations():
    steady = [row for minutes in (10, 30, 60) for row in imported(HOUR_MM * (minutes / 60) ** 0.5, minutes)]
    station = add_station("A", maxima=[*steady, *imported(np.linspace(100, 200, 30), 1440)])
    assert "trend" in codes(done("intensity-formula", station, **ASKED))
    assert "trend" not in codes(done("intensity-formula", station, to_min=60, **ASKED))


def test_a_trend_is_found_and_a_site_change_is_not_taken_for_one():
    rising = [
        add_station(f"R{n}", maxima=imported((30 + n) * 1.03 ** (np.arange(30) / 10), 60)) for n in range(2)
    ]
    run = done("trend", *rising, add_station("SHORT", maxima=imported([30, 90, 200], 60)))
    (trend,) = run.result["trends"]
    assert (trend["percent_per_decade"], trend["stations"]) == (pytest.approx(3, abs=1e-3), 2)
    assert "short_gauges_left_out" in codes(run)
    assert "for 1440 minutes" in str(run_kind("trend", *rising, durations=[60, 1440]).cause)

    maxima = imported([30.0] * 15 + [36.0] * 15, 60)
    moved = add_station("MOVED", maxima=maxima)
    SiteChange.objects.create(station=moved, date=datetime.date(maxima[14].year, 10, 1), note="New gauge")
    assert "site_change" in codes(done("trend", moved))
    (split,) = done("trend", moved, split_at_site_changes=True).result["trends"]
    assert split["percent_per_decade"] == pytest.approx(0)


@pytest.mark.realdata
def test_onahama(real_data):
    command("import", real_data / "jma/onahama_annual_maxima.csv", "--station", "G")
    station, days = gauges.find("G"), {"durations": [1440], "years": "1911-2020", "sliding_correction": False}
    iwai = done("frequency", station, distribution="iwai", return_periods=[2, 10, 100], **days).result
    assert iwai["fits"][0]["lower_bound_mm"] == pytest.approx(21.8541, abs=5e-5)
    assert stats.gmean([row["depth_mm"] for row in iwai["annual_maxima"]]) == pytest.approx(
        105.5641, abs=5e-5
    )
    assert [row["depth_mm"] for row in iwai["quantiles"]] == pytest.approx([103.83, 167.47, 254.47], abs=5e-3)

    asked = {"distribution": "thomas", "years": "1991-2020", "return_periods": [10]}
    run = done("intensity-formula", station, fit="two-point", **asked)
    short_mm, hour_mm = (row["depth_mm"] for row in run.result["quantiles"])
    assert (short_mm, hour_mm) == pytest.approx((19.438, 51.377), abs=5e-4)
    assert 6 * short_mm / hour_mm == pytest.approx(2.27002, abs=5e-6)
    assert run.result["formulas"][0]["expression"] == "I = 4591.5 / (t + 29.369)"


def test_the_tutorial_runs_as_written(tmp_path, monkeypatch):
    text = (Path(__file__).parents[2] / "docs/formula-tutorial.md").read_text()
    monkeypatch.chdir(tmp_path)
    Path("maxima.csv").write_text(re.findall(r"(?s)```csv\n(.*?)```", text)[0])
    for line in "".join(re.findall(r"(?s)```sh\n(.*?)```", text)).replace("\\\n", "").splitlines():
        revision = Run.objects.filter(kind="intensity-formula").first()
        setting, _, arguments = line.partition("rainportal ")
        with translation.override("ja" if setting else "en"):
            command(*shlex.split(re.sub(r"\bID\b", str(revision and revision.pk), arguments)))
    today = Run.objects.filter(kind="intensity-formula").last()
    assert f"`{today.result['formulas'][1]['expression']}`" in text
    assert all(word in Path("booklet.html").read_text() for word in ("新旧比較", "降雨強度表", "mlit-2c"))
    assert Run.objects.get(kind="design-storm").result["scenario"] == "mlit-2c"
