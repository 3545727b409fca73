"""A map with what this installation draws under it."""

from typing import Any

from django.conf import settings

from rainportal.charts.maps import leaflet, paper
from rainportal.charts.maps.figure import Map
from rainportal.gauges import layers


def on_screen(figure: Map) -> dict[str, Any]:
    """What `runs/map.html` needs."""
    return {"title": str(figure.title), "plot": leaflet.specification(figure), **tiles()}


def tiles(*, public: bool = False) -> dict[str, str]:
    """A tile server is the agency's own business, and its address may hold a key, so the public gets none."""
    return {} if public else {"tiles": settings.TILE_URL, "credit": settings.TILE_CREDIT}


def on_paper(figure: Map, *, public: bool = False) -> str:
    return paper.drawing(figure, layers.drawn(public=public))
