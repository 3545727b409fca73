import datetime
import smtplib

import numpy as np
import pytest
from django.core.mail import EmailMessage
from django.db.models import F
from django.utils import timezone

from analysis.messages import InputError
from analysis.series import Series
from rainportal.gauges.models import Group
from rainportal.runs import queue
from rainportal.runs.fits import adoption
from rainportal.runs.kinds import Fitted, Outcome, Stations
from rainportal.runs.models import Adoption, Batch, Firing, Pulse, Run, Schedule
from rainportal.runs.recalculation import batches, due_runs, mail, periods, schedules
from rainportal.runs.worker import background, execution
from tests.builders import add_station, done
from tests.runs.toys import total

pytestmark = pytest.mark.usefixtures("toy")


def utc(text):
    return datetime.datetime.fromisoformat(text).replace(tzinfo=datetime.UTC)


def rain(code, *depths_mm, begins="2020-01-01"):
    return add_station(code, Series.of(np.datetime64(begins, "m"), 60, depths_mm), conflict="replace")


def schedule(*steps, **fields):
    made = Schedule.objects.create(**{"name": f"plan {Schedule.objects.count()}", "repeat": "daily"} | fields)
    for kind, parameters in steps or [("toy-total", {})]:
        made.steps.create(kind=kind, parameters=parameters)
    return made


def work():
    """What the workers do after a tick. Returns the stations that they computed for."""
    background.work()
    waiting = list(Run.objects.filter(status="queued").order_by("id"))
    for run in waiting:
        execution.execute(run.pk)
    return [station.code for run in waiting for station in run.stations]


def fired(plan):
    schedules.fire_now(plan)
    return work()


@pytest.mark.parametrize(
    ("fields", "now", "last", "following"),
    [
        # Berlin skips 02:00-03:00 on 29 March 2026, and has it twice on 25 October.
        ({"repeat": "daily"}, "2026-01-10T12:00", "2026-01-10T01:30", "2026-01-11T01:30"),
        ({"repeat": "daily"}, "2026-07-10T00:29", "2026-07-09T00:30", "2026-07-10T00:30"),
        ({"repeat": "daily"}, "2026-03-29T01:10", "2026-03-28T01:30", "2026-03-29T01:30"),
        ({"repeat": "daily"}, "2026-10-25T01:10", "2026-10-25T00:30", "2026-10-26T01:30"),
        ({"repeat": "daily"}, "2026-10-25T01:40", "2026-10-25T00:30", "2026-10-26T01:30"),
        ({"repeat": "weekly", "weekday": 2}, "2026-01-10T12:00", "2026-01-07T01:30", "2026-01-14T01:30"),
        ({"repeat": "monthly", "day": 31}, "2026-03-01T12:00", "2026-02-28T01:30", "2026-03-31T00:30"),
        ({"repeat": "monthly", "day": 15}, "2026-02-14T12:00", "2026-01-15T01:30", "2026-02-15T01:30"),
        (
            {"repeat": "yearly", "month": 2, "day": 29},
            "2027-06-01T00:00",
            "2027-02-28T01:30",
            "2028-02-29T01:30",
        ),
    ],
)
def test_periods_follow_the_agencys_clock(settings, fields, now, last, following):
    settings.TIME_ZONE = "Europe/Berlin"
    plan = Schedule(time=datetime.time(2, 30), since=utc("2020-01-01"), **fields)
    assert periods.latest(plan, utc(now)).begins == utc(last)
    assert periods.following(plan, utc(now)).begins == utc(following)


def test_missed_periods_fire_once_and_those_before_the_timing_was_set_do_not():
    plan, now = schedule(), timezone.now()
    schedules.fire_due(now)
    assert not Firing.objects.exists()
    for _ in range(2):
        schedules.fire_due(now + datetime.timedelta(days=10))
    assert Firing.objects.count() == 1

    Schedule.objects.update(since=now - datetime.timedelta(days=10), enabled=False)
    schedules.fire_due(now)
    plan.refresh_from_db()
    plan.enabled = True
    plan.save()
    schedules.fire_due(now)
    assert Firing.objects.count() == 1


def test_only_the_never_run_and_the_stale_of_the_group_are_computed():
    group = Group.objects.create(name="north")
    group.stations.add(first := rain("A", 1), rain("B", 2), rain("C", 3))
    rain("outside", 4)
    done("toy-total", first)
    plan = schedule(group=group)
    assert fired(plan) == ["B", "C"]
    assert fired(plan) == []
    rain("A", 0, begins="2020-01-01T01:00")
    rain("C", 30)
    assert fired(plan) == ["C"]
    assert list(plan.firings.values_list("queued", "skipped")) == [(1, 2), (0, 3), (2, 1)]
    assert set(Run.objects.exclude(batch=None).values_list("queue", flat=True)) == {"batch"}


def test_a_schedule_that_follows_the_data_fires_once_for_each_change():
    rain("A", 1), rain("B", 2)
    schedule(repeat="on-change")
    assert [work(), work()] == [["A", "B"], []]
    rain("B", 0, begins="2020-01-01T01:00")
    assert work() == []
    rain("B", 5, begins="2020-01-01T02:00")
    assert [work(), work()] == [["B"], []]
    assert Firing.objects.count() == 2


def test_a_cancelled_batch_stays_cancelled_until_there_is_news():
    rain("A", 1)
    schedule(repeat="on-change")
    background.work()
    queue.cancel(Run.objects.all())
    assert work() == []
    rain("A", 2)
    assert work() == ["A"]


@pytest.mark.parametrize("repeat", ["daily", "on-change"])
def test_a_failure_is_tried_again_only_on_other_data(repeat, monkeypatch):
    rain("A", 1)
    plan = schedule(("toy-total", {"mood": "refuse"}), repeat=repeat)
    again = work if repeat == "on-change" else lambda: fired(plan)
    assert [again(), again()] == [["A"], []]
    rain("A", 2)
    assert [again(), again()] == [["A"], []]
    rain("A", 5, begins="2020-01-01T01:00")
    assert again() == []
    monkeypatch.setattr(due_runs, "RETRY_ON_TELEMETRY", datetime.timedelta())
    # With no news, a schedule that follows the data looks at all its stations once a day.
    Pulse.objects.update(at=F("at") - datetime.timedelta(days=2))
    assert [again(), again()] == [["A"], []]


def test_a_broken_schedule_or_step_stops_no_other(monkeypatch):
    rain("A", 1)
    empty = schedule(group=Group.objects.create(name="empty"))
    buggy = schedule(("toy-double", {}))
    mixed = schedule(("withdrawn", {}), ("toy-total", {"factor": -1}), ("toy-total", {}))
    plan = queue.plan
    monkeypatch.setattr(
        queue, "plan", lambda kind, *rest: 1 / 0 if kind == "toy-double" else plan(kind, *rest)
    )
    Schedule.objects.filter(pk=empty.pk).update(repeat="monthly", day=0)
    schedules.fire_due(timezone.now() + datetime.timedelta(days=2))
    schedules.fire_now(empty)
    assert work() == ["A"]
    faults = [" ".join(map(str, one.firings.get().faults)) for one in (empty, buggy, mixed)]
    assert "None of its stations" in faults[0] and "ZeroDivisionError" in faults[1]
    assert "no kind of run called “withdrawn”" in faults[2] and "factor: -1 is not above 0" in faults[2]


def test_a_firing_whose_checks_outlast_their_time_goes_on_later(monkeypatch):
    rain("A", 1), rain("B", 1), rain("C", 1)
    plan = schedule()
    fired(plan)
    rain("A", 2), rain("B", 2), rain("C", 2)
    monkeypatch.setattr(background, "SLICE_S", -1)
    assert [fired(plan), work()] == [[], ["A", "B", "C"]]


def test_the_tick_reads_no_series_and_queues_no_run(monkeypatch):
    done("toy-total", rain("A", 1))
    schedule(since=timezone.now() - datetime.timedelta(days=3))
    rain("A", 2)
    sent = []
    monkeypatch.setattr("rainportal.gauges.storage.blocks._cursor", None)
    monkeypatch.setattr("rainportal.runs.broker.send_once", lambda *message: sent.append(message))
    background.tick()
    assert sent == [("rainportal.upkeep", "batch")]
    assert Firing.objects.get().finished_at is None and Run.objects.count() == 1


def test_a_kind_of_many_stations_makes_one_run(toy):
    toy("toy-many", lambda context, parameters: Outcome({}), Stations.MANY)
    rain("A", 1), rain("B", 1)
    assert fired(schedule(("toy-many", {}))) == ["A", "B"]
    assert Run.objects.count() == 1


def picky(context, parameters):
    total_mm = context.gauge.series(60).total_mm
    if total_mm < 2:
        raise InputError("Only {depth} mm at {code}.", depth=total_mm, code=context.gauge.code)
    if total_mm == 13:
        raise ZeroDivisionError
    fitted = Fitted(context.gauge, "total", {}, 60, {10: total_mm, 100: total_mm + 100})
    return Outcome(total(context, parameters).result, parameter_sets=[fitted])


def test_failures_are_grouped_by_cause_and_retried_once(toy):
    toy("picky", picky)
    stations = [rain(code, mm) for code, mm in zip("ABCD", (13, 1, 0.5, 5), strict=True)]
    batch = queue.submit("picky", stations, {}, "test")[0].batch
    with pytest.raises(InputError, match="has not ended"):
        batches.retry(batch, "test")
    work()
    assert [[run.stations[0].code for run in one.runs] for one in batches.failures(batch)] == [
        ["B", "C"],
        ["A"],
    ]
    again = batches.retry(batch, "test")
    assert batches.retry(batch, "test") == again
    assert work() == ["A", "B", "C"]


def test_the_end_is_mailed_once_with_the_values_that_moved_most(toy, settings, mailoutbox):
    toy("picky", picky)
    settings.EMAIL_HOST, settings.SITE_URL = "mail.invalid", "https://rain.example.org"
    stations = [rain(code, 10) for code in ("A", "B&<", "C", "D")]
    official = done("picky", stations[0])
    adoption.adopt(stations[0], official, "first", "test")
    plan = schedule(("picky", {}))
    fired(plan)
    Schedule.objects.update(notify="a@example.org, b@example.org")
    rain("A", 11), rain("B&<", 5), rain("D", 1)
    schedules.fire_now(plan)
    background.work()
    assert mailoutbox == []
    work(), work(), work()

    (message,) = mailoutbox
    batch = Batch.objects.first()
    assert message.to == ["a@example.org", "b@example.org"] and "2 of 3 runs done" in message.subject
    assert [line.strip() for line in message.body.splitlines() if "%" in line] == [
        "B&<: -50.0%, from 10.0 to 5.0 mm in 60 minutes at 10 years, picky",
        "A: +10.0%, from 10.0 to 11.0 mm in 60 minutes at 10 years, picky (adopted: 10.0 mm)",
    ]
    assert (
        "1 × picky (D): Only 1.0 mm at D." in message.body
        and f"https://rain.example.org/batches/{batch.pk}/" in message.body
    )
    assert Adoption.objects.get(superseded_at=None).run == official


def test_mail_waits_for_a_server_that_is_down_and_not_for_one_that_is_not_named(
    settings, mailoutbox, monkeypatch
):
    def refuse(message):
        raise smtplib.SMTPServerDisconnected("gone")

    unnamed = Batch.objects.create(notify="a@example.org")
    mail.send_due()
    settings.EMAIL_HOST = "mail.invalid"
    batch = Batch.objects.create(notify="b@example.org")
    with monkeypatch.context() as patch:
        patch.setattr(EmailMessage, "send", refuse)
        mail.send_due()
    mail.send_due()
    assert mailoutbox == [] and "gone" in Batch.objects.get(pk=batch.pk).mail_error
    monkeypatch.setattr(mail, "RETRY_AFTER", datetime.timedelta())
    mail.send_due()
    assert [message.to for message in mailoutbox] == [["b@example.org"]]
    with pytest.raises(InputError, match="not an e-mail address"):
        mail.ask_for(unnamed, "a@example.org\nBcc: x")
