import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from rainportal.access import tokens
from rainportal.gauges import stations
from rainportal.runs.models import Run
from rainportal.runs.worker import execution
from tests.builders import done
from tests.studies.basins import valley

pytestmark = pytest.mark.django_db


def upload(**parts):
    return SimpleUploadedFile(*valley.outline_file(parts or valley.PARTS))


def derive():
    execution.execute(Run.objects.get(kind="basin-rain", status="queued").pk)


def test_an_analyst_makes_a_basin_and_changes_it(analyst_client, outsider_client):
    valley.gauges([2001])
    faulty = analyst_client.post("/basins/new/", {"code": "R", "file": upload(a=(0, 6), b=(4, 10))})
    assert "overlap by" in faulty.text
    page = analyst_client.post("/basins/new/", {"code": "R", "file": upload()}, follow=True).text
    assert "progress" in page and "Add data" not in page
    assert analyst_client.post("/basins/new/", {"code": "R", "file": upload()}).status_code == 302, (
        "a double click"
    )
    assert stations.find("R").basin_definitions.count() == 1
    derive()
    assert Run.objects.filter(kind="frequency", status="queued").count() == 3
    assert "W\u00a00.500" in analyst_client.get("/stations/R/").text
    assert "E\u00a00.833" in analyst_client.get("/stations/R.lower/").text
    assert "R.upper" in analyst_client.get("/basins/").text
    assert (
        "There is a basin R already"
        in analyst_client.post("/basins/new/", {"code": "R", "file": upload(a=(0, 9))}).text
    )

    assert outsider_client.post("/basins/new/?code=R", {"gauge_km": 5}).status_code == 403
    assert analyst_client.post("/basins/new/?code=R", {"gauge_km": 5}).status_code == 302
    basin = stations.find("R").basin
    assert (basin.definition.gauge_km, basin.parts.count()) == (5, 2)


def test_the_api_makes_and_lists_basins(client, analyst_client, outsider_client):
    valley.gauges([2001])
    own, other = (
        {"Authorization": f"Bearer {tokens.make(c.user, 'test')[1]}"}
        for c in (analyst_client, outsider_client)
    )
    body = {"code": "R", "options": json.dumps({"group": "north"})}
    assert client.post("/api/v1/basins", body | {"file": upload()}, headers=other).status_code == 403
    assert client.post("/api/v1/basins", body, headers=own).status_code == 422
    run = client.post("/api/v1/basins", body | {"file": upload()}, headers=own).json()
    derive()
    (listed,) = client.get("/api/v1/basins", headers=own).json()["items"]
    assert (listed["derived_by"], listed["group"]) == (run["id"], "north")
    assert [part["area_km2"] for part in listed["parts"]] == pytest.approx([16, 24], rel=0.01)


def test_the_form_of_a_storm_report_offers_the_largest_storms(analyst_client):
    for station in valley.gauges():
        done("frequency", station, durations=[1440], distribution="gumbel", bootstrap_samples=100)
        done(
            "frequency",
            station,
            durations=[1440],
            distribution="gumbel",
            bootstrap_samples=100,
            years="2001-2010",
        )
    assert "/largest-storms/" in analyst_client.get("/new/storm-report/").text
    storms = analyst_client.get("/largest-storms/?group=north").context["storms"]
    assert [(str(storm.day), storm.depth_mm, storm.gauges) for storm in storms[:2]] == [
        ("2012-06-02", 138, 2),
        ("2011-06-02", 132, 2),
    ]
