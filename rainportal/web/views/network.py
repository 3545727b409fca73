import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.views.decorators.http import require_POST, require_safe

from analysis.messages import InputError
from rainportal.access import audit, rights, rules
from rainportal.access.rights import Role
from rainportal.formats.writers import tables
from rainportal.gauges import stations
from rainportal.gauges.http import download
from rainportal.gauges.models import Group, Station
from rainportal.studies.frequency.figures import duration_label
from rainportal.web.network import colours, table
from rainportal.web.network.choices import COLOURS, NetworkChoices
from rainportal.web.network.map import map_data
from rainportal.web.network.table import Row
from rainportal.web.official import adopting
from rainportal.web.responses import page_of, refusal
from rainportal.web.views import new_run

PAGE_SIZE = 50
TABLE_FORMATS = ("csv", "xlsx")


@contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """Each station's objects die with the request. Searching them for cycles would take a fifth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@rules.viewers
@require_safe
@_without_collecting_garbage()
def network(request: HttpRequest) -> HttpResponse:
    choices = NetworkChoices(request.GET.dict())
    if not choices.is_valid():
        return _without_bad_choices(request, choices)
    every = table.rows(*choices.design_depth)
    found, colour = choices.matching(every), choices.cleaned_data["colour"]
    # From every station, so that a colour keeps its meaning while the list is narrowed.
    scale = colours.scale(colour, every)
    # A template's context is freed only by the garbage collector, so it must not hold every row.
    page = page_of(request, range(len(found)), PAGE_SIZE)
    page.object_list = [found[place] for place in page.object_list]
    duration_min, period = choices.design_depth
    depth = gettext("%(period)g-year depth in %(duration)s (mm)") % {
        "period": period,
        "duration": duration_label(duration_min),
    }
    standings = colours.standing_labels()
    with_atlas = any(row.atlas_run_id for row in every)
    context = {
        "choices": choices,
        "total": len(every),
        "moved": sum(row.moved for row in every),
        "refit": sum(row.awaits_refit for row in every),
        "stale": sum(row.standing == "stale" for row in every),
        "doubted": sum(row.findings > 0 for row in every),
        "page": page,
        "rows": [(row, scale.classes[scale.place_of(row)], standings[row.standing]) for row in page],
        "headings": list(_headings(depth, choices.cleaned_data["sort"], with_atlas)),
        "with_atlas": with_atlas,
        "legend": {"depth": depth, "years": gettext("Years of data")}.get(colour, COLOURS[colour]),
        "classes": scale.classes,
        "map": map_data(found, scale, depth),
        "unplaced": sum(row.lat is None and not row.is_basin for row in found),
        "kinds": new_run.offered_kinds(),
    }
    return render(request, "web/network.html", context)


@rules.viewers
@require_safe
def download_table(request: HttpRequest, file_format: str) -> HttpResponseBase:
    choices = NetworkChoices(request.GET.dict())
    if file_format not in TABLE_FORMATS:
        raise Http404
    if not choices.is_valid():
        return _without_bad_choices(request, choices)
    return _table_file(choices, choices.matching(table.rows(*choices.design_depth)), file_format)


@rules.viewers
@require_POST
def bulk(request: HttpRequest) -> HttpResponseBase:
    """Acts on the ticked stations, or on all that match the address. Each action checks its own rights."""
    choices = NetworkChoices(request.GET.dict())
    if not choices.is_valid():
        return _without_bad_choices(request, choices)
    rows, ticked = table.rows(*choices.design_depth), set(request.POST.getlist("station"))
    chosen = choices.matching(rows) if "all" in request.POST else [row for row in rows if row.code in ticked]
    action = request.POST.get("action", "")
    try:
        if not chosen:
            raise InputError("Tick at least one station first.")
        if action in TABLE_FORMATS:
            return _table_file(choices, chosen, action)
        members = list(Station.objects.filter(pk__in=[row.id for row in chosen]))
        # These answer with the next form, which the audit log would take for this one shown again.
        audit.draft(request).outcome = audit.Outcome.DONE
        if action == "run":
            rules.require_stations(request, members)
            return new_run.form_for(request, request.POST.get("kind", ""), members)
        if action == "adopt":
            rights.of_request(request).require(Role.ADMINISTRATOR)
            return adopting.preview_for(request, members)
        if action != "group":
            return refusal(request, InputError("There is no action called “{name}”.", name=action[:40]))
        _add_to_group(request, members, request.POST.get("group_name", "").replace("\x00", "").strip())
    except InputError as error:
        messages.error(request, error.text.render(gettext))
    return redirect(reverse("network", query=request.GET))


@transaction.atomic
def _add_to_group(request: HttpRequest, members: list[Station], name: str) -> None:
    rules.require_stations(request, members)
    if not name:
        raise InputError("Give the name of a group, new or old.")
    rules.require_group(request, Group.objects.filter(name=name).first())
    stations.group_named(name).stations.add(*members)
    said = gettext("Stations added to the group %(name)s: %(count)d.") % {"name": name, "count": len(members)}
    messages.success(request, said)


def _table_file(choices: NetworkChoices, rows: list[Row], file_format: str) -> HttpResponseBase:
    cells = [table.for_download(row, *choices.design_depth) for row in rows]
    written = tables.write_csv(cells) if file_format == "csv" else tables.write_xlsx({"stations": cells})
    return download(f"stations.{file_format}", [written])


def _without_bad_choices(request: HttpRequest, choices: NetworkChoices) -> HttpResponse:
    """For an old bookmark, such as one that names a group that has gone."""
    for name, faults in choices.errors.items():
        messages.warning(request, f"{choices[name].label}: {faults[0]}")
    kept = {name: value for name, value in request.GET.dict().items() if name not in choices.errors}
    return redirect(reverse("network", query=kept))


def _headings(depth: str, sort: str, with_atlas: bool) -> Iterator[dict[str, Any]]:
    labels = {
        "code": gettext("Code"),
        "name": gettext("Name"),
        "years": gettext("Years of data"),
        "depth": depth,
        **({"atlas": gettext("Atlas (mm)")} if with_atlas else {}),
        "adopted": gettext("Official (mm)"),
        "change": gettext("Change (%)"),
        "fit": gettext("Fit"),
        "findings": gettext("Open findings"),
    }
    for key, label in labels.items():
        numeric = key not in ("code", "name", "fit")
        first, second = (f"-{key}", key) if numeric else (key, f"-{key}")
        order = {key: "ascending", f"-{key}": "descending"}.get(sort)
        yield {"label": label, "numeric": numeric, "order": order, "sort": second if sort == first else first}
