"""Schedules, which keep runs up to date."""

import datetime
from typing import Any, Literal

from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from ninja import Query, Router
from pydantic import BaseModel, Field

from rainportal.access import rules
from rainportal.api.errors import blaming
from rainportal.api.shapes import Body, Name, Page, Paging, answer, or_error, page
from rainportal.gauges import stations
from rainportal.runs.models import Schedule
from rainportal.runs.recalculation import schedules

router = Router(tags=["schedules"])

_PLAIN = ("name", "repeat", "weekday", "day", "month", "notify", "enabled")


class Step(Body):
    kind: Name
    parameters: dict[str, Any] = {}


class ScheduleIn(Body):
    name: str = Field(min_length=1, max_length=100)
    group: Name | None = Field(None, description="Null is every station that has data.")
    steps: list[Step] = Field(min_length=1, max_length=50)
    repeat: Literal["on-change", "daily", "weekly", "monthly", "yearly"] = "monthly"
    time: str = Field(
        "02:00", pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$", description="On the agency's clock."
    )
    weekday: int = Field(0, ge=0, le=6, description="0 is Monday.")
    day: int = Field(1, ge=1, le=31)
    month: int = Field(1, ge=1, le=12)
    notify: str = Field("", max_length=1000, description="E-mail addresses, separated by commas.")
    enabled: bool = True


class ScheduleOut(ScheduleIn):
    id: int
    steps: list[Step]
    last_batch: int | None


class Deleted(BaseModel):
    id: int


@router.get("/schedules", response=or_error(Page[ScheduleOut]))
@rules.viewers
def list_schedules(request: HttpRequest, asked: Query[Paging]) -> HttpResponse:
    return answer(page(request, asked, Schedule.objects.all(), lambda rows: map(_described, rows)))


@router.post("/schedules", response=or_error(ScheduleOut, 201))
@rules.analysts
def create_schedule(request: HttpRequest, given: ScheduleIn) -> HttpResponse:
    return answer(_save(request, Schedule(), given), 201)


@router.put("/schedules/{int:schedule_id}", response=or_error(ScheduleOut))
@rules.analysts
def replace_schedule(request: HttpRequest, schedule_id: int, given: ScheduleIn) -> HttpResponse:
    """A field that is left out returns to its default."""
    return answer(_save(request, _own(request, schedule_id), given))


@router.delete("/schedules/{int:schedule_id}", response=or_error(Deleted))
@rules.analysts
def delete_schedule(request: HttpRequest, schedule_id: int) -> HttpResponse:
    """Its batches and runs stay."""
    _own(request, schedule_id).delete()
    return answer({"id": schedule_id})


@router.post("/schedules/{int:schedule_id}/fire", response=or_error(ScheduleOut, 202))
@rules.analysts
def fire_schedule(request: HttpRequest, schedule_id: int) -> HttpResponse:
    """A worker then queues what is stale, and `last_batch` names that batch."""
    schedules.fire_now(schedule := _own(request, schedule_id))
    return answer(_described(schedule), 202)


def _own(request: HttpRequest, schedule_id: int) -> Schedule:
    schedule = get_object_or_404(Schedule, pk=schedule_id)
    rules.require_group(request, schedule.group)
    return schedule


@transaction.atomic
def _save(request: HttpRequest, schedule: Schedule, given: ScheduleIn) -> dict[str, Any]:
    with blaming("group"):
        schedule.group = stations.find_group(given.group) if given.group else None
    rules.require_group(request, schedule.group)
    for name in _PLAIN:
        setattr(schedule, name, getattr(given, name))
    schedule.time = datetime.time.fromisoformat(given.time)
    schedule.full_clean()
    schedule.save()
    schedule.steps.all().delete()
    for index, step in enumerate(given.steps):
        with blaming(f"steps.{index}"):
            schedule.steps.create(
                kind=step.kind, parameters=schedules.step_parameters(step.kind, step.parameters)
            )
    return _described(schedule)


def _described(schedule: Schedule) -> dict[str, Any]:
    return {name: getattr(schedule, name) for name in ("id", *_PLAIN)} | {
        "group": schedule.group and schedule.group.name,
        "time": f"{schedule.time:%H:%M}",
        "steps": list(schedule.steps.values("kind", "parameters")),
        "last_batch": schedule.firings.exclude(batch=None).values_list("batch", flat=True).first(),
    }
