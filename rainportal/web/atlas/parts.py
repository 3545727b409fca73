"""What the atlas's page asks for as its reader chooses: a map, a place's depths, a storm, and their files."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, TypeVar
from urllib.parse import urlencode

from django.http import Http404, HttpRequest, HttpResponseBase, JsonResponse
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext
from django.views.decorators.gzip import gzip_page

from analysis.messages import InputError, Text
from rainportal.charts.maps.leaflet import specification
from rainportal.gauges.http import download
from rainportal.runs.models import Run
from rainportal.runs.output import maps as map_output
from rainportal.runs.output import presentation
from rainportal.runs.output.presentation import Layout, Part
from rainportal.runs.parameters import ParameterError, Parameters, parse
from rainportal.studies.atlas import answers, downloads, maps, public
from rainportal.studies.atlas.layers import Layer, LayerChoices, layer_title, naming_scenario
from rainportal.studies.atlas.stored import StoredAtlas
from rainportal.web.atlas.site import Site, View
from rainportal.web.responses import refusal
from rainportal.web.templatetags.wording import format_name

Choices = TypeVar("Choices", bound=Parameters)

LAYER_FILES = {"geotiff": "tif", "geojson": "geojson", "svg": "svg"}


def _as_json(part: Callable[[HttpRequest, Site], dict[str, Any]]) -> View:
    """A refusal is an answer like any other, which the page shows in the part's place."""

    @wraps(part)
    def answer(request: HttpRequest, site: Site) -> HttpResponseBase:
        try:
            body = part(request, site)
        except InputError as error:
            body = {"error": error.text.render(gettext)}
        return JsonResponse(body, json_dumps_params={"separators": (",", ":")})

    return gzip_page(answer)


def _as_file(write: Callable[[HttpRequest, Site, str], tuple[str, Any]]) -> View:
    @wraps(write)
    def answer(request: HttpRequest, site: Site, file_format: str) -> HttpResponseBase:
        try:
            return download(*write(request, site, file_format))
        except InputError as error:
            return refusal(request, error)

    return answer


@_as_json
def layer(request: HttpRequest, site: Site) -> dict[str, Any]:
    shown = _layer(request, site)
    figure = (
        maps.figure(shown)
        if site.public
        else maps.figure(shown, lambda code: reverse("station", args=[code]))
    )
    body = {"plot": specification(figure), "note": maps.note(shown)}
    if shown.earlier:
        layout = Layout([], [Part(maps.change_section(shown), [])])
        body["figures"] = render_to_string("runs/layout.html", {"layout": layout})
    return body


@_as_file
def layer_file(request: HttpRequest, site: Site, file_format: str) -> tuple[str, Any]:
    if file_format not in LAYER_FILES:
        raise Http404
    shown = _layer(request, site)
    if file_format == "svg":
        data = map_output.on_paper(maps.figure(shown), public=site.public).encode()
    else:
        data = downloads.layer_geotiff(shown) if file_format == "geotiff" else downloads.layer_geojson(shown)
    return f"{shown.file_stem}.{LAYER_FILES[file_format]}", [data]


@_as_json
def point(request: HttpRequest, site: Site) -> dict[str, Any]:
    place, shown = _chosen(answers.PlaceChoices, request.GET), _chosen(LayerChoices, request.GET)
    atlas = StoredAtlas.of(site.run)
    duration_min = shown.duration_in(atlas)
    one = place.model_copy(update={"duration_min": duration_min, "return_period": shown.return_period})
    (row,) = answers.depths(site.run, one, public=True).result["quantiles"]
    reading = {
        "title": naming_scenario(layer_title("depth", duration_min, shown.return_period), site.run),
        "row": row,
    }
    whole = place.model_copy(update={"duration_min": None, "return_period": None})
    where = {"lat": place.lat, "lon": place.lon}
    context = {
        "heading": gettext("Depths at %(lat).4f, %(lon).4f") % where,
        "layout": presentation.layout(answers.depths(site.run, whole, public=site.public)),
        "files": [("CSV", f"{site.base}point/csv/?{urlencode(where)}")],
        "as_run": _form_address("site-depths", site, where),
    }
    return {
        "at": [place.lat, place.lon],
        "reading": render_to_string("web/atlas/reading.html", reading),
        "html": render_to_string("web/atlas/answer.html", context, request),
    }


@_as_file
def point_file(request: HttpRequest, site: Site, file_format: str) -> tuple[str, Any]:
    file = answers.file(
        answers.depths(site.run, _chosen(answers.PlaceChoices, request.GET), public=True), file_format
    )
    return file.name, file.chunks


@_as_json
def storm(request: HttpRequest, site: Site) -> dict[str, Any]:
    choices = _storm_choices(request)
    made = answers.storm(site.run, choices)
    query = request.GET.urlencode()
    context = {
        "layout": presentation.excerpt(made),
        "files": [(format_name(one), f"{site.base}storm/{one}/?{query}") for one in answers.STORM_FORMATS],
        "as_run": _form_address(
            "design-storm", site, {"depths_from": "atlas"} | choices.model_dump(exclude_none=True)
        ),
    }
    return {"html": render_to_string("web/atlas/answer.html", context, request)}


@_as_file
def storm_file(request: HttpRequest, site: Site, file_format: str) -> tuple[str, Any]:
    file = answers.file(answers.storm(site.run, _storm_choices(request)), file_format)
    return file.name, file.chunks


@_as_file
def public_file(request: HttpRequest, site: Site, file_format: str) -> tuple[str, Any]:
    assert site.publication
    file = public.file(site.publication, file_format)
    return file.name, file.chunks


def _layer(request: HttpRequest, site: Site) -> Layer:
    """The public cannot name another atlas."""
    earlier_id = "" if site.public else request.GET.get("earlier", "")
    earlier = (
        Run.objects.finished_of("atlas").filter(pk=earlier_id[:18]).first()
        if earlier_id.isdecimal()
        else None
    )
    return Layer.of(site.run, _chosen(LayerChoices, request.GET), earlier)


def _storm_choices(request: HttpRequest) -> answers.StormChoices:
    """The page's `duration_min` is the map's, so the storm's own has another name there."""
    return _chosen(
        answers.StormChoices, request.GET.dict() | {"duration_min": request.GET.get("storm_min", "")}
    )


def _chosen(model: type[Choices], given: Mapping[str, Any]) -> Choices:
    """A fault is named by its field's label, as the page has it."""
    try:
        return parse(model, {name: given[name] for name in model.model_fields if name in given})
    except ParameterError as error:
        name, fault = next(iter(error.fields.items()))
        label = Text.of_phrase(model.model_fields[name].title or name)
        raise InputError("{name}: {fault}", name=label, fault=fault) from None


def _form_address(kind: str, site: Site, values: Mapping[str, Any]) -> str:
    return "" if site.public else reverse("new-run", args=[kind], query={"atlas": site.run.pk, **values})
