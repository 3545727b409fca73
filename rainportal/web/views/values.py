"""A station's values, a day at a time (a month, for a daily series), to look at and to correct."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods

from analysis.messages import InputError
from analysis.series import DAY_MIN, Flag, Series
from rainportal.access import rights, rules
from rainportal.gauges.editing import corrections, decisions
from rainportal.gauges.editing.corrections import Edit, Period, Value
from rainportal.gauges.http import station_or_404
from rainportal.gauges.models import Finding, Station, StoredSeries
from rainportal.gauges.models.observations import FLAG_LABELS
from rainportal.gauges.storage import joined
from rainportal.studies.upload import file_import
from rainportal.web.responses import refusal
from rainportal.web.typed import typed_number, typed_stamp
from rainportal.web.views.findings import after_decision

_FLAGS = {flag.name.lower(): flag for flag in Flag}
_NO_DEPTH = (Flag.MISSING, Flag.REJECTED, Flag.TRACE)


@dataclass(frozen=True)
class Row:
    """One step, as the form spells it. `seen` is the depth and flag that were stored when it was shown."""

    stamp: str
    depth: str
    flag: str
    seen: str
    doubted: bool = False
    holder: str = ""
    """The code of the predecessor whose value this is, and on whose page it is corrected."""

    @property
    def edited(self) -> bool:
        return f"{self.depth.strip()}|{self.flag}" != self.seen

    @property
    def label(self) -> str:
        return self.stamp.replace("T", " ")


@rules.analysts_change
@require_http_methods(["GET", "HEAD", "POST"])
def values(request: HttpRequest, code: str) -> HttpResponse:
    station = station_or_404(code)
    if request.method == "POST":
        rules.require_stations(request, [station])
    held = joined.series_of(station)
    try:
        period = _asked_period(station, held, request.GET)
    except InputError as error:
        return refusal(request, error)
    line = joined.lineage(station)
    near = Finding.objects.open().filter(
        station__in=line, step_min=period.step_min, start__lt=period.end.item(), end__gt=period.start.item()
    )
    (stored, holders), findings, fault = _with_predecessors(period, line[:-1]), list(near), ""
    rows = _rows(stored, findings, holders)
    if request.method == "POST":
        typed = [_as_posted(row, request.POST) for row in rows]
        try:
            return _save(request, period, [row for row in typed if row.edited])
        except InputError as error:
            fault = error.text.render(gettext)
        # What was typed stays, except over a value that someone else has changed: that has to be seen first.
        rows = [mine if mine.seen == row.seen else row for mine, row in zip(typed, rows, strict=True)]
    caller = rights.of_request(request)
    context = {
        "station": station,
        "steps": [series.step_min for series in held],
        "step_min": period.step_min,
        "date": str(period.start.astype("M8[D]")),
        "previous": str((period.start - 1).astype("M8[D]")),
        "next": str(period.end.astype("M8[D]")),
        "rows": rows,
        "total_mm": None if stored.holes.all() else stored.total_mm,
        "unknown": int(stored.holes.sum()),
        "flags": [(name, FLAG_LABELS[flag]) for name, flag in _FLAGS.items()],
        "findings": findings,
        "own_findings": [finding for finding in findings if finding.station_id == station.pk],
        "holders": sorted(set(holders) - {""}),
        "editable": not all(holders),
        "locked": station.is_basin or not (caller.change and caller.covers(station)),
        "analysed": joined.latest_of(station),
        "settles": request.POST.get("settles") if fault else _settled_here(period, findings, request.GET),
        "fault": fault,
        "reason": request.POST.get("reason", ""),
    }
    return render(request, "web/values.html", context, status=400 if fault else 200)


def _asked_period(station: Station, held: list[StoredSeries], asked: QueryDict) -> Period:
    if not held:
        raise InputError("Station {code} has no observations. Import a rain file first.", code=station.code)
    series = next((one for one in held if asked.get("step", "") in ("", str(one.step_min))), None)
    if series is None:
        raise InputError(
            "{code} has no {step}-minute series.", code=station.code, step=asked.get("step", "")[:10]
        )
    day = typed_stamp(asked.get("date", "")) if asked.get("date") else np.datetime64(series.end, "m") - 1
    start = day.astype("M8[M]" if series.step_min == DAY_MIN else "M8[D]")
    return Period(station, series.step_min, start.astype("M8[m]"), (start + 1).astype("M8[m]"))


def _settled_here(period: Period, findings: list[Finding], asked: QueryDict) -> str:
    """The finding that led here, unless it reaches beyond this page, where its fault would stay."""
    whole = [str(f.pk) for f in findings if period.start.item() <= f.start and f.end <= period.end.item()]
    return asked.get("finding", "") if asked.get("finding") in whole else ""


def _with_predecessors(period: Period, predecessors: list[Station]) -> tuple[Series, list[str]]:
    """The values as fits read them, and for each step the code of the predecessor that it belongs to, if any."""
    shown = period.values()
    holders = np.full(len(shown), "", dtype=object)
    own = period.station.series.filter(step_min=period.step_min).exclude(start=None).first()
    for old in reversed(predecessors):
        values = replace(period, station=old).values()
        taken = (shown.flags == Flag.MISSING) & (values.flags != Flag.MISSING)
        shown.recorded_mm[taken], shown.flags[taken] = values.recorded_mm[taken], values.flags[taken]
        holders[taken] = old.code
    # A gap from before the station's own record began is a predecessor's too.
    if predecessors and (own is None or period.end.item() <= own.start):
        holders[holders == ""] = next(filter(None, holders), predecessors[-1].code)
    return shown, holders.tolist()


def _rows(stored: Series, findings: list[Finding], holders: list[str]) -> list[Row]:
    doubted, rows = np.zeros(len(stored), dtype=bool), []
    for period in map(decisions.period_of, findings):
        doubted[max(stored.index_at(period.start), 0) : stored.index_at(period.end)] = True
    for index, stamp in enumerate(stored.stamps()):
        value = Value.at(stored, index)
        depth, flag = "" if value.depth_mm is None else f"{value.depth_mm:.10g}", value.flag.name.lower()
        rows.append(Row(str(stamp), depth, flag, f"{depth}|{flag}", bool(doubted[index]), holders[index]))
    return rows


def _as_posted(row: Row, posted: QueryDict) -> Row:
    if row.holder or f"seen-{row.stamp}" not in posted:
        return row
    depth, flag, seen = (posted.get(f"{name}-{row.stamp}", "") for name in ("depth", "flag", "seen"))
    return Row(row.stamp, depth, flag, seen, row.doubted)


def _save(request: HttpRequest, period: Period, rows: list[Row]) -> HttpResponse:
    station, author, reason = period.station, request.user.get_username(), request.POST.get("reason", "")
    make = partial(
        corrections.correct, station, period.step_min, [_edit(row) for row in rows], author, reason
    )
    if settles := request.POST.get("settles"):
        finding = next((one for one in station.findings.all() if str(one.pk) == settles), None)
        if finding is None:
            raise InputError("{code} has no such finding.", code=station.code)
        decisions.correct(finding, make, author, reason)
        response = after_decision(request, finding)
    else:
        messages.success(request, gettext("Stored as change %(id)d.") % {"id": make().pk})
        response = redirect(request.get_full_path())
    file_import.queue_checks([station], author)
    return response


def _edit(row: Row) -> Edit:
    depth_seen, _, flag_seen = row.seen.partition("|")
    try:
        value, seen = _value(row.depth, row.flag), _value(depth_seen, flag_seen)
    except InputError as error:
        raise InputError("{place}: {cause}", place=row.label, cause=error.text) from None
    # Choosing "missing" is enough, without clearing the depth too.
    if value.flag == Flag.MISSING and value.depth_mm == seen.depth_mm:
        value = Value(None, Flag.MISSING)
    # And typing a depth is enough, without choosing "valid" too.
    elif value.flag == seen.flag and value.depth_mm not in (None, seen.depth_mm) and value.flag in _NO_DEPTH:
        value = Value(value.depth_mm)
    return Edit(np.datetime64(row.stamp), value, seen)


def _value(depth: str, flag: str) -> Value:
    if flag not in _FLAGS:
        raise InputError("Choose a flag from the list.")
    return Value(typed_number(depth) if depth.strip() else None, _FLAGS[flag])
