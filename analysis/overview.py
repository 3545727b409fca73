"""A series in totals over hours, days, months or years, for looking at a long record."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.long_series import with_whole_accumulations
from analysis.series import Floats, Series

_STEPS_AT_ONCE = 2**18


@dataclass(frozen=True)
class Totals:
    """Period i runs from `edges[i]` to `edges[i + 1]`. A depth is NaN where the period has no such step."""

    edges: NDArray[np.datetime64]
    measured_mm: Floats
    spread_mm: Floats
    """Its share of totals that were accumulated over several steps."""
    missing_share: Floats


def totals(series: Series, edges: NDArray[np.datetime64]) -> Totals:
    """The edges rise, and lie on the series' grid. Time beyond the series is missing."""
    periods = max(_STEPS_AT_ONCE // int(np.diff(edges).max() // series.step), 1)
    parts = [_totals(series, edges[at : at + periods + 1]) for at in range(0, len(edges) - 1, periods)]
    return Totals(edges, *np.concatenate(parts, axis=1))


def _totals(whole: Series, edges: NDArray[np.datetime64]) -> list[Floats]:
    series = with_whole_accumulations(whole, edges[0], edges[-1], whole.step_min)
    spread = Series(series.start, series.step_min, spread_evenly_mm(series), series.flags)
    measured_mm = series.window(edges[0], edges[-1]).depth_mm
    spread_mm = spread.window(edges[0], edges[-1]).recorded_mm
    places = (edges - edges[0]) // series.step

    def summed(depth_mm: Floats) -> Floats:
        any_known = np.logical_or.reduceat(~np.isnan(depth_mm), places[:-1])
        return np.where(any_known, np.add.reduceat(np.nan_to_num(depth_mm), places[:-1]), np.nan)

    missing = np.add.reduceat(np.isnan(measured_mm) & np.isnan(spread_mm), places[:-1], dtype=np.int64)
    return [summed(measured_mm), summed(spread_mm), missing / np.diff(places)]


def spread_evenly_mm(series: Series) -> Floats:
    """Each accumulated total shared out among its steps, and NaN at every other step.

    A total with no waiting step before it has no known start, and waiting steps with no total have no known
    rain, so both are NaN too.
    """
    spread_mm, found = np.full(len(series), np.nan), series.accumulations()
    spread_mm[found.steps] = found.per_step(
        np.where(found.lengths > 1, found.total_mm / found.lengths, np.nan)
    )
    return spread_mm
