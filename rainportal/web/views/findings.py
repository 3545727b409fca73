"""The review of what the quality checks found."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods, require_safe

from analysis.messages import InputError
from analysis.quality import TITLES
from rainportal.access import rules
from rainportal.gauges.editing import corrections, decisions, findings, maxima
from rainportal.gauges.editing.corrections import Period
from rainportal.gauges.http import station_or_404
from rainportal.gauges.models import Finding, Station
from rainportal.gauges.storage import joined
from rainportal.runs.output.presentation import chart
from rainportal.studies.quality.figures import figures
from rainportal.studies.upload import file_import
from rainportal.web.responses import page_of
from rainportal.web.typed import typed_number, typed_stamp

PAGE_SIZE = 10


@dataclass(frozen=True)
class Card:
    finding: Finding

    @property
    def title(self) -> str:
        return gettext(TITLES[self.finding.check_name])

    @property
    def charts(self) -> list[dict[str, Any]]:
        return [chart(figure) for figure in figures(self.finding)]


@rules.viewers
@require_safe
def finding_list(request: HttpRequest) -> HttpResponse:
    code, check, status = (request.GET.get(name, "") for name in ("station", "check", "status"))
    station = station_or_404(code) if code else None
    rows = Finding.objects.select_related("station")
    if station:
        rows = rows.filter(station__in=findings.lineage(station))
    if check in TITLES:
        rows = rows.filter(check_name=check)
    if status != "all":
        status = status if status in Finding.Status.values else Finding.Status.OPEN
        rows = rows.filter(status=status)
    page = page_of(request, rows, PAGE_SIZE)
    with_findings = Station.objects.filter(pk__in=Finding.objects.values("station"))
    codes = {*with_findings.values_list("code", flat=True), *([station.code] if station else [])}
    context = {
        "page": page,
        "cards": [Card(finding) for finding in page],
        "station": station,
        "analysed": station and joined.latest_of(station),
        "codes": [(code, code) for code in sorted(codes)],
        "checks": [(name, gettext(title)) for name, title in TITLES.items()],
        "statuses": Finding.Status.choices,
        "chosen": {"check": check, "status": status},
    }
    return render(request, "web/findings.html", context)


@rules.analysts_change
@require_http_methods(["GET", "HEAD", "POST"])
def finding_page(request: HttpRequest, finding_id: int) -> HttpResponse:
    finding, fault = get_object_or_404(Finding.objects.select_related("station"), pk=finding_id), ""
    if request.method == "POST":
        rules.require_stations(request, [finding.station])
        author = request.user.get_username()
        try:
            _decide(finding, request.POST, author)
        except InputError as error:
            fault = error.text.render(gettext)
        else:
            if finding.status != Finding.Status.ACCEPTED:
                file_import.queue_checks([finding.station], author)
            return after_decision(request, finding)
    context = {
        "card": Card(finding),
        "finding": finding,
        "fault": fault,
        "seen": decisions.values_of(finding).fingerprint(),
        "given": {"first": finding.first, "last": finding.last} | request.POST.dict(),
    }
    return render(request, "web/finding.html", context, status=400 if fault else 200)


def after_decision(request: HttpRequest, finding: Finding) -> HttpResponse:
    facts = {"id": finding.pk, "code": finding.station.code, "status": finding.get_status_display()}
    messages.success(request, gettext("Finding %(id)d of %(code)s: %(status)s.") % facts)
    if finding.status == Finding.Status.OPEN:
        return redirect("finding", finding.pk)
    return redirect(f"{reverse('findings')}?{urlencode({'station': finding.station.code})}")


def _decide(finding: Finding, posted: QueryDict, author: str) -> None:
    reason, seen = posted.get("reason", ""), posted.get("seen")

    def period(first: str, last: str) -> Period:
        return Period.between(finding.station, finding.step_min, typed_stamp(first), typed_stamp(last))

    match posted.get("decision"):
        case "accept":
            decisions.accept(finding, author, reason, seen)
        case "reject":
            decisions.reject(finding, author, reason, seen)
        case "scale" if finding.is_of_maxima:
            factor = typed_number(posted.get("factor", ""))
            make = partial(maxima.scale, maxima.MaximaPeriod.of(finding), factor, author, reason)
            decisions.correct(finding, make, author, reason, seen)
        case "scale":
            scaled = period(posted.get("first", ""), posted.get("last", ""))
            make = partial(corrections.scale, scaled, typed_number(posted.get("factor", "")), author, reason)
            decisions.correct(finding, make, author, reason, seen)
        case "accumulate" if not finding.is_of_maxima:
            make = partial(
                corrections.accumulate, period(posted.get("since", ""), finding.last), author, reason
            )
            decisions.correct(finding, make, author, reason, seen)
        case "reopen":
            decisions.reopen(finding, author, reason)
        case _:
            raise InputError("Choose what is to happen to the values.")
