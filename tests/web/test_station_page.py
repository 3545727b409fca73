import csv
import io

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from analysis.series import Flag, Series
from rainportal.runs import queue
from rainportal.runs.fits import adoption
from rainportal.web.station import coverage, record
from tests.analysis.frequency.records import dry, gumbel_depths, imported, lose, put
from tests.builders import add_station, done, run_kind

pytestmark = pytest.mark.django_db


def with_maxima():
    return add_station("A", maxima=imported(gumbel_depths(20)))


def bars(client, **query):
    """Each series of the chart, as {period: value}."""
    chart, found = client.get("/stations/A/chart/", query).json(), {}
    for row in csv.DictReader(io.StringIO(chart["csv"].lstrip("\ufeff"))):
        values = [text for name, text in row.items() if text and name not in ("Series", "Time", "Label")]
        found.setdefault(row["Series"], {})[row["Label"][:16]] = float(values[0]) if values else None
    return found


def test_a_trial_heads_the_page_only_for_want_of_another_and_says_so(viewer_client):
    station = with_maxima()
    done("frequency", station, climate_factor=1.5)
    page = viewer_client.get("/stations/A/").text
    assert "This is a trial by test" in page and "Climate factor: 1.5" in page
    usual = done("frequency", station)
    done("frequency", station, climate_factor=2)
    response = viewer_client.get("/stations/A/")
    assert response.context["depths"].run == usual
    assert "trial" not in response.text
    assert f"{usual.result['quantiles'][-1]['depth_mm']:.1f} <small>(" in response.text


def test_the_adopted_depths_stand_against_the_latest(viewer_client):
    station = with_maxima()
    adopted = done("frequency", station, climate_factor=1.25)
    adoption.adopt(station, adopted, "with an allowance", "chief")
    assert viewer_client.get("/stations/A/").context["official"].refit_run_id is None
    measured_mm = [row["depth_mm"] for row in adopted.result["annual_maxima"]]
    add_station("A", maxima=imported([0.8 * mm for mm in measured_mm]), conflict="replace")
    done("frequency", station)
    part = viewer_client.get("/stations/A/").context["official"].part
    assert part.section.cells == [
        ["24 h", *(f"* {q['depth_mm']:.1f} (-20.0%)" for q in adopted.result["quantiles"])]
    ]
    assert part.warnings == ["Depths that have moved by more than 5%, marked *: 8."]


def test_a_missing_answer_shows_its_progress_or_its_cause(viewer_client):
    station = add_station("A", Series.of("2020-01-01", 60, [1]))
    failed = run_kind("frequency", station)
    (waiting,) = queue.submit("design-storm", [station], {}, "test")
    page = viewer_client.get("/stations/A/").text
    assert f"Run #{failed.pk} gave no result." in page
    assert f"/runs/{waiting.pk}/progress/" in page
    assert "/new/frequency/" not in page and "/upload/" not in page


def test_the_page_reads_no_value_and_its_queries_do_not_grow(viewer_client):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            viewer_client.get("/stations/A/")
        return len(captured)

    with_maxima()
    station = add_station("A", dry(2010, 2011))
    done("frequency", station, durations="1440")
    few = queries()
    add_station("A", dry(2012, 2020))
    for period in (10, 20, 30):
        done("frequency", station, durations="1440", return_periods=[period])
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr("rainportal.gauges.storage.blocks._cursor")
        assert queries() == few


def test_only_a_whole_month_is_complete_and_only_an_empty_one_has_no_data():
    series = lose(lose(dry(2020, 2020), "2020-02-10", "2020-02-10T01"), "2020-03-01T01", "2020-05-01")
    found = coverage.of(add_station("A", series).series.get())
    assert found.percents == {2020: [100, 99, 1, 0] + [100] * 8}
    assert found.whole_months == 9


def test_the_chart_zooms_from_a_century_to_single_steps(viewer_client):
    series = lose(dry(1921, 2020), "1950-01-01", "1951-01-01")
    put(series, "1999-07-04T14:00", 12.5, 3)
    put(series, "1999-12-31T22:00", np.nan, np.nan, np.nan, 40, flag=Flag.ACCUMULATED)
    add_station("A", lose(series, "1999-07-04T18:00", "1999-07-05"))

    century = bars(viewer_client)
    assert len(century["Rain"]) == 100
    assert (century["Rain"]["1950-01-01 00:00"], century["Missing"]["1950-01-01 00:00"]) == (None, 100)
    months = bars(viewer_client, start="1995-01-01", end="2001-01-01")
    assert (len(months["Rain"]), months["Rain"]["1999-07-01 00:00"]) == (72, 15.5)
    days = bars(viewer_client, start="1999-01-01", end="2000-01-01")
    assert days["Missing"] == {"1999-07-04 00:00": 25}
    assert days["Accumulated total, spread evenly"] == {"1999-12-31 00:00": 20}
    steps = bars(viewer_client, start="1999-07-04T13:00", end="1999-07-04T19:00")
    assert list(steps["Rain"].values()) == [0, 12.5, 3, 0, 0, None]
    assert set(bars(viewer_client, start="1950-06-01", end="1950-06-02")["Missing"].values()) == {100}
    assert len(bars(viewer_client, start="1999-01-01", end="1999-02-03")["Rain"]) <= record.MOST_BARS


def test_a_stretch_stays_inside_the_record_and_a_bad_one_is_refused(viewer_client):
    add_station("A", dry(2020, 2020, 1440))
    chart = viewer_client.get("/stations/A/chart/", {"start": "2500-01-09", "end": "1500-01-01"}).json()
    assert (chart["start"], chart["end"]) == ("2020-12-26T00:00", "2021-01-01T00:00")
    for bad in ({"start": "soon"}, {"step": "60"}):
        assert viewer_client.get("/stations/A/chart/", bad).status_code == 400
