"""Imported annual maxima are checked, and what is found can be decided on and undone."""

import pytest

from analysis.messages import InputError
from analysis.series import Flag
from rainportal.gauges import snapshot
from rainportal.gauges.editing import undoing
from rainportal.gauges.models import Change, Finding
from rainportal.studies.upload import file_import
from tests.analysis.frequency.records import gumbel_depths, imported
from tests.analysis.notices import codes
from tests.builders import add_station, done, run_kind

pytestmark = pytest.mark.django_db


def checked(depth_mm):
    for number in (1, 2):
        add_station(f"N{number}", maxima=imported(gumbel_depths(16, number)), lat=51, lon=7 + number / 10)
    station = add_station("A", maxima=imported([*gumbel_depths(15), depth_mm]), lat=51, lon=7)
    assert not done("quality", station).notices
    return station, Finding.objects.get()


def decide(client, finding, **posted):
    address = f"/findings/{finding.pk}/"
    seen = client.get(address).context["seen"]
    assert client.post(address, {"reason": "Chart", "seen": seen} | posted).status_code == 302


def of_1996(station):
    last = snapshot.current(station).maxima()[-1]
    return last.depth_mm, last.flag


def test_a_maximum_beyond_the_world_record_stops_the_fit_until_it_is_rejected(admin_client):
    station, finding = checked(2016)
    assert (finding.check_name, finding.first, finding.last) == ("world_record", "1996", "1996")
    assert "above the world record" in str(run_kind("frequency", station).cause)
    assert "2016 mm" in admin_client.get("/findings/").text
    decide(admin_client, finding, decision="reject")
    assert done("frequency", station).result["samples"][0]["years"] == 15

    with pytest.raises(InputError, match="first"):
        undoing.undo(station.changes.get(action=Change.Action.IMPORT), "test", "Wrong file")
    add_station("A", maxima=imported([50], first_year=1970))
    undoing.undo(station.changes.latest("id"), "test", "Wrong file")
    assert of_1996(station) == (2016, Flag.REJECTED)
    decide(admin_client, finding, decision="reopen")
    assert of_1996(station) == (2016, Flag.VALID)


def test_a_fit_warns_of_a_doubted_maximum_until_it_is_corrected(admin_client):
    station, finding = checked(800)
    assert "open_findings" in codes(done("frequency", station, distribution="gumbel").notices)
    assert "open_findings" not in codes(done("frequency", station, years="1981-1995").notices)
    decide(admin_client, finding, decision="scale", factor="0.1")
    assert of_1996(station) == (80, Flag.VALID)


def test_a_station_with_only_maxima_is_checked_after_an_import():
    assert file_import.queue_checks([add_station("A", maxima=imported([50]))], "test")
