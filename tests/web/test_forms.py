import pytest

from rainportal.runs import kinds
from rainportal.runs.models import Run
from rainportal.runs.output import presentation
from rainportal.runs.parameters import Labels, Offered, marker
from rainportal.runs.worker import execution
from rainportal.web.parameter_form import ParameterForm
from tests.analysis.frequency.records import gumbel_depths, imported
from tests.builders import add_station, run_kind

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("kind", kinds.names())
def test_every_field_is_shown_once_with_words_help_and_worded_choices(kind):
    model = kinds.get(kind).parameters
    form = ParameterForm(model)
    shown = [field for _, fields in (*form.basic_groups, *form.folded_groups) for field in fields]
    assert sorted(field.name for field in shown) == sorted(model.model_fields)
    for field in shown:
        assert model.model_fields[field.name].title and field.help_text, field.name
        values = {value for value, _ in getattr(field.field, "choices", ())} - {"", "true", "false"}
        worded = marker(model, field.name, Offered) or not values
        assert worded or values <= set(marker(model, field.name, Labels).of), field.name


def test_a_storm_for_a_life_and_risk_can_be_run_again_with_another_life(admin_client):
    run = run_kind(
        "design-storm", add_station("A", maxima=imported(gumbel_depths(12), 60)), life_years=30, risk=0.1
    )
    form = admin_client.get(f"/new/design-storm/?like={run.pk}").context["form"]
    untouched = {field.name: field.value() for field in form if field.value() not in (None, False)}
    assert (
        admin_client.post("/new/design-storm/", untouched | {"station": "A", "life_years": 1}).status_code
        == 302
    )
    assert Run.objects.first().parameters["return_period"] == pytest.approx(10)


@pytest.mark.parametrize(
    ("kind", "given"),
    [
        ("design-risk", {"life_years": 30, "risk": 0.1}),
        ("design-storm", {"u_mm_h": 2, "sigma_u_mm_h": 8, "k": 0.6, "F": 0.3, "hourly_mm": 60}),
        ("allocation", {"shape": 0.5, "scale_mm": 20, "rho": 0.2}),
    ],
)
def test_each_calculator_in_the_menu_asks_for_just_what_it_needs(admin_client, kind, given):
    address = next(part for part in admin_client.get("/").text.split('"') if f"/new/{kind}/?calc" in part)
    address = address.replace("&amp;", "&")
    form = admin_client.get(address).context["form"]
    assert set(given) <= {field.name for _, fields in form.basic_groups for field in fields}
    assert not form.unfolded
    untouched = {field.name: field.value() for field in form if field.value() not in (None, False)}
    admin_client.post(address, untouched | given)
    execution.execute(Run.objects.get().pk)
    assert Run.objects.get().status == "done"
    listed = {name for _, name, _ in presentation.parameter_rows(Run.objects.get())}
    assert set(given) <= listed and "min_years" not in listed


@pytest.mark.parametrize("kind", ["design-risk", "design-storm", "allocation"])
def test_a_calculator_asks_nothing_about_a_record(admin_client, kind):
    fields = admin_client.get(f"/new/{kind}/?calculator").context["form"].fields
    assert {"years", "distribution", "adopted", "catchment"}.isdisjoint(fields)


def test_a_refusal_that_names_an_option_says_which_field_it_is(admin_client):
    run = run_kind("frequency", add_station("A", maxima=imported(gumbel_depths(7))))
    for address in (f"/runs/{run.pk}/", "/stations/A/"):
        assert "<code>min_years</code> is “Fewest usable years”" in admin_client.get(address).text
