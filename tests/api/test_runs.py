import json
import re

import pytest
from django.contrib.staticfiles import finders
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from rainportal.gauges.models import SourceFile
from rainportal.runs import kinds
from rainportal.runs.models import Run
from rainportal.runs.worker import execution
from tests.access import world
from tests.builders import command_json, done

pytestmark = pytest.mark.django_db


def upload(api, status, **fields):
    sent = {"files": SimpleUploadedFile("rain.csv", world.RAIN_FILE), **fields}
    return api.checked(api.client.post("/api/v1/uploads", sent), status)


def test_a_run_from_submission_to_export_and_adoption(api):
    found = world.build()
    asked = {"kind": "frequency", "stations": ["A"], "parameters": world.GUMBEL | {"return_periods": [50]}}
    (run,) = api.send("POST", "runs", asked, 202)["runs"]
    assert (run["status"], run["requested_by"], run["parameters"]["series"]) == ("queued", "admin", "annual")
    execution.execute(run["id"])
    shown = api.get(f"runs/{run['id']}")
    assert [shown] == command_json("show", run["id"]) and shown["status"] == "done"
    assert b"depth_mm" in api.get(f"runs/{run['id']}/export", format="csv")
    assert list(api.get(f"runs/{run['id']}/export", 422, format="pdf")["fields"]) == ["format"]
    assert api.get("parameter-sets", adopted=True)["items"] == []
    api.send("POST", "adoptions", {"station": "A", "run": run["id"], "note": "Agreed"}, 201)
    (official,) = api.get("parameter-sets", adopted=True, station="A", kind="frequency")["items"]
    assert {"return_period": 50, "depth_mm": shown["result"]["quantiles"][0]["depth_mm"]} in official[
        "design_depths"
    ]
    assert [one["run"] for one in api.get("parameter-sets", adopted=False)["items"]] == [found.fit.pk]


def test_a_batch_is_cancelled_and_new_runs_do_not_shift_the_pages(analyst_api):
    world.build()
    first = analyst_api.get("runs", limit=2)
    batch = analyst_api.send("POST", "runs", {"kind": "frequency", "group": "north"}, 202)["batch"]
    rest = analyst_api.get(first["next"])
    assert (
        len({run["id"] for run in first["items"] + rest["items"]}) == first["count"] == 3 and not rest["next"]
    )
    one, _ = analyst_api.get("runs", batch=batch, status="queued")["items"]
    assert analyst_api.send("POST", f"runs/{one['id']}/cancel")["status"] == "cancelled"
    assert not analyst_api.get(f"batches/{batch}")["ended"]
    assert analyst_api.send("POST", f"batches/{batch}/cancel")["counts"]["cancelled"] == 2


def test_faults_of_a_submission_name_their_fields(api, monkeypatch):
    world.build()
    monkeypatch.setattr("rainportal.runs.permission.MOST_RUNS", 1)
    for field, body in {
        "kind": {"kind": "upload", "parameters": {"files": [1]}},
        "stations": {"kind": "frequency", "stations": ["nowhere"]},
        "group": {"kind": "frequency", "group": "north"},
        "parameters.years": {"kind": "simulation", "stations": ["A"], "parameters": {"years": 10**9}},
    }.items():
        assert list(api.faults("POST", "runs", body)) == [field]
    assert Run.objects.count() == 3


def test_a_file_goes_through_the_upload_kind(analyst_api):
    assert list(upload(analyst_api, 422, options='{"unit": "feet"}')["fields"]) == ["options.unit"]
    assert not SourceFile.objects.exists()
    run = upload(analyst_api, 202, options=json.dumps({"station": "N", "unit": "cm"}))
    execution.execute(run["id"])
    assert analyst_api.get(f"runs/{run['id']}")["result"]["series"][0]["total_mm"] == 30
    assert analyst_api.get("stations/N")["groups"] == ["north"]


def test_kinds_give_their_parameters_limits(api):
    assert [kind["name"] for kind in api.get("kinds")["items"]] == kinds.names()
    assert api.get("kinds/simulation")["parameters"]["properties"]["years"]["maximum"] == 1_000_000
    api.get("kinds/none", 404)


def test_lists_take_as_many_queries_for_many_items_as_for_one(api):
    found = world.build()
    done("frequency", found.station, **world.GUMBEL, seed=2)
    api.send("POST", "groups", {"name": "east"}, 201)
    for path in ("stations", "stations.geojson", "groups", "runs", "parameter-sets"):
        counts = []
        for limit in (1, 100):
            with CaptureQueriesContext(connection) as queries:
                assert api.get(path, limit=limit)["count"] > 1
            counts.append(len(queries))
        assert counts[0] == counts[1] <= 7, path


def test_the_reference_is_served_from_local_files(viewer_client):
    files = re.findall(r'(?:src|href)="([^"]+)"', viewer_client.get("/api/v1/docs").text)
    assert files and all(finders.find(file.removeprefix("/static/")) for file in files)
    assert "/api/v1/stations/{code}/observations" in viewer_client.get("/api/v1/openapi.json").json()["paths"]
