"""Adopting for many stations at once, and withdrawing, each after a preview of what changes."""

import re
from collections.abc import Sequence

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods

from analysis.messages import InputError
from rainportal.access import audit, rules
from rainportal.gauges import stations
from rainportal.gauges.models import Station
from rainportal.runs import kinds
from rainportal.runs.fits import adoption, preview
from rainportal.runs.fits.adoption import Proposal
from rainportal.runs.models import Run
from rainportal.studies.shared import adopting
from rainportal.web.responses import refusal


@rules.administrators
@require_http_methods(["GET", "HEAD", "POST"])
def adopt(request: HttpRequest) -> HttpResponse:
    """For `?run=`, `?batch=` or `?group=`, and `?kind=`. The form sends back what it showed, and that is adopted."""
    try:
        if request.method == "POST":
            return _adopt(request, _as_shown(request.POST.get("fits", "")))
        chosen, batch_id = _chosen(request), next(iter(_ids(request, "batch")), None)
        proposals = adopting.proposed(_ids(request, "run"), batch_id, chosen, request.GET.get("kind"))
        return _preview(request, proposals, adoption.left_out(proposals, chosen, batch_id))
    except InputError as error:
        return refusal(request, error)


def preview_for(request: HttpRequest, chosen: Sequence[Station]) -> HttpResponse:
    """For a selection, which may hold more stations than an address could."""
    proposals = adoption.of_stations(chosen)
    return _preview(request, proposals, adoption.left_out(proposals, chosen))


@rules.administrators
@require_http_methods(["GET", "HEAD", "POST"])
def withdraw(request: HttpRequest, run_id: int) -> HttpResponse:
    """For all the run's stations, or for `?station=`."""
    run = get_object_or_404(Run.objects.defer("inputs", "result_json"), pk=run_id)
    try:
        chosen = _chosen(request)
        ending = adoption.in_force_of([run.pk], chosen)
        if request.method == "POST":
            rules.require_stations(request, [one.station for one in ending])
            adoption.withdraw([run.pk], request.POST.get("note", ""), request.user.get_username(), chosen)
            audit.note(request, f"Withdrew run {run.pk}.")
            messages.success(request, gettext("Adoptions withdrawn: %(count)d.") % {"count": len(ending)})
            return redirect("run", run.pk)
    except InputError as error:
        return refusal(request, error)
    context = {"run": run, "changes": preview.of_withdrawing(ending), "longest_note": adoption.LONGEST_NOTE}
    return render(request, "web/withdraw.html", context)


def _adopt(request: HttpRequest, proposals: Sequence[Proposal]) -> HttpResponse:
    rules.require_stations(request, {one.station for one in proposals})
    try:
        made = adopting.adopt(proposals, request.POST.get("note", ""), request.user.get_username())
    except InputError as error:
        return _preview(request, proposals, [], error.text.render(gettext))
    audit.note(request, f"Fits adopted: {len(made)}.")
    messages.success(request, gettext("Fits adopted: %(count)d.") % {"count": len(made)})
    return redirect("network")


def _preview(
    request: HttpRequest, proposals: Sequence[Proposal], left_out: Sequence[str], fault: str = ""
) -> HttpResponse:
    offered = list(dict.fromkeys(one.kind for one in proposals))
    try:
        changes = preview.of_adopting(proposals)
    except InputError as error:
        changes, fault = [], error.text.render(gettext)
    new = [change for change in changes if not change.unchanged]
    context = {
        "changes": new,
        "unchanged": len(changes) - len(new),
        "stale": sum(change.stale_reason is not None for change in new),
        "left_out": left_out,
        "kinds": [(kind, kinds.title(kind)) for kind in offered] if len(offered) > 1 else [],
        "fits": " ".join(f"{one.station.pk}:{one.run_id}" for one in proposals),
        "fault": fault,
        "longest_note": adoption.LONGEST_NOTE,
    }
    return render(request, "web/adopt_many.html", context)


def _as_shown(text: str) -> list[Proposal]:
    pairs = {(int(pk), int(run_id)) for pk, run_id in re.findall(r"\b(\d{1,18}):(\d{1,18})\b", text)}
    offered = adoption.of_runs({run_id for _, run_id in pairs})
    if found := [one for one in offered if (one.station.pk, one.run_id) in pairs]:
        return found
    raise InputError("Name the runs, the batch or the stations to adopt for.")


def _chosen(request: HttpRequest) -> list[Station] | None:
    if group := request.GET.get("group"):
        return stations.in_group(group)
    return [stations.find(code) for code in request.GET.getlist("station")] or None


def _ids(request: HttpRequest, name: str) -> list[int]:
    given = request.GET.getlist(name)
    for text in given:
        if not re.fullmatch(r"[0-9]{1,18}", text):
            raise InputError("“{given}” is not a whole number.", given=text[:60])
    return [int(text) for text in given]
