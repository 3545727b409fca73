"""Whatever is sent to whichever endpoint, the answer is worded JSON and never a server error."""

import copy
import json
from urllib.parse import quote

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction

from analysis.series import Flag
from rainportal.gauges.models import Change, SourceFile
from rainportal.runs.fits import adoption
from tests.access import world
from tests.api.caller import OPERATIONS
from tests.builders import done

pytestmark = pytest.mark.django_db

ODD_TEXTS = [
    "",
    " ",
    "\x00",
    "-1",
    "9" * 30,
    "nan",
    "..",
    "%",
    "x" * 300,
    "0000-00-00",
    "9999-12-31T23:59-23:59",
]
ODD_VALUES = [
    None,
    True,
    -1,
    10**400,
    1e308,
    float("nan"),
    "",
    "a\x00",
    "\ud800",
    "x" * 3000,
    [],
    [[]],
    {"\x00": 1},
]
ODD_BODIES = [
    b"",
    b"{",
    b"[]",
    b"null",
    b"\xff\xfe",
    b"[" * 100_000,
    b'{"a":' + b"9" * 5000 + b"}",
    b" " * 9_000_000,
]


def store_maxima_of_assumed_step(station):
    """As the first release stored JMA's: from a file, and sliding though nobody had said so."""
    change = Change.objects.create(
        action=Change.Action.IMPORT, author="test", source=SourceFile.objects.first()
    )
    station.maxima.create(duration_min=180, year=1990, depth_mm=80, flag=Flag.VALID, added_by=change)


def sound_bodies(found):
    adopted = done("frequency", found.fit.stations[0], **found.fit.parameters)
    adoption.adopt(adopted.stations[0], adopted, "Agreed", "chief")
    store_maxima_of_assumed_step(adopted.stations[0])
    details = {"name": "N", "lat": 1, "lon": 1, "elevation_m": 1, "day_close_hour": 9, "groups": ["north"]}
    value = {"time": "2021-01-01T01:00", "mm": 1, "flag": "valid"}
    parameters = {"years": "1990-2000", "durations": [60], "risk": 0.1, "life_years": 10, "seed": 1}
    return {
        "create_station": {"code": "C", "utc_offset_min": 0, **details},
        "update_station": {"utc_offset_min": 0, **details},
        "decide_finding": {"decision": "accept", "reason": "Radar"},
        "correct_values": {
            "step_min": 60,
            "values": [value | {"time": "2020-01-01T01:00", "mm": 5}],
            "reason": "Chart",
            "finding": found.finding.pk,
        },
        "state_maxima_steps": {"steps": "amedas", "reason": "From the station's history"},
        "enter_formulas": {
            "zone": "north",
            "in_force_from": "2020-04-01",
            "source": "Drainage plan",
            "formulas": [
                {"return_period": 7, "form": "talbot", "a": 4860, "b": 39, "from_min": 5, "to_min": 120}
            ],
        },
        "add_scenario": {"name": "wet", "source": "A guide", "baseline_end": 2010, "factors": [1.1]},
        "change_retention": {"choices": {"automatic": True, "runs_days": 400}},
        "preview_pruning": {"choices": {"automatic": True, "runs_days": 400}},
        "keep_run": {"note": "Culvert 12"},
        "undo_change": {"reason": "Wrong file"},
        "create_schedule": {
            "name": "N",
            "group": "north",
            "time": "03:00",
            "steps": [{"kind": "frequency", "parameters": {}}],
        },
        "replace_schedule": {"name": "N", "notify": "a@example.org", "steps": [{"kind": "frequency"}]},
        "create_group": {"name": "east", "description": ""},
        "add_observations": {"step_min": 60, "values": [value], "conflict": "keep", "reason": ""},
        "submit_runs": {
            "kind": "frequency",
            "stations": ["A"],
            "group": None,
            "all": False,
            "parameters": parameters,
        },
        "adopt_many": {
            "runs": [found.fit.pk],
            "batch": None,
            "stations": ["A"],
            "kind": None,
            "note": "Agreed",
        },
        "withdraw_adoptions": {"runs": [adopted.pk], "group": None, "note": "", "dry_run": False},
        "change_standard": {"choices": {"distribution": "gev", "years": "1990-2000", "adopted": True}},
        "adopt_fit": {"station": "A", "run": found.fit.pk, "note": "Agreed"},
    }


def spoiled(body):
    """The body with each of its parts in turn replaced by each odd value."""
    yield from ODD_VALUES
    if isinstance(body, dict | list):
        for place in body if isinstance(body, dict) else range(len(body)):
            for part in spoiled(body[place]):
                whole = copy.copy(body)
                whole[place] = part
                yield whole


def tried(send, *arguments):
    with transaction.atomic():
        response = send(*arguments)
        transaction.set_rollback(True)
    assert response.status_code in (200, 201, 202, 400, 404, 413, 422), repr(arguments)[:200]
    assert response.status_code < 400 or response.json()["error"], repr(arguments)[:200]
    return response.status_code


def test_no_input_makes_a_server_error(api):
    found, client = world.build(), api.client
    bodies = sound_bodies(found)
    sound = {"{code:code}": "A", "{name}": "frequency", "{int:run_id}": found.fit.pk}
    sound |= {f"{{int:{name}_id}}": getattr(found, name).pk for name in ("finding", "change", "schedule")}
    sound["{int:batch_id}"] = found.waiting[0].batch_id
    for operation in OPERATIONS:
        (method,), name = operation.methods, operation.view_func.__name__
        address = template = f"/api/v1{operation.path}"
        for blank in (blank for blank in sound if blank in template):
            address = template.replace(blank, str(sound[blank]))
            for text in ODD_TEXTS:
                tried(client.generic, method, template.replace(blank, quote(text)), "{}", "application/json")
        sources = {model.__ninja_param_source__: model for model in operation.models}
        if "query" in sources:
            for field in sources["query"].__ninja_flatten_map__:
                for text in ODD_TEXTS:
                    tried(client.get, address, {field: text})
        if "body" in sources:
            assert (
                tried(client.generic, method, address, json.dumps(bodies[name]), "application/json") < 300
            ), name
            for body in (*ODD_BODIES, *map(json.dumps, spoiled(bodies[name]))):
                tried(client.generic, method, address, body, "application/json")


def test_no_upload_makes_a_server_error(api):
    def send(fields, name="rain.csv"):
        return api.client.post("/api/v1/uploads", {"files": SimpleUploadedFile(name, b"\x00\xff"), **fields})

    for text in (*ODD_TEXTS, *(json.dumps({"station": value}) for value in ODD_VALUES), "[" * 50_000):
        tried(send, {"options": text})
        tried(send, {"preset": text})
    for name in ("a\x00.csv", "../a.csv", "雨" * 400):
        tried(send, {}, name)
    assert tried(api.client.post, "/api/v1/uploads", {"files": "text"}) == 422
    assert tried(api.client.generic, "POST", "/api/v1/uploads", "x", "multipart/form-data") == 400
    assert tried(api.client.post, "/api/v1/uploads", {"files": [SimpleUploadedFile("a", b"1")] * 501}) == 400
