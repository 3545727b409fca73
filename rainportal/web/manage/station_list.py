"""An uploaded table of stations: its columns are matched, and it is seen on the map before it is stored."""

import json
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods

from analysis.messages import InputError
from rainportal.access import audit, rights, rules
from rainportal.access.rights import RefusedError
from rainportal.charts.maps.figure import Map, Point
from rainportal.formats.cells.first_lines import first_lines
from rainportal.formats.station_list import Columns, columns_of
from rainportal.gauges.models import SourceFile
from rainportal.runs.output.presentation import Layout, Part
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.upload import station_list
from rainportal.studies.upload.station_list import Listed
from rainportal.web.responses import refusal

ROWS_SHOWN = 200
FIELDS = {
    "code": _("Station code"),
    "name": _("Name"),
    "lat": _("Latitude"),
    "lon": _("Longitude"),
    "elevation_m": _("Elevation (m)"),
    "utc_offset": _("UTC offset"),
    "day_close_hour": _("Hour at which a rain day closes"),
    "groups": _("Station groups"),
}


class ColumnsForm(forms.Form):
    def __init__(self, data: Any, columns: Columns) -> None:
        super().__init__(data)
        offered = [(heading or str(n), heading or f"#{n}") for n, heading in enumerate(columns.headings, 1)]
        for name, label in FIELDS.items():
            found = offered[columns.found[name]][0] if name in columns.found else ""
            choices = offered if found else [("", "–"), *offered]
            self.fields[name] = forms.ChoiceField(label=label, choices=choices, initial=found, required=False)
        self.fields["group"] = forms.CharField(
            label=_("Add them all to the group"), max_length=100, required=False
        )


@rules.analysts
@require_http_methods(["GET", "HEAD", "POST"])
def review(request: HttpRequest, file_id: int) -> HttpResponse:
    source = get_object_or_404(SourceFile, pk=file_id, size__lte=station_list.MAX_BYTES)
    try:
        form = ColumnsForm(request.POST or None, columns_of(source.name, source.data))
    except InputError as error:
        return refusal(request, error)
    chosen = {name: value for name, value in form.cleaned_data.items() if value} if form.is_valid() else {}
    group = chosen.pop("group", "")
    # Another choice of columns has to be seen in a preview before it stores anything.
    seen = json.dumps({name: form[name].value() or "" for name in FIELDS})
    preview = not ("store" in request.POST and request.POST.get("seen") == seen and form.is_valid())
    context: dict[str, Any] = {"source": source, "form": form, "seen": seen}
    try:
        listed, notices = station_list.store(
            source, chosen, group, rights.of_request(request), preview=preview
        )
    except (InputError, RefusedError) as error:
        context["fault"] = fault = error.text.render(gettext)
        context["lines"] = first_lines(source.name, source.data, fault)
        audit.note(request, str(error.text))
        return render(request, "web/manage/station_list.html", context)
    audit.note_stations(request, [one.station for one in listed])
    if preview:
        audit.note(request, "Previewed.", audit.Outcome.DONE)
        warnings = [notice.text.render(gettext) for notice in notices]
        context["layout"] = Layout([], [Part(_section(listed), warnings)])
        return render(request, "web/manage/station_list.html", context)
    counts = {
        "created": sum(one.is_new for one in listed),
        "updated": sum(bool(one.changes) for one in listed),
    }
    messages.success(request, gettext("Stations created: {created}. Updated: {updated}.").format(**counts))
    return redirect("network")


def _section(listed: list[Listed]) -> Section:
    stations = [one.station for one in listed]
    points = [Point(s.lat, s.lon, str(s)) for s in stations if s.lat is not None and s.lon is not None]
    # Changes to stored stations first, since they are what could do harm.
    shown = sorted(listed, key=lambda one: not one.changes)[:ROWS_SHOWN]
    cut = gettext("The first %(shown)d of %(total)d stations are listed.") % {
        "shown": len(shown),
        "total": len(listed),
    }
    return Section(
        gettext("Preview: nothing is stored yet"),
        cut if len(shown) < len(listed) else "",
        facts=[
            Fact(gettext("New stations"), sum(one.is_new for one in listed), ",d"),
            Fact(gettext("Changed stations"), sum(bool(one.changes) for one in listed), ",d"),
            Fact(gettext("Stations with no coordinates"), len(stations) - len(points), ",d"),
        ],
        maps=[Map(gettext("Stations in the list"), points=points)] if points else [],
        columns=[
            Column("station", gettext("Station")),
            Column("lat", gettext("Latitude"), ".4f"),
            Column("lon", gettext("Longitude"), ".4f"),
            Column("elevation_m", gettext("Elevation (m)"), ".0f"),
            Column("is_new", gettext("New station")),
            Column("changes", gettext("What changed")),
        ],
        rows=[
            {name: getattr(one.station, name) for name in ("lat", "lon", "elevation_m")}
            | {"station": str(one.station), "is_new": one.is_new}
            | {"changes": " ".join(text.render(gettext) for text in one.changes)}
            for one in shown
        ],
    )
