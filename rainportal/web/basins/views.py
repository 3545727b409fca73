from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods, require_safe

from analysis.messages import InputError
from rainportal.access import rights, rules
from rainportal.gauges.models import Group
from rainportal.runs.parameters import parse
from rainportal.runs.recalculation import basins
from rainportal.studies.basin_rain import defining
from rainportal.studies.storm_report.largest import network_storms
from rainportal.web.parameter_form import ParameterForm
from rainportal.web.responses import page_of


class OutlineForm(forms.Form):
    code = forms.CharField(
        label=_("Code"), max_length=100, help_text=_("A sub-basin gets the code CODE.NAME.")
    )
    file = forms.FileField(
        label=_("Outline"),
        required=False,
        help_text=_("GeoJSON or a zipped shapefile. Each named polygon becomes a sub-basin."),
    )


@rules.viewers
@require_safe
def basin_list(request: HttpRequest) -> HttpResponse:
    page = page_of(request, basins.wholes().order_by("station__code"))
    return render(request, "web/basins/list.html", {"page": page})


@rules.analysts
@require_http_methods(["GET", "HEAD", "POST"])
def define(request: HttpRequest) -> HttpResponse:
    """`?code=` changes that basin. `?like=` takes the outline of a run of areal reduction."""
    posted, code = request.POST if request.method == "POST" else None, request.GET.get("code", "")
    stored, borrowed = defining.stored_options(code), defining.catchment_of(request.GET.get("like", ""))
    outline = OutlineForm(posted, request.FILES or None, initial={"code": code})
    outline.fields["code"].disabled = bool(stored)
    form = ParameterForm(defining.BasinOptions, posted, start_from=stored)
    caller = rights.of_request(request)
    groups = [(group.name, group.name) for group in Group.objects.all() if caller.covers_group(group)]
    form.fields["group"].widget = forms.Select(choices=[("", _("No group")), *groups])
    if posted is not None and all([form.is_valid(), outline.is_valid()]):
        given = outline.cleaned_data
        try:
            options = parse(defining.BasinOptions, form.given)
            run = defining.define_for(
                request, given["code"], given["file"] or borrowed, options, analyse=True, as_new=not stored
            )
        except InputError as error:
            outline.add_error(None, error.text.render(gettext))
        else:
            return redirect("station", run.stations[0].code)
    context = {"form": form, "outline": outline, "known": bool(stored), "borrowed": borrowed}
    return render(request, "web/basins/define.html", context)


@rules.viewers
@require_safe
def largest_storms(request: HttpRequest) -> HttpResponse:
    """A part of the form of a storm report."""
    group = Group.objects.filter(name=request.GET.get("group", "").replace("\x00", "")).first()
    return render(
        request, "web/basins/largest_storms.html", {"storms": network_storms(group), "group": group}
    )
