"""Tests of whether annual maxima are steady in time."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.frequency.samples.maxima import AnnualMaxima

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Trend:
    mann_kendall_z: float
    mann_kendall_p: float
    sen_slope_mm_per_year: float
    pettitt_year: int
    """The first year after the likeliest change."""
    pettitt_p: float


def trend_of(maxima: AnnualMaxima) -> Trend:
    """Two-sided tests on the corrected maxima, so that a change of step does not pass for one of climate.

    Mann-Kendall: S = Σ sign(xⱼ − xᵢ) over i < j, with variance (n(n−1)(2n+5) − Σ t(t−1)(2t+5))/18 for ties
    of t values, and a continuity correction. Sen's slope is the median slope between two years.
    Pettitt: K = max |Σ sign(xⱼ − xᵢ)| over i ≤ t < j, and p ≈ 2·exp(−6K²/(n³ + n²)).
    """
    years, depths_mm = np.array([year.year for year in maxima.used]), maxima.corrected_mm
    n = len(years)
    earlier, later = np.triu_indices(n, 1)
    rises_mm = depths_mm[later] - depths_mm[earlier]
    s = np.sign(rises_mm).sum()
    ties = np.unique(depths_mm, return_counts=True)[1]
    variance = (n * (n - 1) * (2 * n + 5) - (ties * (ties - 1) * (2 * ties + 5)).sum()) / 18
    z = float((s - np.sign(s)) / math.sqrt(variance)) if variance else 0.0
    contrasts = np.abs(np.sign(depths_mm[:, None] - depths_mm).sum(axis=1).cumsum()[:-1])
    return Trend(
        mann_kendall_z=z,
        mann_kendall_p=math.erfc(abs(z) / math.sqrt(2)),
        sen_slope_mm_per_year=float(np.median(rises_mm / (years[later] - years[earlier]))),
        pettitt_year=int(years[contrasts.argmax() + 1]),
        pettitt_p=min(1.0, 2 * math.exp(-6 * contrasts.max() ** 2 / (n**3 + n**2))),
    )
