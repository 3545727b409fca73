"""Loads what a storm at one place is built from. The science then gets plain values."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from analysis.depths import Depths
from analysis.distance import great_circle_km
from analysis.frequency import Sources, YearRules, weiss_factor
from analysis.messages import InputError, Notice, Text, or_refusal
from analysis.series import DAY_MIN
from analysis.storm.depth_curve import DepthCurve
from analysis.storm.design_depths import TOKUSHIMA_SHAPE, GaugeShape, fitted_depths, required_shape
from analysis.storm.direct import StormGauge
from analysis.storm.hashino.storm import Scale
from analysis.storm.inputs import RequiredInputs, StormInputs, storm_to_stretch
from analysis.storm.predicted_ratios import mean_of
from analysis.storm.ratios import GaugeRatios, measured_ratios
from analysis.storm.request import StormRequest
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.runs.models import Run
from rainportal.studies.areal_reduction.site import factor_of_run, passed_on, place_notices, site_factor
from rainportal.studies.design_storm import around
from rainportal.studies.design_storm.parameters import StormParameters
from rainportal.studies.frequency.record import sources_of
from rainportal.studies.shared.depth_sources import Adjusted, DepthSource, open_source
from rainportal.studies.storm_fit.parameters import StormChoices

MOST_NEIGHBOURS = 15


@dataclass(frozen=True)
class LoadedInputs:
    """One method's inputs, with the warnings of the fits behind them."""

    inputs: StormInputs
    depths: Depths
    shape_notices: Sequence[Notice]
    borrowed: Sequence[Notice] = ()
    """Says whose record gave the shape, if it is not the place's own."""


class Site:
    """The place of a storm: its source of depths, and its station if it has one."""

    def __init__(self, context: Context, parameters: StormParameters) -> None:
        self._context, self._parameters = context, parameters
        self._station = context.gauge if context.gauges else None
        self._record = sources_of(self._station) if self._station else Sources()
        self._source, self._adopted_storm_fit = self._open()
        self.climate_factor = self._source.climate_factor
        self.from_atlas = any(run.kind == "atlas" for run in context.fits)

    def load(self, method: str, request: StormRequest) -> LoadedInputs:
        """Reuses or makes only the fits that this method needs."""
        rules, coverage = self._parameters.rules, self._source.coverage([request.longest_min])
        record, borrowed = self._record_to_stretch() if method == "observed" else (self._record, [])
        wanted = RequiredInputs.of(method, request, coverage, record, rules)
        depths = self._source.depths(wanted.durations_min, [request.return_period])
        if not depths.table.depth_mm.all():
            raise InputError(
                "The {period:g}-year depth is 0 mm, as so many years are dry, so there is no storm to make.",
                period=request.return_period,
            )
        own = measured_ratios("", self._record, rules) if wanted.ratios else None
        neighbours = [ratios for ratios, _ in self._neighbours] if wanted.ratios and not own else []
        needs_shape = wanted.needs_shape(own, neighbours) if request.as_first_released else wanted.shape
        fit = self._storm_fit if needs_shape else None
        shape = _shape(fit)
        if method == "paper" and needs_shape and self.from_atlas and not isinstance(fit, Run):
            shape, borrowed = self._borrowed_shape()
        exact = depths.by_minute
        inputs = StormInputs(
            fitted_depths(depths),
            own,
            neighbours,
            shape,
            wanted.observed,
            wanted.daily,
            scenario=self._context.climate.scenario,
            by_minute=DepthCurve(np.array(exact.durations_min, dtype=float), exact.depth_mm[:, 0])
            if exact
            else None,
            means_mm=self._means_mm(depths) if wanted.ratios else None,
        )
        return LoadedInputs(inputs, depths, fit.notices if isinstance(fit, Run) else (), borrowed)

    def _means_mm(self, depths: Depths) -> dict[int, float]:
        """Of today's climate, and corrected for fixed steps even where the depths are not."""
        scenario = self._context.climate.scenario
        step_min = 60 if depths.sliding_correction is False and self._record.windows_for(60) else None
        return {
            minutes: mean_of(model)
            * weiss_factor(minutes, step_min)
            / (float(scenario.factor(minutes)) if scenario else 1)
            for minutes, model in depths.models.items()
            if minutes >= 60
        }

    def _record_to_stretch(self) -> tuple[Sources, list[Notice]]:
        """The station's own, if that is fine enough. An atlas's depths can take the nearest hourly gauge's."""
        in_days = self._parameters.duration_min % DAY_MIN == 0 and self._record.windows
        if not self.from_atlas or in_days or self._record.windows_for(60):
            return self._record, []
        if self._hourly_gauge is None:
            raise InputError(
                "An observed storm needs an hourly record, and no gauge of the atlas within {km:g} km has one. "
                "Choose another method.",
                km=self._parameters.neighbour_km,
            )
        return Sources(self._hourly_gauge[0].sources()), [around.borrowed_record(*self._hourly_gauge)]

    def _borrowed_shape(self) -> tuple[GaugeShape | InputError | None, list[Notice]]:
        if near := self._hourly_gauge:
            fit = or_refusal(self._context.need, "storm-fit", self._parameters.for_storm_fit(), [near[0]])
            if isinstance(fit, Run):
                return _shape(fit), [around.borrowed_record(*near)]
        return TOKUSHIMA_SHAPE, [around.tokushima_notice()]

    @cached_property
    def _atlas_gauges(self) -> list[tuple[Gauge, float]]:
        place = self._station or self._parameters
        return around.atlas_gauges(self._context, place.lat, place.lon, self._parameters.neighbour_km)

    @cached_property
    def _hourly_gauge(self) -> tuple[Gauge, float] | None:
        return next((near for near in self._atlas_gauges if near[0].serves(60)), None)

    def areal_factor(self) -> tuple[float, list[Notice]]:
        """One factor for the whole storm: that of its duration, rounded up to whole hours."""
        given, hours_min = self._parameters, 60 * math.ceil(self._parameters.duration_min / 60)
        if given.areal_run:
            run = self._context.named_run("areal-reduction", given.areal_run)
            factor = factor_of_run(run, hours_min, given.return_period, given.radius_km)
            return factor, [*self._place_notices(run), *passed_on(run)]
        if given.radius_km is None and given.catchment is None:
            return given.areal_factor or 1.0, []
        if self._station is None:
            raise InputError("A radius, a catchment and adopted fits all need a station.")
        same_years = self._context.method_version >= 3
        return site_factor(
            self._context,
            self._station,
            hours_min,
            given.return_period,
            area_km2=None if given.radius_km is None else math.pi * given.radius_km**2,
            catchment=given.catchment,
            neighbour_km=given.neighbour_km,
            years=given.years,
            min_years=given.min_years,
            months=given.months if same_years else None,
            year_start_month=given.year_start_month if same_years else None,
        )

    def request(self, areal_factor: float) -> StormRequest:
        asked = self._parameters.brief(self.climate_factor, areal_factor)
        return replace(asked, as_first_released=self._context.method_version < 3)

    def _place_notices(self, reduction: Run) -> list[Notice]:
        place = self._station or self._parameters
        lat, lon = getattr(place, "lat", None), getattr(place, "lon", None)
        if lat is None or lon is None:
            return []
        return place_notices(
            reduction, self._station.code if self._station else f"{lat:g}, {lon:g}", lat, lon
        )

    def neighbour_rows(self, used: tuple[GaugeRatios, ...]) -> list[dict[str, Any]]:
        distances_km = {ratios.code: km for ratios, km in self._neighbours} if used else {}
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

    def rests_on(self, methods: Collection[str]) -> object:
        """What these methods take from the record itself, beside their fits."""
        given, fittable = self._parameters, list(self._source.coverage().durations_min)
        ratios, storm_mm = [], []
        if set(methods) != {"paper"} and 60 in fittable and min(fittable) == 60:
            if own := measured_ratios("", self._record, given.rules):
                ratios = [own]
            elif set(methods) != {"observed"}:
                ratios = [lent for lent, _ in self._neighbours]
        if "observed" in methods:
            with suppress(InputError):
                storm_mm = storm_to_stretch(
                    self._record_to_stretch()[0].series, given.rules, given.brief(1, 1)
                ).depth_mm.tolist()
        reduced = not given.areal_run and (given.radius_km is not None or given.catchment is not None)
        around = (
            self._context.neighbours(self._station, given.neighbour_km) if reduced and self._station else []
        )
        lent = [[one.code, *one.by_duration.items()] for one in ratios]
        return [fittable, lent, storm_mm, *(other.id for other in around)]

    def _open(self) -> tuple[DepthSource, Run | None]:
        context, given = self._context, self._parameters
        if context.method_version < 3:
            given = given.as_first_released()
        if not (given.adopted and self._station):
            return open_source(context, given), None
        source = or_refusal(open_source, context, given)
        storm_fit = or_refusal(context.adopted, "storm-fit", self._station)
        if not isinstance(source, InputError):
            if not isinstance(storm_fit, Run):
                return source, None
            return Adjusted(source, source.climate_factor, _overruled(given, storm_fit)), storm_fit
        if isinstance(storm_fit, Run):
            unofficial = open_source(context, given.model_copy(update={"adopted": False}))
            notice = Notice(
                "no_official_depths",
                "The official depths were asked for, but {code} had none. Only the storm fit is an adopted one, "
                "so the depths are not official, and change with the data.",
                code=self._station.code,
            )
            return Adjusted(
                unofficial, unofficial.climate_factor, [notice, *_overruled(given, storm_fit)]
            ), storm_fit
        raise InputError(
            "Neither a frequency fit nor a storm fit has been adopted for {code}.", code=self._station.code
        )

    @cached_property
    def _storm_fit(self) -> Run | InputError | None:
        if self._adopted_storm_fit or self._station is None:
            return self._adopted_storm_fit
        return or_refusal(self._context.need, "storm-fit", self._parameters.for_storm_fit())

    @cached_property
    def _neighbours(self) -> list[tuple[GaugeRatios, float]]:
        """Each with its distance in km."""
        here = self._station
        if here is None:
            found = ((ratios, km) for other, km in self._atlas_gauges if (ratios := self._ratios_at(other)))
            return list(islice(found, MOST_NEIGHBOURS))
        nearby = self._context.neighbours(here, self._parameters.neighbour_km)
        lending = ((ratios, other) for other in nearby if (ratios := self._ratios_at(other)))
        return [
            (
                ratios,
                float(great_circle_km(*np.array([here.lat, here.lon, other.lat, other.lon], dtype=float))),
            )
            for ratios, other in islice(lending, MOST_NEIGHBOURS)
        ]

    def _ratios_at(self, other: Gauge) -> GaugeRatios | None:
        """From the neighbour's whole record, since fine records are often newer than the years asked for."""
        maxima = other.maxima()
        if not any(minutes < 60 for minutes in (*other.steps, *(row.duration_min for row in maxima))):
            return None
        series = [other.measured(step) for step in other.steps if step <= 60]
        return measured_ratios(other.code, Sources(series, maxima), YearRules(months=self._parameters.months))

    # The next three serve programs written for release 0.1.0. `load` gives the same values.

    @cached_property
    def gauge(self) -> StormGauge:
        return StormGauge(
            self._record,
            self._parameters.rules,
            lambda durations: fitted_depths(self._source.depths(durations, [self._parameters.return_period])),
            lambda: required_shape(_shape(self._storm_fit)),
            lambda: [ratios for ratios, _ in self._neighbours],
            tuple(self._source.coverage().durations_min) if self._parameters.adopted else None,
        )

    def limits_mm(self, duration_min: int) -> tuple[float, float] | None:
        known = duration_min in self._source.coverage([self._parameters.duration_min]).durations_min
        return self.gauge.frequency((duration_min,))[duration_min].limits_mm if known else None

    def notices(self, with_storm_fit: bool) -> Iterator[Notice]:
        method = getattr(self._parameters, "method", "alternating-block")
        yield from self.load(method, self._parameters.brief(self.climate_factor, 1)).depths.notices
        if with_storm_fit and isinstance(self._storm_fit, Run):
            yield from self._storm_fit.notices


def _overruled(given: StormParameters, storm_fit: Run) -> list[Notice]:
    fields = StormChoices.model_fields
    names = [
        Text.of_phrase(field.title or name)
        for name, field in fields.items()
        if getattr(given, name) not in (field.default, storm_fit.parameters.get(name))
    ]
    notice = Notice(
        "choices_overruled",
        "The storm fit is the adopted run #{run}, so these choices did not change it: {names}.",
        run=storm_fit.pk,
        names=names,
    )
    return [notice] * bool(names)


def _shape(fit: Run | InputError | None) -> GaugeShape | InputError | None:
    if not isinstance(fit, Run):
        return fit
    patterns = fit.result["patterns"]
    return GaugeShape(
        Scale(fit.result["u_mm_h"], fit.result["sigma_u_mm_h"]),
        {row["pattern"]: row["k"] for row in patterns},
        {row["pattern"]: row["F"] for row in patterns},
    )
