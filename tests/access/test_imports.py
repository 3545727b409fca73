"""An upload's stations are known only when the worker reads it, so that is where they are checked."""

import pytest
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.series import Series
from rainportal.gauges.models import Change, ImportPreset, SourceFile, Station
from rainportal.runs import queue
from rainportal.runs.models import Run
from rainportal.runs.worker import execution
from tests.access.fixtures import account
from tests.access.world import RAIN_FILE
from tests.builders import add_station

pytestmark = pytest.mark.django_db

TWO_STATIONS = b"time,MINE,THEIRS\n2021-01-01 01:00,1,1\n2021-01-01 02:00,2,2\n2021-01-01 03:00,0,0\n"


def queued(author, data=RAIN_FILE, **options):
    files = [SourceFile.objects.keep("rain.csv", data).pk]
    return queue.submit("upload", [], {"files": files, "analyse": False, **options}, author)[0]


def finished(run):
    execution.execute(run.pk)
    return Run.objects.get(pk=run.pk)


def groups_of(code):
    return [group.name for group in Station.objects.get(code=code).groups.all()]


def test_a_file_with_one_foreign_station_stores_nothing(analyst_client, north):
    north.stations.add(add_station("MINE", Series.of("2020-01-01", 60, [1])))
    add_station("THEIRS", Series.of("2020-01-01", 60, [1]))
    run = finished(queued("analyst", TWO_STATIONS, column=["MINE", "THEIRS"]))
    assert run.status == "failed" and "none of your groups: THEIRS" in str(run.cause)
    assert Change.objects.count() == 2
    assert finished(queued("analyst", station="MINE", conflict="replace")).status == "done"


def test_a_new_station_joins_the_only_group_or_the_one_named(analyst_client, outsider_client):
    assert finished(queued("analyst", station="N")).status == "done" and groups_of("N") == ["north"]
    account("both", "analyst", "north", "south")
    assert "which of your groups" in str(finished(queued("both", station="S")).cause)
    assert "not one of your" in str(finished(queued("analyst", station="S", group="south")).cause)
    assert not Station.objects.filter(code="S").exists()
    assert finished(queued("both", station="S", group="south")).status == "done" and groups_of("S") == [
        "south"
    ]


def test_naming_a_group_does_not_claim_a_station_that_exists(analyst_client):
    add_station("THEIRS", Series.of("2019-01-01", 60, [1]))
    assert finished(queued("analyst", station="THEIRS", group="north")).status == "failed"
    assert groups_of("THEIRS") == []


@pytest.mark.parametrize(
    "since", [{"username": "renamed"}, {"is_active": False}, {"is_superuser": False}, None]
)
def test_an_account_that_has_gone_or_lost_its_role_since_stores_nothing(admin_user, since):
    run = queued("admin", station="N")
    User.objects.update(**since) if since else admin_user.delete()
    assert finished(run).status == "failed" and not Station.objects.exists()


def test_a_command_is_not_limited():
    assert finished(queued("ana (command line)", station="N")).status == "done" and groups_of("N") == []


def test_an_upload_is_cancelled_only_by_its_author_and_saved_options_are_not_overwritten(
    analyst_client, outsider_client
):
    ImportPreset.objects.create(name="watched", options={"unit": "mm"})
    address = analyst_client.post("/upload/", {"files": SimpleUploadedFile("a.csv", RAIN_FILE)}).url
    cancel = f"/runs/{Run.objects.get().pk}/cancel/"
    assert analyst_client.post(address, {"unit": "in", "save_as": "watched"}).status_code == 403
    assert ImportPreset.objects.get().options == {"unit": "mm"}
    assert outsider_client.post(cancel).status_code == 403
    assert analyst_client.post(cancel).status_code == 302 and Run.objects.get().status == "cancelled"
