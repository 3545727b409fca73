"""What the last digits of the values say: a new instrument, or a slipped decimal point."""

from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.messages import Text
from analysis.quality.issues import QualityIssue
from analysis.quality.scanning import stretches, wet_steps, yearly_depths
from analysis.series import Floats, Series

RESOLUTIONS_MM = (2.54, 2.0, 1.0, 0.5, 0.254, 0.25, 0.2, 0.1)
FEWEST_WET_STEPS = 30


def resolution_changes(series: Series) -> Iterator[QualityIssue]:
    """The doubt is put on the first wet step at the new resolution."""
    years = [(year, mm) for year, mm in _yearly_resolutions(series) if mm]
    eras = [(mm, [year for year, _ in era]) for mm, era in groupby(years, key=lambda pair: pair[1])]
    # The year of a change mixes two resolutions, and so seems to have a third.
    eras = [
        (mm, era)
        for place, (mm, era) in enumerate(eras)
        if not (
            0 < place < len(eras) - 1 and len(era) == 1 and mm < min(eras[place - 1][0], eras[place + 1][0])
        )
    ]
    for (old_mm, before), (new_mm, after) in pairwise(eras):
        if old_mm == new_mm:
            continue
        edges = (series.start + index * series.step for index in (before[-1].start, after[0].stop))
        wet, depths = wet_steps(series.between(*edges))
        # Of two resolutions that both fit a value, it speaks for the coarser.
        fits = _are_multiples(depths, max(old_mm, new_mm))
        for_new = np.where(fits, 1, -3) * (1 if new_mm > old_mm else -1)
        step = before[-1].start + wet[np.argmin(np.cumsum(for_new) - for_new)]
        text = Text(
            "The values change from multiples of {old:g} mm to multiples of {new:g} mm. The instrument or the unit"
            " may have changed.",
            old=old_mm,
            new=new_mm,
        )
        yield QualityIssue.over("resolution", series, step, step + 1, text)


def slipped_decimals(series: Series) -> Iterator[QualityIssue]:
    """Wet steps in a row that are all multiples of ten times the resolution, as one value in ten at most should be."""
    wet, depths = wet_steps(series)
    resolution_mm = np.full(len(wet), np.nan)
    for year, mm in _yearly_resolutions(series):
        resolution_mm[slice(*np.searchsorted(wet, (year.start, year.stop)))] = mm or np.nan
    for first, stop in zip(*stretches(_are_multiples(depths, 10 * resolution_mm)), strict=True):
        # An observer who rounds to whole millimetres gives such values too, but no larger ones than usual.
        if stop - first < 7 or np.ptp(depths[first:stop]) == 0:
            continue
        if np.median(depths[first:stop]) >= 2.5 * np.median(depths[max(first - 500, 0) : stop + 500]):
            text = Text(
                "All {count} wet values are multiples of {coarse:g} mm, where the gauge reads to {fine:g} mm. They may"
                " be ten times too large.",
                count=stop - first,
                coarse=round(10 * resolution_mm[first], 2),
                fine=resolution_mm[first],
            )
            yield QualityIssue.over("too_large", series, wet[first], wet[stop - 1] + 1, text)


def _yearly_resolutions(series: Series) -> Iterator[tuple[slice, float | None]]:
    """The coarsest resolution that nine in ten of a year's wet values fit, if there are enough and one does."""
    for year, depths in yearly_depths(series):
        depths = depths[depths > 0]
        fitting = (mm for mm in RESOLUTIONS_MM if _are_multiples(depths, mm).mean() >= 0.9)
        yield year, next(fitting, None) if len(depths) >= FEWEST_WET_STEPS else None


def _are_multiples(depth_mm: Floats, unit_mm: Floats | float) -> NDArray[np.bool_]:
    return np.abs(depth_mm - np.rint(depth_mm / unit_mm) * unit_mm) < 5e-4
