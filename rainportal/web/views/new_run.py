from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods, require_safe

from analysis.messages import InputError, Text
from rainportal.access import rules
from rainportal.gauges import stations
from rainportal.gauges.models import FormerCode, Group, Station
from rainportal.runs import kinds, permission
from rainportal.runs.models import Run
from rainportal.runs.official import standard
from rainportal.runs.output.labels import in_labels
from rainportal.studies.frequency.parameters import DistributionChoices, ReturnPeriodChoices
from rainportal.studies.storm_fit.parameters import StormChoices
from rainportal.web.daily_storm import DailyStorm
from rainportal.web.parameter_form import ParameterForm
from rainportal.web.reopening import as_chosen

NEED_A_STATION = {
    *DistributionChoices.model_fields,
    *StormChoices.model_fields,
    *ReturnPeriodChoices.model_fields,
    *("return_period", "scenario", "adopted", "neighbour_km", "max_neighbours"),
    *("radius_km", "catchment", "areal_run", "storm_date", "peak_position"),
}
"""A calculator would ignore or refuse these, so it asks for none that is not among its own."""


class WhereForm(forms.Form):
    """Which stations a run is for."""

    station = forms.ModelMultipleChoiceField(
        Station.objects.all(),
        to_field_name="code",
        required=False,
        label=_("Stations"),
    )
    group = forms.ModelChoiceField(
        Group.objects.all(),
        to_field_name="name",
        required=False,
        label=_("Or a whole group"),
        empty_label=_("No group"),
    )

    @cached_property
    def offered(self) -> list[tuple[str, str]]:
        """The code and label of each station that the page may list or search among."""
        with_data = stations.with_data().values("pk")
        listed = Station.objects.filter(Q(pk__in=with_data) | Q(code__in=self.codes)).only("code", "name")
        # In the label, since that is what the page searches.
        former = defaultdict(list)
        for pk, code in FormerCode.objects.order_by("id").values_list("station", "code"):
            former[pk].append(code)
        return [(station.code, " ← ".join([str(station), *former[station.pk][::-1]])) for station in listed]

    @property
    def ticked(self) -> list[tuple[str, str]]:
        return [(code, label) for code, label in self.offered if code in self.codes]

    @cached_property
    def codes(self) -> set[str]:
        return {code for code in self["station"].value() or () if "\x00" not in code}

    def chosen(self) -> Sequence[Station]:
        group = self.cleaned_data["group"]
        members = stations.with_data().filter(groups=group) if group else []
        if group and not members:
            raise InputError("No station of the group {name} has data.", name=group.name)
        return [*self.cleaned_data["station"], *members]


def offered_kinds() -> list[kinds.Kind[Any]]:
    return [kinds.get(name) for name in kinds.names() if name not in ("upload", "basin-rain")]


@rules.viewers
@require_safe
def choose_kind(request: HttpRequest) -> HttpResponse:
    return render(request, "web/kinds.html", {"kinds": offered_kinds()})


@rules.analysts
@require_http_methods(["GET", "HEAD", "POST"])
def new_run(request: HttpRequest, kind: str) -> HttpResponse:
    """`?station=CODE` and any parameter fill the form in, and `?like=ID` starts from an earlier run.

    `?calculator` asks for the values that take a station's place.
    """
    wanted, like_id = _offered(kind), request.GET.get("like", "")
    like = Run.objects.filter(pk=like_id, kind=kind).first() if like_id.isdecimal() else None
    codes = request.GET.getlist("station") or [station.code for station in (like.stations if like else [])]
    posted = request.POST if request.method == "POST" else None
    where = WhereForm(posted, initial={"station": codes, "group": request.GET.get("group")})
    chosen_before = as_chosen(wanted.parameters, like.parameters, like.asked) if like else None
    start_from = (
        standard.reopened(wanted.parameters, chosen_before) if chosen_before else {}
    ) | request.GET.dict()
    calculator = bool(wanted.parameters.calculator and not codes and (like or "calculator" in request.GET))
    # A storm from an atlas or a formula has no station either, but it has design depths.
    calculator &= not start_from.get("depths_from") or start_from["depths_from"] == "gauge"
    without = NEED_A_STATION - set(wanted.parameters.calculator) if calculator else ()
    defaults = {} if calculator else standard.form_defaults(wanted.parameters, where.codes)
    source = (defaults | start_from).get("depths_from")
    daily = DailyStorm.at(wanted.parameters, list(Station.objects.filter(code__in=where.codes)[:2]), source)
    form = ParameterForm(
        wanted.parameters,
        posted,
        request.FILES or None,
        start_from=start_from,
        without=without,
        calculator=calculator,
        defaults=defaults | (daily.defaults if daily else {}),
    )
    if posted is not None and all([form.is_valid(), where.is_valid()]):
        try:
            chosen = where.chosen()
            _mark_what_would_fail(wanted, form, where, chosen, calculator)
            if not form.errors and not where.errors:
                runs = permission.submit(
                    request, kind, chosen, standard.from_form(wanted.parameters, form.given)
                )
                batch = runs[0].batch_id
                return redirect("batch", batch) if batch else redirect("run", runs[0].pk)
        except InputError as error:
            where.add_error(None, in_labels(wanted.parameters, error.text.render(gettext)))
    context = {"kind": wanted, "form": form, "where": where, "calculator": calculator, "daily": daily}
    return render(request, "web/new_run.html", context)


def _mark_what_would_fail(
    kind: kinds.Kind[Any], form: ParameterForm, where: WhereForm, chosen: Sequence[Station], calculator: bool
) -> None:
    """A failed run is for what the data cannot give, and not for a form that is plainly incomplete."""
    lacking = [] if chosen else form.parsed.lacks_without_station()
    if calculator:
        form.mark(dict.fromkeys(lacking, Text("This is needed.")))
    elif lacking or (not chosen and kind.stations in (kinds.Stations.ONE, kinds.Stations.MANY)):
        where.add_error("station", gettext("Choose a station, or a group."))
    elif daily := DailyStorm.at(kind.parameters, chosen, getattr(form.parsed, "depths_from", None)):
        form.mark(daily.faults(form.parsed))


def form_for(request: HttpRequest, kind: str, chosen: Sequence[Station]) -> HttpResponse:
    """The empty form for a selection, which may hold more stations than an address could."""
    wanted = _offered(kind)
    codes = list(stations.with_data().filter(pk__in=[s.pk for s in chosen]).values_list("code", flat=True))
    if not codes:
        raise InputError("None of these stations has data of its own to analyse.")
    if left_out := len(chosen) - len(codes):
        said = gettext("Stations left out, as they have no data or are joined to a successor: %(count)d.")
        messages.warning(request, said % {"count": left_out})
    context = {
        "kind": wanted,
        "form": ParameterForm(wanted.parameters, defaults=standard.form_defaults(wanted.parameters, codes)),
        "where": WhereForm(initial={"station": codes}),
        "action": reverse("new-run", args=[kind]),
    }
    return render(request, "web/new_run.html", context)


def _offered(kind: str) -> kinds.Kind[Any]:
    if kind == "upload" or kind not in kinds.names():
        raise Http404
    return kinds.get(kind)
