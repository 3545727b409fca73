"""Blocks as a series that reads only the years asked for."""

from collections.abc import Callable, Sequence

import numpy as np

from analysis.long_series import LongSeries
from analysis.series import Series
from rainportal.gauges.storage import blocks

BlockReader = Callable[[tuple[blocks.BlockRef, ...], int], Series]


def series_of(refs: Sequence[blocks.BlockRef], step_min: int, read: BlockReader = blocks.read) -> LongSeries:
    """The same steps and values as `blocks.read` gives."""
    step, starts = np.timedelta64(step_min, "m"), blocks.starts([block for block, _ in refs])
    firsts = np.array([starts[block] for block, _ in refs], "M8[m]")
    ends = firsts + np.array([length for _, length in refs]) * step

    def window(start: np.datetime64, end: np.datetime64) -> Series:
        inside = tuple(refs[at] for at in np.flatnonzero((firsts < end) & (ends > start)).tolist())
        return (read(inside, step_min) if inside else Series.of(start, step_min, [])).between(start, end)

    # About half a million steps at a time, whatever the step.
    return LongSeries.reading(firsts.min(), ends.max(), step_min, window, years_at_once=step_min)
