"""A station's fits over time: following a design value, comparing two, and adopting one."""

from collections import Counter
from dataclasses import replace

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from analysis.messages import InputError
from rainportal.access import rules
from rainportal.gauges.http import station_or_404
from rainportal.gauges.models import Station
from rainportal.runs.fits import adoption, comparison, history, preview
from rainportal.runs.models import Run
from rainportal.runs.output import presentation
from rainportal.runs.output.presentation import Layout, Part
from rainportal.runs.permission import require_runs
from rainportal.runs.worker import verification_requests
from rainportal.studies.shared import adopting
from rainportal.web import comparison_page, history_chart
from rainportal.web.network.choices import DEFAULTS
from rainportal.web.responses import page_of, refusal


@rules.viewers
@require_safe
def station_history(request: HttpRequest, code: str) -> HttpResponse:
    station = station_or_404(code)
    duration_min = _number(request, "duration") or float(DEFAULTS["duration"])
    found = history.of(station, duration_min, _number(request, "return_period") or float(DEFAULTS["period"]))
    page = page_of(request, found.fits)
    choices = history.parameters_of([fit.run_id for fit in page])
    context = {
        "station": station,
        "history": found,
        "page": page,
        "rows": [(fit, presentation.own_choices(fit.kind, choices[fit.run_id])) for fit in page],
        "chart": history_chart.chart(found),
        "pair": _pair_to_offer(found),
    }
    return render(request, "web/history.html", context)


@rules.viewers
@require_safe
def compare(request: HttpRequest, code: str) -> HttpResponse:
    """The fits are `?a=` and `?b=`."""
    station = station_or_404(code)
    try:
        found = comparison.compare(station, _run(request, "a"), _run(request, "b"))
    except InputError as error:
        return refusal(request, error)
    context = {
        "station": station,
        "comparison": found,
        "adopted": station.adoptions.filter(run=found.after, superseded_at=None).exists(),
        "summary": list(comparison_page.summary(found)),
        "layout": Layout([], [Part(section, []) for section in comparison_page.sections(found)]),
    }
    return render(request, "web/comparison.html", context)


@rules.administrators
@require_http_methods(["GET", "HEAD", "POST"])
def adopt(request: HttpRequest, code: str, run_id: int) -> HttpResponse:
    station, fault = station_or_404(code), ""
    run = get_object_or_404(history.fits_of(station), pk=run_id)
    if request.method == "POST":
        try:
            adopting.adopt(
                [adoption.of_one(station, run)], request.POST.get("note", ""), request.user.get_username()
            )
        except InputError as error:
            fault = error.text.render(gettext)
        else:
            messages.success(request, gettext("Fit #%(run)d is now the adopted one.") % {"run": run.pk})
            return redirect("station-history", station.code)
    return render(request, "web/adopt.html", _adoption_context(station, run) | {"fault": fault})


@rules.analysts
@require_POST
def verify(request: HttpRequest, run_id: int) -> HttpResponse:
    require_runs(request, Run.objects.filter(pk=run_id))
    try:
        verification_requests.ask(get_object_or_404(Run, pk=run_id), request.user.get_username())
    except InputError as error:
        return refusal(request, error)
    return redirect(reverse("run", args=[run_id]) + "#verification")


@rules.viewers
@require_safe
def verification(request: HttpRequest, run_id: int) -> HttpResponse:
    """Polled by a run's page while a worker verifies it."""
    return render(
        request, "web/verification.html", {"run": get_object_or_404(Run.objects.listed(), pk=run_id)}
    )


def _pair_to_offer(found: history.History) -> tuple[int, int] | None:
    """The adopted fit and the latest, or else two of one kind, or else two that both give the depth.

    Any other two have nothing to compare.
    """
    for adopted in (fit for fit in found.fits if fit.adopted and fit.depth_mm is not None):
        newer = [fit for fit in found.fits if fit.latest and not fit.adopted and fit.depth_mm is not None]
        if newer:
            return adopted.run_id, max(newer, key=lambda fit: fit.kind == adopted.kind).run_id
    counts = Counter(fit.kind for fit in found.fits)
    with_depth = [fit for fit in found.fits if fit.depth_mm is not None]
    repeated = [fit for fit in found.fits if counts[fit.kind] > 1]
    for fits in ([fit for fit in with_depth if counts[fit.kind] > 1], with_depth, repeated):
        if len(fits) > 1:
            return replace(found, fits=fits).likely_pair
    return None


def _adoption_context(station: Station, run: Run) -> dict[str, object]:
    proposal = adoption.of_one(station, run)
    return {
        "station": station,
        "run": run,
        "warnings": [notice.text.render(gettext) for notice in run.notices],
        "choices": presentation.own_choices(run.kind, run.parameters),
        "official": adoption.replaced([proposal]).get(proposal.slot),
        "changes": preview.of_adopting([proposal]),
        "longest_note": adoption.LONGEST_NOTE,
    }


def _number(request: HttpRequest, name: str) -> float | None:
    try:
        return float(request.GET.get(name, ""))
    except ValueError:
        return None


def _run(request: HttpRequest, name: str) -> Run:
    given = request.GET.get(name, "")
    if not given:
        raise InputError("Choose two different fits to compare.")
    if not given.isdecimal() or len(given) > 18:
        raise Http404
    return get_object_or_404(Run, pk=int(given))
