"""Saying how a station's imported maxima were taken."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from analysis.messages import InputError
from rainportal.access import rules
from rainportal.gauges.editing import maxima
from rainportal.gauges.http import station_or_404
from rainportal.studies.upload import file_import


@rules.analysts
@require_POST
def state_steps(request: HttpRequest, code: str) -> HttpResponse:
    station, author = station_or_404(code), request.user.get_username()
    rules.require_stations(request, [station])
    try:
        change = maxima.state_steps(station, request.POST.get("steps", ""), author)
    except InputError as error:
        messages.error(request, error.text.render(gettext))
    else:
        file_import.queue_checks([station], author)
        messages.success(request, gettext("Stored as change %(id)d.") % {"id": change.pk})
    return redirect("station", station.code)
