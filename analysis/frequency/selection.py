"""How well each distribution fits, how steady it is, and which one Japanese river planning would choose."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.frequency.distributions import Distribution
from analysis.messages import phrase
from analysis.series import Floats

GOOD_SLSC = 0.04
_MOST_VALUES_AT_ONCE = 500_000


@dataclass(frozen=True)
class Candidate:
    """One family's fit to a sample. The jackknife is NaN where leaving a value out leaves no fit."""

    distribution: Distribution
    slsc: float
    jackknife_mm: float
    jackknife_error_mm: float

    @property
    def fits_well(self) -> bool:
        return self.slsc <= GOOD_SLSC

    @property
    def is_eligible(self) -> bool:
        return self.fits_well and bool(np.isfinite(self.jackknife_error_mm))


def judge(fitted: Distribution, sample_mm: Floats, return_period: float, reduced: bool = False) -> Candidate:
    return Candidate(fitted, slsc(fitted, sample_mm, reduced), *jackknife(fitted, sample_mm, return_period))


def choose(candidates: Sequence[Candidate]) -> Candidate:
    """The least jackknife error among the fits with SLSC ≤ 0.04; with none, the least SLSC."""
    if good := [c for c in candidates if c.is_eligible]:
        return min(good, key=lambda candidate: candidate.jackknife_error_mm)
    return min(candidates, key=lambda candidate: candidate.slsc)


def reason_for(candidate: Candidate, candidates: Sequence[Candidate]) -> str:
    """Why `choose` takes this candidate or passes it over."""
    if len(candidates) == 1:
        return phrase("Chosen: the only candidate")
    if candidate is choose(candidates):
        if candidate.is_eligible:
            return phrase("Chosen: the steadiest of the good fits")
        return phrase("Chosen: the closest, since no fit is good")
    if candidate.is_eligible:
        return phrase("A good fit, but less steady")
    return phrase("No fit once a value is left out") if candidate.fits_well else phrase("SLSC over 0.04")


def cunnane_positions(size: int) -> Floats:
    """The plotting positions (i − 0.4) / (N + 0.2) of an ordered sample."""
    return (np.arange(1, size + 1) - 0.4) / (size + 0.2)


def slsc(fitted: Distribution, sample_mm: Floats, reduced: bool = False) -> float:
    """The standard least-squares criterion, RMS(x₍ᵢ₎ − Q(pᵢ)) / |Q(0.99) − Q(0.01)| (Takasao and Takara).

    The log families are judged on their logarithmic variate. With `reduced`, every family is judged on its
    reduced variate, such as −ln(−ln F), which is infinite for a value beyond the fit's bound.
    """
    variate = fitted.reduced_variate if reduced else fitted.variate
    expected = variate(fitted.sample_quantile(cunnane_positions(len(sample_mm))))
    low, high = variate(fitted.sample_quantile([0.01, 0.99]))
    return float(np.sqrt(np.mean((variate(np.sort(sample_mm)) - expected) ** 2)) / abs(high - low))


def jackknife(fitted: Distribution, sample_mm: Floats, return_period: float) -> tuple[float, float]:
    """The T-year depth's jackknife estimate N·θ − (N − 1)·mean θᵢ, and its error, in mm.

    θᵢ is the depth with value i left out, and the error is √((N − 1)/N · Σ(θᵢ − mean θᵢ)²).
    """
    n = len(sample_mm)
    ordered, kept = np.sort(sample_mm), np.arange(n - 1)
    batches = np.array_split(np.arange(n), 1 + n * n // _MOST_VALUES_AT_ONCE)
    with np.errstate(all="ignore"):
        depths = np.concatenate(
            [fitted.refit(ordered[kept + (kept >= out[:, None])]).depth_mm(return_period) for out in batches]
        )
        estimate = n * fitted.depth_mm(return_period) - (n - 1) * depths.mean()
        return float(estimate), float(np.sqrt((n - 1) * depths.var()))
