"""A form asks the question that the user put, however often it is opened or refused."""

import html
import json
import re
import sys

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.series import DAY_MIN
from rainportal.runs import kinds, queue
from rainportal.runs.models import Run
from rainportal.runs.parameters import ParameterError, parse
from rainportal.runs.worker import execution
from tests.analysis.areal.networks import box
from tests.analysis.frequency.records import gumbel_depths, imported, one_storm_a_year
from tests.builders import add_station, done

pytestmark = pytest.mark.django_db

STORM = "/new/design-storm/"
OUTLINE = json.dumps(box(0, 4))


@pytest.fixture
def hourly():
    return add_station("A", maxima=imported(gumbel_depths(12) / 3, 60))


def sent_back(response, **changes):
    """What a browser would send from the page, with these changes."""
    form = response.context["form"]
    values = {field.name: field.value() for field in form if field.widget_type != "keptfile"}
    kept = dict(re.findall(r'name="(\w+-kept)" value="([^"]*)"', response.text))
    return (
        {name: v for name, v in values.items() if v not in (None, False)} | kept | {"station": "A"} | changes
    )


def again(client, run, **changes):
    address = f"/new/{run.kind}/?like={run.pk}"
    assert client.post(address, sent_back(client.get(address), **changes)).status_code == 302
    return Run.objects.first().parameters


@pytest.mark.parametrize("recorded", [True, False])
def test_what_was_worked_out_is_worked_out_again(admin_client, hourly, recorded):
    def run(kind, **given):
        (made,) = queue.submit(kind, [hourly], given, "test")
        if not recorded:
            Run.objects.update(asked=None)
        return made

    assert again(admin_client, run("design-storm"), method="chicago")["pattern"] is None
    assert again(admin_client, run("design-storm"), life_years=1, risk=0.1)["return_period"] == pytest.approx(
        10
    )
    assert again(admin_client, run("allocation"), base_min=480)["durations"] == [60, 120, 180, 360]
    fit = run("frequency", return_periods=[2], life_years=30, risk=0.1)
    assert again(admin_client, fit, life_years=1)["return_periods"] == pytest.approx([2, 10])


def test_a_pattern_that_was_chosen_stays(admin_client, hourly):
    admin_client.post(STORM, sent_back(admin_client.get(STORM), pattern="backward"))
    assert again(admin_client, Run.objects.get(), method="chicago")["pattern"] == "backward"


def test_a_file_outlasts_errors_and_can_be_removed(admin_client, hourly):
    file = SimpleUploadedFile("river<b>.geojson", OUTLINE.encode())
    page = admin_client.post(STORM, sent_back(admin_client.get(STORM), catchment=file, duration_min="x"))
    page = admin_client.post(STORM, sent_back(page, duration_min="y"))
    assert html.escape("river<b>.geojson") in page.text
    admin_client.post(STORM, sent_back(page, duration_min=60))
    run = Run.objects.get()
    assert run.parameters["catchment"] == OUTLINE
    assert html.escape("river<b>.geojson") in admin_client.get(f"{STORM}?like={run.pk}").text
    assert again(admin_client, run)["catchment"] == OUTLINE
    assert again(admin_client, run, **{"catchment-remove": "on"})["catchment"] is None


def test_a_file_that_cannot_be_read_does_not_give_way_to_the_earlier_one(admin_client, hourly):
    (run,) = queue.submit("design-storm", [hourly], {"catchment": OUTLINE}, "test")
    address = f"{STORM}?like={run.pk}"
    page = admin_client.post(
        address, sent_back(admin_client.get(address), catchment=SimpleUploadedFile("a.zip", b""))
    )
    assert "Choose the file again" in admin_client.post(address, sent_back(page)).text
    assert Run.objects.count() == 1


@pytest.mark.parametrize("kind", ["design-storm", "allocation", "frequency", "areal-reduction"])
def test_a_form_with_no_station_marks_that_field(admin_client, hourly, kind):
    address = f"/new/{kind}/"
    page = admin_client.post(address, sent_back(admin_client.get(address), station=[]))
    assert list(page.context["where"].errors) == ["station"] and not Run.objects.exists()


@pytest.mark.parametrize(
    ("kind", "marked"),
    [
        ("design-storm", {"u_mm_h", "sigma_u_mm_h", "k", "hourly_mm"}),
        ("allocation", {"shape", "scale_mm", "rho"}),
    ],
)
def test_an_empty_calculator_marks_its_fields(admin_client, kind, marked):
    address = f"/new/{kind}/?calculator&method=paper"
    page = admin_client.post(address, sent_back(admin_client.get(address), station=[]))
    assert set(page.context["form"].errors) == marked and not Run.objects.exists()


def test_a_daily_gauges_storm_form_starts_from_what_works(admin_client):
    add_station("A", one_storm_a_year(gumbel_depths(12), step_min=DAY_MIN))
    refused = admin_client.post(STORM, sent_back(admin_client.get(STORM)))
    assert set(refused.context["form"].errors) == {"method", "duration_min"}
    assert "/new/allocation/?station=A" in refused.text
    admin_client.post(STORM, sent_back(admin_client.get(f"{STORM}?station=A")))
    execution.execute(Run.objects.get().pk)
    assert len(Run.objects.get(kind="design-storm").result["hyetograph"]) == 3


def test_an_error_stands_at_its_field_and_uses_its_label(admin_client, hourly):
    page = admin_client.post(STORM, sent_back(admin_client.get(STORM), storm_date="2019/10/12"))
    (error,) = page.context["form"].errors["storm_date"]
    assert "“Date of the observed storm”" in error and "storm_date" not in error


@pytest.mark.parametrize(
    ("kind", "name", "typed", "meant"),
    [
        ("simulation", "years", "10,000", 10_000),
        ("simulation", "years", "１０，０００", 10_000),
        ("frequency", "return_periods", "100,200,1,000,10,000", [100, 200, 1000, 10_000]),
        ("frequency", "years", "１９５９～２０２０", "1959-2020"),
        ("storm-comparison", "storm_date", "2019/10/12", "2019-10-12"),
        ("storm-comparison", "storm_date", "２０１９年１月２日", "2019-01-02"),
        ("storm-rarity", "time", "2019/10/2 9:00", "2019-10-02T09:00:00"),
        ("areal", "time", "２０１９／１０／１２　２４：００", "2019-10-13T00:00"),
        ("model-rain-fit", "seasons", "３／１、６／１１", "03-01,06-11"),
    ],
)
def test_numbers_and_dates_are_taken_as_people_type_them(kind, name, typed, meant):
    assert parse(kinds.get(kind).parameters, {name: typed}).model_dump(mode="json")[name] == meant


@pytest.mark.parametrize("typed", ["1,5", "10,00", "0,100"])
def test_a_comma_that_parts_no_thousands_is_refused(typed):
    with pytest.raises(ParameterError, match="is not a number"):
        parse(kinds.get("design-storm").parameters, {"return_period": typed})


def test_the_dss_button_says_why_it_gives_no_file(admin_client, monkeypatch):
    monkeypatch.setitem(sys.modules, "hecdss", None)
    run = done("design-storm", u_mm_h=7.5, sigma_u_mm_h=15, k=0.55, hourly_mm=92)
    address = f"/runs/{run.pk}/export/dss/"
    (button,) = set(re.findall(f'<a [^>]*href="{address}"[^>]*>', admin_client.get(f"/runs/{run.pk}/").text))
    assert "download" not in button  # A browser would hide the answer.
    refused = admin_client.get(address)
    assert refused.status_code == 400 and "HEC-DSS" in refused.context["cause"]
