"""What `map.js` draws."""

from typing import Any

from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext

from rainportal.charts.maps.figure import narrowest_span
from rainportal.web.network.colours import Scale
from rainportal.web.network.table import Row


def map_data(rows: list[Row], scale: Scale, depth_title: str) -> dict[str, Any] | None:
    """None where no station has coordinates or an outline."""

    def depth_text(row: Row) -> str:
        if (value := row.value) is None:
            return "–"
        if value.adopted_mm is None:
            depth_mm, scenario, remark = value.latest_mm, value.scenario, trial if value.trial else None
        else:
            depth_mm, scenario, remark = value.adopted_mm, value.adopted_scenario, official
        text = "–" if depth_mm is None else f"{depth_mm:.1f}"
        remarks = f"{scenario}, {remark}" if scenario and remark else scenario or remark
        return f"{text} ({remarks})" if remarks else text

    trial, official = gettext("trial"), gettext("official")
    points: list[list[Any]] = [
        [row.lat, row.lon, scale.place_of(row), row.moved, row.code, row.label, depth_text(row)]
        for row in rows
        if row.lat is not None
    ]
    basins = [(row, row.outline) for row in rows if row.outline]
    if not points and not basins:
        return None
    # A network across the antimeridian stays in one piece.
    west = narrowest_span([*(point[1] for point in points), *(outline.lon for _, outline in basins)])[0]
    for point in points:
        if point[1] < west - 1e-6:
            point[1] += 360
    return {
        "points": points,
        # The smaller lie on top, so that one inside another can be chosen.
        "basins": [
            [outline.rings_east_of(west), row.code, row.label, depth_text(row)]
            for row, outline in sorted(basins, key=lambda basin: -basin[1].radius_km)
        ],
        "classes": scale.classes,
        "depth": depth_title,
        "stationUrl": reverse("station", args=["CODE"]),
        "tiles": settings.TILE_URL,
        "credit": settings.TILE_CREDIT,
    }
