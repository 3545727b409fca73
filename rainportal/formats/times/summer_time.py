"""From the clock that a file kept to standard time."""

import datetime

import numpy as np

from analysis.messages import InputError
from analysis.series import year_of
from rainportal.formats.cells.layout import Readings
from rainportal.formats.cells.sheet import Ints, Mask
from rainportal.formats.times.stamps import DAY_S, moment

_HOUR_S = 3600


def in_standard_time(readings: Readings, zone: datetime.tzinfo | None) -> tuple[Ints, int | None]:
    """The times, and their offset from UTC in minutes where it is known."""
    seconds, offsets = readings.seconds, readings.offsets_min
    if offsets is not None:
        standard = int(offsets.min()) if zone is None else standard_offset_min(zone, seconds)
        return seconds + (standard - offsets) * 60, standard
    if zone is None:
        return seconds, None
    standard = standard_offset_min(zone, seconds)
    if isinstance(zone, datetime.timezone):
        return seconds, standard
    return _in_utc(readings, zone) + standard * 60, standard


def standard_offset_min(zone: datetime.tzinfo, seconds: Ints) -> int:
    """The lesser of the offsets in January and July of the record's last year."""
    year = year_of(moment(seconds.max()))
    offsets = (zone.utcoffset(datetime.datetime(year, month, 1)) for month in (1, 7))
    return min(round(offset.total_seconds() / 60) for offset in offsets if offset is not None)


def check_no_summer_time(seconds: Ints, lines: Ints, step_s: int) -> None:
    """Ask for the zone where sorted times repeat or skip an hour just when clocks change."""
    gaps = np.diff(seconds)
    repeats, skips = np.flatnonzero(gaps == 0), np.flatnonzero(gaps > step_s)
    repeated = repeats[_on_change_night(seconds[repeats], autumn=True)]
    skipped = skips[
        (gaps[skips] == step_s + _HOUR_S) & _on_change_night(seconds[skips] + step_s, autumn=False)
    ]
    years = max(1, (seconds[-1] - seconds[0]) // (366 * DAY_S))
    if len(repeated) * step_s >= _HOUR_S and 2 * len(repeated) > len(repeats):
        at = repeated[0] + 1
    elif len(skipped) >= years and 10 * len(skipped) >= len(skips):
        at = skipped[0] + 1
    else:
        return
    raise InputError(
        "Line {line}: at {time} the clock seems to change for summer time. "
        "Set timezone to a zone such as Europe/Berlin, or to a fixed offset if the clock did not change.",
        line=lines[at],
        time=moment(seconds[at]),
    )


def _on_change_night(seconds: Ints, *, autumn: bool) -> Mask:
    """The small hours of the Sundays on which Europe, North America and Australasia change their clocks."""
    days = (seconds // DAY_S).astype("M8[D]")
    month = days.astype("M8[M]").astype(int) % 12 + 1
    date = month * 100 + (days - days.astype("M8[M]")).astype(int) + 1
    weeks = (1025, 1101, 924, 401) if autumn else (325, 308, 401, 924, 1001)
    in_week = np.any([(date >= first) & (date < first + 7) for first in weeks], axis=0)
    hour = seconds % DAY_S / _HOUR_S
    return in_week & (days.astype(int) % 7 == 3) & (hour >= 1) & (hour <= 3)


def _in_utc(readings: Readings, zone: datetime.tzinfo) -> Ints:
    import pandas as pd

    seconds = readings.seconds
    newest_first = seconds[0] > seconds[-1]
    summer = ~pd.Index(seconds).duplicated(keep="last" if newest_first else "first")
    # The moment of the change is written by the new clock, or by the old one that its interval ran under.
    attempts = []
    for lead_s in (0, 1):
        local = pd.DatetimeIndex((seconds - lead_s).astype("M8[s]"))
        zoned = local.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
        attempts.append((int(zoned.isna().sum()), int(zoned.duplicated().sum()), lead_s, zoned))
        if attempts[-1][:2] == (0, 0):
            break
    impossible, _, lead_s, zoned = min(attempts, key=lambda attempt: attempt[:3])
    if impossible:
        at = zoned.isna().argmax()
        raise InputError(
            "Line {line}: clocks in {zone} skipped {time}. If the file keeps standard time all year, "
            "set timezone to a fixed offset.",
            line=readings.lines[at],
            zone=zone,
            time=moment(seconds[at]),
        )
    return zoned.as_unit("s").asi8 + lead_s
