"""Adding, editing and removing a station."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from analysis.messages import InputError
from rainportal.access import rights, rules
from rainportal.access.rights import Rights
from rainportal.formats.zones import offset_min_of
from rainportal.gauges import station_edits, stations
from rainportal.gauges.http import station_or_404
from rainportal.gauges.models import Group, Station
from rainportal.gauges.storage import joined
from rainportal.studies.shared import sample_network, station_removal
from rainportal.studies.upload import file_import
from rainportal.web.responses import refusal
from rainportal.web.templatetags.wording import utc_offset


class StationForm(forms.Form):
    code = Station._meta.get_field("code").formfield()
    name = Station._meta.get_field("name").formfield()
    lat = forms.FloatField(
        label=_("Latitude"),
        help_text=_("In degrees. South is negative."),
        min_value=-90,
        max_value=90,
        required=False,
    )
    lon = forms.FloatField(
        label=_("Longitude"),
        help_text=_("In degrees. West is negative."),
        min_value=-180,
        max_value=180,
        required=False,
    )
    elevation_m = forms.FloatField(label=_("Elevation (m)"), min_value=-500, max_value=9000, required=False)
    utc_offset_min = forms.CharField(
        label=_("UTC offset"),
        help_text=_("Such as +09:00. If empty, the first import sets it. It is fixed once there are values."),
        required=False,
    )
    day_close_hour = Station._meta.get_field("day_close_hour").formfield(min_value=1, max_value=47)
    groups = forms.ModelMultipleChoiceField(
        Group.objects.all(), label=_("Station groups"), required=False, widget=forms.CheckboxSelectMultiple
    )
    notes = forms.CharField(label=_("Notes"), required=False, widget=forms.Textarea({"rows": 2}))
    reason = forms.CharField(
        label=_("Reason"), help_text=_("Kept with your name and the time."), max_length=2000, required=False
    )

    def __init__(self, data: Any, station: Station | None, caller: Rights) -> None:
        super().__init__(data)
        self._caller, self._others_groups = caller, []
        offered = (
            Group.objects.all() if caller.all_stations else Group.objects.filter(pk__in=caller.group_ids)
        )
        self.fields["groups"].queryset = offered  # type: ignore[attr-defined]
        self.fields["groups"].required = not caller.all_stations
        if station is None:
            self.initial["groups"] = [] if caller.all_stations or len(offered) > 1 else list(offered)
            del self.fields["reason"]
        else:
            self.initial = {name: getattr(station, name) for name in (*stations.DETAILS, "notes")}
            self.initial["groups"] = list(station.groups.all())
            self._others_groups = [group for group in self.initial["groups"] if group not in offered]
            if station.utc_offset_min is not None:
                self.initial["utc_offset_min"] = utc_offset(station.utc_offset_min)
            self.fields["utc_offset_min"].disabled = station.series.exclude(start=None).exists()
            del self.fields["code"]
            if station.is_basin:
                # It has an outline, and its gauges' clock.
                self.fields = {name: self.fields[name] for name in ("name", "groups", "notes", "reason")}
        if caller.all_stations and not offered:
            del self.fields["groups"]

    def clean_utc_offset_min(self) -> int | None:
        text = self.cleaned_data["utc_offset_min"]
        minutes = offset_min_of(text)
        # An odd one that an earlier release let in may stay.
        if text and (minutes is None or (minutes % 15 and text != self.initial.get("utc_offset_min"))):
            raise forms.ValidationError(gettext("Give hours and whole quarters, such as +09:00 or -03:30."))
        return minutes

    def save(self, station: Station | None) -> Station:
        given, author = self.cleaned_data, self._caller.name
        groups = [*given.get("groups", []), *self._others_groups]
        details = {name: given[name] for name in (*stations.DETAILS, "notes") if name in given}
        if station is None:
            return station_edits.add(given["code"], details, groups, author)
        return station_edits.edit(station, details, groups, author, given["reason"])


@rules.viewers
@require_safe
def overview(request: HttpRequest) -> HttpResponse:
    context = {
        "groups": Group.objects.annotate(size=Count("stations")).order_by("name"),
        "unplaced": Station.objects.filter(lat=None, is_basin=False),
        "synthetic": Station.objects.filter(synthetic=True).count(),
    }
    return render(request, "web/manage/overview.html", context)


@rules.analysts
@require_http_methods(["GET", "HEAD", "POST"])
def edit(request: HttpRequest, code: str | None = None) -> HttpResponse:
    station = None if code is None else station_or_404(code)
    rules.require_stations(request, [station] if station else [])
    form = StationForm(
        request.POST if request.method == "POST" else None, station, rights.of_request(request)
    )
    if form.is_valid():
        try:
            saved = form.save(station)
        except InputError as error:
            form.add_error(None, error.text.render(gettext))
        else:
            messages.success(request, gettext("%(name)s is saved.") % {"name": saved})
            return redirect("station", saved.code)
    return render(request, "web/manage/station.html", {"form": form, "station": station})


@rules.administrators
@require_POST
def remove(request: HttpRequest, code: str) -> HttpResponse:
    station = station_or_404(code)
    try:
        station_removal.remove(station)
    except InputError as error:
        messages.error(request, error.text.render(gettext))
        return redirect("station-edit", station.code)
    messages.success(request, gettext("%(name)s is removed.") % {"name": station})
    return redirect("network")


@rules.administrators
@require_POST
def remove_sample(request: HttpRequest) -> HttpResponse:
    try:
        count = sample_network.remove()
    except InputError as error:
        return refusal(request, error)
    messages.success(request, gettext("Synthetic stations removed: %(count)d.") % {"count": count})
    return redirect("network")


@rules.analysts
@require_POST
def refresh(request: HttpRequest, code: str) -> HttpResponse:
    """Work out again what the station's page shows, as after an upload."""
    station = joined.latest_of(station_or_404(code))
    rules.require_stations(request, [station])
    with transaction.atomic():
        file_import.queue_first_analysis([station], request.user.get_username())
    messages.success(request, gettext("The fit, the storm and the rarities are being worked out again."))
    return redirect("station", station.code)
