"""Loads what a storm at one place is built from. The science then gets plain values."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.depths import Depths
from analysis.frequency import Sources, weiss_factor
from analysis.messages import InputError, Notice, or_refusal
from analysis.series import DAY_MIN
from analysis.storm.depth_curve import DepthCurve
from analysis.storm.design_depths import TOKUSHIMA_SHAPE, GaugeShape, fitted_depths
from analysis.storm.hashino.storm import Scale
from analysis.storm.inputs import RequiredInputs, StormInputs, storm_to_stretch
from analysis.storm.predicted_ratios import mean_of
from analysis.storm.ratios import measured_ratios
from analysis.storm.request import StormRequest
from rainportal.runs.context import Context
from rainportal.runs.models import Run
from rainportal.studies.design_storm.adopted import source_and_storm_fit
from rainportal.studies.design_storm.area import gauges_behind
from rainportal.studies.design_storm.nearby import NearbyGauges, borrowed_notice
from rainportal.studies.design_storm.parameters import StormParameters
from rainportal.studies.frequency.record import sources_of


@dataclass(frozen=True)
class LoadedInputs:
    """One method's inputs, with the warnings of the fits behind them."""

    inputs: StormInputs
    depths: Depths
    shape_notices: Sequence[Notice]
    borrowed: Sequence[Notice] = ()
    """Says whose record gave the shape, if it is not the place's own."""


class StormSite:
    """The place of a storm: its source of depths, its station if it has one, and the gauges around it."""

    def __init__(self, context: Context, parameters: StormParameters) -> None:
        self._context, self._parameters = context, parameters
        self._record = sources_of(context.gauge) if context.gauges else Sources()
        self._source, self._adopted_storm_fit = source_and_storm_fit(context, parameters)
        self.climate_factor = self._source.climate_factor
        self.nearby = NearbyGauges(context, parameters, self._source.pool)

    def request(self, areal_factor: float) -> StormRequest:
        asked = self._parameters.brief(self.climate_factor, areal_factor)
        return replace(asked, as_first_released=self._context.method_version < 3)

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
        inputs = wanted.with_ratios(fitted_depths(depths), self._record, rules, self.nearby.ratios)
        needs_shape = wanted.needs_shape(inputs)
        fit = self._storm_fit if needs_shape else None
        shape = shape_of(fit)
        if method == "paper" and needs_shape and self._source.pool and not isinstance(fit, Run):
            shape, borrowed = self._borrowed_shape()
        exact = depths.by_minute
        inputs = replace(
            inputs,
            shape=shape,
            scenario=self._context.climate.scenario,
            by_minute=DepthCurve(np.array(exact.durations_min, dtype=float), exact.depth_mm[:, 0])
            if exact
            else None,
            means_mm=self._means_mm(depths) if wanted.ratios else None,
        )
        return LoadedInputs(inputs, depths, fit.notices if isinstance(fit, Run) else (), borrowed)

    def rests_on(self, methods: Collection[str]) -> object:
        """What these methods take from the record itself, beside their fits."""
        given, fittable = self._parameters, list(self._source.coverage().durations_min)
        ratios, storm_mm = [], []
        if set(methods) != {"paper"} and 60 in fittable and min(fittable) == 60:
            if own := measured_ratios("", self._record, given.rules):
                ratios = [own]
            elif set(methods) != {"observed"}:
                ratios = self.nearby.ratios()
        if "observed" in methods:
            with suppress(InputError):
                storm_mm = storm_to_stretch(
                    self._record_to_stretch()[0].series, given.rules, given.brief(1, 1)
                ).depth_mm.tolist()
        lent = [[one.code, *one.by_duration.items()] for one in ratios]
        return [fittable, lent, storm_mm, *(other.id for other in gauges_behind(self._context, given))]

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
        """The station's own, if that is fine enough. Pooled depths can take the nearest hourly gauge's."""
        in_days = self._parameters.duration_min % DAY_MIN == 0 and self._record.windows
        if self._source.pool is None or in_days or self._record.windows_for(60):
            return self._record, []
        if (near := self.nearby.hourly) is None:
            raise InputError(
                "An observed storm needs an hourly record, and no gauge behind the depths within {km:g} km has "
                "one. Choose another method.",
                km=self._parameters.neighbour_km,
            )
        return Sources(near[0].sources()), [borrowed_notice(*near)]

    def _borrowed_shape(self) -> tuple[GaugeShape | InputError | None, list[Notice]]:
        if near := self.nearby.hourly:
            fit = or_refusal(self._context.need, "storm-fit", self._parameters.for_storm_fit(), [near[0]])
            if isinstance(fit, Run):
                return shape_of(fit), [borrowed_notice(*near)]
        notice = Notice(
            "shape_borrowed",
            "No hourly record gives a storm fit here, so u, σu and k are those of Hashino's gauge at Tokushima. "
            "The calibrated method needs none.",
        )
        return TOKUSHIMA_SHAPE, [notice]

    @cached_property
    def _storm_fit(self) -> Run | InputError | None:
        if self._adopted_storm_fit or not self._context.gauges:
            return self._adopted_storm_fit
        return or_refusal(self._context.need, "storm-fit", self._parameters.for_storm_fit())


def shape_of(fit: Run | InputError | None) -> GaugeShape | InputError | None:
    if not isinstance(fit, Run):
        return fit
    patterns = fit.result["patterns"]
    return GaugeShape(
        Scale(fit.result["u_mm_h"], fit.result["sigma_u_mm_h"]),
        {row["pattern"]: row["k"] for row in patterns},
        {row["pattern"]: row["F"] for row in patterns},
    )
