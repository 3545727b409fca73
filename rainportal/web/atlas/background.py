"""The coast and the agency's layers, for the part of the world that a map shows."""

from django import forms
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.cache import patch_cache_control
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from rainportal.access import rules
from rainportal.charts.maps.background import background
from rainportal.charts.maps.leaflet import background_specification
from rainportal.gauges import layers

_MOST_PIXELS = 4000
"""Across the view. A larger one gets less detail, which bounds the work."""
_KEPT_S = 10


class View(forms.Form):
    west = forms.FloatField(min_value=-540, max_value=540)
    south = forms.FloatField(min_value=-90, max_value=90)
    east = forms.FloatField(min_value=-540, max_value=540)
    north = forms.FloatField(min_value=-90, max_value=90)
    zoom = forms.IntegerField(min_value=0, max_value=20)

    def clean(self) -> None:
        given = self.cleaned_data
        if not self.errors and (given["west"] >= given["east"] or given["south"] >= given["north"]):
            self.add_error(None, "The view is empty.")


def answer(request: HttpRequest, *, public: bool) -> HttpResponse:
    view = View(request.GET)
    if not view.is_valid():
        return JsonResponse({"fields": view.errors}, status=400)
    west, south, east, north, zoom = view.cleaned_data.values()
    pixel_degrees = max(360 / 256 / 2**zoom, max(east - west, north - south) / _MOST_PIXELS)
    found = background((west, south, east, north), pixel_degrees, layers.drawn(public=public))
    compact = {"separators": (",", ":")}
    response = JsonResponse(background_specification(found, pixel_degrees), json_dumps_params=compact)
    patch_cache_control(response, private=True, max_age=_KEPT_S)
    return response


@rules.viewers
@require_safe
@gzip_page
def map_background(request: HttpRequest) -> HttpResponse:
    return answer(request, public=False)


@gzip_page
def public_background(request: HttpRequest, _site: object) -> HttpResponse:
    return answer(request, public=True)
