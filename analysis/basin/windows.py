"""The wettest stretches of a record, each well apart from the others."""

from collections.abc import Iterator

import numpy as np

from analysis.messages import InputError
from analysis.series import DAY_MIN, DECIMALS, Floats, Series

APART_MIN = DAY_MIN


def steps_in(duration_min: int, step_min: int) -> int:
    if duration_min % step_min:
        raise InputError(
            "A duration of {duration} minutes is not a whole number of the record's {step}-minute steps.",
            duration=duration_min,
            step=step_min,
        )
    return duration_min // step_min


def sliding_sums(depth_mm: Floats, width: int) -> Floats:
    """The sum of the `width` steps that begin at each step; NaN where one of them is not known."""
    mass = np.pad(np.cumsum(np.rint(np.nan_to_num(depth_mm) * 10**DECIMALS)), (1, 0))
    gaps = np.pad(np.cumsum(np.isnan(depth_mm), dtype=np.int32), (1, 0))
    return np.where(gaps[width:] == gaps[:-width], (mass[width:] - mass[:-width]) / 10**DECIMALS, np.nan)


def wettest_mm(depth_mm: Floats, width: int) -> float:
    """Of known depths. A window that is longer than they are holds them all."""
    return float(sliding_sums(depth_mm, min(width, len(depth_mm))).max())


def separate_windows(record: Series, duration_min: int) -> Iterator[Series]:
    """The wettest window with no missing step, then the wettest that is 24 hours clear of it, and so on."""
    width, apart = steps_in(duration_min, record.step_min), APART_MIN // record.step_min
    sums_mm = np.nan_to_num(sliding_sums(record.depth_mm, width))
    while len(sums_mm) and sums_mm[first := int(sums_mm.argmax())] > 0:
        start = record.start + first * record.step
        yield record.window(start, start + width * record.step)
        sums_mm[max(first - width - apart + 1, 0) : first + width + apart] = 0
