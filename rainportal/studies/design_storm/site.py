"""A station as the storm methods see it, with its fits reused or made as they are needed."""

import math
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from analysis.distance import great_circle_km
from analysis.frequency import Sources, YearRules
from analysis.messages import InputError, Notice
from analysis.storm import gauge as storm
from analysis.storm.hashino.storm import Scale
from analysis.storm.methods import observed_storm
from analysis.storm.ratios import GaugeRatios, measured_ratios
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.runs.models import Run
from rainportal.studies.areal_reduction.site import site_factor
from rainportal.studies.design_storm.parameters import StormParameters
from rainportal.studies.frequency.depths import StationDepths, station_fit
from rainportal.studies.frequency.record import sources_of
from rainportal.studies.frequency.stored import StoredFrequency

MOST_NEIGHBOURS = 15


class Site:
    def __init__(self, context: Context, parameters: StormParameters) -> None:
        self._context, self._parameters = context, parameters
        self._station = context.gauge
        self._adopted = self._adopted_fits() if parameters.adopted else {}
        self._depths: list[StationDepths] = []
        self._storm_fit: Run | None = None
        self._distances_km: dict[str, float] = {}
        official = self._adopted.get("frequency")
        self._official = StoredFrequency(official) if official else None
        asked = parameters.climate_factor
        self.climate_factor = self._official.climate_factor_unless(asked) if self._official else asked
        self.gauge = storm.StormGauge(
            sources_of(self._station),
            parameters.rules,
            self._frequency,
            self._shape,
            lambda: self._neighbours,
            tuple(self._official.distributions) if self._official else None,
        )

    def areal_factor(self) -> tuple[float, list[Notice]]:
        """One factor for the whole storm: that of its duration, rounded up to whole hours."""
        given = self._parameters
        if given.radius_km is None and given.catchment is None:
            return given.areal_factor or 1.0, []
        return site_factor(
            self._context,
            self._station,
            60 * math.ceil(given.duration_min / 60),
            given.return_period,
            area_km2=None if given.radius_km is None else math.pi * given.radius_km**2,
            catchment=given.catchment,
            neighbour_km=given.neighbour_km,
            years=given.years,
            min_years=given.min_years,
        )

    def limits_mm(self, duration_min: int) -> tuple[float, float] | None:
        """The confidence limits of the design depth at the gauge, where that duration was fitted."""
        for depths in self._depths:
            for row in depths.quantiles:
                if row["duration_min"] == duration_min:
                    return row["lower_mm"], row["upper_mm"]
        return None

    def neighbour_rows(self, used: tuple[GaugeRatios, ...]) -> list[dict[str, Any]]:
        return [
            {
                "station": neighbour.code,
                "distance_km": self._distances_km[neighbour.code],
                "years": neighbour.years,
                "duration_min": minutes,
                "ratio": ratio,
            }
            for neighbour in used
            for minutes, ratio in neighbour.by_duration.items()
        ]

    def notices(self, with_storm_fit: bool) -> Iterator[Notice]:
        """Those of the fits. Of several sets of depths, the one with the most durations speaks for all."""
        if self._depths:
            yield from max(self._depths, key=lambda one: len(one.table.durations_min)).notices
        if with_storm_fit and self._storm_fit:
            yield from self._storm_fit.notices

    def rests_on(self, methods: Collection[str]) -> object:
        """What these methods take from the record itself, beside their fits."""
        gauge = self.gauge
        fittable = [minutes for minutes in gauge.offered_min if gauge.can_fit(minutes)]
        ratios, storm_mm = [], []
        if set(methods) != {"paper"} and 60 in fittable and min(fittable) == 60:
            own = measured_ratios("", gauge.sources, gauge.rules)
            ratios = [own] if own else self._neighbours if set(methods) != {"observed"} else []
        if "observed" in methods:
            with suppress(InputError):
                storm_mm = observed_storm(gauge, self._parameters.brief(1, 1)).depth_mm.tolist()
        given = self._parameters
        reduced = given.radius_km is not None or given.catchment is not None
        around = self._context.neighbours(self._station, given.neighbour_km) if reduced else []
        lent = [[one.code, *one.by_duration.items()] for one in ratios]
        return [fittable, lent, storm_mm, *(other.id for other in around)]

    def _adopted_fits(self) -> dict[str, Run]:
        found = {}
        for kind in ("frequency", "storm-fit"):
            with suppress(InputError):
                found[kind] = self._context.adopted(kind, self._station)
        if not found:
            raise InputError(
                "Neither a frequency fit nor a storm fit has been adopted for {code}.",
                code=self._station.code,
            )
        return found

    def _frequency(self, durations_min: tuple[int, ...]) -> dict[int, storm.FittedDepth]:
        fit = self._official or station_fit(self._context, self._parameters, durations_min)
        depths = StationDepths.of(fit, self.climate_factor, durations_min, [self._parameters.return_period])
        self._depths.append(depths)
        return {
            row["duration_min"]: storm.FittedDepth(row["depth_mm"], fit.distributions[row["duration_min"]])
            for row in depths.quantiles
        }

    def _shape(self) -> storm.GaugeShape:
        self._storm_fit = self._adopted.get("storm-fit") or self._context.need(
            "storm-fit", self._parameters.for_storm_fit()
        )
        fit = self._storm_fit.result
        return storm.GaugeShape(
            Scale(fit["u_mm_h"], fit["sigma_u_mm_h"]),
            {row["pattern"]: row["k"] for row in fit["patterns"]},
            {row["pattern"]: row["F"] for row in fit["patterns"]},
        )

    @cached_property
    def _neighbours(self) -> list[GaugeRatios]:
        nearby = self._context.neighbours(self._station, self._parameters.neighbour_km)
        return list(islice(filter(None, map(self._ratios_at, nearby)), MOST_NEIGHBOURS))

    def _ratios_at(self, other: Gauge) -> GaugeRatios | None:
        """From the neighbour's whole record, since fine records are often newer than the years asked for."""
        maxima = other.maxima()
        if not any(minutes < 60 for minutes in (*other.steps, *(row.duration_min for row in maxima))):
            return None
        here = self._station
        places = np.array([here.lat, here.lon, other.lat, other.lon], dtype=float)
        self._distances_km[other.code] = float(great_circle_km(*places))
        series = [other.measured(step) for step in other.steps if step <= 60]
        return measured_ratios(other.code, Sources(series, maxima), YearRules(months=self._parameters.months))
