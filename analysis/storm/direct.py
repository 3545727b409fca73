"""A gauge whose fits are made on the spot, for scripts that have the data in hand and store nothing."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from analysis.frequency import FrequencyConfig, Sources, analyse
from analysis.series import combine
from analysis.storm.gauge import FittedDepth, GaugeShape, StormGauge
from analysis.storm.hashino.fit import fit_storms
from analysis.storm.ratios import GaugeRatios


def gauge_of(
    sources: Sources, return_period: float, config: FrequencyConfig, neighbours: Sequence[GaugeRatios] = ()
) -> StormGauge:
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
