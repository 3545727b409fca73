import datetime

import numpy as np
import pytest
from django.contrib.auth.models import User
from django.utils import timezone

from analysis.series import DAY_MIN, AnnualMaximum, Flag, Series
from rainportal.access.models import Token
from rainportal.gauges.models import Change, Station
from tests.access.fixtures import group
from tests.api.caller import Caller
from tests.builders import add_station, command_json, flagged

pytestmark = pytest.mark.django_db

HOURS = "stations/A/observations"


def values(*pairs, step_min=60, **more):
    return {"step_min": step_min, "values": [{"time": time, "mm": mm} for time, mm in pairs], **more}


def test_only_a_live_token_of_an_active_account_is_let_in(api, admin_user, admin_client):
    assert api.get("me") == {"name": "admin", "role": "administrator", "all_stations": True, "groups": []}
    reader = Caller(admin_user, read_only=True)
    assert reader.get("stations")["items"] == []
    assert reader.send("POST", "stations", {"code": "A"}, 403)["error"] == "This token may only read."
    assert admin_client.get("/api/v1/stations").status_code == 200
    assert admin_client.post("/api/v1/stations", {"code": "A"}, "application/json").status_code == 401
    assert admin_client.get("/api/v1/me", headers={"Authorization": "Bearer rp_x"}).status_code == 401
    Token.objects.filter(read_only=True).update(expires_at=timezone.now() - datetime.timedelta(seconds=1))
    reader.get("me", 401)
    User.objects.update(is_active=False)
    api.get("me", 401)


def test_stations_are_made_changed_and_listed_as_the_command_lists_them(api, north):
    new = {"code": "徳島/1", "name": "<b>", "lat": 34, "lon": 134.5, "groups": ["north"]}
    assert api.send("POST", "stations", new, 201).items() >= new.items()
    api.send("POST", "stations", {"code": "B"}, 201)
    changed = api.send("PATCH", "stations/徳島%252F1", {"lat": 35, "elevation_m": 2})
    assert (changed["lat"], changed["lon"], changed["name"]) == (35, 134.5, "<b>")
    assert api.get("stations")["items"] == command_json("stations")
    assert api.get("stations", group="north")["items"] == api.get("stations", q="徳")["items"] == [changed]
    points = {feature["id"]: feature["geometry"] for feature in api.get("stations.geojson")["features"]}
    assert points == {"B": None, "徳島/1": {"type": "Point", "coordinates": [134.5, 35]}}
    api.send("POST", "groups", {"name": "east"}, 201)
    assert [(one["name"], one["stations"]) for one in api.get("groups")["items"]] == [
        ("east", 0),
        ("north", 1),
    ]


def test_faults_name_their_fields_and_change_nothing(api):
    add_station("A", Series.of("2020-01-01", 60, [1]))
    assert set(api.faults("POST", "stations", {"lat": 91, "lon": "x", "hight": 1})) == {
        "code",
        "lat",
        "lon",
        "hight",
    }
    assert set(api.faults("POST", "stations", {"code": "A"})) == {"code"}
    assert set(api.faults("POST", "stations", {"code": "B", "groups": ["none"]})) == {"groups"}
    assert set(api.faults("PATCH", "stations/A", {"lat": 35})) == {"lat"}
    assert set(api.faults("PATCH", "stations/A", {"name": "New", "utc_offset_min": 540})) == {
        "utc_offset_min"
    }
    assert set(api.get("stations", 422, limit=0, offset="x")["fields"]) == {"limit", "offset"}
    assert "takes only" in api.client.delete("/api/v1/stations/A").json()["error"]
    assert "No station" in api.get("stations/B", 404)["error"]
    assert list(Station.objects.values_list("code", "name")) == [("A", "")]


def test_an_analyst_gives_and_takes_only_their_own_groups(analyst_api):
    assert analyst_api.send("POST", "stations", {"code": "A"}, 201)["groups"] == ["north"]
    south = group("south")
    analyst_api.send("POST", "stations", {"code": "B", "groups": ["south"]}, 403)
    analyst_api.send("PATCH", "stations/A", {"groups": ["north", "south"]}, 403)
    south.stations.add(Station.objects.get())
    analyst_api.send("PATCH", "stations/A", {"groups": ["north"]}, 403)
    assert analyst_api.send("PATCH", "stations/A", {"groups": ["south"]})["groups"] == ["south"]


def test_missing_is_null_and_each_value_has_its_flag(api):
    flags = {2: Flag.SUSPECT, 3: Flag.REJECTED, 4: Flag.ACCUMULATED, 5: Flag.ACCUMULATED}
    maxima = [AnnualMaximum(60, 1950, 40.0)]
    add_station("A", flagged("2020-01-01", 60, [0, np.nan, 2.5, 99, np.nan, 7], flags), maxima=maxima)
    assert api.get(HOURS)["items"] == [
        {"time": "2020-01-01T01:00", "mm": 0, "flag": "valid"},
        {"time": "2020-01-01T02:00", "mm": None, "flag": "missing"},
        {"time": "2020-01-01T03:00", "mm": 2.5, "flag": "suspect"},
        {"time": "2020-01-01T04:00", "mm": None, "flag": "rejected", "recorded_mm": 99},
        {"time": "2020-01-01T05:00", "mm": None, "flag": "accumulated", "recorded_mm": None},
        {"time": "2020-01-01T06:00", "mm": None, "flag": "accumulated", "recorded_mm": 7},
    ]
    assert api.get("stations/A/maxima")["items"][0]["depth_mm"] == 40
    assert b"2020-01-01T03:00,2.5" in api.get("stations/A/export").replace(b" ", b"T")


def test_ranges_and_pages_of_observations(api):
    add_station("A", Series.of("2020-01-01", 60, np.arange(1, 73)), utc_offset_min=540)

    def depths(**query):
        found = [api.get(HOURS, limit=7, **query)]
        while found[-1]["next"]:
            found.append(api.get(found[-1]["next"]))
        shown = [item["mm"] for page in found for item in page["items"]]
        assert len(shown) == found[0]["count"]
        return shown

    assert depths(first="1900-01-01") == list(range(1, 73))
    assert depths(first="2020-01-02", last="2020-01-02") == list(range(25, 49))
    assert depths(first="2020-01-01T02:00", last="2020-01-01T04:00") == [2, 3, 4]
    assert depths(first="2020-01-01T02:01", last="2020-01-01T03:59") == [3]
    assert depths(first="2020-01-01T00:00Z", last="2020-01-01T00:00Z") == [9]
    assert depths(step_min=DAY_MIN, first="2020-01-02", last="2020-01-02") == [sum(range(25, 49))]
    assert depths(first="2021-01-01") == depths(last="2019-01-01") == []
    assert set(api.get(HOURS, 422, step_min=10)["fields"]) == {"step_min"}


def test_telemetry_is_stored_once_on_the_stations_clock(api):
    api.send("POST", "stations", {"code": "A", "utc_offset_min": 540}, 201)
    sent = values(("2020-01-01T03:00", 2.5), ("2019-12-31T16:00:00Z", 0), ("2020-01-01T02:00", None))
    assert api.send("POST", HOURS, sent)["added"] == 2
    assert api.send("POST", HOURS, sent)["change"] is None
    assert api.send("POST", HOURS, values(("2020-01-01T03:00", None), step_min=10))["change"] is None
    assert (
        api.send("POST", HOURS, values(("2020-01-01T01:00", 0), ("2020-01-01T03:00", None)))["change"] is None
    )
    assert [(item["time"][-5:], item["mm"]) for item in api.get(HOURS)["items"]] == [
        ("01:00", 0),
        ("02:00", None),
        ("03:00", 2.5),
    ]
    assert "2.5 mm is stored" in api.faults("POST", HOURS, values(("2020-01-01T03:00", 3)))["values"]
    assert api.send("POST", HOURS, values(("2020-01-01T03:00", 3), conflict="replace"))["changed"] == 1
    assert api.send("POST", HOURS, values(("2019-06-01", 12), step_min=DAY_MIN))["first"] == "2019-06-01"
    assert api.get(HOURS, step_min=DAY_MIN, limit=1)["items"] == [
        {"time": "2019-06-01", "mm": 12, "flag": "valid"}
    ]
    assert {change.author for change in Change.objects.all()} == {"admin"}


@pytest.mark.parametrize(
    ("body", "field"),
    [
        (values(("2020-01-01T01:30", 1)), "values.0.time"),
        (values(("2020-01-01", 1)), "values.0.time"),
        (values(("2020-01-01T09:00", 1), step_min=DAY_MIN), "values.0.time"),
        (values(("2020-01-01T01:00Z", 1)), "values.0.time"),
        (values(("2199-01-01T01:00", 1)), "values.0.time"),
        (values(("2020-01-01T01:00", 1), ("2020-01-01 01:00", 1)), "values.1.time"),
        (values(("2020-01-01T01:00", -9999)), "values.0.mm"),
        (values(("2020-01-01T01:00", True)), "values.0.mm"),
        (values(("2020-01-01T01:00", 1), step_min=7), "step_min"),
        (values(("1950-01-01T01:00", 1), ("2020-01-01T01:00", 1)), "values"),
        (values(("2020-01-01", 1), ("1900-01-01", 1), ("2020-01-02", 1), step_min=DAY_MIN), "values.1.time"),
        (values(("2020-01-01T01:00", 99999)), "values.0.mm"),
        ({"step_min": 60, "values": [{"time": "2020-01-01T01:00"}]}, "values.0.mm"),
        (
            {"step_min": 60, "values": [{"time": "2020-01-01T01:00", "mm": 0, "flag": "missing"}]},
            "values.0.flag",
        ),
    ],
)
def test_doubtful_telemetry_is_refused(api, body, field):
    Station.objects.create(code="A")
    assert list(api.faults("POST", HOURS, body)) == [field] and not Change.objects.exists()
