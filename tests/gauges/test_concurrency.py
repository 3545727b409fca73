"""Several connections at once, so these commit for real."""

import threading
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pytest
from django.db import connection, transaction

from analysis.messages import InputError
from analysis.series import Series
from rainportal.formats.contents import StationRow
from rainportal.gauges import snapshot, stations
from rainportal.gauges.imports import importing
from rainportal.gauges.models import Station
from rainportal.runs.worker import execution
from rainportal.studies.upload import file_import
from tests.builders import add_station, contents

pytestmark = pytest.mark.django_db(transaction=True)


def elsewhere(work, *arguments):
    try:
        return work(*arguments)
    finally:
        connection.close()


def test_imports_at_once_into_the_same_new_stations_lose_nothing():
    together = threading.Barrier(4)

    def store(hour):
        series = Series.of(f"2020-01-01T0{hour}:00", 60, [hour + 1])
        together.wait()
        importing.store([contents(code, series) for code in ("AB" if hour % 2 else "BA")], author="test")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda hour: elsewhere(store, hour), range(4)))
    for station in Station.objects.all():
        assert snapshot.current(station).series(60).depth_mm.tolist() == [1, 2, 3, 4]
    assert Station.objects.count() == 2


def test_a_reader_during_an_import_sees_none_of_it_and_afterwards_all():
    station = add_station("A", Series.of("2018-01-01", 1440, np.ones(1000)))

    def total():
        return snapshot.current(station).series(1440).total_mm

    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            add_station("A", Series.of("2018-01-01", 1440, np.full(1200, 2.0)), conflict="replace")
            assert pool.submit(elsewhere, total).result() == 1000
        assert pool.submit(elsewhere, total).result() == 2400


def test_a_snapshot_does_not_mix_stations_from_before_and_after_one_import():
    def store(depths):
        importing.store([contents(code, Series.of("2020-01-01", 60, depths)) for code in "AB"], author="test")

    store([1])
    view = snapshot.Snapshot()
    view.holdings([stations.find("A").pk])
    store([1, 2])
    with pytest.raises(snapshot.SnapshotOutdatedError):
        view.holdings([stations.find("B").pk])


def until_it_waits(future):
    """Return once the other connection waits for a lock, or has ended without."""
    with connection.cursor() as cursor:
        while not future.done():
            cursor.execute(
                "SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
            )
            if cursor.rowcount:
                return
            wait([future], timeout=0.02)


def test_a_table_of_stations_does_not_move_the_clock_under_a_first_import():
    stations.create("A")
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            add_station("A", Series.of("2020-01-01", 60, [1]), utc_offset_min=540)
            row = StationRow(line=2, code="A", utc_offset_min=60)
            table = pool.submit(elsewhere, stations.apply_table, "stations.csv", [row])
            until_it_waits(table)
        with pytest.raises(InputError, match="cannot become 60"):
            table.result()
    assert stations.find("A").utc_offset_min == 540


def test_a_waiting_check_that_an_import_relies_on_sees_its_values():
    station = add_station("A", Series.of("2020-01-01", 60, [1]))
    (check,) = file_import.queue_checks([station], "test")
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            add_station("A", Series.of("2020-01-01", 60, [1, 2, 3]))
            assert file_import.queue_checks([station], "test") == []
            worker = pool.submit(elsewhere, execution.execute, check.pk)
            until_it_waits(worker)
        assert worker.result()
    check.refresh_from_db()
    assert [length for _, length in check.inputs["gauges"][0]["blocks"]["60"]] == [3]
