"""One storm has one return period, whichever kind rates it and wherever it is shown."""

import io

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from analysis.series import DAY_MIN, Series
from rainportal.gauges.editing import undoing
from rainportal.gauges.models import Change
from rainportal.runs import kinds
from rainportal.runs.fits import adoption
from rainportal.runs.fits.staleness_check import StalenessCheck
from rainportal.runs.fits.verification import verify
from rainportal.runs.output import exports
from tests.analysis.frequency.records import imported
from tests.analysis.notices import codes
from tests.builders import add_station, done

pytestmark = pytest.mark.django_db

FIT = {"distribution": "gumbel", "durations": [DAY_MIN]}
PERIOD = {"start": "2013-06-01", "end": "2013-06-03"}
SCALE_MM = 6 * 13 / 6 / np.log(2)


def gumbel_years(depth_mm, correction=8 / 7):
    """By L-moments, of twelve daily maxima that rise from 72 mm in steps of 6 mm."""
    return 1 / (1 - np.exp(-np.exp(-(depth_mm / correction - 105) / SCALE_MM - np.euler_gamma)))


@pytest.fixture
def station():
    """On 2 June 2013 it has 210 mm, and 5 mm on the day before. No 24 hours can have held over 215 mm."""
    days = Series.of("2001-01-01", DAY_MIN, np.zeros(13 * 365 + 3))
    depths_mm = {f"{2001 + n}-06-02": 72 + 6 * n for n in range(12)} | {"2013-06-01": 5, "2013-06-02": 210}
    for date, mm in depths_mm.items():
        days.recorded_mm[days.index_at(np.datetime64(date, "m"))] = mm
    return add_station("D", days, lat=35.0, lon=137.0)


def rating(run):
    (row,) = run.result["rarity"]
    return row


def workbook_row(run):
    book = CalamineWorkbook.from_filelike(io.BytesIO(b"".join(exports.export(run, "xlsx").chunks)))
    return dict(zip(*book.get_sheet_by_name("rarity").to_python(), strict=True))


def test_both_kinds_rate_by_the_years_before_and_stop_at_three_times_the_record(station):
    report = done("storm-report", station, **PERIOD, **FIT)
    rarity = done("storm-rarity", station, time="2013-06-02", **FIT)
    periods = rating(report)["return_period"], rating(rarity)["return_period_before"]
    assert periods == pytest.approx([gumbel_years(215)] * 2, rel=1e-3)
    table, maps, *_ = kinds.get(report.kind).page(report)
    assert "* 210.0 (over 36 years)" in table.cells[0]
    assert [(point.label, point.value) for point in maps.maps[1].points] == [("D (over 36 years)", 36)]
    quoted = workbook_row(report)["return_period"], workbook_row(rarity)["return_period_before_text"]
    assert quoted == ("over 36 years", "over 36 years")
    assert "official_run" not in rarity.result


@pytest.mark.parametrize(("scenario", "factor"), [(None, 1), ("mlit-2c", 1.1)])
def test_both_kinds_give_the_rating_by_the_official_depths(station, scenario, factor):
    fit = done("frequency", station, **FIT, years="2001-2012", sliding_correction=False, climate_factor=1.3)
    adoption.adopt(station, fit, "By the board", "test")
    report = done("storm-report", station, **PERIOD, **FIT, scenario=scenario)
    rarity = done("storm-rarity", station, time="2013-06-02", **FIT, scenario=scenario)
    periods = rating(report)["return_period"], rating(rarity)["return_period_official"]
    assert periods == pytest.approx([gumbel_years(210, factor)] * 2, rel=1e-3)
    first = next(iter(kinds.get(rarity.kind).page(rarity)))
    assert (first.facts[1].label, first.facts[1].value) == (
        "Return period by the official depths",
        "over 36 years",
    )
    assert f"#{fit.pk}" in first.note
    assert [trace.y for trace in first.figures[0].traces if "official" in trace.name] == [[36]]
    if scenario:
        assert rating(report)["return_period_today"] == pytest.approx(gumbel_years(210, 1), rel=1e-3)
        assert "years_after_baseline" in codes(report) & codes(rarity)
        for file_format in ("report", "sheets", "geojson", "csv"):
            assert b"mlit-2c" in b"".join(exports.export(report, file_format).chunks)
        assert not any(one.differences for run in (report, rarity) for one in verify(run))


@pytest.mark.parametrize(
    "change", [{"series": [Series.of("2013-06-02", DAY_MIN, [300])]}, {"maxima": imported([99.0], DAY_MIN)}]
)
def test_an_undo_makes_a_plan_and_a_report_current_again(station, change):
    add_station("D", maxima=imported([90.0], DAY_MIN))
    runs = [
        done("storm-report", station, **PERIOD, **FIT),
        done("river-plan", station, distribution="gumbel"),
    ]
    add_station("D", *change.get("series", ()), maxima=change.get("maxima", ()), conflict="replace")
    assert all(StalenessCheck().verdict(run).reason for run in runs)
    undoing.undo(Change.objects.first(), "test", "")
    assert [StalenessCheck().verdict(run).reason for run in runs] == [None, None]
