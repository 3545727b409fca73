"""Which of a station's runs speaks for it.

It is not simply the newest, which may be one person's trial, asked for directly or made inside another run. It
has a schedule's parameters; failing that, the adopted fit's or the standard's. Only where there is none of those
is it a trial, and then it says so. Among several, it is the one that read the newest data.
"""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from django.db.models import BooleanField, ExpressionWrapper, Q
from django.db.models.functions import Coalesce

from analysis.messages import InputError
from rainportal.gauges.models import Station
from rainportal.runs import kinds
from rainportal.runs.inputs import run_keys
from rainportal.runs.models import Run, RunStation, ScheduleStep
from rainportal.runs.official import sources, standard
from rainportal.runs.parameters import parse

Choices = Literal["scheduled", "adopted", "default", "trial"]


@dataclass(frozen=True)
class LatestFit:
    run_id: int
    choices: Choices
    """Whose parameters it has."""
    adopted_run_id: int | None


class Offer(NamedTuple):
    """A finished run of one station. Of two, the greater has read the newer data."""

    current: bool
    """False once it is known to be stale. After an undo, an earlier run can be current again."""
    started_at: datetime.datetime
    """A run reads its data as it starts, and one that waited in a batch has a lower id than its start suggests."""
    run_id: int
    key: str
    asked_for: bool
    """False for one that was made inside another run."""


def latest_fits(kind: str, station_ids: Collection[int] | None = None) -> dict[int, LatestFit]:
    """By station id, for a kind that works on one station."""
    return {pk: fits[0] for pk, fits in ranked(kind, offers(kind, station_ids)).items()}


def offers(kind: str, station_ids: Collection[int] | None = None) -> dict[int, list[Offer]]:
    """By station id, the best run of each set of parameters, newest data first."""
    links = RunStation.objects.filter(subject=True, run__kind=kind, run__status=Run.Status.DONE)
    if station_ids is not None:
        links = links.filter(station__in=station_ids)
    rows = (
        links.annotate(
            stale=Coalesce("run__standing__stale", False),
            asked_for=ExpressionWrapper(Q(run__made_for=None), BooleanField()),
            read_at=Coalesce("run__started_at", "run__created_at"),
        )
        .order_by("station_id", "run__key", "asked_for", "stale", "-read_at", "-run_id")
        .distinct("station_id", "run__key", "asked_for")
    )
    found: dict[int, list[Offer]] = defaultdict(list)
    columns = ("station", "stale", "read_at", "run", "run__key", "asked_for")
    for pk, stale, read_at, run_id, key, asked_for in rows.values_list(*columns):
        found[pk].append(Offer(not stale, read_at, run_id, key, asked_for))
    return {pk: sorted(own, reverse=True) for pk, own in found.items()}


def ranked(kind: str, offered: dict[int, list[Offer]]) -> dict[int, list[LatestFit]]:
    """By station id, the runs that may speak for it, the latest first."""
    held = (
        sources.in_force().filter(sources.any_of("runs_adoption.station_id", offered), kind=kind).order_by()
    )
    adopted = {pk: (run_id, key) for pk, run_id, key in held.values_list("station", "run", "run__key")}
    scheduled, defaults = (
        _by_station(_scheduled_keys(kind, offered)),
        _by_station(_default_keys(kind, offered)),
    )
    fits = {}
    for pk, own in offered.items():
        adopted_run_id, adopted_key = adopted.get(pk, (None, ""))
        usual: dict[str, Choices] = {**dict.fromkeys(defaults[pk], "default"), adopted_key: "adopted"}
        order: list[tuple[Offer, Choices]] = [
            (one, "scheduled") for key in scheduled[pk] for one in own if one.key == key
        ]
        order += [(one, usual[one.key]) for one in own if one.key in usual]
        order += [(one, "trial") for one in own if one.asked_for and one.key not in (*usual, *scheduled[pk])]
        if order:
            fits[pk] = [LatestFit(one.run_id, choices, adopted_run_id) for one, choices in order]
    return fits


def _by_station(keys: Iterator[tuple[int, str]]) -> dict[int, list[str]]:
    found = defaultdict(list)
    for pk, key in keys:
        found[pk].append(key)
    return found


def _default_keys(kind: str, station_ids: Collection[int]) -> Iterator[tuple[int, str]]:
    """Those of a request that chooses nothing, with the official depths and without."""
    model = kinds.get(kind).parameters
    with suppress(InputError):
        filled = standard.filled(model, standard.usual_request(model), station_ids)
        yield from run_keys(kind, station_ids, filled.pop(None)).items()
        for pk, parameters in filled.items():
            yield from run_keys(kind, [pk or 0], parameters).items()


def _scheduled_keys(kind: str, station_ids: Collection[int]) -> Iterator[tuple[int, str]]:
    """A group's schedule comes before one for all stations, and an older step before a newer."""
    steps = ScheduleStep.objects.filter(kind=kind, schedule__enabled=True).order_by(
        "schedule__group_id", "id"
    )
    found = list(steps.values_list("schedule__group", "parameters"))
    members: dict[int | None, list[int]] = defaultdict(list, {None: list(station_ids)})
    memberships = Station.groups.through.objects.filter(group__in=[group for group, _ in found if group])
    for group_id, station_id in memberships.values_list("group", "station"):
        if station_id in station_ids:
            members[group_id].append(station_id)
    for group_id, parameters in found:
        # A step that is no longer valid says so on its schedule's page.
        with suppress(InputError):
            yield from run_keys(kind, members[group_id], _filled(kind, parameters)).items()


def _filled(kind: str, parameters: dict[str, Any]) -> dict[str, Any]:
    return parse(kinds.get(kind).parameters, parameters).model_dump(mode="json")
