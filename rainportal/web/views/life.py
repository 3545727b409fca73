"""Closing, renaming and joining a station, and its site changes."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods

from analysis.messages import InputError
from rainportal.access import rules
from rainportal.gauges import stations
from rainportal.gauges.editing import lifecycle
from rainportal.gauges.http import station_or_404
from rainportal.gauges.models import Station
from rainportal.gauges.storage import recorded_days


def _date(label: Any) -> forms.DateField:
    return forms.DateField(label=label, widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"))


class SiteChangeForm(forms.Form):
    date = _date(_("Date"))
    note = forms.CharField(label=_("What changed"), max_length=500)


class RemovalForm(forms.Form):
    id = forms.IntegerField()


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=2000, required=False)

    field_order = ["code", "successor", "date"]


class RenameForm(ReasonForm):
    code = forms.CharField(label=_("New code"), max_length=100)


class CloseForm(ReasonForm):
    date = _date(_("Closed on"))


class JoinForm(ReasonForm):
    successor = forms.CharField(label=_("Code of the successor"), max_length=200)
    date = _date(_("Handed over on"))


FORMS: dict[str, type[forms.Form]] = {
    "add_change": SiteChangeForm,
    "remove_change": RemovalForm,
    "rename": RenameForm,
    "close": CloseForm,
    "reopen": ReasonForm,
    "join": JoinForm,
    "separate": ReasonForm,
}


@rules.analysts_change
@require_http_methods(["GET", "HEAD", "POST"])
def life(request: HttpRequest, code: str) -> HttpResponse:
    station, action = station_or_404(code), request.POST.get("action")
    if request.method == "POST":
        rules.require_stations(request, [station])
    days = recorded_days.of([station.pk]).get(station.pk)
    ended = {"date": station.closed_on or (days and days[1])}
    shown = {
        name: form(
            request.POST if name == action else None,
            auto_id=f"{name}_%s",
            initial=ended if name in ("close", "join") else None,
        )
        for name, form in FORMS.items()
    }
    if action in shown and shown[action].is_valid():
        try:
            _act(request, station, action, shown[action].cleaned_data)
            messages.success(request, gettext("The change is saved."))
        except InputError as error:
            shown[action].add_error(None, error.text.render(gettext))
        else:
            return redirect("station-life", station.code)
    faults = [fault for form in shown.values() for fault in form.non_field_errors()]
    return render(request, "web/station_life.html", {"station": station, "forms": shown, "faults": faults})


def _act(request: HttpRequest, station: Station, action: str, given: dict[str, Any]) -> None:
    author, reason = request.user.get_username(), given.get("reason", "")
    match action:
        case "add_change":
            lifecycle.add_site_change(station, given["date"], given["note"], author)
        case "remove_change":
            if (change := station.site_changes.filter(pk=given["id"]).first()) is None:
                raise Http404
            lifecycle.remove_site_change(change, author)
        case "rename":
            lifecycle.rename(station, given["code"], author, reason)
        case "close":
            lifecycle.close(station, given["date"], author, reason)
        case "reopen":
            lifecycle.reopen(station, author, reason)
        case "join":
            successor = stations.find(given["successor"])
            rules.require_stations(request, lifecycle.joined_with(successor))
            lifecycle.join(station, successor, given["date"], author, reason)
        case "separate":
            rules.require_stations(request, lifecycle.joined_with(station))
            lifecycle.separate(station, author, reason)
