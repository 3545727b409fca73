"""Memory follows the request, and not the record. Years with no values make a long record that is quick to store."""

import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest

from analysis.series import Series
from rainportal.formats.writers import dss
from rainportal.gauges import snapshot
from rainportal.gauges.editing import corrections
from rainportal.gauges.models import Station
from rainportal.gauges.storage import blocks
from tests.builders import add_station, command, run_kind
from tests.formats.writers.models import record_in_dss

pytestmark = pytest.mark.django_db

WHOLE_MB = 9 * 12 * 0.526
"""Of `minutes`, as one series."""


@pytest.fixture
def minutes():
    """Two minutes of rain in 2008, and two more twelve years later."""
    for year in (2008, 2020):
        add_station("long", Series.of(f"{year}-06-01T10:00", 1, [0.5, 1.5]))
    return Station.objects.get(code="long")


@contextmanager
def taking_under(limit_mb):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < limit_mb * 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("step_min", "depths"), [(1, [0.5, 1.5]), (2, [2])])
def test_the_api_reads_only_the_year_asked_for(minutes, admin_client, monkeypatch, step_min, depths):
    read, values = set(), blocks._values
    monkeypatch.setattr(blocks, "_values", lambda block, *more: read.add(block) or values(block, *more))
    asked = {"step_min": step_min, "first": "2020-06-01T10:01", "last": "2020-06-01T11:00"}
    page = admin_client.get("/api/v1/stations/long/observations", asked).json()
    assert [item["mm"] for item in page["items"]] == depths
    assert read == {minutes.series.get().blocks.get(year=2020).pk}


@pytest.mark.parametrize("kind", ["quality", "frequency"])
def test_a_run_never_holds_the_whole_span(minutes, kind):
    add_station("short", Series.of("2020-06-01T10:00", 1, [0.5]))
    run_kind(kind, Station.objects.get(code="short"), **({"durations": [10]} if kind == "frequency" else {}))
    with taking_under(0.7 * WHOLE_MB):
        run = run_kind(kind, minutes, **({"durations": [10]} if kind == "frequency" else {}))
    if kind == "quality":
        assert run.result["count"] == 0
    else:
        assert "0 usable years out of 13" in str(run.cause)


@pytest.mark.parametrize("address", ["chart/?start=2008-07-01", "series/?format=swmm"])
def test_a_chart_or_an_export_never_holds_the_whole_span(minutes, admin_client, address):
    admin_client.get("/stations/long/chart/")
    with taking_under(0.7 * WHOLE_MB):
        response = admin_client.get(f"/stations/long/{address}")
        assert response.status_code == 200
        if response.streaming:
            assert sum(map(len, response.streaming_content)) == int(response["Content-Length"])


def test_a_csv_is_written_as_it_is_read_and_states_its_size_so_that_a_break_shows(minutes, admin_client):
    with taking_under(0.7 * WHOLE_MB):
        response = admin_client.get("/stations/long/series/")
        chunks = iter(response.streaming_content)
        assert next(chunks) + next(chunks)[:42] == b"time,mm\n2008-06-01T10:01,0.5\n2008-06-01T10:02,1.5\n"
    steps = (np.datetime64("2020-06-01T10:02") - np.datetime64("2008-06-01T10:00")).astype(int)
    assert int(response["Content-Length"]) == len("time,mm\n") + steps * len("2008-06-01T10:03,\n") + 4 * 3


def test_a_file_that_breaks_off_is_not_left_behind(minutes, monkeypatch, tmp_path):
    def broken(series):
        yield b"time,mm\n"
        raise ConnectionError

    monkeypatch.setattr("rainportal.formats.writers.plain_series.write", broken)
    with pytest.raises(Exception, match="cannot be written"):
        command("series", "long", "--years", "2020", "-o", tmp_path / "rain.csv")
    assert not list(tmp_path.iterdir())


def test_a_correction_of_every_year_holds_the_record_only_once(minutes):
    period = corrections.Period.between(
        minutes, 1, np.datetime64("2008-06-01T10:02"), np.datetime64("2020-06-01T10:01")
    )
    with taking_under(2 * WHOLE_MB):
        change = corrections.scale(period, 10, "test", "A wrong unit.")
    assert (change.options["changed"], change.options["before_mm"], change.options["after_mm"]) == (2, 2, 20)
    assert snapshot.current(minutes).unread_series(1).total_mm == 22


def test_a_dss_file_that_is_written_in_parts_is_one_record(monkeypatch, tmp_path):
    pytest.importorskip("hecdss", reason="the dss extra is not installed")
    monkeypatch.setattr("analysis.series.SHORT_STEPS", 1)
    for depths in ([1, 2, 3, 4, 5], [1, 2, np.nan, np.nan, 5]):
        record = record_in_dss(dss.write(Series.of("2019-12-31T23:57", 1, depths), "g"), tmp_path)
        assert record.values.tolist() == np.nan_to_num(depths, nan=dss.UNDEFINED).tolist()
        assert str(record.times[0]) == "2019-12-31 23:58:00"
