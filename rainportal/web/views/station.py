import calendar
from dataclasses import dataclass

from django.db.models import Count, Max, Min
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

from analysis.messages import InputError
from analysis.series import DAY_MIN
from rainportal.access import rules
from rainportal.gauges.models import StoredSeries
from rainportal.runs import presentation
from rainportal.runs.models import Run
from rainportal.studies.observed import series_file
from rainportal.web.responses import download, page_of, refusal, station_or_404

ANSWERS = (("design-storm", 2), ("frequency", 1))
"""The kinds whose latest result heads the page, and how many of its sections."""


@dataclass(frozen=True)
class YearCoverage:
    year: int
    percent_by_month: list[int]
    total_mm: float | None


@rules.viewers
@require_safe
def station(request: HttpRequest, code: str) -> HttpResponse:
    found = station_or_404(code)
    runs = Run.objects.of(found)
    latest = [
        (runs.filter(kind=kind, status=Run.Status.DONE).first(), sections) for kind, sections in ANSWERS
    ]
    maxima = found.maxima.filter(retired_by=None).order_by("duration_min").values("duration_min")
    context = {
        "station": found,
        "answers": [(run, presentation.layout(run, sections)) for run, sections in latest if run],
        "records": [(series, coverage(series)) for series in found.series.exclude(start=None)],
        "maxima": maxima.annotate(count=Count("id"), first=Min("year"), last=Max("year")),
        "page": page_of(request, runs.listed(), 20),
    }
    return render(request, "web/station.html", context)


@rules.viewers
@require_safe
def download_series(request: HttpRequest, code: str) -> HttpResponseBase:
    try:
        file = series_file(station_or_404(code), request.GET.dict())
    except InputError as error:
        return refusal(request, error)
    return download(file.name, file.chunks)


def coverage(series: StoredSeries) -> list[YearCoverage]:
    """From the blocks' summaries, so that the page loads no value. Only a whole month shows as 100."""
    blocks = series.blocks.filter(current=True).values_list("year", "known_by_month", "total_mm")
    known = {year: (by_month, total_mm) for year, by_month, total_mm in blocks}
    years = []
    for year in range(min(known), max(known) + 1):
        by_month, total_mm = known.get(year, ([0] * 12, None))
        steps = [calendar.monthrange(year, month)[1] * DAY_MIN // series.step_min for month in range(1, 13)]
        percents = [max(100 * held // whole, held > 0) for held, whole in zip(by_month, steps, strict=True)]
        years.append(YearCoverage(year, percents, total_mm if any(by_month) else None))
    return years
