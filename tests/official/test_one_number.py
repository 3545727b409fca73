"""For any mix of adoption, standard and schedule, every place gives the same official depth."""

import csv
import io

import pytest
from django.db import transaction
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from rainportal.runs.fits import adoption
from rainportal.runs.models import Run, Schedule
from rainportal.runs.official import editions
from rainportal.runs.output import exports
from rainportal.runs.parameters import parse
from rainportal.runs.recalculation import schedules
from rainportal.studies.atlas.stored import StoredAtlas
from rainportal.studies.formula_in_force import register
from rainportal.studies.formula_in_force.entry import NewFormulas
from rainportal.studies.shared import adopting, standard
from tests.builders import done
from tests.official.network import BLOCK, QUICK, depth_in, fit, flood, form_storm, gauge, text_of, work
from tests.studies.test_formulas_in_force import TALBOT

PERIOD = 50


def own_fit(stations, **choices):
    run = fit(stations[0], **choices)
    return run, depth_in(run)


def fit_of_other_periods(stations):
    """Its own table lacks the depth, so a twin that lists it is the reference."""
    return fit(stations[0], distribution="gev", return_periods=[10]), own_fit(stations, distribution="gev")[1]


def regional(stations):
    run = done("regional", *stations, simulations=100, climate_factor=1.1)
    return run, depth_in(run, "A")


def atlas(stations):
    """It lists neither the return period nor the duration of the pages' own storm."""
    run = done("atlas", *stations, durations=[60, 1440], return_periods=[10, 100], cell_km=20)
    (row,) = StoredAtlas.of(run).at_station(stations[0].pk, [1440], [PERIOD]).quantiles
    return run, row["depth_mm"]


def formula(stations):
    """Talbot's, I = 4860 / (t + 39)."""
    if not editions.in_force():
        register.enter(parse(NewFormulas, TALBOT | {"return_period": PERIOD}), "chief")
    return done("formula-in-force", *stations, formula=TALBOT["zone"]), 4860 / (1440 + 39) * 24


SOURCES = {
    "usual": own_fit,
    "allowance": lambda stations: own_fit(stations, distribution="sqrtet", climate_factor=1.1),
    "other periods": fit_of_other_periods,
    "scenario": lambda stations: own_fit(stations, distribution="gumbel", scenario="mlit-2c"),
    "regional": regional,
    "atlas": atlas,
    "formula": formula,
}
"""Each makes a run to adopt for A, and gives the depth that is then official."""
STANDARDS = [
    {"distribution": "gumbel"},
    {"adopted": True},
    {"years": "1985-2005", "adopted": True},
    {"scenario": "arr-2c"},
]
SCHEDULES = [{"distribution": "gumbel"}, {"durations": [60]}, {"climate_factor": 1.3}]
EVENTS = st.one_of(
    st.tuples(st.just("adopt"), st.sampled_from(list(SOURCES))),
    st.tuples(st.just("standard"), st.sampled_from(STANDARDS)),
    st.tuples(st.just("schedule"), st.sampled_from(SCHEDULES)),
    st.tuples(st.sampled_from(["flood", "withdraw", "trial"]), st.none()),
)


def after(events, stations):
    """The official depth at A once these have happened, or None."""
    run, official_mm = None, None
    for number, (event, choice) in enumerate(events):
        if event == "adopt":
            run, official_mm = SOURCES[choice](stations)
            adopting.adopt(adoption.of_runs([run.pk]), "agreed", "chief")
        elif event == "withdraw" and run:
            adoption.withdraw([run.pk], "", "chief")
            run, official_mm = None, None
        elif event == "standard":
            standard.change(choice, "chief")
        elif event == "schedule":
            schedule = Schedule.objects.create(
                name=str(number), group=stations[0].groups.get(), repeat="daily"
            )
            schedule.steps.create(kind="frequency", parameters=QUICK | choice)
            schedules.fire_now(schedule)
        elif event == "flood":
            flood("A", 2001 + number)
        elif event == "trial":
            fit(stations[0], distribution="lp3", years="1981-1995")
        work()
    return official_mm


def check(events, client, api, stations):
    station, official_mm = stations[0], after(events, stations)
    expected = None if official_mm is None else pytest.approx(official_mm)

    table = client.get(f"/network/table/csv/?duration=1440&period={PERIOD}").getvalue().decode("utf-8-sig")
    cell = next(row for row in csv.DictReader(io.StringIO(table)) if row["code"] == "A")["adopted_mm"]
    assert (float(cell) if cell else None) == expected
    items = api.get("official-depths", station="A", return_period=PERIOD)["items"]
    assert (items[0]["depth_mm"] if items else None) == expected

    from_page = form_storm(client, station)
    asked = {"kind": "design-storm", "stations": ["A"], "parameters": BLOCK}
    (queued,) = api.send("POST", "runs", asked, 202)["runs"]
    work()
    from_script, page = api.get(f"runs/{queued['id']}"), client.get("/stations/A/").context
    reports = [
        text_of(b"".join(exports.export(run, "report").chunks).decode())
        for run in (from_page, Run.objects.get(pk=queued["id"]))
    ]
    if official_mm is None:
        assert page["official"] is None and not from_script["official"]["now"]
        assert all("no design depths have been adopted" in report for report in reports)
        return

    shown = f"{official_mm:.1f}"
    (day,) = (row for row in page["official"].part.section.rows if row["duration"] == "24 h")
    assert day[str(float(PERIOD))].removeprefix("* ").split()[0] == shown
    assert page["storm"].run.result["source_depths"][-1]["return_period"] == PERIOD
    assert api.get(f"runs/{page['storm'].run.pk}")["official"]["now"]
    assert from_page.result["total_mm"] == expected
    assert "Official: it rests on" in reports[0] and f"such as {shown} mm for 1440 minutes" in reports[0]
    if from_script["official"]["now"]:
        assert from_script["result"]["total_mm"] == expected
    else:
        assert not standard.choices().adopted
        assert from_script["official"]["differences"][0]["official_mm"] == expected
        assert f"the official depth at A is {shown} mm" in reports[1]


@pytest.fixture
def agree(admin_client, api, north):
    stations = [
        gauge(code, seed, lat=35 + seed % 2 / 10, lon=139 + seed / 20) for seed, code in enumerate("ABCDEF")
    ]
    north.stations.add(stations[0])

    def undone_afterwards(events):
        with transaction.atomic():
            check(events, admin_client, api, stations)
            transaction.set_rollback(True)

    return undone_afterwards


SHARED_FIXTURES = [HealthCheck.function_scoped_fixture, HealthCheck.too_slow]


@settings(max_examples=2, suppress_health_check=SHARED_FIXTURES)
@example([("adopt", "allowance"), ("flood", None), ("schedule", SCHEDULES[1]), ("standard", STANDARDS[0])])
@example([("standard", STANDARDS[2]), ("adopt", "usual"), ("adopt", "regional"), ("trial", None)])
@example([("adopt", "other periods"), ("standard", STANDARDS[3])])
@example([("adopt", "atlas"), ("flood", None)])
@example([("adopt", "scenario")])
@example([("adopt", "formula"), ("standard", STANDARDS[1])])
@given(st.lists(EVENTS, min_size=2, max_size=5))
def test_table_page_storm_report_and_api_agree_on_the_official_depth(agree, events):
    agree(events)


@pytest.mark.long
@settings(max_examples=20, suppress_health_check=SHARED_FIXTURES)
@given(st.sampled_from(list(SOURCES)), st.lists(EVENTS, max_size=3), st.lists(EVENTS, max_size=4))
def test_they_agree_in_many_more_histories(agree, source, before, later):
    agree([*before, ("adopt", source), *later])
