"""Finding a historical storm, to be stretched to the design depth as Japanese river plans do."""

from collections.abc import Sequence

import numpy as np

from analysis.messages import InputError
from analysis.series import DECIMALS, Floats, Series
from analysis.storm.hyetograph import Hyetograph, block_edges_min


def wettest_window(records: Sequence[Series], duration_min: int, day: np.datetime64 | None = None) -> Series:
    """The wettest window with no unknown step: of the whole record, or among those that touch `day`.

    Where the records agree on the storm, the finest is taken.
    """
    usable = sorted((s for s in records if duration_min % s.step_min == 0), key=lambda s: s.step_min)
    if not usable:
        raise InputError(
            "An observed storm of {duration} minutes needs a series whose step divides that duration, "
            "and the station has none.",
            duration=duration_min,
        )
    if day is not None:
        usable = [_around(series, day, duration_min) for series in usable]
    found = [window for series in usable if (window := _wettest(series, duration_min)) is not None]
    if found:
        largest = max(found, key=lambda window: window.total_mm)
        return next(w for w in found if w.start < largest.end and largest.start < w.end)
    if day is None:
        raise InputError("The record has no {duration} minutes of rain without a gap.", duration=duration_min)
    raise InputError(
        "The record has no rain on {day} that lies in {duration} minutes without a gap. Choose another date.",
        day=day,
        duration=duration_min,
    )


def in_steps(window: Series, step_min: int) -> Hyetograph:
    """The storm at another step, with rain falling evenly inside each step of the record."""
    mass = np.concatenate(([0.0], np.cumsum(window.depth_mm)))
    edges = block_edges_min(len(window) * window.step_min, step_min)
    return Hyetograph(step_min, np.diff(np.interp(edges, np.arange(len(mass)) * window.step_min, mass)))


def _around(series: Series, day: np.datetime64, duration_min: int) -> Series:
    reach = np.timedelta64(duration_min, "m") - series.step
    start = day.astype("M8[m]")
    end = start + np.timedelta64(1, "D")
    # A dry day must not fall back on the storm of the day before.
    return series.window(start - reach, end + reach if series.window(start, end).total_mm else start - reach)


def _wettest(series: Series, duration_min: int) -> Series | None:
    width = duration_min // series.step_min
    if len(series) < width:
        return None
    most_mm, first = 0.0, 0
    for offset, part in series.parts():
        sums = _sums(series.part(offset, offset + len(part) + width - 1), width)
        if sums.max(initial=0) > most_mm:
            most_mm, first = sums.max(), offset + int(sums.argmax())
    if not most_mm:
        return None
    # A storm shorter than the window fills several equally: take the one that has it in the middle.
    following = _sums(series.part(first, first + 2 * width - 1), width)
    ties = np.flatnonzero(following == following[0])
    start = series.start + (first + ties[len(ties) // 2]) * series.step
    return series.window(start, start + width * series.step)


def _sums(series: Series, width: int) -> Floats:
    """Of each window, by its first step. One with an unknown step counts as dry."""
    mass = np.pad(np.nancumsum(series.depth_mm), (1, 0))
    gaps = np.pad(np.cumsum(np.isnan(series.depth_mm), dtype=np.int32), (1, 0))
    return np.where(gaps[width:] == gaps[:-width], mass[width:] - mass[:-width], 0).round(DECIMALS)
