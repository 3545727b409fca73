"""One duration's fit: its sample, the candidate distributions, and the one chosen."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.frequency.config import FEWEST_YEARS, FrequencyConfig
from analysis.frequency.distributions import (
    ANNUAL_FAMILIES,
    PEAK_FAMILIES,
    TRADITIONAL_FAMILIES,
    DepthModel,
    Distribution,
    PeakDistribution,
)
from analysis.frequency.distributions.dry_years import WithDryYears
from analysis.frequency.distributions.joint import JointGev
from analysis.frequency.limits import Bootstrap
from analysis.frequency.samples.maxima import AnnualMaxima
from analysis.frequency.samples.peaks import Peaks
from analysis.frequency.selection import Candidate, choose, judge, slsc
from analysis.messages import InputError
from analysis.series import Floats

_FOR_MAXIMA = ANNUAL_FAMILIES | TRADITIONAL_FAMILIES


@dataclass(frozen=True)
class DurationFit:
    """The fit of one duration.

    Its distributions describe depths in mm after the sliding correction. They have no climate factor, and are
    not made consistent across durations: take design depths from `DepthTable`.

    Attributes:
        maxima: The annual maxima.
        peaks: The peaks over a threshold, if those were fitted.
        candidates: Every family that was tried, with its SLSC and jackknife error.
        chosen: The candidate that is used.
    """

    maxima: AnnualMaxima
    peaks: Peaks | None
    candidates: tuple[Candidate, ...]
    chosen: Candidate
    plausible: DepthModel
    """The fit's uncertainty. Given a list of values, it answers with a row for each bootstrap sample."""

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
    maxima: AnnualMaxima,
    peaks: Peaks | None,
    config: FrequencyConfig,
    bootstrap: Bootstrap,
    joint: JointGev | None = None,
) -> DurationFit:
    """Fit the peaks where there are any, and else the annual maxima. `joint` is a fit that is already made."""
    sample_mm, measured_mm = (peaks or maxima).corrected_mm, (peaks or maxima).measured_mm
    # A distribution is fitted to the years with rain. Dry ones are used only if the rules call them real.
    wet_mm, measured_mm = sample_mm[sample_mm > 0], measured_mm[sample_mm > 0]
    if len(wet_mm) < min(FEWEST_YEARS, len(sample_mm)):
        raise InputError(
            "For {duration} minutes only {wet} of the {years} years had rain, and a fit needs {needed}.",
            duration=maxima.duration_min,
            wet=len(wet_mm),
            years=len(sample_mm),
            needed=FEWEST_YEARS,
        )
    if np.ptp(measured_mm) == 0:
        raise InputError(
            "Every maximum for {duration} minutes is {depth:g} mm, so no distribution can be fitted. "
            "Check the record for a stuck gauge or a filler value.",
            duration=maxima.duration_min,
            depth=measured_mm[0],
        )
    over = (peaks.threshold_mm, peaks.per_year) if peaks else None
    if joint:
        dry_share = 1 - len(wet_mm) / len(sample_mm)
        fitted = WithDryYears(joint, dry_share) if dry_share else joint
        # No jackknife, since leaving a year out of one duration would show only a part of the error.
        candidates = [Candidate(fitted, slsc(joint, wet_mm, config.slsc == "variate"), np.nan, np.nan)]
    elif len(wet_mm) < len(sample_mm):
        candidates = _with_dry_years(wet_mm, 1 - len(wet_mm) / len(sample_mm), config)
    else:
        candidates = fit_candidates(sample_mm, config, over)
    if not candidates:
        raise InputError(
            "The distribution {name} cannot be fitted to the maxima for {duration} minutes: their skew or "
            "spread is outside what it can take. Choose another, or auto.",
            name=config.distribution,
            duration=maxima.duration_min,
        )
    plausible = bootstrap.pooled([candidate.distribution for candidate in candidates], sample_mm)
    return DurationFit(maxima, peaks, tuple(candidates), choose(candidates), plausible)


def _with_dry_years(wet_mm: Floats, dry_share: float, config: FrequencyConfig) -> list[Candidate]:
    """The T-year depth of all years is the T·(1 − p)-year depth of the wet ones, so they are judged there."""
    period = max(config.selection_return_period * (1 - dry_share), 2)
    wet = fit_candidates(wet_mm, replace(config, selection_return_period=period))
    return [replace(one, distribution=WithDryYears(one.distribution, dry_share)) for one in wet]


def fit_candidates(
    sample_mm: Floats, config: FrequencyConfig, over: tuple[float, float] | None = None
) -> list[Candidate]:
    """The families asked for that can fit the sample. For peaks, `over` is the threshold and yearly count."""
    names = families_for(config)
    fits = [PEAK_FAMILIES[n].fit(sample_mm, *over) if over else _FOR_MAXIMA[n].fit(sample_mm) for n in names]
    reduced = config.slsc == "variate"
    return [judge(fit, sample_mm, config.selection_return_period, reduced) for fit in fits if fit.is_valid]


def families_for(config: FrequencyConfig) -> list[str]:
    """The names of the families to try. One that does not suit the series is refused.

    `joint` has none, since it is not fitted one duration at a time.
    """
    names = list(PEAK_FAMILIES if config.series == "peaks" else _FOR_MAXIMA)
    if unsuited := [name for name in config.candidates if name not in names]:
        raise InputError(
            "With series={series} the candidates are among {names}, and not {name}.",
            series=config.series,
            names=names,
            name=unsuited[0],
        )
    if config.distribution == "auto":
        wanted = config.candidates or set(names) - set(TRADITIONAL_FAMILIES)
        return [name for name in names if name in wanted]
    if config.distribution == "joint" and config.series != "peaks":
        return []
    if config.distribution not in names:
        raise InputError(
            "With series={series} the distribution is auto or one of {names}, and not {name}.",
            series=config.series,
            names=names,
            name=config.distribution,
        )
    return [config.distribution]
