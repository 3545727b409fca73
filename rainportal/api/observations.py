"""A station's values, out and in."""

import math
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from ninja import Query, Router
from pydantic import BaseModel, Field

from analysis.series import DAY_MIN, DECIMALS, Flag, Series
from rainportal.access import audit, rules
from rainportal.api import telemetry
from rainportal.api.errors import blaming
from rainportal.api.shapes import Filters, NoticeOut, Page, Paging, answer, next_address, or_error, page
from rainportal.api.telemetry import Values
from rainportal.gauges import exports, snapshot
from rainportal.gauges.gauge import Gauge
from rainportal.gauges.http import download, station_or_404
from rainportal.gauges.imports import importing
from rainportal.gauges.models import ImportedMaximum
from rainportal.studies.shared.series_export import series_file
from rainportal.studies.upload import file_import

router = Router(tags=["observations"])

_FLAG_NAMES = {flag.value: flag.name.lower() for flag in Flag}
Step = Annotated[
    int | None,
    Field(ge=1, le=DAY_MIN, description="Any divisor of a day. By default the finest that was measured."),
]


class Range(Paging):
    limit: int = Field(10_000, ge=1, le=100_000, description="How many steps a page holds.")
    step_min: Step = None
    first: telemetry.Stamp | None = Field(
        None, description="The first time wanted. A date takes its whole day."
    )
    last: telemetry.Stamp | None = Field(
        None, description="The last time wanted. A date takes its whole day."
    )


class Observation(BaseModel):
    time: str = Field(description="The end of the step in the station's standard time, or a rain day's date.")
    mm: float | None = Field(description="Null where it is missing, rejected or part of an accumulation.")
    flag: str = Field(json_schema_extra={"enum": list(_FLAG_NAMES.values())})
    recorded_mm: float | None = Field(
        None, description="Only for a rejected value, or an accumulation's total."
    )


class Observations(Page[Observation]):
    station: str
    step_min: int
    utc_offset_min: int
    day_close_hour: int


class SeriesFile(Filters):
    format: Literal["csv", "xlsx", "swmm", "dss"] = "csv"
    step_min: Step = None
    years: str | None = Field(None, max_length=20, description="A range such as 1959-2020.")


class Maximum(BaseModel):
    duration_min: int
    year: int
    depth_mm: float
    step_min: int | None = Field(description="The fixed step that it was read at. Null for a sliding window.")
    flag: str


class Stored(BaseModel):
    station: str
    step_min: int
    first: str | None = Field(description="Null, like `last`, where every value sent was missing.")
    last: str | None
    added: int
    changed: int
    change: int | None = Field(description="The change that an undo would name. Null where nothing was new.")
    warnings: list[NoticeOut]


@router.get("/stations/{code:code}/observations", response=or_error(Observations))
@rules.viewers
def list_observations(request: HttpRequest, code: str, asked: Query[Range]) -> HttpResponse:
    """Every step of the range that lies within the record, the missing ones included."""
    gauge = snapshot.current(station_or_404(code))
    with blaming("step_min"):
        series = exports.read(gauge, asked.step_min)
    low, high = _steps_within(series, gauge, asked)
    start = min(low + asked.offset, high)
    shown = series.window(
        series.start + start * series.step, series.start + min(start + asked.limit, high) * series.step
    )
    return answer(
        {
            "station": gauge.code,
            "step_min": series.step_min,
            "utc_offset_min": gauge.utc_offset_min,
            "day_close_hour": gauge.day_close_hour,
            "count": high - low,
            "next": next_address(request, asked, high - low),
            "items": _items(shown),
        }
    )


@router.post("/stations/{code:code}/observations", response=or_error(Stored))
@rules.analysts
def add_observations(request: HttpRequest, code: str, given: Values) -> HttpResponse:
    """For telemetry: stored at once, all or nothing. Sending the same values again changes nothing."""
    station, author = station_or_404(code), request.user.get_username()
    rules.require_stations(request, [station])
    contents = telemetry.as_contents(station, given)
    if all(value.mm is None for value in given.values):
        # Storing them could begin a series that holds nothing.
        nothing: dict[str, Any] = {
            "first": None,
            "last": None,
            "added": 0,
            "changed": 0,
            "change": None,
            "warnings": [],
        }
        return answer({"station": station.code, "step_min": given.step_min, **nothing})
    with blaming("values"):
        stored = importing.store([contents], author=author, reason=given.reason, conflict=given.conflict)
    if stored.change:
        audit.note(request, f"Stored as change {stored.change.pk}.")
        file_import.queue_checks([station], author)
    report = stored.items[0].to_json() | {"change": stored.change and stored.change.pk}
    return answer({name: report[name] for name in Stored.model_fields})


@router.get("/stations/{code:code}/export", response=or_error(None))
@rules.viewers
def export_observations(request: HttpRequest, code: str, asked: Query[SeriesFile]) -> HttpResponseBase:
    """The record as a file. The header `Rainportal-Warnings` lists the codes of any warnings about it."""
    options = {"format": asked.format, "step": asked.step_min, "years": asked.years}
    file = series_file(station_or_404(code), options)
    response = download(file.name, file.chunks, file.size)
    if file.notices:
        response["Rainportal-Warnings"] = ", ".join(notice.code for notice in file.notices)
    return response


@router.get("/stations/{code:code}/maxima", response=or_error(Page[Maximum]))
@rules.viewers
def list_maxima(request: HttpRequest, code: str, asked: Query[Paging]) -> HttpResponse:
    """The annual maxima that were imported as such. Those of a series are in a `frequency` run's result."""
    rows = station_or_404(code).maxima.filter(retired_by=None).order_by("duration_min", "year")
    return answer(page(request, asked, rows, partial(map, _maximum)))


def _steps_within(series: Series, gauge: Gauge, asked: Range) -> tuple[int, int]:
    """The index of the first step wanted, and of the one after the last."""
    low, high = 0, len(series)
    if asked.first:
        with blaming("first"):
            first, is_date = telemetry.on_clock(asked.first, gauge.utc_offset_min, series.step_min)
        low = series.index_at(first if is_date else first - np.timedelta64(1, "m"))
    if asked.last:
        with blaming("last"):
            last, is_date = telemetry.on_clock(asked.last, gauge.utc_offset_min, series.step_min)
        high = series.index_at(last + np.timedelta64(DAY_MIN * is_date, "m"))
    low = min(max(low, 0), len(series))
    return low, min(max(high, low), len(series))


def _items(series: Series) -> list[dict[str, Any]]:
    items = []
    columns = series.stamps().astype(str), series.recorded_mm.round(DECIMALS), series.flags
    for time, recorded, flag in zip(*(column.tolist() for column in columns), strict=True):
        mm = None if math.isnan(recorded) else recorded
        if flag in (Flag.REJECTED, Flag.ACCUMULATED):
            items.append({"time": time, "mm": None, "flag": _FLAG_NAMES[flag], "recorded_mm": mm})
        else:
            items.append({"time": time, "mm": mm, "flag": _FLAG_NAMES[flag]})
    return items


def _maximum(row: ImportedMaximum) -> dict[str, Any]:
    return vars(row.value) | {"flag": _FLAG_NAMES[row.value.flag]}
