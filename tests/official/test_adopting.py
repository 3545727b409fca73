"""Adopting for many stations at once, and withdrawing, by page, command and API."""

import importlib

import pytest
from django.apps import apps
from django.core.management import CommandError

from rainportal.runs import queue
from rainportal.runs.fits import adoption
from rainportal.runs.models import Adoption, Batch, Run, Schedule
from rainportal.runs.official import sources
from tests.builders import command, command_json, done
from tests.official.network import BLOCK, QUICK, depth_in, fit, flood, gauge, storm, text_of, work

GUMBEL = QUICK | {"distribution": "gumbel"}


@pytest.fixture
def three(north):
    found = [gauge(code, seed) for seed, code in enumerate("ABC")]
    north.stations.add(*found[:2])
    return found


def in_force():
    return {one.station.code: one.run_id for one in sources.in_force()}


def confirmed(client, preview, note="agreed"):
    return client.post("/adopt/", {"fits": preview.context["fits"], "note": note})


def test_a_batch_is_previewed_and_then_adopted_as_it_was_shown(admin_client, three):
    old = fit(three[0], **GUMBEL)
    adoption.adopt(three[0], old, "first", "chief")
    runs = queue.submit("frequency", three, GUMBEL | {"climate_factor": 1.1, "durations": [60, 1440]}, "test")
    address = f"/adopt/?batch={runs[0].batch_id}"
    assert "has not ended" in admin_client.get(address).text
    work()
    assert address in admin_client.get(f"/batches/{runs[0].batch_id}/").text
    preview = admin_client.get(address)
    first = preview.context["changes"][0]
    assert (first.station.code, first.before_mm) == ("A", depth_in(old, period=100))
    assert (first.percent, first.durations_lost_min) == (pytest.approx(10), [360])
    assert "Say why" in confirmed(admin_client, preview, " ").text
    assert in_force() == {"A": old.pk}
    assert confirmed(admin_client, preview).status_code == 302
    assert "already the adopted" in confirmed(admin_client, preview).text
    assert in_force() == {code: run.pk for code, run in zip("ABC", runs, strict=True)}
    assert Adoption.objects.count() == 4


def test_a_selection_adopts_the_fits_that_were_previewed_and_no_trial(admin_client, analyst_client, three):
    usual = done("frequency", three[0])
    fit(three[1], years="1981-1995")
    selection = {"station": ["A", "B"], "action": "adopt"}
    assert analyst_client.post("/network/selection/", selection).status_code == 403
    preview = admin_client.post("/network/selection/", selection)
    assert "Left out, with no fit to adopt: B." in text_of(preview.text)
    assert admin_client.get("/adopt/?group=north").context["fits"] == preview.context["fits"]
    flood("A")
    done("frequency", three[0])
    confirmed(admin_client, preview)
    assert in_force() == {"A": usual.pk}


def test_the_command_adopts_a_run_for_all_its_stations_and_withdraws_it(admin_client, three):
    region = done("regional", *three, simulations=100)
    rows = command_json("adopt", region.pk, "--dry-run")
    assert [row["depth_mm"] for row in rows] == [depth_in(region, code, period=100) for code in "ABC"]
    with pytest.raises(CommandError, match="Say why"):
        command("adopt", region.pk)
    assert in_force() == {}
    command("adopt", region.pk, "--note", "agreed")
    assert in_force() == dict.fromkeys("ABC", region.pk)
    assert "the adopted fit of 3 stations" in admin_client.get(f"/runs/{region.pk}/").text

    address = f"/runs/{region.pk}/withdraw/?station=A"
    assert f"{depth_in(region, 'A', period=100):.1f}" in admin_client.get(address).text
    admin_client.post(address, {"note": "the gauge was moved"})
    assert in_force() == dict.fromkeys("BC", region.pk)
    assert "the gauge was moved" in admin_client.get("/stations/A/history/").text
    assert "The adoption was withdrawn on" in command("export", region.pk, "--format", "report")
    command("adopt", "--withdraw", region.pk)
    assert (in_force(), Adoption.objects.count()) == ({}, 3)
    with pytest.raises(CommandError, match="is not adopted"):
        command("adopt", "--withdraw", region.pk)


def test_two_sources_for_one_station_are_refused_until_one_kind_is_named(three):
    batch = Batch.objects.create(requested_by="test")
    requests = queue.plan("frequency", three, GUMBEL) + queue.plan("regional", three, {"simulations": 100})
    *_, region = queue.enqueue(requests, "test", batch)
    work()
    with pytest.raises(CommandError, match="would both be official at A"):
        command("adopt", "--batch", batch.pk, "--note", "agreed")
    assert in_force() == {}
    command("adopt", "--batch", batch.pk, "--kind", "regional", "--group", "north", "--note", "agreed")
    assert in_force() == dict.fromkeys("AB", region.pk)


def test_the_api_previews_adopts_and_withdraws(api, three):
    run = done("frequency", three[0])
    asked = {"group": "north", "note": "agreed"}
    answer = api.send("POST", "adoptions/many", asked | {"dry_run": True})
    assert (answer["done"], answer["left_out"], in_force()) == (False, ["B"], {})
    assert api.send("POST", "adoptions/many", asked)["changes"] == answer["changes"]
    (item,) = api.get("official-depths", return_period=50)["items"]
    assert (item["station"], item["run"], item["depth_mm"]) == ("A", run.pk, depth_in(run))
    assert "no run 999999" in api.faults("POST", "adoptions/many", {"runs": [999999], "note": "x"})["runs"]
    api.send("POST", "adoptions/withdrawals", {"runs": [run.pk]})
    assert api.get("official-depths")["items"] == []


def test_an_adoption_makes_the_stations_storm_again(three):
    storm(three[0])
    runs = [fit(station, **GUMBEL, climate_factor=1.1) for station in three[:2]]
    command("adopt", *(run.pk for run in runs), "--note", "agreed")
    (queued,) = Run.objects.filter(status="queued")
    assert (queued.kind, queued.stations, queued.parameters["adopted"]) == ("design-storm", three[:1], True)


def test_an_upgrade_changes_no_official_depth_and_no_scheduled_storm(three):
    migration = importlib.import_module("rainportal.runs.migrations.0007_standard_and_one_official_source")
    own, region = fit(three[0], **GUMBEL, climate_factor=1.2), done("regional", *three, simulations=100)
    for station, run in ((three[0], own), (three[0], region), (three[1], region)):
        Adoption.objects.create(station=station, kind=run.kind, run=run, note="", adopted_by="test")
    released = BLOCK | {"adopted": True, "climate_factor": 1.0}
    step = Schedule.objects.create(name="storms").steps.create(kind="design-storm", parameters=released)
    migration.keep_one_source(apps, None)
    migration.keep_adopted_climate_factors(apps, None)
    assert sorted(sources.in_force().values_list("run", flat=True)) == [own.pk, region.pk]
    assert in_force() == {"A": own.pk, "B": region.pk}
    step.refresh_from_db()
    assert storm(three[0], **step.parameters).result["total_mm"] == pytest.approx(depth_in(own))
