"""The basins' outlines, simplified for the network's map."""

import datetime
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from analysis.series import Floats
from rainportal.charts.maps.figure import paths_of
from rainportal.gauges import basins
from rainportal.gauges.models import Basin, BasinDefinition

_DETAIL = 200
"""An outline may be out by the basin's radius divided by this."""


@dataclass(frozen=True)
class Outline:
    lat: float
    lon: float
    radius_km: float
    rings: list[Floats]
    """Longitudes and latitudes."""

    def rings_east_of(self, west: float) -> list[list[list[float]]]:
        """Latitudes and longitudes, in one piece on a map that begins at `west`."""
        middle = self.lon + 360 * (self.lon < west - 1e-6)
        return [
            np.column_stack([lat, (lon - middle + 180) % 360 - 180 + middle]).round(5).tolist()
            for lon, lat in map(np.transpose, self.rings)
        ]


def by_station() -> dict[int, Outline | None]:
    """Every basin. A sub-basin has none of its own on the map."""
    rows = Basin.objects.values_list("pk", "definition__station", "definition", "definition__made_at")
    return {pk: _outline(*definition) if pk == whole else None for pk, whole, *definition in rows}


@lru_cache(maxsize=2000)
def _outline(definition_id: int, made_at: datetime.datetime) -> Outline:
    """A definition never changes. The time tells two of one id apart, as after a restore."""
    definition = BasinDefinition.objects.get(pk=definition_id)
    outline = basins.outline_of(definition)
    shape = outline.in_degrees(outline.whole_km.simplify(definition.radius_km / _DETAIL))
    return Outline(definition.lat, definition.lon, definition.radius_km, paths_of(shape))
