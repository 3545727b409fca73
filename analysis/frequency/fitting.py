"""One duration's fit: its sample, the candidate distributions, and the one chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from analysis.frequency.config import FrequencyConfig
from analysis.frequency.distributions import ANNUAL_FAMILIES, PEAK_FAMILIES, Distribution, PeakDistribution
from analysis.frequency.limits import Bootstrap
from analysis.frequency.maxima import AnnualMaxima
from analysis.frequency.peaks import Peaks
from analysis.frequency.selection import Candidate, choose, judge
from analysis.messages import InputError
from analysis.series import Floats

Family = TypeVar("Family")


@dataclass(frozen=True)
class DurationFit:
    """The distributions describe corrected depths in today's climate: no climate factor, and no repair."""

    maxima: AnnualMaxima
    peaks: Peaks | None
    candidates: tuple[Candidate, ...]
    chosen: Candidate
    plausible: Distribution
    """The chosen family's uncertainty: a distribution per bootstrap sample, as parameters of (samples, 1)."""

    @property
    def duration_min(self) -> int:
        return self.maxima.duration_min

    @property
    def distribution(self) -> Distribution:
        return self.chosen.distribution

    @property
    def years(self) -> int:
        return self.peaks.years if self.peaks else len(self.maxima.used)

    @property
    def uncorrected(self) -> Distribution:
        """The chosen family, fitted to the depths as measured."""
        sample = self.peaks or self.maxima
        fitted = self.distribution
        if isinstance(fitted, PeakDistribution):
            factor = (sample.corrected_mm / sample.measured_mm).max()
            fitted = replace(fitted, threshold_mm=fitted.threshold_mm / factor)
        return fitted.refit(sample.measured_mm)


def fit_duration(
    maxima: AnnualMaxima, peaks: Peaks | None, config: FrequencyConfig, bootstrap: Bootstrap
) -> DurationFit:
    """Fit the peaks where there are any, and else the annual maxima."""
    sample_mm = (peaks or maxima).corrected_mm
    if np.ptp(sample_mm) < 1e-6 * sample_mm.max():
        raise InputError(
            "Every maximum for {duration} minutes is {depth:g} mm, so no distribution can be fitted. "
            "Check the record for a stuck gauge or a filler value.",
            duration=maxima.duration_min,
            depth=(peaks or maxima).measured_mm[0],
        )
    over = (peaks.threshold_mm, peaks.per_year) if peaks else None
    candidates = fit_candidates(sample_mm, config, over)
    if not candidates:
        raise InputError(
            "The distribution {name} cannot be fitted to the maxima for {duration} minutes: their skew or "
            "spread is outside what it can take. Choose another, or auto.",
            name=config.distribution,
            duration=maxima.duration_min,
        )
    chosen = choose(candidates)
    plausible = bootstrap.plausible(chosen.distribution, sample_mm)
    return DurationFit(maxima, peaks, tuple(candidates), chosen, plausible)


def fit_candidates(
    sample_mm: Floats, config: FrequencyConfig, over: tuple[float, float] | None = None
) -> list[Candidate]:
    """The families asked for that can fit the sample. For peaks, `over` is the threshold and yearly count."""
    fits: list[Distribution]
    if over:
        fits = [family.fit(sample_mm, *over) for family in _named(PEAK_FAMILIES, config)]
    else:
        fits = [family.fit(sample_mm) for family in _named(ANNUAL_FAMILIES, config)]
    return [judge(fit, sample_mm, config.selection_return_period) for fit in fits if fit.is_valid]


def _named(families: Mapping[str, Family], config: FrequencyConfig) -> list[Family]:
    if config.distribution == "auto":
        return list(families.values())
    if config.distribution not in families:
        raise InputError(
            "With series={series} the distribution is auto or one of {names}, and not {name}.",
            series=config.series,
            names=list(families),
            name=config.distribution,
        )
    return [families[config.distribution]]
