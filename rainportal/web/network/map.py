"""What `map.js` draws."""

from typing import Any

from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext

from rainportal.charts.maps.figure import narrowest_span
from rainportal.web.network.colours import Scale
from rainportal.web.network.table import Row


def map_data(rows: list[Row], scale: Scale, depth_title: str) -> dict[str, Any] | None:
    """None where no station has coordinates."""

    def depth_text(row: Row) -> str:
        text = "–" if row.depth_mm is None else f"{row.depth_mm:.1f}"
        if row.value is None:
            return text
        remarks = [row.value.scenario, trial if row.value.trial else None]
        if row.adopted_mm is not None:
            text, remarks = f"{row.adopted_mm:.1f}", [row.value.adopted_scenario, official]
        return f"{text} ({', '.join(filter(None, remarks))})" if any(remarks) else text

    trial, official = gettext("trial"), gettext("official")
    points: list[list[Any]] = [
        [row.lat, row.lon, scale.place_of(row), row.moved, row.code, row.label, depth_text(row)]
        for row in rows
        if row.lat is not None
    ]
    if not points:
        return None
    # A network across the antimeridian stays in one piece.
    west = narrowest_span([point[1] for point in points])[0]
    for point in points:
        point[1] += 360 * (point[1] < west - 1e-6)
    return {
        "points": points,
        "classes": scale.classes,
        "depth": depth_title,
        "stationUrl": reverse("station", args=["CODE"]),
        "tiles": settings.TILE_URL,
        "credit": settings.TILE_CREDIT,
    }
