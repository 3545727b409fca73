"""Firing schedules. The tick only records that a period has come; a worker works out what to recompute."""

import datetime
import logging
import math
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from analysis.messages import InputError, Text
from rainportal.gauges import stations
from rainportal.gauges.models import Station
from rainportal.runs import kinds, queue
from rainportal.runs.inputs import digest
from rainportal.runs.models import Batch, Firing, Run, Schedule, ScheduleStep, Standing, Topic
from rainportal.runs.official import standard
from rainportal.runs.official.sources import any_of
from rainportal.runs.parameters import parse
from rainportal.runs.recalculation import due_runs, events, periods, staleness

logger = logging.getLogger(__name__)


@dataclass
class _Plan:
    requests: dict[str, queue.Request] = field(default_factory=dict)
    """By key."""
    errors: list[Text] = field(default_factory=list)


def kind_choices() -> list[tuple[str, str]]:
    """The name and title of each kind that can be scheduled."""
    return [(name, kinds.title(name)) for name in kinds.names() if _can_be_scheduled(kinds.get(name))]


def _can_be_scheduled(kind: kinds.Kind[Any]) -> bool:
    return kind.can_go_stale and kind.stations is not kinds.Stations.NONE


def valid_parameters(kind: str, given: dict[str, Any]) -> dict[str, Any]:
    """A step's parameters as they are stored, with the defaults filled in."""
    if not _can_be_scheduled(wanted := kinds.get(kind)):
        raise InputError("A {kind} run cannot be scheduled.", kind=kind)
    return parse(wanted.parameters, given).model_dump(mode="json")


def first_parameters(kind: str) -> dict[str, Any]:
    """Those of a new step: the standard's. It keeps them when the standard changes."""
    choices = standard.choices_for(kinds.get(kind).parameters)
    # A step has one set of parameters, and some of its stations may have nothing adopted.
    return {name: value for name, value in choices.items() if name != "adopted"}


def step_parameters(kind: str, given: dict[str, Any]) -> dict[str, Any]:
    """What to store for a step: the given parameters, then the standard's, then the defaults."""
    return valid_parameters(kind, first_parameters(kind) | given)


def fire_due(now: datetime.datetime) -> None:
    for schedule in Schedule.objects.filter(enabled=True).exclude(repeat=Schedule.Repeat.ON_CHANGE):
        try:
            period = periods.latest(schedule, now)
        except Exception:
            logger.exception("The calendar of schedule %s cannot be read.", schedule.pk)
            continue
        if period:
            Firing.objects.get_or_create(schedule=schedule, period=period.name)


def fire_now(schedule: Schedule) -> Firing:
    """Outside its calendar. While one firing waits for a worker, asking again adds nothing."""
    waiting = schedule.firings.filter(finished_at=None).first()
    period = f"asked for {timezone.now().isoformat()}"
    return waiting or Firing.objects.create(schedule=schedule, period=period)


def has_work() -> bool:
    on_change = Schedule.objects.filter(enabled=True, repeat=Schedule.Repeat.ON_CHANGE)
    return Firing.objects.filter(finished_at=None).exists() or on_change.exists()


def carry_out_firings(deadline: float = math.inf) -> None:
    """Queue the runs of each waiting firing. One whose checks outlast the deadline goes on next time."""
    for firing in Firing.objects.filter(finished_at=None).select_related("schedule").order_by("id"):
        if fault := _fault_in(_carry_out, firing, deadline):
            _finish(firing, _Plan(errors=[fault]), [])


def follow_changes() -> None:
    """Fire the schedules that follow the data, where anything is stale and their last batch has ended."""
    for schedule in Schedule.objects.filter(enabled=True, repeat=Schedule.Repeat.ON_CHANGE):
        if fault := _fault_in(_follow, schedule):
            _fire_for_change(schedule, _Plan(errors=[fault]), {})


@transaction.atomic
def fire_for_import(
    changed: Sequence[Station], extras: Sequence[queue.Request]
) -> tuple[list[Run], list[queue.Request]]:
    """Fire the schedules that follow these stations, now, and give back the `extras` that none of them took.

    The extras go into the batch of their station's schedule. Outside it they would make its fit first, and it
    would find nothing to do and tell nobody. A step for many stations follows by itself, once it is stale.
    """
    runs: list[Run] = []
    waiting = list(extras)
    following = Schedule.objects.filter(enabled=True, repeat=Schedule.Repeat.ON_CHANGE)
    for schedule in following.order_by("group_id", "id"):
        plan = _plan(schedule, changed)
        requests = {key: one for key, one in plan.requests.items() if _is_for_one(one.kind)}
        covered = {one.stations[0].pk for one in requests.values()}
        requests |= {one.key: one for one in waiting if one.stations[0].pk in covered}
        waiting = [one for one in waiting if one.key not in requests]
        # Locked, or a worker could start one before the caller's values are committed, and never see them.
        queued = Run.objects.filter(status=Run.Status.QUEUED, key__in=list(requests))
        skip = set(queued.select_for_update(skip_locked=True, no_key=True).values_list("key", flat=True))
        if wanted := [key for key in requests if key not in skip]:
            firing = Firing.objects.create(schedule=schedule, period=f"change {uuid.uuid4().hex}")
            runs += _finish(firing, _Plan(requests, plan.errors), wanted)
    return runs, waiting


def following_requests(kind: str, among: Sequence[Station]) -> list[queue.Request]:
    """What the schedules that follow the data ask of one kind for these stations."""
    following = Schedule.objects.filter(enabled=True, repeat=Schedule.Repeat.ON_CHANGE)
    planned = (one for schedule in following for one in _plan(schedule, among).requests.values())
    return [one for one in planned if one.kind == kind]


def _is_for_one(kind: str) -> bool:
    return kinds.get(kind).stations is not kinds.Stations.MANY


def _carry_out(firing: Firing, deadline: float) -> None:
    plan = _plan(firing.schedule)
    unchecked = Standing.objects.filter(
        Q(checked_at=None) | Q(checked_at__lt=firing.fired_at),
        run__in=due_runs.latest_done(plan.requests).values(),
        due_at__isnull=False,
    )
    if staleness.check(unchecked, deadline):
        _finish(firing, plan, due_runs.wanted(plan.requests, again_if_stopped=True))


def _follow(schedule: Schedule) -> None:
    if Run.objects.filter(status__in=Run.UNFINISHED, batch__firing__schedule=schedule).exists():
        return
    news = events.unread_by(reader := f"schedule {schedule.pk}")
    whole = bool(news.about(Topic.EVERYTHING, Topic.SETUP))
    plan = _plan(schedule) if whole else _plan_for_news(schedule, news)
    wanted = due_runs.wanted(plan.requests, again_if_stopped=False)
    if whole or wanted:
        _fire_for_change(schedule, plan, wanted)
    events.mark_read(reader, news)


def _plan_for_news(schedule: Schedule, news: events.News) -> _Plan:
    """Only the requests that the news can have made worth running."""
    steps, plan = list(schedule.steps.all()), _Plan()
    runs = news.about(Topic.RUN_ENDED, Topic.STANDING)
    ids = events.with_successors(news.about(*events.OF_STATIONS, Topic.GROUPS, Topic.RUN_DELETED))
    ids |= events.stations_of_runs(runs, [step.kind for step in steps])
    touched = list(_members(schedule).filter(any_of("gauges_station.id", ids))) if ids else []
    # A station that has left is no member, but a run of many stations is another without it.
    if touched or news.about(Topic.PLACE, Topic.GROUPS):
        for step in steps:
            with _noting_fault(plan, step):
                chosen = touched if _is_for_one(step.kind) else list(_members(schedule))
                if queue.suited(kinds.get(step.kind), chosen):
                    plan.requests |= _requests(step, chosen)
    return plan


@transaction.atomic
def _fire_for_change(schedule: Schedule, plan: _Plan, wanted: dict[str, int | None]) -> None:
    """The period is named after what is out of date, so that the same news never fires twice."""
    if wanted or plan.errors:
        period = f"change {digest([wanted, [str(error) for error in plan.errors]])[:32]}"
        firing, new = Firing.objects.get_or_create(schedule=schedule, period=period)
        if new:
            _finish(firing, plan, wanted)


def _plan(schedule: Schedule, among: Sequence[Station] | None = None) -> _Plan:
    members = _members(schedule)
    if among is not None:
        members = members.filter(pk__in=[station.pk for station in among])
    chosen, plan = list(members), _Plan()
    if not chosen:
        return _Plan(errors=[Text("None of its stations has data.")])
    for step in schedule.steps.all():
        with _noting_fault(plan, step):
            plan.requests |= _requests(step, chosen)
    return plan


def _members(schedule: Schedule) -> QuerySet[Station]:
    members = stations.with_data()
    return members.filter(groups=schedule.group_id) if schedule.group_id else members


def _requests(step: ScheduleStep, chosen: Sequence[Station]) -> dict[str, queue.Request]:
    return {
        one.key: one for one in queue.plan(step.kind, chosen, valid_parameters(step.kind, step.parameters))
    }


@contextmanager
def _noting_fault(plan: _Plan, step: ScheduleStep) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        plan.errors.append(Text("{name}: {fault}", name=step.kind, fault=error.text))


@transaction.atomic
def _finish(firing: Firing, plan: _Plan, wanted: Iterable[str]) -> list[Run]:
    requests, row = [plan.requests[key] for key in wanted], Firing.objects.filter(pk=firing.pk)
    mine = row.filter(finished_at=None).update(
        finished_at=timezone.now(),
        queued=len(requests),
        skipped=len(plan.requests) - len(requests),
        errors=[error.to_json() for error in plan.errors],
    )
    if mine and requests:
        # No account's name has a space, so this cannot pass for one.
        author = f"{firing.schedule.name} (schedule)"
        batch = Batch.objects.create(requested_by=author, notify=firing.schedule.notify)
        row.update(batch=batch)
        return queue.enqueue(requests, author, batch)
    return []


def _fault_in(work: Callable[..., None], *arguments: object) -> Text | None:
    """Do one schedule's work, so that a bug in it stops no other."""
    try:
        work(*arguments)
    except (OperationalError, InterfaceError):
        raise
    except Exception as error:
        logger.exception("A schedule could not be carried out: %s", arguments[0])
        return Text(
            "A fault ({fault}) stopped it. The worker's log has the details.", fault=type(error).__name__
        )
    return None
