"""A storm's rarity as it would have been judged before it fell.

A great storm pulls up the fit that contains it, and so seems far less rare than it did the day before.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.frequency.config import FrequencyConfig
from analysis.frequency.fitting import fit_duration
from analysis.frequency.limits import Bootstrap
from analysis.frequency.pipeline import extract
from analysis.frequency.rarity import MINUTE, Rarity, ReferenceFits, rate_window
from analysis.frequency.samples.maxima import Sources, annual_maxima
from analysis.messages import InputError


class EarlierYears:
    """Fits a record up to the year before a storm, with the choices of the fit that contains it."""

    def __init__(
        self,
        sources: Sources,
        config: FrequencyConfig,
        durations_min: Sequence[int],
        rng: np.random.Generator,
    ) -> None:
        self._sources, self._config = sources, config
        self._bootstrap = Bootstrap(rng, config.bootstrap_samples)
        self._used = {
            duration: [year.year for year in annual_maxima(sources, duration, config.rules).used]
            for duration in durations_min
        }
        self._fits: dict[int, ReferenceFits | None] = {}

    def is_fitted(self, storm: Sequence[Rarity]) -> bool:
        """Whether the storm's year is one of those in the whole fit."""
        return any(self._year_of(storm) in years for years in self._used.values())

    def rate(self, storm: Sequence[Rarity]) -> dict[int, Rarity]:
        """By duration in minutes, where enough years come before the storm's."""
        year = self._year_of(storm)
        if year not in self._fits:
            self._fits[year] = self._before(year)
        fits = self._fits[year]
        return {
            one.window.duration_min: rate_window(one.window, fits)
            for one in storm
            if fits and one.window.duration_min in fits.fitted
        }

    def _year_of(self, storm: Sequence[Rarity]) -> int:
        month = (min(one.window.end for one in storm) - MINUTE).astype("M8[M]").astype(np.int64)
        return int(month - (self._config.rules.year_start_month - 1)) // 12 + 1970

    def _before(self, year: int) -> ReferenceFits | None:
        rules = self._config.rules
        enough = [d for d, years in self._used.items() if sum(one < year for one in years) >= rules.min_years]
        if not enough:
            return None
        rules = replace(rules, years=(rules.years[0] if rules.years else 0, year - 1))
        config = replace(self._config, durations_min=tuple(enough), rules=rules)
        try:
            fits = [
                fit_duration(*sample, config, self._bootstrap) for sample in extract(self._sources, config)
            ]
        except InputError:
            return None
        return ReferenceFits(
            {fit.duration_min: fit.distribution for fit in fits},
            {fit.duration_min: fit.plausible for fit in fits},
            {fit.duration_min: fit.maxima.corrected_mm for fit in fits},
            rules,
            config.confidence,
        )
