"""What a record holds where two stations make it, and where it begins."""

import datetime
from importlib import import_module

import numpy as np
import pytest
from django.db import connection

from analysis.series import DAY_MIN, AnnualMaximum, Flag
from rainportal.gauges import snapshot
from rainportal.gauges.editing import lifecycle
from rainportal.gauges.models import StoredSeries
from rainportal.gauges.storage.merging import joined_maximum
from rainportal.runs.fits.verification import verify
from rainportal.runs.output import report
from tests.analysis.frequency.records import gumbel_depths, imported, lose, one_storm_a_year
from tests.builders import add_station, done, flagged

pytestmark = pytest.mark.django_db

HANDOVER = datetime.date(1993, 8, 1)


def of_1993(depth_mm, flag=Flag.LOWER_BOUND):
    return AnnualMaximum(DAY_MIN, 1993, depth_mm, None, flag)


def test_joined_maxima_give_the_depths_of_one_station():
    before, after = imported(gumbel_depths(12)), imported(gumbel_depths(12, 1), first_year=1994)
    new = add_station("new", maxima=[of_1993(30), *after])
    lifecycle.join(add_station("old", maxima=[*before, of_1993(320)]), new, HANDOVER)
    joined, one = (
        done("frequency", station, distribution="gumbel", bootstrap_samples=100).result
        for station in (new, add_station("one", maxima=[*before, of_1993(320), *after]))
    )
    assert joined["samples"][0]["years"] == 25 and joined["quantiles"] == one["quantiles"]


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        (of_1993(320, Flag.VALID), of_1993(30, Flag.VALID), of_1993(320, Flag.VALID)),
        (of_1993(90), of_1993(80, Flag.VALID), of_1993(90, Flag.VALID)),
        (of_1993(999, Flag.REJECTED), of_1993(80), of_1993(80)),
    ],
)
def test_the_order_of_two_maxima_does_not_matter(one, other, expected):
    assert joined_maximum(one, other) == joined_maximum(other, one) == expected


def test_a_value_rejected_at_the_successor_lets_the_predecessors_show():
    old = add_station("old", flagged("1993-07-01", DAY_MIN, [1, 2, 3], {}))
    new = add_station(
        "new", flagged("1993-07-02", DAY_MIN, [999, 30, 999], dict.fromkeys((0, 2), Flag.REJECTED))
    )
    lifecycle.join(old, new, datetime.date(1993, 7, 3))
    series = snapshot.current(new).measured(DAY_MIN)
    np.testing.assert_array_equal(series.depth_mm, [1, 2, 30, np.nan])
    assert series.flags[-1] == Flag.REJECTED


def test_a_record_runs_from_its_first_value_to_its_last(admin_client):
    series = one_storm_a_year(gumbel_depths(28), 1997, DAY_MIN)
    station = add_station("A", lose(lose(series, "1997-01-01", "2013-03-05"), "2024-11-01", "2025-01-01"))

    def extent():
        stored = StoredSeries.objects.get()
        return stored.first, stored.last, stored.missing_steps

    assert extent() == ("2013-03-05", "2024-10-31", 0)
    assert "record from 2013-03-05 to 2024-10-31" in admin_client.get("/stations/A/").text
    (source,) = report._sources([done("frequency", station, durations=[DAY_MIN])], {station.pk})
    assert (str(source.records[0].first), str(source.records[0].last)) == extent()[:2]

    StoredSeries.objects.update(start=datetime.datetime(1997, 1, 1), end=datetime.datetime(2025, 1, 1))
    migration = import_module("rainportal.gauges.migrations.0008_series_begin_with_their_first_value")
    connection.cursor().execute(migration.TRIM)
    assert extent() == ("2013-03-05", "2024-10-31", 0)


def test_verify_names_the_correction_where_a_successors_maximum_had_won(monkeypatch):
    new = add_station("new", maxima=[of_1993(30), *imported(gumbel_depths(12), first_year=1994)])
    lifecycle.join(add_station("old", maxima=[of_1993(320)]), new, HANDOVER)
    with monkeypatch.context() as earlier:
        earlier.setattr("rainportal.gauges.gauge.joined_maximum", lambda _, later: later)
        run = done("frequency", new, distribution="gumbel", bootstrap_samples=100)
    (verdict,) = verify(run)
    assert verdict.differences and "Corrected since: In a joined record" in str(verdict.version_notes[-1])
