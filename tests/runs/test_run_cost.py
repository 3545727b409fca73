"""What a run asks of the database."""

import json
import tracemalloc

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from analysis import synthetic
from rainportal import prepared
from rainportal.gauges.models import SiteChange, Station
from rainportal.runs import queue, results
from rainportal.runs.models import Run
from rainportal.runs.worker import execution
from tests.builders import add_station

pytestmark = pytest.mark.django_db

MOST_QUERIES = {"frequency": 17, "storm-fit": 17, "design-storm": 30}


@pytest.fixture(scope="module")
def hours():
    return next(g.series for g in synthetic.network(np.random.default_rng(0), 12) if g.series.step_min == 60)


def test_a_gauge_s_three_runs_take_few_queries_however_many_neighbours_it_has(hours):
    station = add_station("A", hours, lat=35, lon=135)
    for number in range(1, 5):
        add_station(f"N{number}", hours.in_years(*[hours.years[1]] * 2), lat=35 + number / 50, lon=135)
    for kind, most in MOST_QUERIES.items():
        (run,) = queue.submit(kind, [station], {}, "test")
        with CaptureQueriesContext(connection) as captured:
            execution.execute(run.pk)
        queries = [one["sql"] for one in captured if "SAVEPOINT" not in one["sql"]]
        assert Run.objects.get(pk=run.pk).status == Run.Status.DONE
        assert len(queries) <= most, (kind, queries)
    assert run.links.count() == 5


@pytest.mark.parametrize("text", ["高梁\0\\", "broken \udc80"])
def test_a_result_s_json_keeps_every_character_and_digit(text):
    result = {"name": text, "rows": [{"z": 1e-320, "a": 0.1 + 0.2, "whole": 100.0, "count": 2**70}]}
    stored = results._as_json(result)
    assert b"\0" not in stored.encode() and repr(json.loads(stored)) == repr(result)


def test_a_prepared_query_gives_what_the_orm_does_with_new_arguments_each_time():
    def changes(ids, note):
        return SiteChange.objects.filter(note=note, station__in=ids).exclude(note__startswith="5%'")

    stations = [Station.objects.create(code=code).pk for code in "AB"]
    for station in stations:
        for note in ("moved", "5%' off", "%s"):
            SiteChange.objects.create(station_id=station, date="2020-01-01", note=note, wording={"a": [1]})
    query, found = prepared.Query(changes), 0
    for ids in (stations, stations[1:], []):
        for note in ("moved", "5%' off", "%s"):
            rows = [(one.pk, one.date, one.wording) for one in query(ids, note)]
            assert rows == list(changes(ids, note).values_list("pk", "date", "wording"))
            found += len(rows)
    assert found == 6


def test_a_connection_with_prepared_queries_does_not_keep_the_data_of_its_other_queries():
    for _ in range(3):
        prepared.rows("SELECT 'prepared'")
    tracemalloc.start()
    try:
        for letter in "abcdefgh":
            Station.objects.filter(notes=letter * 2**18).exists()
        kept_bytes = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert kept_bytes < 2**20
    assert ("SELECT 'prepared'",) in prepared.rows("SELECT statement FROM pg_prepared_statements")
