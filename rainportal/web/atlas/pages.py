"""The atlas's pages: its map, the list of atlases, and publishing."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from analysis.messages import InputError
from rainportal.access import rules
from rainportal.gauges import stations
from rainportal.runs.models import Publication, Run, RunStation
from rainportal.runs.official import agreement, sources
from rainportal.runs.output import exports
from rainportal.runs.output import maps as map_output
from rainportal.runs.output.ranking import remarks
from rainportal.runs.parameters import as_text
from rainportal.runs.recalculation import staleness
from rainportal.studies.atlas import answers, maps, public, publishing
from rainportal.studies.atlas.layers import QUANTITIES, LayerChoices
from rainportal.studies.atlas.page import verdict
from rainportal.studies.atlas.stored import StoredAtlas, current_atlas
from rainportal.studies.frequency.figures import duration_label
from rainportal.studies.storm_fit.page import PATTERN_LABELS
from rainportal.web.atlas.parts import LAYER_FILES
from rainportal.web.atlas.site import Site, atlas_or_404
from rainportal.web.templatetags.wording import format_name

_MOST_OTHERS = 30


@rules.viewers
@require_safe
def current(request: HttpRequest) -> HttpResponse:
    if run := current_atlas():
        return redirect(reverse("atlas", args=[run.pk], query=request.GET))
    context = {
        "placed": stations.with_data().exclude(lat=None).count(),
        "attempt": Run.objects.filter(kind="atlas").listed().first(),
    }
    return render(request, "web/atlas/none.html", context)


def atlas_page(request: HttpRequest, site: Site) -> HttpResponse:
    run, context = site.run, _explorer(request, site)
    if site.publication:
        context |= {
            "about": public.description(site.publication),
            "verdict": list(verdict(maps.ground(run).scores)),
        }
        return render(request, "web/atlas/public.html", context)
    others = list(_sharing_a_station(run)[:_MOST_OTHERS])
    if others:
        # The adopted one, or else the last that came before.
        usual = max(others, key=lambda other: (other.adopted, other.pk < run.pk))
        context["chosen"].setdefault("earlier", str(usual.pk))
        context["quantities"].append(("change", gettext(QUANTITIES["change"])))
    held = publishing.standing()
    context |= {
        "run": run,
        "others": others,
        "agreement": agreement.status_of(run),
        "standing": staleness.of(run),
        "doubts": sum(not one.is_note and one.code != "synthetic" for one in remarks(run.notices)),
        "formats": exports.formats_of(run),
        "adopted": publishing.is_adopted(run),
        "publication": held,
        "lapsed": held and not publishing.is_adopted(held.run),
        "synthetic": StoredAtlas.of(run).synthetic,
    }
    return render(request, "web/atlas/atlas.html", context)


def _explorer(request: HttpRequest, site: Site) -> dict[str, Any]:
    atlas, usual = StoredAtlas.of(site.run), LayerChoices()
    west, south, east, north = maps.bounds(site.run)
    defaults = {
        "duration_min": as_text(usual.duration_in(atlas)),
        "return_period": as_text(usual.return_period),
        "storm_min": as_text(answers.usual_storm_min(atlas)),
    }
    return {
        "site": site,
        "scenario": atlas.scenario,
        "chosen": defaults | request.GET.dict(),
        "durations": [(minutes, duration_label(minutes)) for minutes in atlas.durations_min],
        "periods": [as_text(period) for period in atlas.return_periods],
        "quantities": [(name, gettext(label)) for name, label in QUANTITIES.items() if name != "change"],
        "methods": [(name, gettext(label)) for name, label in answers.METHODS.items()],
        "patterns": [(name, gettext(label)) for name, label in PATTERN_LABELS.items()],
        "layer_files": [(name, format_name(name)) for name in LAYER_FILES],
        "map": {"bounds": [[south, west], [north, east]], **map_output.tiles(public=site.public)},
    }


def _sharing_a_station(run: Run) -> QuerySet[Any]:
    shared = RunStation.objects.filter(run=OuterRef("pk"), station__in=run.links.values("station"))
    return _atlases().filter(Exists(shared)).exclude(pk=run.pk)


def _atlases() -> QuerySet[Any]:
    return Run.objects.finished_of("atlas").annotate(
        adopted=Exists(sources.runs_in_force("atlas").filter(pk=OuterRef("pk")))
    )


class PublicationForm(forms.ModelForm):
    class Meta:
        model = Publication
        fields = ["title", "note"]
        widgets = {"note": forms.Textarea({"rows": 4})}


@rules.administrators
@require_http_methods(["GET", "HEAD", "POST"])
def publish(request: HttpRequest, run_id: int) -> HttpResponse:
    run, last = atlas_or_404(run_id), Publication.objects.first()
    initial = (
        {"title": last.title, "note": last.note} if last else {"title": gettext("Design rainfall atlas")}
    )
    form = PublicationForm(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid():
        try:
            publishing.publish(
                run, form.cleaned_data["title"], form.cleaned_data["note"], request.user.get_username()
            )
        except InputError as error:
            form.add_error(None, error.text.render(gettext))
        else:
            messages.success(request, gettext("Atlas #%(id)d is published.") % {"id": run.pk})
            return redirect("atlas", run.pk)
    context = {
        "run": run,
        "form": form,
        "adopted": publishing.is_adopted(run),
        "publication": publishing.standing(),
        "address": request.build_absolute_uri(reverse("public-atlas")),
        "record": Publication.objects.all()[:_MOST_OTHERS],
    }
    return render(request, "web/atlas/publish.html", context)


@rules.administrators
@require_POST
def withdraw(request: HttpRequest) -> HttpResponse:
    publishing.withdraw(request.user.get_username())
    messages.success(request, gettext("No atlas is published."))
    return redirect("current-atlas")
