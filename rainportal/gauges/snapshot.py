"""One consistent view of the network, which grows as more stations are asked for."""

from collections.abc import Collection
from functools import lru_cache
from typing import Any

import numpy as np
from django.db.models import QuerySet

from analysis.distance import EARTH_RADIUS_KM, great_circle_km
from analysis.series import Series
from rainportal import prepared
from rainportal.gauges.gauge import Gauge
from rainportal.gauges.models import BasinDefinition, Station
from rainportal.gauges.storage import basin_gauges, blocks, station_state
from rainportal.gauges.storage.station_state import StationState


class SnapshotOutdatedError(Exception):
    """A station already in the snapshot has changed, so the stations added now would not match it."""


@prepared.Query
def _stations(ids: Any) -> QuerySet[Station]:
    return Station.objects.filter(pk__in=ids).defer("notes", "from_files").order_by()


@prepared.Query
def _places(synthetic: Any, south: Any, north: Any) -> QuerySet[Any]:
    found = Station.objects.filter(synthetic=synthetic, successor=None, lat__gte=south, lat__lte=north)
    return found.exclude(lon=None).order_by("id").values_list("id", "lat", "lon")


class Snapshot:
    def __init__(self) -> None:
        self._holdings: dict[int, StationState] = {}
        self._revisions: dict[int, int] = {}
        # A few, because a fit and the run that needs it read the same series, and a network's would not fit.
        self.read_blocks = lru_cache(maxsize=3)(_read_only)

    def holdings(self, station_ids: Collection[int]) -> list[StationState]:
        if new := set(station_ids) - set(self._holdings):
            with station_state.one_moment():
                stations = {station.pk: station for station in _stations(new | set(self._holdings))}
                if any(stations[pk].revision != seen for pk, seen in self._revisions.items()):
                    raise SnapshotOutdatedError
                self._holdings |= station_state.take([stations[pk] for pk in new])
            self._revisions = {pk: station.revision for pk, station in stations.items()}
        return [self._holdings[pk] for pk in station_ids]

    def nearby(self, centre: StationState, within_km: float) -> list[int]:
        """The centre's neighbours, nearest first. A station joined to a successor is part of that one.

        For a basin they are the gauges that its rain may be derived from, as its definition says.
        """
        if centre.basin:
            definition = BasinDefinition.objects.defer("parts").get(pk=centre.basin.definition)
            return basin_gauges.candidates(definition, centre.synthetic)
        if centre.lat is None or centre.lon is None:
            return []
        reach = float(np.degrees(within_km / EARTH_RADIUS_KM)) * 1.001
        places = _places(centre.synthetic, centre.lat - reach, centre.lat + reach)
        rows = np.array([place for place in places if place[0] != centre.id], dtype=float).reshape(-1, 3)
        distance_km = great_circle_km(centre.lat, centre.lon, rows[:, 1], rows[:, 2])
        return [
            int(rows[i, 0]) for i in np.argsort(distance_km, kind="stable") if distance_km[i] <= within_km
        ]


def current(station: Station) -> Gauge:
    """The station's record as it is now, for a page or an export."""
    return Gauge(Snapshot().holdings([station.pk])[0])


def _read_only(refs: tuple[blocks.BlockRef, ...], step_min: int) -> Series:
    series = blocks.read(refs, step_min)
    series.recorded_mm.flags.writeable = series.flags.flags.writeable = False
    return series
