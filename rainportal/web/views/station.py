from django.db.models import Count, Max, Min
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import render
from django.utils.translation import gettext
from django.views.decorators.http import require_safe

from analysis.messages import InputError
from analysis.series import DAY_MIN
from rainportal.access import rules
from rainportal.gauges import exports
from rainportal.gauges.editing.maxima import of_assumed_step
from rainportal.gauges.http import download, station_or_404
from rainportal.gauges.models import Finding, ImportedMaximum
from rainportal.gauges.storage import assumed_steps, joined
from rainportal.runs import queue
from rainportal.runs.models import Run
from rainportal.runs.output import presentation
from rainportal.studies.shared.series_export import series_file
from rainportal.web.basins import summary
from rainportal.web.responses import page_of, refusal
from rainportal.web.station import answers, coverage, official, record
from rainportal.web.typed import typed_stamp
from rainportal.web.views.new_run import offered_kinds

RUNS_LISTED = 10


@rules.viewers
@require_safe
def station(request: HttpRequest, code: str) -> HttpResponse:
    found = station_or_404(code)
    line, series = joined.lineage(found), joined.series_of(found)
    source = official.of(found)
    depths = answers.answer(found, "frequency")
    storm = answers.answer(found, "design-storm", said=depths.notices, only_official=source is not None)
    maxima = (
        ImportedMaximum.objects.filter(station__in=line, retired_by=None)
        .order_by("duration_min")
        .values("duration_min")
    )
    measured = {one.step_min for one in series}
    context = {
        "station": found,
        "basin": summary.of(found),
        "predecessors": line[:-1],
        "open_findings": Finding.objects.open().filter(station__in=line).count(),
        "depths": depths,
        "official": source,
        "official_is_latest": source
        and source.adds_nothing
        and source.adoption.run_id == getattr(depths.run, "pk", 0),
        "storm": storm,
        "largest": answers.answer(found, "storm-rarity", with_chart=False, said=depths.notices),
        "records": [coverage.of(one) for one in series],
        "has_gaps": any(one.missing_steps for one in series),
        "steps": sorted(measured | {step for step in (60, DAY_MIN) if step > min(measured, default=DAY_MIN)}),
        "series_formats": exports.FORMATS,
        "maxima": maxima.annotate(count=Count("year", distinct=True), first=Min("year"), last=Max("year")),
        "assumed_steps": [
            (member, notice.text.render(gettext))
            for member in line
            for notice in assumed_steps.notices(member.code, of_assumed_step(member))
        ],
        "kinds": [kind for kind in offered_kinds() if queue.suited(kind, [found])],
        "page": page_of(request, Run.objects.of(found).listed(), RUNS_LISTED),
    }
    return render(request, "web/station.html", context)


@rules.viewers
@require_safe
def chart(request: HttpRequest, code: str) -> HttpResponse:
    """The record's chart from `?start=` to `?end=`, for the series at `?step=`. Each may be left out."""
    measured, step = joined.series_of(station_or_404(code)), request.GET.get("step", "")
    try:
        series = next((one for one in measured if step in ("", str(one.step_min))), None)
        if series is None:
            raise InputError("The station has no such series.")
        start, end = (typed_stamp(text) if (text := request.GET.get(n)) else None for n in ("start", "end"))
    except InputError as error:
        return JsonResponse({"error": error.text.render(gettext)}, status=400)
    stretch = record.stretch_of(series, start, end)
    drawn = presentation.chart(record.figure(series, stretch))
    return JsonResponse(drawn | {"start": str(stretch.start), "end": str(stretch.end)})


@rules.viewers
@require_safe
def download_series(request: HttpRequest, code: str) -> HttpResponseBase:
    try:
        file = series_file(station_or_404(code), request.GET.dict())
    except InputError as error:
        return refusal(request, error)
    return download(file.name, file.chunks, file.size)
