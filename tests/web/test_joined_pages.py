"""A successor's pages show the record that its fits read."""

import datetime

import numpy as np
import pytest

from analysis.messages import InputError
from analysis.series import DAY_MIN, Series
from rainportal.gauges import snapshot, stations
from rainportal.gauges.editing import lifecycle
from rainportal.gauges.models import Station
from rainportal.runs.models import Run
from tests.builders import add_station, done

pytestmark = pytest.mark.django_db
D = datetime.date


@pytest.fixture
def pair():
    """1 mm a day in 2001 and 2002, and 2 mm a day from 1 December 2002 to the end of 2003."""
    rain = np.ones(730)
    rain[40] = 3000
    return add_station("OLD", Series.of("2001-01-01", DAY_MIN, rain)), add_station(
        "NEW", Series.of("2002-12-01", DAY_MIN, [2] * 396)
    )


def test_the_successor_shows_its_predecessors_years_findings_and_codes(admin_client, pair):
    old, new = pair
    done("quality", old)
    lifecycle.rename(new, "NOW")
    admin_client.post(
        "/stations/OLD/life/", {"action": "join", "successor": "NOW", "date": "2002-12-31", "reason": "Moved"}
    )
    page = admin_client.get("/stations/NOW/").context
    (record,) = page["records"]
    assert (record.whole_months, record.total_mm) == (36, 699 + 2999 + 2 * 396)
    assert page["open_findings"] == old.findings.open().count() > 0
    assert admin_client.get("/stations/NOW/chart/").json()["start"] == "2001-01-01T00:00"
    (row,) = admin_client.get("/?q=new").context["page"]
    assert (row.code, row.first_year, round(row.years), row.findings) == (
        "NOW",
        2001,
        3,
        page["open_findings"],
    )
    assert "NOW ← NEW" in admin_client.get("/new/frequency/?station=NOW").text
    values = admin_client.get("/stations/NOW/values/?date=2001-01-01")
    assert {(row.depth, row.holder) for row in values.context["rows"]} == {("1", "OLD")}
    assert "Save the correction" not in values.text
    assert all(
        text in admin_client.get("/changes/?station=NOW").text for text in ("OLD was joined to NOW", "Moved")
    )


def test_one_with_no_data_of_its_own_has_downloads_a_storm_and_a_refresh(admin_client, pair):
    lifecycle.join(pair[0], empty := stations.create("EMPTY"), D(2003, 1, 1))
    page = admin_client.get("/stations/EMPTY/").text
    assert "New design storm" in page and "Download the observations" in page
    assert "/stations/EMPTY/refresh/" in admin_client.get("/findings/?station=OLD").text
    admin_client.post("/stations/OLD/refresh/")
    assert {run.kind for run in Run.objects.of(empty)} == {"frequency", "storm-rarity"}


def test_dates_must_agree_with_the_records(pair):
    old, new = pair
    for act, cause in (
        (lambda: lifecycle.close(old, D(2002, 6, 1)), "has values until 2002-12-31"),
        (lambda: lifecycle.close(old, D(2999, 1, 1)), "future"),
        (lambda: lifecycle.join(old, new, D(2002, 6, 1)), "before 2002-12-01"),
    ):
        with pytest.raises(InputError, match=cause):
            act()
    assert not Station.objects.exclude(closed_on=None).exists()


def test_a_join_dated_today_still_shows_the_handover_to_a_fit(pair):
    lifecycle.join(*pair, D.today())
    assert [date for date, _ in snapshot.current(pair[1]).site_changes] == [D(2003, 1, 1)]
