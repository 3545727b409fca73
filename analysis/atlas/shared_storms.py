"""Neighbours share storms, so their sampling errors are alike and they are worth less than separate records."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from analysis.atlas.blocks import Integers
from analysis.series import Floats

_LENGTHS_KM = np.geomspace(0.5, 2000, 97)
_BIN_EDGES_KM = np.geomspace(0.05, 13_000, 200)
_FEWEST_COMMON_YEARS = 5
_MOST_CORRELATION = 0.98


def fit_correlation(xyz_km: Floats, maxima_mm: Floats, groups: Sequence[Integers]) -> Floats:
    """r₀ and L in km of ρ(h) = r₀·e^(−h/L), for the maxima's normal scores.

    It is the least-squares fit to the pairs within each group, weighted by their common years.
    """
    km, rho, years = np.hstack([_pairs(xyz_km[rows], maxima_mm[rows]) for rows in groups])
    if not len(km):
        return np.array([0.0, 1.0])
    bins = np.unique(np.searchsorted(_BIN_EDGES_KM, km), return_inverse=True)[1]
    weight = np.bincount(bins, years)
    km, rho = (np.bincount(bins, years * values) / weight for values in (km, rho))
    decay = np.exp(-km / _LENGTHS_KM[:, None])
    r0 = np.clip((decay * rho) @ weight / (decay**2 @ weight + 1e-9), 0, _MOST_CORRELATION)
    best = np.argmin((r0[:, None] * decay - rho) ** 2 @ weight)
    return np.array([r0[best], _LENGTHS_KM[best]])


def error_correlations(km: Floats, recorded: NDArray[np.bool_], storms: Floats) -> list[Floats]:
    """Between stations, for each of the three statistics: ρᵖ·nᵢⱼ/√(nᵢnⱼ) with p = 1, 2, 3."""
    rho = storms[0] * np.exp(-km / storms[1])
    np.fill_diagonal(rho, 1)
    scaled = recorded / np.sqrt(recorded.sum(axis=1, keepdims=True))
    first = rho * (scaled @ scaled.T)
    second = first * rho
    return [first, second, second * rho]


def between_durations(tables_mm: Sequence[Floats]) -> Floats:
    """The correlation of one station's maxima in one year, between durations. With no pairs it is taken as 1."""
    scores = np.array([_normal_scores(table).ravel() for table in tables_mm])
    squares = scores**2 @ np.array([np.isfinite(table).ravel() for table in tables_mm]).T
    with np.errstate(invalid="ignore"):
        return np.clip(np.nan_to_num(scores @ scores.T / np.sqrt(squares * squares.T), nan=1), 0, 1)


def _normal_scores(maxima_mm: Floats) -> Floats:
    """Zero where there is no maximum."""
    recorded = np.isfinite(maxima_mm)
    rank = np.argsort(np.argsort(maxima_mm, axis=1, kind="stable"), axis=1) + 1
    return np.where(recorded, ndtri(rank / (recorded.sum(axis=1, keepdims=True) + 1)), 0)


def _pairs(xyz_km: Floats, maxima_mm: Floats) -> Floats:
    """Rows of distance, correlation and common years."""
    scores, counted = _normal_scores(maxima_mm), np.isfinite(maxima_mm).astype(float)
    years, sums, squares = counted @ counted.T, scores @ counted.T, scores**2 @ counted.T
    with np.errstate(divide="ignore", invalid="ignore"):
        scatter = squares - sums**2 / years
        rho = (scores @ scores.T - sums * sums.T / years) / np.sqrt(scatter * scatter.T)
    pairs = np.triu(years >= _FEWEST_COMMON_YEARS, 1) & np.isfinite(rho)
    return np.array([cdist(xyz_km, xyz_km)[pairs], rho[pairs], years[pairs]])
