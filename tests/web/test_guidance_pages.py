"""Formulas in force and scenarios, through the pages and the API."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from rainportal.access import tokens
from rainportal.runs.fits.adoption import adopt
from rainportal.runs.models import FormulaEdition, Run
from tests.analysis.frequency.records import gumbel_depths, imported
from tests.builders import add_station, command, command_json, done
from tests.studies.test_formulas_in_force import EDITION, STORM, TABLE, TALBOT, enter

pytestmark = pytest.mark.django_db

WARMING = {"name": "city-2050", "source": "Study", "baseline_end": 2020, "warming_c": 2}


def test_formulas_are_typed_imported_and_withdrawn_on_the_page(admin_client):
    refused = admin_client.post("/formulas/new/", TALBOT | {"to_min": ""})
    assert "These are needed too: to_min" in refused.text
    page = admin_client.post("/formulas/new/", TALBOT | {"zone": "<b>Town</b>"}, follow=True).text
    assert "I = 4860 / (t + 39)" in page and "<b>Town" not in page
    table = SimpleUploadedFile("formulas.csv", TABLE.encode())
    assert (
        "I = 420 / t^0.52"
        in admin_client.post("/formulas/new/", {"table": table, "source": "M"}, follow=True).text
    )
    assert '<option value="南部">' in admin_client.get("/new/design-storm/").text
    admin_client.post(f"/formulas/{FormulaEdition.objects.get(zone='南部').pk}/withdraw/")
    assert '<option value="南部">' not in admin_client.get("/new/design-storm/").text


def test_a_scenario_is_added_on_the_page_and_withdrawn_by_the_command(admin_client):
    assert "in per cent" in admin_client.post("/scenarios/", WARMING | {"rates_percent": "0.07"}).text
    page = admin_client.post("/scenarios/", WARMING | {"rates_percent": "7"}, follow=True).text
    assert "1.145 at every duration" in page
    assert '<option value="city-2050">' in admin_client.get("/new/frequency/").text
    assert command_json("scenarios", "--withdraw", "city-2050")[0]["withdrawn"]
    assert "city-2050" not in admin_client.get("/new/frequency/").text
    assert "mlit-2c-hokkaido" in command("scenarios")


def test_the_api(client, admin_user):
    def send(method, path, body=None):
        bearer = {"Authorization": f"Bearer {secret}"}
        response = getattr(client, method)(f"/api/v1/{path}", body, "application/json", headers=bearer)
        return response.status_code, response.json()

    secret = tokens.make(admin_user, "test")[1]
    formula = {name: value for name, value in TALBOT.items() if name not in EDITION}
    status, refusal = send("post", "formulas", EDITION | {"formulas": [formula, formula | {"b": -9}]})
    assert (status, "Formula 2" in str(refusal)) == (422, True)
    status, made = send("post", "formulas", EDITION | {"formulas": [formula]})
    assert (status, made["items"][0]["formulas"][0]["expression"]) == (201, "I = 4860 / (t + 39)")
    assert send("get", "formulas")[1]["items"] == made["items"]
    assert send("delete", f"formulas/{made['items'][0]['id']}")[1]["items"][0]["status"] == "withdrawn"
    status, made = send("post", "scenarios", WARMING | {"durations": [60, 1440], "rates_percent": [10, 5]})
    assert (status, made["factors"]) == (201, pytest.approx([1.21, 1.1025]))
    assert send("get", "scenarios")[1]["items"][0] == made


def test_a_storm_from_a_formula_can_be_changed_and_run_again(admin_client):
    enter()
    storm = done("design-storm", **STORM)
    assert "(Sewer plan): I = 4860 / (t + 39)" in admin_client.get(f"/runs/{storm.pk}/").text
    form = admin_client.get(f"/new/design-storm/?like={storm.pk}").context["form"]
    sent = {field.name: field.value() for field in form if field.value()} | {"duration_min": 60}
    admin_client.post(f"/new/design-storm/?like={storm.pk}", sent)
    assert Run.objects.first().parameters == storm.parameters | {"duration_min": 60}


def test_the_pages_that_list_depths_name_their_scenario(admin_client):
    station = add_station("A", maxima=imported(gumbel_depths(20, 0, 90, 20), 1440))
    fit = done("frequency", station, scenario="mlit-2c", distribution="gumbel")
    assert "mlit-2c" in admin_client.get(f"/adopt/?run={fit.pk}").text
    adopt(station, fit, "Council", "test")
    for address in ("/", "/network/table/csv/", "/stations/A/", "/stations/A/history/", "/runs/"):
        assert b"mlit-2c" in admin_client.get(address).getvalue(), address
