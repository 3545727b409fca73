"""The gauges that a basin's rain may be derived from."""

from collections.abc import Iterable

import numpy as np
from django.db.models import QuerySet

from analysis.distance import EARTH_RADIUS_KM, great_circle_km
from rainportal.gauges.models import BasinDefinition, Station


def candidates(definition: BasinDefinition, synthetic: bool) -> list[int]:
    """Their ids: the members of its group, or else the gauges in a circle that holds all that are within reach."""
    gauges = Station.objects.filter(is_basin=False, synthetic=synthetic, successor=None).order_by("id")
    if definition.group_id:
        return list(gauges.filter(groups=definition.group_id).values_list("id", flat=True))
    within_km = _circle_km(definition)
    reach = float(np.degrees(within_km / EARTH_RADIUS_KM))
    near = gauges.filter(lat__range=(definition.lat - reach, definition.lat + reach)).exclude(lon=None)
    rows = np.array(near.values_list("id", "lat", "lon"), dtype=float).reshape(-1, 3)
    distances_km = great_circle_km(definition.lat, definition.lon, rows[:, 1], rows[:, 2])
    return [int(pk) for pk in rows[distances_km <= within_km, 0]]


def within_reach_of(
    stations: QuerySet[Station], definitions: Iterable[BasinDefinition]
) -> set[BasinDefinition]:
    """Those that may have one of these stations among their `candidates`."""
    groups = set(stations.order_by().values_list("groups", flat=True))
    lat, lon = np.array(stations.order_by().values_list("lat", "lon"), dtype=float).reshape(-1, 2).T

    def reaches(one: BasinDefinition) -> bool:
        return bool((great_circle_km(one.lat, one.lon, lat, lon) <= _circle_km(one)).any())

    return {one for one in definitions if (one.group_id in groups if one.group_id else reaches(one))}


def _circle_km(definition: BasinDefinition) -> float:
    return (definition.radius_km + definition.reach_km) * 1.01
