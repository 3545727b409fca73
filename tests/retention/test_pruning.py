import datetime
import importlib
from contextlib import closing

import pytest
from django.core.management import CommandError
from django.db import connection
from django.utils import timezone

from analysis.messages import InputError
from analysis.series import AnnualMaximum
from rainportal.access import tokens
from rainportal.access.models import AuditEntry
from rainportal.gauges import snapshot, stations
from rainportal.gauges.editing import lifecycle, undoing
from rainportal.gauges.imports import importing
from rainportal.gauges.models import Block, Change, SourceFile, StoredOffer
from rainportal.gauges.retention import copies, telemetry
from rainportal.runs import queue
from rainportal.runs.fits import adoption, data_differences
from rainportal.runs.inputs import Inputs
from rainportal.runs.kinds import Outcome
from rainportal.runs.models import Pruning, Run, Schedule
from rainportal.runs.retention import keeping, policy, pruning
from rainportal.runs.worker import execution, scheduler, tasks
from rainportal.studies.shared import station_removal
from rainportal.studies.upload import file_import
from tests.builders import command, command_json, contents, done, run_kind
from tests.retention.feeds import prune, send, values, verifies

pytestmark = pytest.mark.django_db


def left():
    return set(Run.objects.values_list("pk", flat=True))


def test_a_month_of_messages_becomes_one_change_once_it_is_old(wait):
    first, *_, last = (send(hour, hour) for hour in (0, 1, 3, 2))
    wait(110)
    assert prune().messages == 0
    wait(15)
    young, before = [send(4, 1), send(5, 1)], values()
    assert prune().messages == 4 and values() == before
    assert list(Change.objects.order_by("id")) == [last, *young] and StoredOffer.objects.count() == 3
    assert str(Change.objects.last().texts[0]).startswith("4 messages for the 60-minute series")
    for change, sentence in (
        (first, "If it was telemetry, it has been merged"),
        (last, "has been merged, and"),
    ):
        with pytest.raises(CommandError, match=sentence):
            command("undo", change.pk)
        with pytest.raises(InputError, match=sentence):
            undoing.undo(change, "ana", "The page was opened before the pruning")
    undoing.undo(young[1], "ana", "why")
    assert values()[0][2] == [0, 1, 2, 3, 1]


def test_messages_are_not_merged_across_senders_or_with_anything_but_values(wait):
    send(0, 1, author="one"), send(1, 1, author="other"), send(2, 1, lat=1, lon=1), send(3, 1)
    undoing.undo(send(4, 1), "ana", "why")
    send(5, 1), send(10, *[0] * 800)
    wait(130)
    assert prune().messages == 0


def test_a_copy_stays_while_a_run_has_read_it_as_a_neighbour_or_a_predecessor(toy, wait):
    send(0, 1, code="near", lat=1, lon=1), send(0, 1, code="old"), send(2, 1, lat=1, lon=1.01)
    lifecycle.join(stations.find("old"), stations.find("A"), datetime.date(2019, 12, 31))
    run = done("toy-total", stations.find("A"), within_km=10)
    lifecycle.separate(stations.find("old"))
    for depth_mm in (2, 3):
        for code in ("near", "old"):
            send(0, depth_mm, code=code, conflict="replace")
    wait(6)
    assert prune().copies == 0
    wait(2)
    assert prune().copies == 2 and verifies(run) and run.result["total_mm"] == 3


@pytest.mark.parametrize("holds", ["values", "maxima"])
def test_a_predecessor_that_is_separated_during_a_run_keeps_what_the_run_read(toy, wait, holds):
    def separating(context, parameters):
        lifecycle.separate(old)
        return Outcome({"maxima": len(context.gauge.maxima()), "total_mm": context.gauge.series(60).total_mm})

    if holds == "values":
        send(0, 1, code="old")
    else:
        importing.store([contents("old", maxima=(AnnualMaximum(2018, 60, 30),))], author="ana")
    send(2, 1)
    lifecycle.join(old := stations.find("old"), stations.find("A"), datetime.date(2019, 12, 31))
    toy("toy-separating", separating)
    run = done("toy-separating", stations.find("A"))
    send(0, 2, code="old", conflict="replace")
    wait(8)
    assert prune().copies == 0 and verifies(run)
    with pytest.raises(InputError, match="has read old"):
        station_removal.remove(old)


def test_a_copy_stays_while_a_run_that_may_hold_it_is_under_way(toy, wait):
    send(0, 1)
    (run,) = queue.submit("toy-total", [stations.find("A")], {}, "test")
    Run.objects.update(status=Run.Status.RUNNING, started_at=timezone.now())
    send(0, 2, conflict="replace")
    wait(10)
    assert prune().copies == 0
    queue.cancel(Run.objects.filter(pk=run.pk))
    assert prune().copies == 1


def test_verify_says_so_if_what_a_run_read_was_deleted_by_hand(toy):
    send(0, 1)
    run = done("toy-total", stations.find("A"))
    send(0, 2, conflict="replace")
    copies.delete([Block.objects.get(current=False).pk])
    with pytest.raises(CommandError, match="values that it read are no longer stored"):
        command("verify", run.pk)


def test_a_comparison_names_the_merged_change_that_lies_between_two_runs(toy, wait):
    send(0, 1, author="ana"), send(1, 1)
    then = Inputs.model_validate(done("toy-total", station := stations.find("A")).inputs).gauges[0]
    merged = send(2, 1)
    late = [send(0, depth_mm, author=f"other {depth_mm}", conflict="replace") for depth_mm in (2, 3)]
    wait(130)
    assert (removed := prune()).messages == 2 and removed.copies == 1
    found = data_differences.between(then, snapshot.current(station).holding)
    assert set(found.changes) == {merged, *late} and (found.years[0].added, found.years[0].changed) == (1, 1)


def test_runs_stay_by_default_and_else_only_the_replaced_go(toy, wait):
    def again(kind):
        send(0, Change.objects.count() + 1, conflict="replace")
        return done(kind, stations.find("A"))

    kept, plain, latest = (again("toy-double") for _ in range(3))
    once_adopted, adopted, named, replaced, newest = (again("toy-total") for _ in range(5))
    for run in (once_adopted, adopted):
        adoption.adopt(run.stations[0], run, "Agreed", "chief")
    keeping.keep([kept.pk], "Culvert 12", "ana")
    Schedule.objects.create(name="S").steps.create(kind="site-depths", parameters={"atlas": named.pk})
    everything, going = left(), {plain.pk, plain.fits("toy-total")[0].pk, replaced.pk}
    wait(500)
    assert prune().runs == 0 and left() == everything
    policy.change({"runs_days": 365}, "chief")
    assert (removed := prune()).runs == 3 and removed.copies == 2 and left() == everything - going
    assert all(map(verifies, (kept, latest, once_adopted, adopted, named, newest)))


def test_a_kept_quality_check_outlives_those_that_follow_it():
    send(0, 1)
    ids = []
    for _ in range(5):
        (run,) = file_import.queue_checks([stations.find("A")], "feed")
        execution.execute(run.pk)
        ids.append(run.pk)
        keeping.keep(ids[:1], "", "ana")
    assert left() == {ids[0], *ids[2:]}


def test_only_files_that_were_never_stored_and_are_not_in_hand_go(wait, client, admin_user):
    def receive(name):
        return SourceFile.objects.keep(name, b"time,mm\n2020-01-01 01:00,1\n2020-01-01 02:00,2\n").pk

    files = {name: receive(f"{name}.csv") for name in ("previewed", "stored", "queued", "again")}
    previewed = run_kind("upload", files=[files["previewed"]], preview=True)
    file_import.import_file(
        "stored.csv", SourceFile.objects.first().data, file_import.ImportOptions(), "the tests"
    )
    queue.submit("upload", [], {"files": [files["queued"]]}, "the tests")
    wait(29)
    assert prune().files == 0
    wait(2)
    receive("again.csv")
    assert prune().files == 1
    assert {file.name for file in SourceFile.objects.all()} == {"stored.csv", "queued.csv", "again.csv"}
    client.force_login(admin_user)
    page = client.get(f"/upload/{previewed.pk}/").text
    assert "have been pruned" in page and 'name="store"' not in page


def test_the_audit_log_sums_up_telemetry_that_was_stored_and_keeps_the_rest(wait, client, admin_user):
    send(0, 1)
    headers = {"Authorization": f"Bearer {tokens.make(admin_user, 'feed')[1]}"}
    for hour, mm in ((1, 1), (2, 1), (3, 1), (3, 5)):
        body = {"step_min": 60, "values": [{"time": f"2020-01-01T0{hour}:00", "mm": mm}]}
        client.post("/api/v1/stations/A/observations", body, "application/json", headers=headers)
    wait(130)
    assert (removed := prune()).audit_entries == 2 and removed.messages == 3
    summary, refusal, own = AuditEntry.objects.order_by("id")
    assert (summary.actor, summary.address, summary.detail[:10]) == ("admin", "127.0.0.1", "3 requests")
    assert refusal.outcome == "failed" and own.action == "pruning" and "no longer be undone" in own.detail


@pytest.mark.parametrize("stop", [KeyboardInterrupt, ValueError])
def test_a_batch_that_stops_half_way_leaves_nothing_half_done(wait, monkeypatch, stop):
    for code in "ABC":
        send(0, 1, code=code), send(1, 1, code=code)
    wait(130)
    merge = telemetry.merge

    def failing(station, group):
        merge(station, group)
        if station.code == "B":
            raise stop

    with monkeypatch.context() as patch:
        patch.setattr(telemetry, "merge", failing)
        with pytest.raises(CommandError if stop is ValueError else stop):
            command("prune")
    assert stations.find("B").changes.count() == stations.find("B").offers.count() == 2
    assert Pruning.objects.get().removed["messages"] == (4 if stop is ValueError else 2)
    assert pruning.is_due() == (stop is KeyboardInterrupt)
    command("prune")
    assert Change.objects.count() == 3


def test_the_scheduler_has_a_worker_prune_once_a_week_in_slices(wait, monkeypatch):
    sent = []
    monkeypatch.setattr("rainportal.runs.broker.send_once", lambda task, _: sent.append(task))
    monkeypatch.setattr(connection, "close", lambda: None)
    monkeypatch.setattr(scheduler.background, "tick", lambda: None)
    monkeypatch.setattr(pruning, "SLICE_S", 0)
    send(0, 1), send(0, 2, conflict="replace")
    assert not pruning.is_due()
    wait(8)
    scheduler.Scheduler.apply_async(None)
    assert sent == [tasks.prune.name]
    slices = 0
    while pruning.is_due():
        tasks.prune.run(0)
        slices += 1
    assert slices > 1 and Pruning.objects.get().removed["copies"] == 1
    wait(8)
    assert pruning.is_due()


def test_an_upgraded_installation_prunes_nothing_until_an_administrator_agrees(wait, client, admin_user):
    hold_back = importlib.import_module("rainportal.runs.migrations.0011_retention").HOLD_BACK
    connection.cursor().execute(hold_back)
    assert policy.current().automatic
    send(0, 1)
    connection.cursor().execute(hold_back)
    wait(500)
    pruning.work()
    assert not Pruning.objects.exists()
    client.force_login(admin_user)
    assert "nothing is pruned until" in client.get("/status/").text
    assert command_json("retention", "--set", "automatic=true")[0]["automatic"]
    assert pruning.is_due() and "nothing is pruned until" not in client.get("/status/").text


def test_the_page_the_api_and_the_command_preview_alike_and_change_nothing(wait, client, admin_user):
    send(0, 1), send(1, 1)
    wait(70)
    client.force_login(admin_user)
    headers = {"Authorization": f"Bearer {tokens.make(admin_user, 'script')[1]}"}
    tried = {"telemetry_days": 30}
    by_api = client.post("/api/v1/retention/preview", {"choices": tried}, "application/json", headers=headers)
    assert [by_api.json()] == command_json("prune", "--dry-run", "--set", "telemetry_days=30")
    assert by_api.json()["removed"]["messages"] == 2 and not pruning.preview(policy.current(), 0).complete
    page = client.post("/manage/retention/", tried | {"preview": ""}, follow=True)
    saving = tried | {"previewed": page.context["tried"], "prune": ""}
    assert (
        "Nothing was saved" in client.post("/manage/retention/", saving | {"runs_days": 1}, follow=True).text
    )
    assert "Telemetry messages: 2," in page.text
    assert "below the least allowed" in client.post("/manage/retention/", {"runs_days": -1}).text
    assert Change.objects.count() == 2 and policy.current() == policy.Policy()

    client.post("/manage/retention/", saving)
    pruning.work()
    state = client.get("/api/v1/retention", headers=headers).json()
    assert state["policy"] == policy.Policy(automatic=False, **tried).model_dump()
    assert state["last_pruning"]["removed"] == by_api.json()["removed"]


def test_a_run_is_kept_and_released_by_those_who_may_change_its_station(
    toy, north, analyst_client, outsider_client
):
    send(0, 1)
    north.stations.add(stations.find("A"))
    run = done("toy-total", stations.find("A"))
    address = f"/runs/{run.pk}/"
    assert outsider_client.post(f"{address}keep/").status_code == 403
    assert "Keep this run" not in outsider_client.get(address).text
    analyst_client.post(f"{address}keep/", {"note": "Culvert <12>"})
    assert "Culvert &lt;12&gt;" in outsider_client.get(address).text and "Culvert <12>" in command("keep")
    command("keep", run.pk, "--release")
    assert address not in analyst_client.get("/runs/?kept").text
    command("keep", run.pk)
    assert address in analyst_client.get("/runs/?kept").text


@pytest.mark.django_db(transaction=True)
def test_a_station_that_is_being_written_is_left_for_the_next_pruning(wait):
    send(0, 1), send(1, 1)
    wait(130)
    with closing(connection.copy()) as importer, importer.cursor() as cursor:
        cursor.execute("BEGIN; SELECT FROM gauges_station FOR NO KEY UPDATE")
        removed = pruning.carry_on(pruning.start()).removed
        cursor.execute("ROLLBACK")
    assert (removed.put_off, removed.messages) == (1, 0) and prune().messages == 2
