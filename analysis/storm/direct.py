"""Storms for scripts that hold a gauge's record in memory, and store nothing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from analysis.depths import Coverage
from analysis.frequency import FrequencyConfig, Sources, YearRules, analyse
from analysis.messages import or_refusal
from analysis.series import Series, combine
from analysis.storm import inputs as required
from analysis.storm.comparison import MethodComparison, compare_storms
from analysis.storm.design_depths import DesignDepths, FittedDepth, GaugeShape, as_given, completed
from analysis.storm.hashino.fit import fit_storms
from analysis.storm.inputs import RequiredInputs, StormInputs
from analysis.storm.methods import STORM_METHODS, design_storm, published_storm
from analysis.storm.predicted_ratios import record_means
from analysis.storm.ratios import GaugeRatios
from analysis.storm.request import DesignStorm, StormRequest


@dataclass(frozen=True)
class StormGauge:
    """A gauge's record, with functions that fit it when a storm first needs that."""

    sources: Sources
    rules: YearRules
    frequency: Callable[[tuple[int, ...]], Mapping[int, FittedDepth]]
    shape: Callable[[], GaugeShape]
    neighbours: Callable[[], Sequence[GaugeRatios]]
    adopted_durations_min: tuple[int, ...] | None = None
    """Where `frequency` is an official fit: the durations that it has, whatever the record holds now."""

    @property
    def offered_min(self) -> list[int]:
        return sorted(self.adopted_durations_min or required.usual_durations(self.sources))

    def can_fit(self, duration_min: int) -> bool:
        return duration_min in self.coverage(duration_min).durations_min

    def coverage(self, longest_min: int) -> Coverage:
        return required.GaugeDurations(self.sources, self.rules, self.adopted_durations_min).coverage(
            [longest_min]
        )

    def inputs(self, method: str, request: StormRequest) -> StormInputs:
        """What `design_storm` takes for this method."""
        coverage = self.coverage(request.longest_min)
        return self._load(RequiredInputs.of(method, request, coverage, self.sources, self.rules))

    def _load(self, wanted: RequiredInputs) -> StormInputs:
        inputs = wanted.with_ratios(
            self.frequency(wanted.durations_min), self.sources, self.rules, self.neighbours
        )
        shape = or_refusal(self.shape) if wanted.needs_shape(inputs) else None
        means_mm = record_means(self.sources, self.rules) if wanted.ratios else {}
        return replace(inputs, shape=shape, means_mm=means_mm if 60 in means_mm else None)


def gauge_of(
    sources: Sources, return_period: float, config: FrequencyConfig, neighbours: Sequence[GaugeRatios] = ()
) -> StormGauge:
    """A gauge whose frequency fit and storm fit are made in memory, each at most once.

    Args:
        sources: The gauge's series and annual maxima, in mm.
        return_period: Of the storms that will be asked for, in years.
        config: How to fit. Its durations and return periods are replaced by the storm's.
        neighbours: Ratios of short depths to the hour at gauges nearby, for a gauge with no fine record.

    Returns:
        A gauge whose `inputs(method, request)` go to `design_storm`. That call raises `InputError` where the
        record is too short or too coarse.
    """

    @cache
    def frequency(durations_min: tuple[int, ...]) -> dict[int, FittedDepth]:
        wanted = replace(config, durations_min=durations_min, return_periods=(return_period,))
        # The generator serves only the confidence limits, which a storm does not use.
        analysis = analyse(sources, wanted, np.random.default_rng(0))
        return {
            minutes: FittedDepth(float(depth_mm), analysis.fits[minutes].distribution)
            for minutes, depth_mm in zip(
                analysis.table.durations_min, analysis.table.depth_mm[:, 0], strict=True
            )
        }

    @cache
    def shape() -> GaugeShape:
        hourly = combine(sources.series, 60)
        years = config.rules.years
        fit = fit_storms(hourly.in_years(*years) if years else hourly, min_years=config.rules.min_years)
        return GaugeShape(
            fit.threshold.scale,
            {name: pattern.k for name, pattern in fit.patterns.items()},
            {name: pattern.F for name, pattern in fit.patterns.items()},
        )

    return StormGauge(sources, config.rules, frequency, shape, lambda: neighbours)


def by_paper(gauge: StormGauge | None, brief: StormRequest) -> DesignStorm:
    return published_storm(gauge.inputs("paper", brief) if gauge else None, brief)


def _at_a_gauge(method: str) -> Callable[[StormGauge, StormRequest], DesignStorm]:
    return lambda gauge, brief: design_storm(method, gauge.inputs(method, brief), brief)


METHODS = {method: _at_a_gauge(method) for method in STORM_METHODS} | {"paper": by_paper}
by_calibration, by_stretching = METHODS["calibrated"], METHODS["observed"]
by_alternating_blocks, by_chicago = METHODS["alternating-block"], METHODS["chicago"]


def compare_methods(gauge: StormGauge, brief: StormRequest) -> MethodComparison:
    return compare_storms({method: or_refusal(gauge.inputs, method, brief) for method in METHODS}, brief)


def observed_storm(gauge: StormGauge, brief: StormRequest) -> Series:
    return required.storm_to_stretch(gauge.sources.series, gauge.rules, brief)


def own_depths(gauge: StormGauge, return_period: float, shortest_min: int, longest_min: int) -> DesignDepths:
    """The gauge's own T-year depths that span these durations, as far down as its record allows."""
    durations = required.spanning_durations(gauge.coverage(longest_min), shortest_min, longest_min)
    return as_given(gauge.frequency(durations), return_period)


def design_depths(
    gauge: StormGauge, return_period: float, shortest_min: int, longest_min: int
) -> DesignDepths:
    """Depths for every duration from `shortest_min` to `longest_min`."""
    durations = required.spanning_durations(gauge.coverage(longest_min), shortest_min, longest_min)
    ratios = shortest_min < 60 <= durations[0]
    found = gauge._load(RequiredInputs(durations, ratios, shape_for_ratios=ratios))
    given = as_given(found.depths, return_period)
    return completed(
        given,
        shortest_min,
        longest_min,
        found.own_ratios,
        found.neighbours,
        found.shape,
        means_mm=found.means_mm,
    )
