"""The gauges around a storm's place, which lend what its own record lacks."""

from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from analysis.distance import great_circle_km
from analysis.frequency import Sources, YearRules
from analysis.messages import Notice
from analysis.storm.ratios import GaugeRatios, measured_ratios
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.runs.depths import GaugePool
from rainportal.studies.design_storm.parameters import StormParameters

MOST_NEIGHBOURS = 15
_MOST_POOLED = 40

Nearby = tuple[Gauge, float]
"""A gauge and its distance in km."""


class NearbyGauges:
    """Nothing is read before it is asked for, so a run rests only on the gauges that it needed."""

    def __init__(self, context: Context, parameters: StormParameters, pool: GaugePool | None) -> None:
        self._context, self._parameters, self.pool = context, parameters, pool
        self._station = context.gauge if context.gauges else None

    @cached_property
    def hourly(self) -> Nearby | None:
        """The nearest of the source's own gauges that has an hourly record."""
        return next((near for near in self._pooled if near[0].serves(60)), None)

    def ratios(self) -> list[GaugeRatios]:
        """Of short depths to the hour, at the nearest gauges that measure them."""
        return [ratios for ratios, _ in self._ratios]

    def rows(self, used: tuple[GaugeRatios, ...]) -> list[dict[str, Any]]:
        """A result's table `neighbours`."""
        distances_km = {ratios.code: km for ratios, km in self._ratios} if used else {}
        return [
            {
                "station": neighbour.code,
                "distance_km": distances_km[neighbour.code],
                "years": neighbour.years,
                "duration_min": minutes,
                "ratio": ratio,
            }
            for neighbour in used
            for minutes, ratio in neighbour.by_duration.items()
        ]

    @cached_property
    def _ratios(self) -> list[tuple[GaugeRatios, float]]:
        around = self._neighbours(self._station) if self._station else self._pooled
        found = ((ratios, km) for other, km in around if (ratios := self._ratios_at(other)))
        return list(islice(found, MOST_NEIGHBOURS))

    def _neighbours(self, here: Gauge) -> list[Nearby]:
        return [
            (
                other,
                float(great_circle_km(*np.array([here.lat, here.lon, other.lat, other.lon], dtype=float))),
            )
            for other in self._context.neighbours(here, self._parameters.neighbour_km)
        ]

    @cached_property
    def _pooled(self) -> list[Nearby]:
        place = self._station or self._parameters
        if self.pool is None or place.lat is None or place.lon is None:
            return []
        km = self.pool.lenders_within(place.lat, place.lon, self._parameters.neighbour_km)
        return [(gauge, km[gauge.id]) for gauge in self._context.stations(list(km)[:_MOST_POOLED])]

    def _ratios_at(self, other: Gauge) -> GaugeRatios | None:
        """From the neighbour's whole record, since fine records are often newer than the years asked for."""
        maxima = other.maxima()
        if not any(minutes < 60 for minutes in (*other.steps, *(row.duration_min for row in maxima))):
            return None
        series = [other.measured(step) for step in other.steps if step <= 60]
        return measured_ratios(other.code, Sources(series, maxima), YearRules(months=self._parameters.months))


def borrowed_notice(gauge: Gauge, km: float) -> Notice:
    return Notice(
        "shape_borrowed",
        "The storm's shape comes from the record of {code}, {km:.1f} km away. Its depths are those of this place.",
        code=gauge.code,
        km=km,
    )
