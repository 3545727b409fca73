"""Rows that are not steps of the series: blank ones, an airport's special reports, and single tips."""

from dataclasses import replace

import numpy as np

from analysis.messages import InputError, Notice
from analysis.series import DAY_MIN, Flag
from rainportal.formats.cells.layout import Clock, Readings
from rainportal.formats.cells.sheet import Mask
from rainportal.formats.limits import latest_second
from rainportal.formats.times.stamps import DAY_S
from rainportal.formats.times.time_step import STEADY_ROWS

_HOUR_S = 3600
_SAMPLE = 5000


def without_stray_blanks(
    readings: Readings, clock: Clock, period_min: int | None, notices: list[Notice]
) -> Readings:
    """Without the rows that have no value and do not belong to the record's own span or step."""
    blank = readings.flags == Flag.MISSING
    if not blank.any() or blank.all() or readings.spans is not None:
        return readings
    seconds = readings.seconds
    valued = seconds[~blank]
    far = (seconds < valued.min() - 360 * DAY_S) | (seconds > valued.max() + 360 * DAY_S)
    stray = blank & ((seconds > latest_second()) | (far if far.sum() <= 3 else False))
    if not clock.events and len(valued) >= STEADY_ROWS:
        gaps = np.diff(np.unique(valued[:_SAMPLE]))
        step_s = 60 * round(np.median(gaps) / 60) if len(gaps) else 0
        wanted = 0 < step_s <= min(DAY_S, 60 * (clock.step_min or DAY_MIN))
        if wanted and np.mean(np.abs(gaps - step_s) <= 30) > 0.5:
            stray |= _between_steps(readings, blank, step_s, clock.step_min or period_min, notices)
    return readings.take(~stray) if stray.any() else readings


def _between_steps(
    readings: Readings, blank: Mask, step_s: int, stated_min: int | None, notices: list[Notice]
) -> Mask:
    since = readings.seconds - readings.seconds[blank.argmin()] + step_s // 2

    def off_grid(which: Mask) -> Mask:
        return np.abs(since[which] % step_s - step_s // 2) > min(step_s // 10, 120)

    between = blank.copy()
    between[blank] = off_grid(blank)
    if not between.any() or off_grid(~blank).mean() > 0.02:
        return np.zeros_like(blank)
    if step_s == DAY_S and stated_min != DAY_MIN and between.sum() > (~blank).sum():
        raise InputError(
            "Only one row of each day has a value, as on line {line}. Set step_min=1440 if that is the rain "
            "of the whole day, or else set step_min to the step of the rows.",
            line=readings.lines[blank.argmin()],
        )
    notices.append(
        Notice(
            "blank_rows",
            "The values are {step} minutes apart, and the blank rows between them were left out.",
            step=step_s // 60,
        )
    )
    return between


def routine_reports(readings: Readings, period_min: int | None, notices: list[Notice]) -> Readings:
    """An airport reports each hour's rain at a fixed minute. A report in between holds the hour's rain so far."""
    gaps = np.abs(np.diff(readings.seconds[:_SAMPLE]))
    fewest = 3 if period_min == 60 else STEADY_ROWS
    if len(gaps) < fewest or (period_min != 60 and not (gaps % 300).any()):
        return readings
    if len(np.unique(gaps[gaps > 0])) < 2 or np.median(gaps) < 120 or not (gaps % _HOUR_S).any():
        return readings
    known = readings.take(~np.isnan(readings.values))
    known = known.take(np.argsort(known.seconds, kind="stable"))
    routine = _at_routine_minute(known)
    hours = len(np.unique(known.seconds // _HOUR_S))
    if routine.sum() < max(fewest, 0.8 * hours) or routine.all():
        return readings
    # From each special report to the next report, the total can only stay or grow.
    changes = np.diff(known.values)[(~routine & (known.values > 0))[:-1] & (np.diff(known.seconds) < _HOUR_S)]
    rises, falls = (changes > 0).sum(), (changes < 0).sum()
    headed = period_min == 60 and np.mean(known.seconds[routine] % 300 != 0) > 0.5
    if falls > max(rises / 10, headed) or not (rises >= 2 or period_min == 60):
        return readings
    notices.append(
        Notice(
            "special_reports",
            "Reports between the hourly ones hold the hour's rain so far, and were left out ({count}, the first "
            "on line {line}). Each hourly report was put on the nearest hour.",
            count=(~routine).sum(),
            line=known.lines[routine.argmin()],
        )
    )
    hourly = known.take(routine)
    return replace(hourly, seconds=(hourly.seconds + _HOUR_S // 2) // _HOUR_S * _HOUR_S)


def _at_routine_minute(readings: Readings) -> Mask:
    """The minute is found for each day, since a station changes it over the years."""
    minutes = readings.seconds % _HOUR_S // 60
    days = np.unique(readings.seconds // DAY_S, return_inverse=True)[1]
    # Where reports come every five minutes too, the routine one is that after which the total falls.
    votes = 1 + 0.01 * (minutes % 5 != 0) + np.append(np.diff(readings.values) < 0, False)
    tally = np.bincount(days * 60 + minutes, votes, 60 * (days.max(initial=0) + 1)).reshape(-1, 60)
    # The whole record settles a day that has few reports.
    tally += 3 * tally.sum(axis=0) / max(tally.sum(axis=0).max(), 1)
    return minutes == tally.argmax(axis=1)[days]


def lists_tips(readings: Readings) -> bool:
    """Whether each row is one tip with its depth, so that equal rows in one minute are no repeats."""
    seconds, values = readings.seconds, readings.values
    if not (twins := seconds[1:] == seconds[:-1]).any():
        return False
    wet = values > 0
    if not wet[1:][twins].all() or np.mean(values[wet] == values[wet].min()) < 0.8:
        return False
    times, counts = np.unique(seconds[wet], return_counts=True)
    off_grid = len(times) > 1 and np.gcd.reduce(np.diff(times)) < 300
    return bool(len(times) > 1 and np.ptp(counts) > 0 and (off_grid or counts.max() > 2))
