"""A network is set up and looked after on the pages alone."""

import pytest
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.series import Series
from rainportal.access import tokens
from rainportal.access.models import AuditEntry
from rainportal.gauges import stations
from rainportal.gauges.models import ImportPreset, Station
from rainportal.runs.models import Schedule
from rainportal.studies.upload import file_import
from tests.access.fixtures import account, group, signed_in
from tests.builders import add_station, done
from tests.web.test_runs_and_uploads import TABLE, review, upload, worked

pytestmark = pytest.mark.django_db

LIST = "lat,lon,kjName,amdno\n45.5,141.9,宗谷岬,11001\n45.4,141.7,稚内,11016\n".encode()
STATION = {"code": "A", "lat": 35, "lon": 135, "day_close_hour": 24}


def listed(client, data):
    return client.post("/upload/", {"files": SimpleUploadedFile("list.csv", data)}).url


def store_list(client, url, **columns):
    columns = {"lat": "lat", "lon": "lon"} | columns
    seen = client.post(url, columns).context["seen"]
    return client.post(url, columns | {"seen": seen, "store": ""})


def test_an_empty_installation_says_what_to_do_first(admin_client, viewer_client):
    assert "Upload a station list" in admin_client.get("/").text
    assert "Upload a station list" not in viewer_client.get("/").text


def test_a_station_list_is_recognised_matched_previewed_and_stored(admin_client):
    url = listed(admin_client, LIST)
    assert "No column is headed code" in admin_client.get(url).text
    unseen = admin_client.post(url, {"code": "amdno", "lat": "lat", "lon": "lon", "store": ""})
    assert len(unseen.context["layout"].parts[0].section.maps[0].points) == 2
    assert not Station.objects.exists()
    store_list(admin_client, url, code="amdno", name="kjName", group="soya")
    assert [(s.code, s.name, s.lat) for s in stations.in_group("soya")] == [
        ("11001", "宗谷岬", 45.5),
        ("11016", "稚内", 45.4),
    ]
    assert (
        "Latitude: 45.5 → 44.0."
        in admin_client.get(listed(admin_client, b"code,lat,lon\n11001,44,141.9\n")).text
    )


def test_rain_with_coordinates_is_no_station_list(admin_client):
    assert "station-list" not in listed(admin_client, b"station,lat,lon,date,rain\nA,35,135,2020-01-01,x\n")


def test_a_list_keeps_to_the_analysts_groups(analyst_client):
    stations.create("other")
    for data in (b"code,lat,lon\nother,1,2\n", b"code,lat,lon,group\nnew,1,2,south\n"):
        assert store_list(analyst_client, listed(analyst_client, data), code="code").context["fault"]
    store_list(analyst_client, listed(analyst_client, b"code,lat,lon\nnew,1,2\n"), code="code")
    assert list(Station.objects.values_list("code", "lat", "groups__name")) == [
        ("new", 1, "north"),
        ("other", None, None),
    ]


def test_an_analyst_adds_and_edits_within_their_groups(analyst_client, north):
    south = group("south")
    assert analyst_client.post("/manage/station/", STATION | {"groups": south.pk}).context["form"].errors
    analyst_client.post("/manage/station/", STATION | {"groups": north.pk, "utc_offset_min": "9"})
    south.stations.add(stations.find("A"), other := stations.create("B"))
    analyst_client.post(
        "/stations/A/edit/",
        STATION | {"groups": north.pk, "lat": 36, "utc_offset_min": "+09:00", "reason": "Survey"},
    )
    station = stations.find("A")
    assert (station.lat, station.utc_offset_min, station.groups.count()) == (36, 540, 2)
    assert (station.changes.first().reason, str(*station.changes.first().texts)) == (
        "Survey",
        "Latitude: 35.0 → 36.0.",
    )
    analyst_client.post(f"/manage/groups/{north.pk}/", {"name": "north", "stations": [station.pk, other.pk]})
    assert list(north.stations.all()) == [station]
    assert "has no coordinates" in analyst_client.get("/stations/B/").text


def test_an_offset_of_nine_minutes_is_refused(admin_client):
    page = admin_client.get(listed(admin_client, b"code,lat,lon,utc_offset_min\nA,1,2,9\n"))
    assert "+09:00 is 540" in page.context["fault"]


def test_only_what_no_run_has_read_is_removed(admin_client):
    unread, read = (add_station(code, Series.of("2020-01-01", 60, [1, 2])) for code in "AB")
    add_station("S", Series.of("2020-01-01", 60, [1]), synthetic=True)
    file_import.queue_checks([unread], "ana")
    done("quality", read)
    admin_client.post("/stations/A/remove/")
    assert "has read B" in admin_client.post("/stations/B/remove/", follow=True).text
    admin_client.post("/manage/sample/remove/")
    assert list(Station.objects.all()) == [read]


def test_an_account_made_active_again_has_no_old_session_or_token(admin_client, north):
    form = {"username": "bo", "role": 2, "station_groups": north.pk, "is_active": "on"}
    admin_client.post("/manage/accounts/new/", form | {"new_password": "a long way round"})
    user = User.objects.get(username="bo")
    assert user.check_password("a long way round") and user.analyst.groups.get() == north
    client, secret = signed_in(user), tokens.make(user, "logger")[1]
    for active in ("", "on"):
        admin_client.post(f"/manage/accounts/{user.pk}/", form | {"is_active": active})
    assert User.objects.get(pk=user.pk).is_active
    assert client.get("/").status_code == 302 and not tokens.find(secret).live


def test_the_last_administrator_who_can_sign_in_stays_one(admin_client, admin_user):
    account("script", "administrator")
    for url, form in (
        (f"/manage/accounts/{admin_user.pk}/", {"role": 1, "is_active": "on"}),
        (f"/manage/accounts/{admin_user.pk}/", {"role": 3}),
        (f"/admin/auth/user/{admin_user.pk}/password/", {"usable_password": "false", "unset-password": ""}),
    ):
        assert "the only administrator" in admin_client.post(url, form).text


def test_a_bad_file_is_shown_and_dropped_and_the_rest_have_one_total(admin_client):
    files = {
        "a.csv": TABLE,
        "b.csv": TABLE + b"2020-01-01 04:00,4\n",
        "c.csv": TABLE.replace(b",2\n", b",<x>\n"),
    }
    sent = {"files": [SimpleUploadedFile(*file) for file in files.items()], "station": "K"}
    run, page = worked(admin_client, admin_client.post("/upload/", sent))
    assert (
        "2020-01-01 02:00,&lt;x&gt;" in page
        and "Go on without c.csv" in page
        and 'href="#id_missing_codes"' in page
    )
    run, page = review(admin_client, run, station="K", drop=run.parameters["files"][2])
    assert [(row["station"], row["total_mm"]) for row in run.result["records"]] == [("K", 7)]
    review(admin_client, run, station="K", store="")
    assert "Total: 7.0 mm" in admin_client.get("/stations/K/").text
    log = AuditEntry.objects.filter(action__startswith="upload").order_by("id")
    assert [entry.outcome for entry in log] == ["queued", "failed", "queued", "done", "queued", "done"]
    assert log.last().detail == "[K]"


@pytest.mark.realdata
def test_the_preview_warns_of_another_station_a_clock_and_a_closing(admin_client, real_data):
    stations.create("高梁", closed_on="1960-01-01")
    run, _ = upload(
        admin_client, (real_data / "jma" / "sakata_daily_1937-1966.csv").read_bytes(), station="高梁"
    )
    said = {notice.code: notice.message for notice in run.notices}
    assert (
        "酒田" in said["other_station_named"]
        and "540" in said["details_set"]
        and "1966" in said["after_closing"]
    )


def test_saved_options_are_replaced_only_when_agreed_and_hold_no_one_off_answer(admin_client):
    ImportPreset.objects.create(name="logger", options={"unit": "in"})
    run, _ = upload(admin_client)
    form = {"save_as": "logger", "unit": "cm", "year": 2020, "conflict": "replace"}
    assert "Other options are saved as" in admin_client.post(f"/upload/{run.pk}/", form).text
    assert ImportPreset.objects.get().options == {"unit": "in"}
    admin_client.post(f"/upload/{run.pk}/", form | {"overwrite": "logger"})
    assert ImportPreset.objects.get().options == {"unit": "cm"}


def test_a_decimal_comma_in_a_code_does_not_make_dry_steps_missing(admin_client):
    run, _ = upload(
        admin_client, b"time;rain\n2020-01-01 01:00;0,0\n2020-01-01 02:00;888,0\n2020-01-01 03:00;1,5\n"
    )
    assert "one code or two" in review(admin_client, run, missing_codes="888,0, 999,0")[1]
    assert review(admin_client, run, missing_codes="888.0, 999.0")[0].result["series"][0]["missing"] == 1


def test_a_schedule_needs_only_the_fields_that_it_shows(analyst_client, north):
    assert "All stations" not in analyst_client.get("/schedules/new/").text
    form = {"name": "N", "group": north.pk, "methods": "frequency", "time": "", "day": ""}
    assert set(
        analyst_client.post("/schedules/new/", form | {"repeat": "monthly"}).context["form"].errors
    ) == {"time", "day"}
    analyst_client.post("/schedules/new/", form | {"repeat": "on-change"})
    assert Schedule.objects.get().day == 1


def test_a_groups_members_are_listed_first(admin_client, north):
    _, member = (add_station(code, Series.of("2020-01-01", 1440, [1])) for code in "AZ")
    north.stations.add(member)
    boxes = admin_client.get(f"/manage/groups/{north.pk}/").context["form"]["stations"]
    assert [box.choice_label for box in boxes] == ["Z", "A"]


def test_values_that_an_account_may_not_change_cannot_be_typed_over(analyst_client, outsider_client, north):
    north.stations.add(add_station("酒田", Series.of("2020-01-01", 1440, [1, 2])))
    own, other = (client.get("/stations/酒田/values/").text for client in (analyst_client, outsider_client))
    assert " disabled" not in own and 'name="reason"' in own
    assert other.count(" disabled") == 2 * 31 and 'name="reason"' not in other


def test_the_audit_log_spells_out_where_a_form_led(admin_client):
    admin_client.post("/manage/station/", STATION | {"code": "酒田"})
    assert AuditEntry.objects.latest("id").detail.endswith("→ /stations/酒田/")
