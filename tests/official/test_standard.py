import pytest
from django.core.management import CommandError

from rainportal.runs import queue
from rainportal.runs.fits import adoption
from rainportal.runs.fits.latest import latest_fits
from rainportal.runs.models import Schedule, Standard
from tests.builders import command, command_json, done
from tests.official.network import fit, form_storm, gauge

CHOSEN = {"distribution": "gev", "sliding_correction": False, "years": "1985-2000"}


def planned(kind, *on, names=CHOSEN, **given):
    return [{name: request.parameters.get(name) for name in names} for request in queue.plan(kind, on, given)]


def set_standard(**choices):
    command("standard", "--set", *(f"{name}={value}" for name, value in choices.items()))


def test_a_request_has_the_released_defaults_until_a_standard_is_set():
    station = gauge("A")
    adoption.adopt(station, fit(station, distribution="gumbel"), "agreed", "chief")
    released = {"distribution": "auto", "sliding_correction": True, "years": None, "adopted": False}
    assert planned("design-storm", station, names=released) == [released]
    (printed,) = command_json("standard")
    assert printed.items() >= (released | {"depths_from": "gauge", "chosen": False}).items()

    key = queue.plan("design-storm", [station], {})[0].key
    set_standard(distribution="auto")
    assert command_json("standard")[0]["chosen"]
    assert queue.plan("design-storm", [station], {"depths_from": "gauge"})[0].key == key


def test_the_standard_fills_in_only_what_is_omitted():
    a, b = gauge("A"), gauge("B", 1)
    set_standard(**CHOSEN)
    for kind in ("frequency", "design-storm", "design-risk", "allocation", "storm-rarity"):
        assert planned(kind, a) == [CHOSEN]
    assert planned("regional", a, b) == [CHOSEN | {"distribution": "auto"}]
    assert planned("frequency", a, distribution="auto", years="") == [
        CHOSEN | {"distribution": "auto", "years": None}
    ]
    assert planned("frequency", a, series="peaks") == [CHOSEN | {"distribution": "auto"}]
    assert planned("simulation", a)[0]["years"] != CHOSEN["years"]
    assert planned("design-risk")[0]["years"] is None

    run = done("frequency", a)
    assert run.result["samples"][0]["first_year"] == 1985
    assert latest_fits("frequency")[a.pk].choices == "default"


def test_by_the_standard_scripts_get_the_official_depths_where_there_are_any():
    a, b = gauge("A"), gauge("B", 1)
    adoption.adopt(a, fit(a, distribution="gumbel"), "agreed", "chief")
    set_standard(adopted="true", distribution="gev")

    def adopted(**given):
        return [one["adopted"] for one in planned("design-storm", a, b, names=["adopted"], **given)]

    assert adopted() == adopted(return_period=100) == [True, False]
    assert (
        adopted(adopted=False) == adopted(distribution="lp3") == adopted(years="1985-2000") == [False, False]
    )


def test_the_standards_scenario_is_not_put_on_top_of_the_official_depths(admin_client):
    a, b = gauge("A"), gauge("B", 1)
    adoption.adopt(a, fit(a, distribution="gumbel"), "agreed", "chief")
    set_standard(adopted="true", scenario="mlit-2c")
    for given, expected in (({}, [None, "mlit-2c"]), ({"scenario": "mlit-2c"}, ["mlit-2c"] * 2)):
        assert [
            one["scenario"] for one in planned("design-storm", a, b, names=["scenario"], **given)
        ] == expected
    assert [form_storm(admin_client, one).parameters["scenario"] for one in (a, b)] == [None, "mlit-2c"]


@pytest.mark.parametrize(
    ("pair", "cause"),
    [
        ("distribution=gpd", "annual maxima"),
        ("years=soon", "range of years"),
        ("colour=red", "no such option"),
    ],
)
def test_a_bad_choice_changes_nothing(pair, cause):
    with pytest.raises(CommandError, match=cause):
        command("standard", "--set", "sliding_correction=false", pair)
    assert not Standard.objects.exists()


def test_an_administrator_sets_it_and_forms_and_new_schedules_start_from_it(admin_client, viewer_client, api):
    station = gauge("A")
    Schedule.objects.create(name="older").steps.create(kind="frequency")
    body = {"depths_from": "gauge", "distribution": "gumbel", "sliding_correction": "on"}
    assert viewer_client.post("/standard/", body).status_code == 403
    for _ in range(2):
        admin_client.post("/standard/", body)
    assert Standard.objects.count() == 1
    assert "older" in viewer_client.get("/standard/").text
    assert form_storm(admin_client, station).parameters["distribution"] == "gumbel"

    changed = api.send("POST", "standard/changes", {"choices": {"years": "1985-2000"}})
    assert (changed["distribution"], changed["years"]) == ("gumbel", "1985-2000")
    assert api.get("standard") == changed
    timing = {"repeat": "daily", "time": "02:00", "weekday": 0, "day": 1, "month": 1}
    admin_client.post("/schedules/new/", {"name": "newer", "methods": "frequency", **timing})
    assert Schedule.objects.get(name="newer").steps.get().parameters["distribution"] == "gumbel"
