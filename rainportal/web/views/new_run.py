from collections.abc import Sequence
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods, require_safe

from analysis.messages import InputError
from rainportal.access import rules
from rainportal.gauges import stations
from rainportal.gauges.models import Group, Station
from rainportal.runs import kinds, queue
from rainportal.runs.kinds import Stations
from rainportal.runs.models import Run
from rainportal.web.parameter_form import ParameterForm


class WhereForm(forms.Form):
    """Which stations a run is for."""

    station = forms.ModelMultipleChoiceField(
        Station.objects.all(),
        to_field_name="code",
        required=False,
        label=_("Stations"),
        help_text=_("Hold Ctrl or Shift to choose several."),
    )
    group = forms.ModelChoiceField(
        Group.objects.all(),
        to_field_name="name",
        required=False,
        label=_("Or a whole group"),
        empty_label=_("No group"),
    )

    def chosen(self) -> Sequence[Station]:
        group = self.cleaned_data["group"]
        members = stations.with_data().filter(groups=group) if group else []
        if group and not members:
            raise InputError("No station of the group {name} has data.", name=group.name)
        return [*self.cleaned_data["station"], *members]


def offered_kinds() -> list[kinds.Kind[Any]]:
    return [kinds.get(name) for name in kinds.names() if name != "upload"]


@rules.viewers
@require_safe
def choose_kind(request: HttpRequest) -> HttpResponse:
    return render(request, "web/kinds.html", {"kinds": offered_kinds()})


@rules.analysts
@require_http_methods(["GET", "HEAD", "POST"])
def new_run(request: HttpRequest, kind: str) -> HttpResponse:
    """`?station=CODE` and any parameter fill the form in, and `?like=ID` starts from an earlier run."""
    wanted = next((offered for offered in offered_kinds() if offered.name == kind), None)
    if wanted is None:
        raise Http404
    like_id = request.GET.get("like", "")
    like = Run.objects.filter(pk=like_id, kind=kind).first() if like_id.isdecimal() else None
    codes = request.GET.getlist("station") or [station.code for station in (like.stations if like else [])]
    posted = request.POST if request.method == "POST" else None
    where = WhereForm(posted, initial={"station": codes, "group": request.GET.get("group")}, label_suffix="")
    start_from = (like.parameters if like else {}) | request.GET.dict()
    form = ParameterForm(wanted.parameters, posted, request.FILES or None, start_from=start_from)
    if posted is not None and all([form.is_valid(), where.is_valid()]):
        try:
            rules.require_stations(request, chosen := where.chosen())
            runs = queue.submit(kind, chosen, form.given, request.user.get_username())
        except InputError as error:
            where.add_error(None, error.text.render(gettext))
        else:
            batch = runs[0].batch_id
            return redirect("batch", batch) if batch else redirect("run", runs[0].pk)
    context = {
        "kind": wanted,
        "form": form,
        "where": where,
        "optional": wanted.stations is Stations.OPTIONAL,
        "codes": posted.getlist("station") if posted else codes,
    }
    return render(request, "web/new_run.html", context)
