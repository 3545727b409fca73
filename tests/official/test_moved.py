"""Which fit is the latest, and how far newer data has moved an official depth."""

import pytest

from rainportal.gauges.editing import undoing
from rainportal.gauges.models import Change, SourceFile
from rainportal.runs import queue
from rainportal.runs.fits import adoption
from rainportal.runs.fits.design_values import design_values
from rainportal.runs.models import Run, Schedule
from rainportal.runs.recalculation import staleness
from rainportal.runs.worker import execution
from rainportal.studies.upload import file_import
from tests.analysis.frequency.records import gumbel_depths, one_storm_a_year
from tests.builders import add_station, done
from tests.official.network import QUICK, depth_in, fit, flood, gauge, work

GUMBEL = QUICK | {"distribution": "gumbel"}


def value(station, duration_min=1440):
    return design_values("frequency", duration_min, 50)[station.pk]


def test_a_climate_factor_is_no_move_and_hides_none():
    station = gauge("A")
    adoption.adopt(station, fit(station, climate_factor=1.2), "agreed", "chief")
    before = done("frequency", station)
    assert (value(station).change, value(station).official) == (pytest.approx(0), False)
    flood("A")
    after = done("frequency", station)
    assert value(station).change == pytest.approx(depth_in(after) / depth_in(before) - 1)
    assert value(station).moved


def test_another_distribution_is_no_move_and_a_stale_adoption_asks_for_a_new_fit(admin_client):
    station = gauge("A")
    official = fit(station, **GUMBEL)
    adoption.adopt(station, official, "agreed", "chief")
    Schedule.objects.create(name="gev").steps.create(
        kind="frequency", parameters=QUICK | {"distribution": "gev"}
    )
    flood("A")
    other = fit(station, distribution="gev")
    staleness.refresh()
    found = value(station)
    assert (found.latest_run_id, found.change, found.awaits_refit) == (other.pk, None, True)
    assert admin_client.get("/").context["refit"] == 1
    assert "no newer fit by its method" in admin_client.get("/stations/A/").text
    again = fit(station, **GUMBEL)
    assert value(station).change == pytest.approx(depth_in(again) / depth_in(official) - 1)


def test_narrowing_a_schedule_keeps_the_other_durations_and_their_moves():
    station = gauge("A")
    step = Schedule.objects.create(name="nightly").steps.create(kind="frequency", parameters=GUMBEL)
    adoption.adopt(station, fit(station, **GUMBEL, climate_factor=1.1), "agreed", "chief")
    flood("A")
    whole = fit(station, **GUMBEL)
    step.parameters = GUMBEL | {"durations": [60]}
    step.save()
    narrow = fit(station, **step.parameters)
    staleness.refresh()
    assert (value(station).latest_mm, value(station).moved) == (depth_in(whole), True)
    assert (value(station, 60).latest_run_id, value(station, 60).moved) == (narrow.pk, True)


def test_the_latest_fit_is_the_one_that_read_the_newest_data():
    station = gauge("A")
    (waited,) = queue.submit("frequency", [station], {}, "test")
    overtook = done("frequency", station)
    flood("A")
    execution.execute(waited.pk)
    assert waited.pk < overtook.pk
    assert value(station).latest_run_id == waited.pk

    undoing.undo(Change.objects.first(), "chief", "a mistake")
    staleness.refresh()
    assert (value(station).latest_run_id, value(station).stale) == (overtook.pk, False)


def test_a_regional_source_moves_with_the_same_region_only():
    a, b, c = (gauge(code, seed) for seed, code in enumerate("ABC"))
    region = done("regional", a, b, simulations=100)
    adoption.adopt(a, region, "agreed", "chief")
    flood("A")
    again = done("regional", a, b, simulations=100)
    done("regional", a, b, c, simulations=100)
    assert value(a).change == pytest.approx(depth_in(again, "A") / depth_in(region, "A") - 1)


def test_an_upload_makes_one_fit_in_the_batch_of_the_schedule_that_follows_the_data(
    admin_client, admin_user, settings, mailoutbox
):
    settings.EMAIL_HOST = "localhost"
    add_station("A", one_storm_a_year(gumbel_depths(15), step_min=1440))
    schedule = Schedule.objects.create(
        name="follow", repeat=Schedule.Repeat.ON_CHANGE, notify="a@example.org"
    )
    schedule.steps.create(kind="frequency")
    work()
    work()
    first = Run.objects.get(kind="frequency")
    mailoutbox.clear()

    days = one_storm_a_year([400], 1996, 1440)
    rows = (f"{days.start.astype('datetime64[D]') + day},{mm:g}" for day, mm in enumerate(days.depth_mm))
    kept = SourceFile.objects.keep("A.csv", "\n".join(["date,mm", *rows]).encode())
    (upload,) = queue.submit("upload", [], {"files": [kept.pk]}, admin_user.username)
    execution.execute(upload.pk)
    work()
    work()
    second = Run.objects.exclude(pk=first.pk).get(key=first.key)
    assert second.batch.firing.schedule == schedule
    assert schedule.firings.count() == 2
    (mail,) = mailoutbox
    assert "Frequency analysis" in mail.body and " A: +" in mail.body
    moves = admin_client.get(f"/batches/{second.batch_id}/").context["moves"]
    assert [(move.method, move.before_run_id) for move in moves] == [("Frequency analysis", first.pk)]


def test_an_upload_also_fits_by_the_adopted_method():
    station = gauge("A")
    adoption.adopt(station, fit(station, **GUMBEL), "agreed", "chief")
    flood("A")
    runs = file_import.queue_first_analysis([station], "test")
    assert [run.parameters["distribution"] for run in runs] == ["auto", "gumbel"]
    work()
    assert value(station).moved
