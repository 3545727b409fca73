import pytest

from analysis.series import Series
from rainportal.gauges import snapshot
from rainportal.runs.models import Firing
from tests.access import world
from tests.api.caller import Caller
from tests.builders import add_station, command, command_json, done

pytestmark = pytest.mark.django_db


@pytest.fixture
def station():
    done("quality", station := add_station("A", Series.of("2001-01-01", 60, [0, 400, 0])))
    return station


def test_a_finding_is_corrected_and_the_correction_undone(admin_user, station):
    api = Caller(admin_user)
    (finding,) = api.get("findings", station="A")["items"]
    body = {"step_min": 60, "reason": "Chart", "finding": finding["id"]}
    api.send(
        "POST", "stations/A/corrections", body | {"values": [{"time": "2001-01-01T03:00", "mm": 1}]}, 422
    )
    change = api.send(
        "POST", "stations/A/corrections", body | {"values": [{"time": finding["first"], "mm": 4}]}, 201
    )
    assert (snapshot.current(station).series(60).total_mm, api.get("findings")["count"]) == (4, 0)
    promised = api.get(f"changes/{change['id']}/undo")["effects"]
    assert api.send("POST", f"changes/{change['id']}/undo", {"reason": "No"}, 201)["effects"] == promised
    assert [row["stands"] for row in api.get("changes", station="A")["items"]] == [True, False, True]
    decided = api.send("POST", f"findings/{finding['id']}/decision", {"decision": "reject", "reason": "Test"})
    assert (decided["status"], snapshot.current(station).series(60).total_mm) == ("rejected", 0)


def test_a_schedule_is_made_replaced_fired_and_deleted(admin_user):
    api, body = Caller(admin_user), {"name": "Nightly", "repeat": "daily", "steps": [{"kind": "frequency"}]}
    assert list(api.faults("POST", "schedules", body | {"steps": [{"kind": "upload"}]})) == ["steps.0"]
    url = f"schedules/{api.send('POST', 'schedules', body, 201)['id']}"
    api.send("PUT", url, body | {"time": "03:30"})
    assert [row["time"] for row in api.get("schedules")["items"]] == ["03:30"]
    api.send("POST", f"{url}/fire", status=202)
    assert Firing.objects.count() == 1
    api.send("DELETE", url)
    assert api.get("schedules")["count"] == 0


def test_the_command_lists_and_decides_findings(station):
    (finding,) = command_json("findings", "--station", "A")
    assert "accepted" in command("findings", "--accept", finding["id"], "--reason", "Radar")
    assert command_json("findings") == []


def test_the_command_compares_two_fits():
    found = world.build()
    other = done("frequency", found.station, **world.GUMBEL, sliding_correction=False)
    (compared,) = command_json("compare", found.fit.pk, other.pk)
    assert [row["name"] for row in compared["parameters"]] == ["sliding_correction"]
    assert all(row["after_mm"] < row["before_mm"] for row in compared["depths"])
    assert "largest change in depth" in command("compare", found.fit.pk, other.pk)
