import numpy as np
import pytest

from analysis.quality import TITLES
from analysis.series import DAY_MIN, Series
from rainportal.gauges import snapshot
from rainportal.gauges.editing import decisions
from rainportal.gauges.models import Change, Finding
from rainportal.studies.quality.figures import figures
from rainportal.studies.upload import file_import
from tests.analysis.quality.networks import network, spoiled
from tests.builders import add_station, done

pytestmark = pytest.mark.django_db

OWN, OTHER, *_ = network()
DAY = "/stations/A/values/?date=2003-05-01"
STAMP = "2003-05-01T11:00"


@pytest.fixture
def spike():
    add_station("N", OTHER, lat=35, lon=135.1, utc_offset_min=0)
    own = spoiled(spoiled(OWN, "2003-05-01T10", STAMP, 70), "2002-05-01", "2002-05-01T08", 1.2)
    done("quality", add_station("A", own, lat=35, lon=135))
    return Finding.objects.get(check_name="spike")


def depth(finding):
    return decisions.period_of(finding).values().depth_mm[0]


def edit(mm, seen="70|valid", flag="valid", **more):
    return {f"depth-{STAMP}": mm, f"flag-{STAMP}": flag, f"seen-{STAMP}": seen, "reason": "Chart"} | more


def test_findings_that_touch_a_maximum_come_first_and_can_be_filtered(admin_client, spike):
    def listed(query=""):
        return [card.finding.check_name for card in admin_client.get(f"/findings/?{query}").context["cards"]]

    assert listed() == listed("station=A") == ["spike", "repeated"]
    assert listed("station=N") == listed("status=accepted") == []
    assert listed("check=repeated") == ["repeated"]


def test_the_charts_show_the_value_and_the_neighbour_for_any_check_and_length(spike):
    values, totals = figures(spike)
    assert (values.traces[3].name, values.traces[3].y) == ("In doubt", [70])
    assert max(values.traces[2].y, default=0) < 70
    assert [trace.name for trace in totals.traces] == ["A", "N"]
    assert totals.traces[0].y[-1] - totals.traces[1].y[-1] == pytest.approx(70, abs=10)
    add_station("A", OWN.summed(DAY_MIN))
    for spike.check_name in TITLES:
        for spike.step_min, spike.start, spike.end in (
            (step, spike.start.replace(hour=0), spike.start.replace(hour=0, year=year, month=6))
            for step in (60, DAY_MIN)
            for year in (2003, 2007)
        ):
            assert "N" in [trace.name for trace in figures(spike)[1].traces]


@pytest.mark.parametrize(
    ("posted", "status", "mm"),
    [
        ({"decision": "accept"}, "accepted", 70),
        ({"decision": "reject"}, "rejected", np.nan),
        ({"decision": "scale", "factor": "0,1", "first": STAMP, "last": "2003-05-01 11:00"}, "corrected", 7),
        ({"decision": "accumulate", "since": "2003-04-28 01:00"}, "corrected", np.nan),
    ],
)
def test_a_decision_is_stored_with_its_reason_and_can_be_taken_back(admin_client, spike, posted, status, mm):
    url = f"/findings/{spike.pk}/"
    assert admin_client.post(url, posted).status_code == 400
    assert admin_client.post(url, posted | {"reason": "<b>Radar</b>"}).status_code == 302
    spike.refresh_from_db()
    assert (spike.status, spike.decided_by, depth(spike)) == (status, "admin", pytest.approx(mm, nan_ok=True))
    assert "&lt;b&gt;Radar" in admin_client.get(url).text
    admin_client.post(url, {"decision": "reopen", "reason": "Mistake"})
    assert (Finding.objects.get(pk=spike.pk).status, depth(spike)) == ("open", 70)


@pytest.mark.parametrize("factor", ["", "nan", "0", "1e400", "1,000", "\x00"])
def test_a_bad_factor_is_refused(admin_client, spike, factor):
    posted = {"decision": "scale", "factor": factor, "first": STAMP, "last": STAMP, "reason": "Unit"}
    assert admin_client.post(f"/findings/{spike.pk}/", posted).status_code == 400
    assert depth(spike) == 70


def test_a_day_is_corrected_unless_someone_else_came_first(admin_client, spike):
    assert admin_client.post(DAY, edit("７", settles=spike.pk)).status_code == 302
    assert (Finding.objects.get(pk=spike.pk).status, depth(spike)) == ("corrected", 7)
    late = admin_client.post(DAY, edit("17"))
    assert "changed since you saw it" in late.context["fault"]
    assert [row.depth for row in late.context["rows"] if row.stamp == STAMP] == ["7"]
    admin_client.post(DAY, edit("7", seen="7|valid", flag="missing"))
    assert np.isnan(depth(spike))


def test_a_daily_series_is_shown_by_the_month_and_bad_requests_are_worded(admin_client):
    add_station("D", Series.of("2020-02-01", DAY_MIN, [1, np.nan, 3]))
    rows = admin_client.get("/stations/D/values/").context["rows"]
    assert (len(rows), [row.depth for row in rows[:4]]) == (29, ["1", "", "3", ""])
    for query in ("date=2020-02-30", "date=0001-01-01", "step=60", "step=x"):
        assert admin_client.get(f"/stations/D/values/?{query}").status_code == 400


def test_an_import_shows_who_and_why_gives_its_file_and_can_be_undone(admin_client):
    data = b"time,A\n2020-01-01 01:00,1\n2020-01-01 02:00,2\n"
    stored = file_import.import_file(
        "雨.csv", data, file_import.ImportOptions(reason="From the archive"), "ana (command line)"
    )
    add_station("B", Series.of("2020-01-01", 60, [1]))
    listed = admin_client.get("/changes/?station=A")
    assert list(listed.context["page"]) == [stored.change]
    assert all(text in listed.text for text in ("ana", "From the archive", "雨.csv"))
    url = f"/changes/{stored.change.pk}"
    assert admin_client.get(f"{url}/source/").getvalue() == data
    assert admin_client.get(f"{url}/undo/").status_code == 200
    assert admin_client.post(f"{url}/undo/").status_code == 400
    assert admin_client.post(f"{url}/undo/", {"reason": "Wrong gauge"}).status_code == 302
    assert snapshot.current(stored.stations[0]).steps == ()
    assert (Change.objects.first().author, Change.objects.first().reason) == ("admin", "Wrong gauge")
    assert "already been undone" in admin_client.post(f"{url}/undo/", {"reason": "Again"}).text


def test_only_an_analyst_of_the_station_may_change_it(
    viewer_client, outsider_client, analyst_client, north, spike
):
    north.stations.add(spike.station)
    posts = {
        f"/findings/{spike.pk}/": {"decision": "accept", "reason": "Radar"},
        DAY: edit("7"),
        f"/changes/{spike.station.changes.get().pk}/undo/": {"reason": "Wrong gauge"},
    }
    for client in (viewer_client, outsider_client):
        assert [client.post(url, posted).status_code for url, posted in posts.items()] == [403] * 3
        assert client.get(DAY).status_code == 200
    assert (Finding.objects.get(pk=spike.pk).status, depth(spike)) == ("open", 70)
    assert [analyst_client.post(url, posts[url]).status_code for url in list(posts)[:2]] == [302] * 2


def test_a_change_to_the_next_hour_does_not_settle_a_finding(admin_client, spike):
    row = next(r for r in admin_client.get(DAY).context["rows"] if r.stamp == "2003-05-01T12:00")
    posted = {f"depth-{row.stamp}": "9", f"flag-{row.stamp}": "valid", f"seen-{row.stamp}": row.seen}
    answer = admin_client.post(DAY, posted | {"reason": "Chart", "settles": spike.pk})
    assert "cannot settle it" in answer.context["fault"]
    assert (Finding.objects.get(pk=spike.pk).status, spike.station.changes.count()) == ("open", 1)


def test_typing_over_a_rejected_value_makes_it_valid(admin_client, spike):
    decisions.reject(spike, "ana", "Test tip")
    admin_client.post(DAY, edit("4", seen="70|rejected", flag="rejected"))
    assert depth(spike) == 4


def test_reopening_is_listed_and_an_undone_undo_restores_the_decision(admin_client, spike):
    decisions.accept(spike, "ana", "Seen on radar")
    decisions.reopen(spike, "bo", "Wrong day")
    listed = admin_client.get("/changes/").text
    assert all(text in listed for text in ("ana had kept", "Seen on radar", "Wrong day"))
    decisions.reject(spike, "ana", "Test tip")
    assert f"Finding #{spike.pk} is open again" in admin_client.get(f"/changes/{spike.change_id}/undo/").text
    decisions.reopen(spike, "bo", "Real")
    admin_client.post(f"/changes/{Change.objects.first().pk}/undo/", {"reason": "Not real"})
    spike.refresh_from_db()
    assert (spike.status, spike.decided_by, spike.reason) == ("rejected", "ana", "Test tip")
    decisions.reopen(spike, "bo", "Real after all")
    assert depth(spike) == 70
