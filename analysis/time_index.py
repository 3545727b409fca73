"""Checks a pandas series of rain, and places its values on a regular clock grid."""

from collections.abc import Sequence
from datetime import timedelta, timezone
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from analysis.messages import InputError

if TYPE_CHECKING:
    import pandas as pd

Stamp = Literal["end", "start"]
Times = NDArray[np.datetime64]
_DAY = np.timedelta64(1, "D")
_MINUTE = np.timedelta64(1, "m")


def fixed_zone(utc_offset_min: int) -> timezone:
    return timezone(timedelta(minutes=utc_offset_min))


def on_grid(
    rain: "pd.Series",
    step_min: int | None,
    stamp: Stamp | None,
    utc_offset_min: int | None,
    allowed_steps_min: Sequence[int],
) -> tuple[np.datetime64, int, NDArray[np.float64]]:
    """The start of the first step, the step in minutes, and each step's depth: NaN where it has no row."""
    if stamp not in (None, "end", "start"):
        raise InputError("stamp must be end or start, not {stamp}.", stamp=stamp)
    times = _standard_times(rain, step_min, utc_offset_min)
    times, depths_mm = _each_time_once(times, _depths_mm(rain, times))
    if step_min is None:
        step_min = _even_step_min(times)
    if step_min not in allowed_steps_min:
        raise InputError("The step must be one of {steps} minutes.", steps=allowed_steps_min)
    step = int(step_min) * _MINUTE
    if (off_grid := times[(times - np.datetime64(0, "D")) % step != 0 * _MINUTE]).size:
        raise InputError(
            "The time {time} is not on the clock's grid of {step} minutes. Daily values need dates with no "
            "time of day.",
            time=off_grid[0].astype("M8[ms]"),
            step=step_min,
        )
    steps = (times - times[0]) // step
    gridded_mm = np.full(steps[-1] + 1, np.nan)
    gridded_mm[steps] = depths_mm
    marks_end = stamp == "end" or (stamp is None and step != _DAY)
    return times[0] - step if marks_end else times[0], int(step_min), gridded_mm


def _standard_times(rain: "pd.Series", step_min: int | None, utc_offset_min: int | None) -> Times:
    import pandas as pd

    index = rain.index if isinstance(rain, pd.Series) else None
    if not isinstance(index, pd.DatetimeIndex) or index.empty or index.hasnans:
        raise InputError("Give a pandas Series with a DatetimeIndex, at least one row, and no empty time.")
    local = index.tz_localize(None)
    # A daily value belongs to its date in any time zone.
    dates = step_min in (None, _DAY // _MINUTE) and local.is_normalized
    if index.tz is not None and not dates:
        if utc_offset_min is not None:
            local = index.tz_convert(fixed_zone(utc_offset_min)).tz_localize(None)
        elif index.tz.utcoffset(None) is None:
            raise InputError(
                "The time zone {zone} has no fixed offset. Give the station's standard time as "
                "utc_offset_min.",
                zone=index.tz,
            )
    return np.asarray(local)


def _depths_mm(rain: "pd.Series", times: Times) -> NDArray[np.float64]:
    if rain.dtype.kind not in "iuf":
        raise InputError("The depths must be numbers, and their type is {dtype}.", dtype=rain.dtype)
    depths_mm = np.asarray(rain.to_numpy(dtype=np.float64, na_value=np.nan))
    if (wrong := np.flatnonzero((depths_mm < 0) | np.isinf(depths_mm))).size:
        raise InputError(
            "The value {depth:g} at {time} is not a depth of rain. Use NaN for a missing value.",
            depth=depths_mm[wrong[0]],
            time=times[wrong[0]].astype("M8[m]"),
        )
    return depths_mm


def _each_time_once(times: Times, depths_mm: NDArray[np.float64]) -> tuple[Times, NDArray[np.float64]]:
    unique, first, which = np.unique(times, return_index=True, return_inverse=True)
    kept_mm = depths_mm[first]
    if (differing := times[~np.isclose(kept_mm[which], depths_mm, rtol=0, equal_nan=True)]).size:
        raise InputError(
            "The time {time} appears more than once, with different depths.",
            time=differing[0].astype("M8[m]"),
        )
    return unique, kept_mm


def _even_step_min(times: Times) -> int:
    """Uneven times are not guessed at: hourly totals would pass for 10-minute values with gaps between."""
    spacings = np.unique(np.diff(times))
    if len(spacings) != 1:
        raise InputError(
            "The times do not show one even step. Give step_min; steps with no row are then missing."
        )
    return int(spacings[0] // _MINUTE)
