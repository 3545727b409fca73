"""Kinds of run, runs, batches and uploads."""

from functools import cache, partial
from typing import Annotated, Any, Literal

from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from ninja import File, Form, Query, Router, UploadedFile
from pydantic import BaseModel, Field

from analysis.messages import InputError
from rainportal.access import rules
from rainportal.api.errors import blaming, parse_json
from rainportal.api.shapes import (
    Body,
    Filters,
    Id,
    Name,
    NewestFirst,
    NoticeOut,
    Page,
    Paging,
    answer,
    next_address,
    or_error,
    page,
)
from rainportal.gauges import stations
from rainportal.gauges.http import download
from rainportal.gauges.models import Station
from rainportal.runs import kinds, permission, queue
from rainportal.runs.models import Batch, Run
from rainportal.runs.output import batch_table, exports, serializers
from rainportal.runs.parameters import parse
from rainportal.runs.recalculation import batches
from rainportal.studies.upload import file_import, receiving
from rainportal.studies.upload.compute import UploadParameters

router = Router(tags=["runs"])


class KindOut(BaseModel):
    name: str
    title: str
    summary: str
    stations: str = Field(description="How many one run takes: none, optional, one or many.")
    version: int
    formats: list[str]
    parameters: dict[str, Any] = Field(description="A JSON Schema, with each parameter's default and limits.")


class RunSummary(BaseModel):
    id: int
    kind: str
    stations: list[str]
    status: Run.Status
    parameters: dict[str, Any]
    warnings: list[NoticeOut]
    error: str | None = Field(description="Why it failed or errored.")
    seed: int
    requested_by: str
    created_at: str
    finished_at: str | None
    worker: str
    attempts: int
    batch: int | None
    made_for: int | None
    method_version: int | None
    software_version: str


class OfficialDifference(BaseModel):
    station: str
    duration_min: int
    return_period: float
    depth_mm: float
    official_mm: float | None
    official_run: int


class OfficialOut(BaseModel):
    now: bool = Field(description="Whether its design depths are the official ones today.")
    when_made: bool
    runs: list[int] = Field(description="The official sources of its stations today.")
    message: str
    differences: list[OfficialDifference] = Field(description="One for each station that has other depths.")


class RunOut(RunSummary):
    official: OfficialOut | None = Field(None, description="Set where it has design depths of a station.")
    result: dict[str, Any] | None = Field(description="Scalars and tables, once it is done.")


class Submitted(BaseModel):
    batch: int | None = Field(description="Set where there are several runs.")
    runs: list[RunSummary]


class BatchOut(BaseModel):
    id: int
    requested_by: str
    created_at: str
    ended: bool
    counts: dict[str, int] = Field(description="Its runs by status. `/runs?batch=ID` lists them.")


class RunFilters(NewestFirst):
    kind: Name | None = None
    station: Name | None = None
    status: Run.Status | None = None
    batch: Id | None = None


class NewRuns(Body):
    """Give at most one of `stations`, `group` and `all`."""

    kind: Name = Field(examples=["frequency"])
    stations: Annotated[list[Name], Field(max_length=permission.MOST_RUNS)] = []
    group: Name | None = None
    all: bool = Field(False, description="Every station that has data.")
    parameters: dict[str, Any] = Field({}, description="As `/kinds/{name}` describes them.")


class ExportChoice(Filters):
    format: Name = Field("json", description="One of the kind's `formats`.")
    table: Name | None = Field(None, description="The table of the result that a CSV file holds.")


class BatchExportChoice(Filters):
    format: Literal["csv", "xlsx"] = "csv"
    table: Name | None = Field(None, description="By default, each run's main table.")


class UploadOptions(BaseModel):
    options: str = Field(
        "{}",
        max_length=100_000,
        description='A JSON object of the `upload` kind\'s parameters, as {"unit": "in"}.',
    )
    preset: Name | None = Field(None, description="The name of saved options to start from.")


@router.get("/kinds", response=or_error(Page[KindOut]))
@rules.viewers
def list_kinds(request: HttpRequest, asked: Query[Paging]) -> HttpResponse:
    names = kinds.names()
    items = [_kind(name) for name in names[asked.offset : asked.offset + asked.limit]]
    return answer({"count": len(names), "next": next_address(request, asked, len(names)), "items": items})


@router.get("/kinds/{name}", response=or_error(KindOut))
@rules.viewers
def get_kind(request: HttpRequest, name: str) -> HttpResponse:
    try:
        return answer(_kind(name))
    except InputError as error:
        raise Http404(error.text.render(gettext)) from None


@router.get("/runs", response=or_error(Page[RunSummary]))
@rules.viewers
def list_runs(request: HttpRequest, asked: Query[RunFilters]) -> HttpResponse:
    """The newest first, without their results."""
    runs = Run.objects.listed().filter(**asked.model_dump(include={"status", "batch"}, exclude_none=True))
    if asked.kind:
        with blaming("kind"):
            runs = runs.filter(kind=kinds.get(asked.kind).name)
    if asked.station:
        with blaming("station"):
            runs = runs.of(stations.find(asked.station))
    return answer(page(request, asked, runs, partial(map, serializers.summary)))


@router.post("/runs", response=or_error(Submitted, 202))
@rules.analysts
def submit_runs(request: HttpRequest, given: NewRuns) -> HttpResponse:
    """A kind that takes one station makes a run for each. Poll a run until it is neither queued nor running."""
    with blaming("kind"):
        kind = kinds.get(given.kind)
        if kind.writes:
            raise InputError("Send files to /uploads.")
    with blaming("parameters"):
        parse(kind.parameters, given.parameters)
    with blaming("group" if given.group else "all" if given.all else "stations"):
        runs = permission.submit(request, kind.name, _chosen(given), given.parameters)
    stored = Run.objects.listed().filter(pk__in=[run.pk for run in runs]).order_by("id")
    return answer({"batch": runs[0].batch_id, "runs": [serializers.summary(run) for run in stored]}, 202)


@router.get("/runs/{int:run_id}", response=or_error(RunOut))
@rules.viewers
def get_run(request: HttpRequest, run_id: int) -> HttpResponse:
    return answer(serializers.in_full(get_object_or_404(Run, pk=run_id)))


@router.post("/runs/{int:run_id}/cancel", response=or_error(RunOut))
@rules.analysts
def cancel_run(request: HttpRequest, run_id: int) -> HttpResponse:
    """A run that has finished stays as it is."""
    runs = Run.objects.filter(pk=run_id)
    permission.require_runs(request, runs)
    queue.cancel(runs)
    return answer(serializers.in_full(get_object_or_404(runs)))


@router.get("/runs/{int:run_id}/export", response=or_error(None))
@rules.viewers
def export_run(request: HttpRequest, run_id: int, asked: Query[ExportChoice]) -> HttpResponseBase:
    run = get_object_or_404(Run, pk=run_id)
    with blaming("table" if asked.table and asked.format in exports.formats_of(run) else "format"):
        file = exports.export(run, asked.format, asked.table)
    return download(file.name, file.chunks)


@router.get("/batches/{int:batch_id}", response=or_error(BatchOut))
@rules.viewers
def get_batch(request: HttpRequest, batch_id: int) -> HttpResponse:
    return _batch(get_object_or_404(Batch, pk=batch_id))


@router.get("/batches/{int:batch_id}/export", response=or_error(None))
@rules.viewers
def export_batch(request: HttpRequest, batch_id: int, asked: Query[BatchExportChoice]) -> HttpResponseBase:
    """One table for all its finished runs, with a `station` column."""
    with blaming("table"):
        file = batch_table.export(get_object_or_404(Batch, pk=batch_id), asked.format, asked.table)
    return download(file.name, file.chunks)


@router.post("/batches/{int:batch_id}/cancel", response=or_error(BatchOut))
@rules.analysts
def cancel_batch(request: HttpRequest, batch_id: int) -> HttpResponse:
    batch = get_object_or_404(Batch, pk=batch_id)
    permission.require_runs(request, batch.runs.all())
    queue.cancel(batch.runs.all())
    return _batch(batch)


@router.post("/uploads", response=or_error(RunOut, 202), tags=["observations"])
@rules.analysts
@transaction.atomic
def upload_files(
    request: HttpRequest, files: File[list[UploadedFile]], given: Form[UploadOptions]
) -> HttpResponse:
    """A worker reads the files, and stores all that they hold or nothing. The answer is its run."""
    with blaming("preset"):
        options = file_import.preset_options(given.preset) if given.preset else {}
    with blaming("options"):
        options |= parse_json(given.options) | {"started_from": given.preset}
        parse(UploadParameters, options | {"files": [1]})
    with blaming("files"):
        kept = receiving.keep(files)
    (run,) = permission.submit(request, "upload", [], options | {"files": kept})
    return answer(serializers.in_full(run), 202)


def _kind(name: str) -> dict[str, Any]:
    kind = kinds.get(name)
    return {
        "name": name,
        "title": gettext(kind.title),
        "summary": gettext(kind.summary),
        "stations": kind.stations.value,
        "version": kind.version,
        "formats": exports.formats_of(Run(kind=name)),
        "parameters": _schema(name),
    }


@cache
def _schema(kind: str) -> dict[str, Any]:
    return kinds.get(kind).parameters.model_json_schema()


def _chosen(given: NewRuns) -> list[Station]:
    if bool(given.stations) + bool(given.group) + given.all > 1:
        raise InputError("Give only one of stations, group and all.")
    if given.group:
        return stations.in_group(given.group)
    if given.all:
        return stations.whole_network()
    by_code = Station.objects.in_bulk(given.stations, field_name="code")
    return [by_code.get(code) or stations.find(code) for code in dict.fromkeys(given.stations)]


def _batch(batch: Batch) -> HttpResponse:
    state, created_at = batches.progress(batch), batch.created_at.isoformat(timespec="seconds")
    details = {"id": batch.pk, "requested_by": batch.requested_by, "created_at": created_at}
    return answer(details | {"ended": state.ended, "counts": state.counts})
