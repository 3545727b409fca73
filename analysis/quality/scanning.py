"""Stretches, windows and years of a series."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from analysis.series import Floats, Series, new_year

Indices = NDArray[np.intp]


def stretches(marked: NDArray[np.bool_]) -> tuple[Indices, Indices]:
    """Where each unbroken run of marked steps begins, and the step after its last."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return edges[::2], edges[1::2]


def year_slices(series: Series) -> list[slice]:
    edges = [max(series.index_at(new_year(year)), 0) for year in series.years]
    return [slice(first, stop) for first, stop in zip(edges, [*edges[1:], len(series)], strict=False)]


def yearly_depths(series: Series) -> Iterator[tuple[slice, Floats]]:
    """Each year's steps, and their depths."""
    for first, part in series.parts():
        for year in year_slices(part):
            yield slice(first + year.start, first + year.stop), part.depth_mm[year]


def steps_where(series: Series, test: Callable[[Floats], NDArray[np.bool_]]) -> tuple[Indices, Floats]:
    """The steps whose depth passes a test, and those depths."""
    steps, depths = [], []
    for first, part in series.parts():
        found = np.flatnonzero(test(part.depth_mm))
        steps.append(first + found)
        depths.append(part.depth_mm[found])
    return np.concatenate(steps), np.concatenate(depths)


def wet_steps(series: Series) -> tuple[Indices, Floats]:
    return steps_where(series, lambda depth_mm: depth_mm > 0)


def usual_maximum_mm(series: Series) -> float | None:
    """The median annual maximum, which a few false values do not move. It takes three years, each half known."""
    half_year = np.timedelta64(182, "D") // series.step
    years = (depths for _, depths in yearly_depths(series))
    maxima = [np.nanmax(depths) for depths in years if np.count_nonzero(~np.isnan(depths)) >= half_year]
    return (float(np.median(maxima)) or None) if len(maxima) >= 3 else None


def around(depth_mm: Floats, steps: Indices, reach: int) -> Floats:
    """For each of `steps`, the values from `reach` before it to `reach` after, along a new last axis."""
    places = steps[:, None] + np.arange(-reach, reach + 1)
    inside = (places >= 0) & (places < depth_mm.shape[-1])
    return np.where(inside, depth_mm[..., np.where(inside, places, 0)], np.nan)


def column_medians(rows: Floats) -> Floats:
    """The median of each column's known values, NaN where there is none. Quicker and quieter than nanmedian."""
    if not len(rows):
        return np.full(rows.shape[1], np.nan)
    ordered, known = np.sort(rows, axis=0), np.count_nonzero(~np.isnan(rows), axis=0)
    columns = np.arange(rows.shape[1])
    return (ordered[np.maximum(known - 1, 0) // 2, columns] + ordered[known // 2, columns]) / 2
