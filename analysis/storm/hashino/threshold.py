"""Freund's distribution fitted above a threshold u, and the choice of u."""

from dataclasses import dataclass

import numpy as np

from analysis.messages import InputError
from analysis.series import Floats
from analysis.storm.hashino.freund import Freund
from analysis.storm.hashino.selection import Indices, runs_above
from analysis.storm.hashino.storm import Scale

CANDIDATES_MM_H = (*(0.5 * n for n in range(1, 21)), 12.5, 15.0)
FEWEST_PAIRS = 10


@dataclass(frozen=True, eq=False)
class ThresholdFit:
    scale: Scale
    freund: Freund
    pairs: int
    sample_rho: float
    excess_mm_h: Floats
    """x − u of both hours of every pair, in rising order: the sample of the marginal distribution."""

    @property
    def distance(self) -> float:
        """Kolmogorov's largest gap between the sample's marginal distribution and Freund's."""
        count = len(self.excess_mm_h)
        gap = 1 - self.freund.exceedance(self.excess_mm_h) - np.arange(count) / count
        return float(max(gap.max(), 1 / count - gap.min()))

    @property
    def score(self) -> float:
        """Hashino judges the marginal fit and the agreement of ρ by eye. This adds them; less is better."""
        return self.distance + abs(self.sample_rho - self.freund.rho)

    def exponential_paper(self) -> tuple[Floats, Floats, Floats]:
        """Each distinct excess, with −ln(1 − F) by Gringorten's positions and by Freund's marginal."""
        values, below, ties = np.unique(self.excess_mm_h, return_index=True, return_counts=True)
        positions = (below + (ties + 1) / 2 - 0.44) / (len(self.excess_mm_h) + 0.12)
        return values, -np.log1p(-positions), -np.log(self.freund.exceedance(values))


def fit_above(hourly_mm: Floats, peaks: Indices, u_mm_h: float) -> ThresholdFit:
    hours = runs_above(hourly_mm, peaks, u_mm_h)
    excess = hourly_mm[hours] - u_mm_h
    paired = np.diff(hours) == 1
    first, second = excess[:-1][paired], excess[1:][paired]
    if len(first) < FEWEST_PAIRS:
        raise InputError(
            "The storms hold {pairs} pairs of consecutive hours above u = {u:g} mm/h, and Freund's "
            "distribution needs at least {needed}. Take a lower u or more storms.",
            pairs=len(first),
            u=u_mm_h,
            needed=FEWEST_PAIRS,
        )
    if np.ptp(first) == 0 or np.ptp(second) == 0 or np.array_equal(first, second):
        raise InputError(
            "The hours above u = {u:g} mm/h do not vary within the storms, so nothing can be fitted to them. "
            "Check that the record holds measured hourly depths.",
            u=u_mm_h,
        )
    return ThresholdFit(
        Scale(u_mm_h, float(excess.std(ddof=1))),
        Freund.from_pairs(first, second),
        len(first),
        float(np.corrcoef(first, second)[0, 1]),
        np.sort(np.concatenate((first, second))),
    )


def candidate_fits(hourly_mm: Floats, peaks: Indices) -> list[ThresholdFit]:
    """Fits at rising u, for as long as there is about a pair for each storm.

    Beyond that most storms are down to their peak hour, and the pairs no longer speak for them.
    """
    # Every run lies inside one above the lowest u, so the other hours need not be searched each time.
    hours = runs_above(hourly_mm, peaks, CANDIDATES_MM_H[0])
    kept = np.unique(np.concatenate((peaks, hours, np.minimum(hours + 1, len(hourly_mm) - 1))))
    hourly_mm, peaks = hourly_mm[kept], np.searchsorted(kept, peaks)
    fits: list[ThresholdFit] = []
    for u_mm_h in CANDIDATES_MM_H:
        try:
            fit = fit_above(hourly_mm, peaks, u_mm_h)
        except InputError:
            break
        if fits and fit.pairs < len(peaks):
            break
        fits.append(fit)
    return fits
