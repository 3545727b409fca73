"""Findings, corrections and the list of changes."""

from typing import Annotated, Any, Literal

import numpy as np
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from ninja import Query, Router
from pydantic import BaseModel, Field

from analysis.messages import InputError
from analysis.series import DAY_MIN, Flag
from rainportal.access import audit, rules
from rainportal.api import telemetry
from rainportal.api.errors import blaming
from rainportal.api.shapes import Body, Id, Name, NewestFirst, Page, answer, or_error, page
from rainportal.gauges import serializers, stations
from rainportal.gauges.editing import corrections, decisions, maxima, undoing
from rainportal.gauges.http import station_or_404
from rainportal.gauges.models import Change, Finding, Station
from rainportal.gauges.storage import joined
from rainportal.studies.upload import file_import

router = Router(tags=["review"])

Reason = Annotated[str, Field(min_length=1, max_length=corrections.MAX_REASON)]


class OfStation(NewestFirst):
    station: Name | None = Field(None, description="Its predecessors' are included.")


class FindingFilters(OfStation):
    status: Literal["open", "accepted", "rejected", "corrected", "closed", "all"] = "open"


class FindingOut(BaseModel):
    id: int
    station: str
    check: str
    step_min: int
    first: str
    last: str
    message: str
    largest_mm: float
    touches_maximum: bool
    status: str
    decided_by: str | None
    reason: str | None
    change: int | None


class Decision(Body):
    """To settle a finding with other values, send a correction that names it."""

    decision: Literal["accept", "reject", "reopen"]
    reason: Reason


class CorrectedValue(Body):
    time: telemetry.Stamp
    mm: float | None = Field(ge=0)
    flag: (
        Literal["valid", "missing", "trace", "suspect", "estimated", "lower_bound", "accumulated", "rejected"]
        | None
    ) = Field(None, description="By default valid, or missing where `mm` is null.")


class Correction(Body):
    step_min: int = Field(ge=1, le=DAY_MIN)
    values: list[CorrectedValue] = Field(min_length=1, max_length=telemetry.MAX_VALUES)
    reason: Reason
    finding: Id | None = Field(None, description="The finding that this settles. Its own values must change.")


class MaximaSteps(Body):
    steps: maxima.StepRule = Field(description="JMA's kind of station, or sliding if the window did slide.")
    reason: str = Field("", max_length=corrections.MAX_REASON)


class Undo(Body):
    reason: Reason


class ChangeOut(BaseModel):
    id: int
    action: str
    stations: list[str]
    author: str
    made_at: str
    reason: str
    file: str | None
    undoes: int | None
    stands: bool = Field(description="False while it is undone.")
    effects: list[str]


class Effects(BaseModel):
    effects: list[str]


@router.get("/findings", response=or_error(Page[FindingOut]))
@rules.viewers
def list_findings(request: HttpRequest, asked: Query[FindingFilters]) -> HttpResponse:
    rows = Finding.objects.select_related("station")
    if asked.station:
        rows = rows.filter(station__in=_lineage(asked.station))
    if asked.status != "all":
        rows = rows.filter(status=asked.status)
    return answer(page(request, asked, rows, lambda found: map(serializers.describe_finding, found)))


@router.post("/findings/{int:finding_id}/decision", response=or_error(FindingOut))
@rules.analysts
def decide_finding(request: HttpRequest, finding_id: int, given: Decision) -> HttpResponse:
    finding, author = get_object_or_404(Finding, pk=finding_id), request.user.get_username()
    rules.require_stations(request, [finding.station])
    decisions.BY_NAME[given.decision](finding, author, given.reason)
    if given.decision != "accept":
        file_import.queue_checks([finding.station], author)
    return answer(serializers.describe_finding(finding))


@router.post("/stations/{code:code}/corrections", response=or_error(ChangeOut, 201))
@rules.analysts
def correct_values(request: HttpRequest, code: str, given: Correction) -> HttpResponse:
    """Give stored steps another depth or flag, all or nothing."""
    station, author = station_or_404(code), request.user.get_username()
    rules.require_stations(request, [station])
    edits = _edits(station, given)

    def make() -> Change:
        return corrections.correct(station, given.step_min, edits, author, given.reason)

    if given.finding is None:
        change = make()
    else:
        finding = get_object_or_404(station.findings, pk=given.finding)
        decisions.correct(finding, make, author, given.reason)
        change = Change.objects.get(findings=finding)
    return _stored(request, change)


@router.post("/stations/{code:code}/maxima/steps", response=or_error(ChangeOut, 201))
@rules.analysts
def state_maxima_steps(request: HttpRequest, code: str, given: MaximaSteps) -> HttpResponse:
    """Say how the imported maxima were taken that count as sliding only by an assumption."""
    station = station_or_404(code)
    rules.require_stations(request, [station])
    return _stored(
        request, maxima.state_steps(station, given.steps, request.user.get_username(), given.reason)
    )


@router.get("/changes", response=or_error(Page[ChangeOut]))
@rules.viewers
def list_changes(request: HttpRequest, asked: Query[OfStation]) -> HttpResponse:
    rows = Change.objects.all()
    if asked.station:
        rows = rows.filter(pk__in=rows.filter(stations__in=_lineage(asked.station)))
    return answer(page(request, asked, rows, _described))


@router.get("/changes/{int:change_id}/undo", response=or_error(Effects))
@rules.analysts
def preview_undo(request: HttpRequest, change_id: int) -> HttpResponse:
    """What an undo would do. Nothing changes."""
    return answer({"effects": [str(text) for text in undoing.preview(_own_change(request, change_id))]})


@router.post("/changes/{int:change_id}/undo", response=or_error(ChangeOut, 201))
@rules.analysts
def undo_change(request: HttpRequest, change_id: int, given: Undo) -> HttpResponse:
    change, author = _own_change(request, change_id), request.user.get_username()
    return _stored(request, undoing.undo(change, author, corrections.given_reason(given.reason)))


def _own_change(request: HttpRequest, change_id: int) -> Change:
    change = get_object_or_404(Change, pk=change_id)
    rules.require_stations(request, change.stations.all())
    return change


def _lineage(code: str) -> list[Station]:
    with blaming("station"):
        return joined.lineage(stations.find(code))


def _edits(station: Station, given: Correction) -> list[corrections.Edit]:
    edits: dict[np.datetime64, corrections.Edit] = {}
    for index, value in enumerate(given.values):
        with blaming(f"values.{index}.time"):
            stamp, is_date = telemetry.on_clock(value.time, station.utc_offset_min, given.step_min)
            if is_date and given.step_min != DAY_MIN:
                raise InputError(
                    "{given} is not the end of a {step}-minute step.", given=value.time, step=given.step_min
                )
            if stamp in edits:
                raise InputError("{given} is given twice.", given=value.time)
        flag = Flag[(value.flag or ("missing" if value.mm is None else "valid")).upper()]
        edits[stamp] = corrections.Edit(stamp, corrections.Value(value.mm, flag))
    return list(edits.values())


def _stored(request: HttpRequest, change: Change) -> HttpResponse:
    audit.note(request, f"Stored as change {change.pk}.")
    file_import.queue_checks(list(change.stations.all()), change.author)
    return answer(_described(Change.objects.filter(pk=change.pk))[0], 201)


def _described(changes: QuerySet[Change]) -> list[dict[str, Any]]:
    rows = changes.select_related("source", "undone_by").defer("source__packed").prefetch_related("stations")
    return [
        {name: getattr(change, name) for name in ("id", "action", "author", "reason", "stands")}
        | {
            "stations": [station.code for station in change.stations.all()],
            "made_at": change.made_at.isoformat(timespec="seconds"),
            "file": change.source and change.source.name,
            "undoes": change.undoes_id,
            "effects": [str(text) for text in change.texts],
        }
        for change in rows
    ]
