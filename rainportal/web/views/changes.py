"""Who changed the observations, when and why; and taking a change back."""

from django.contrib import messages
from django.db.models import Prefetch, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods, require_safe

from analysis.messages import InputError
from rainportal.access import rules
from rainportal.gauges import stations
from rainportal.gauges.editing import corrections, undoing
from rainportal.gauges.http import download
from rainportal.gauges.models import Change, SourceFile, Station
from rainportal.gauges.storage import joined
from rainportal.studies.upload import file_import
from rainportal.web.responses import page_of


@rules.viewers
@require_safe
def change_list(request: HttpRequest) -> HttpResponse:
    code, action = request.GET.get("station", ""), request.GET.get("action", "")
    rows, station, fault = _listed(), None, ""
    if code:
        try:
            station = stations.find(code)
            rows = rows.filter(pk__in=Change.objects.filter(stations__in=joined.lineage(station)))
        except InputError as error:
            rows, fault = rows.none(), error.text.render(gettext)
    if action in Change.Action.values:
        rows = rows.filter(action=action)
    context = {
        "page": page_of(request, rows),
        "station": station,
        "fault": fault,
        "actions": Change.Action.choices,
        "action": action,
    }
    return render(request, "web/changes.html", context)


@rules.viewers
@require_safe
def source(request: HttpRequest, change_id: int) -> HttpResponseBase:
    file = get_object_or_404(SourceFile, changes=change_id)
    return download("".join(filter(str.isprintable, file.name)), [file.data])


@rules.analysts
@require_http_methods(["GET", "HEAD", "POST"])
def undo(request: HttpRequest, change_id: int) -> HttpResponse:
    change = get_object_or_404(_listed(), pk=change_id)
    rules.require_stations(request, change.stations.all())
    author, fault = request.user.get_username(), ""
    if request.method == "POST":
        try:
            reversal = undoing.undo(change, author, corrections.given_reason(request.POST.get("reason", "")))
        except InputError as error:
            fault = error.text.render(gettext)
        else:
            file_import.queue_checks(list(Station.objects.filter(changes=change)), author)
            messages.success(request, gettext("Undone, as change %(id)d.") % {"id": reversal.pk})
            return redirect("changes")
    context = {"change": change, "changes": [change], "fault": fault}
    try:
        context["effects"] = undoing.preview(change)
    except InputError as error:
        context |= {"fault": error.text.render(gettext), "refused": True}
    return render(request, "web/undo.html", context, status=400 if fault else 200)


def _listed() -> QuerySet[Change]:
    rows = Change.objects.select_related("source", "undone_by").defer("source__packed")
    return rows.prefetch_related(Prefetch("stations", Station.objects.only("code")), "findings")
