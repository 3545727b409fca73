"""Which step of the clock grid each time belongs to."""

import datetime
from dataclasses import dataclass

import numpy as np

from analysis.messages import InputError, Notice
from analysis.series import DAY_MIN
from rainportal.formats.cells.layout import Clock, Readings
from rainportal.formats.cells.sheet import Ints, Mask, batches
from rainportal.formats.limits import MAX_SPAN_YEARS
from rainportal.formats.times.stamps import DAY_S, moment
from rainportal.formats.times.summer_time import check_no_summer_time, in_standard_time, standard_offset_min
from rainportal.formats.times.time_step import STEADY_ROWS, own_step_s

_YEAR_S = 365 * DAY_S


@dataclass(frozen=True)
class Placement:
    order: Ints | slice
    """The readings' positions, in order of time."""
    seconds: Ints
    steps: Ints
    """In that order: the step that each falls in, counted from 1970."""
    step_min: int
    """Of the file itself, which may be finer than the one asked for."""
    utc_offset_min: int | None
    day_close_hour: int | None
    notices: tuple[Notice, ...] = ()
    regular: bool = True
    """Whether the readings keep the step, as against being summed into it."""


def place(readings: Readings, clock: Clock, zone: datetime.tzinfo | None, *, dated: bool) -> Placement:
    """`dated` says that the file gives dates with no time of day."""
    order = _time_order(readings.seconds)
    _check_span(readings.seconds[order], readings.lines[order])
    if dated or _is_daily(readings.seconds[order], clock):
        return _place_days(readings, order, clock, zone, dated=dated)
    seconds, offset_min = in_standard_time(readings, zone)
    if seconds is not readings.seconds:
        order = _time_order(seconds)
    seconds, lines = seconds[order], readings.lines[order]
    own_s = None if clock.events else own_step_s(seconds, lines, clock)
    step_s = own_s or 60 * (clock.step_min or 1)
    if own_s and offset_min is None and own_s <= 3600 and clock.absent != "dry":
        check_no_summer_time(seconds, lines, own_s)
    close_hour = (clock.day_close_hour or 24) if clock.step_min == DAY_MIN else clock.day_close_hour
    lag_s = ((close_hour or 24) - 24) * 3600 * (step_s == DAY_S)
    from_end = clock.stamp != "start"
    steps = seconds + (step_s // 2 - from_end * step_s - lag_s if own_s else -from_end - lag_s)
    steps //= step_s
    notices = []
    if not clock.events and (off := _off_grid(seconds, step_s, lag_s)).any():
        notices.append(
            Notice(
                "off_grid",
                "Times that are off the {step}-minute clock grid were put on it, with the total kept "
                "({count}, the first on line {line}).",
                step=step_s // 60,
                count=off.sum(),
                line=lines[off.argmax()],
            )
        )
    whole_days = own_s and len(seconds) > 2 and not seconds[0] % DAY_S and not (seconds[-1] + step_s) % DAY_S
    if whole_days and clock.stamp is None and step_s < DAY_S:
        notices.append(
            Notice(
                "stamp_assumed",
                "The times run from 00:00 to just before midnight. Each was read as the end of its step; "
                "if it is the start, set stamp to start.",
            )
        )
    if not clock.events and not own_s and clock.absent != "dry":
        notices.append(
            Notice(
                "irregular_step",
                "The rows keep no one step. They were summed as they are, so rows that are lacking "
                "cannot be seen.",
            )
        )
    if clock.absent == "dry" and not clock.events and not clock.step_min and len(seconds) < 100:
        notices.append(
            Notice(
                "step_inferred",
                "The step was taken to be {step} minutes, from few rows. If it is not, set step_min.",
                step=step_s // 60,
            )
        )
    return Placement(order, seconds, steps, step_s // 60, offset_min, close_hour, tuple(notices), bool(own_s))


def _off_grid(seconds: Ints, step_s: int, lag_s: int) -> Mask:
    off = np.empty(len(seconds), dtype=bool)
    for span in batches(len(seconds)):
        shifted = seconds[span] - lag_s
        off[span] = shifted // step_s * step_s != shifted  # Several times faster than a remainder.
    return off


def _time_order(seconds: Ints) -> Ints | slice:
    """Most files are in order already, and a slice copies nothing."""
    return np.argsort(seconds, kind="stable") if (seconds[1:] < seconds[:-1]).any() else slice(None)


def misdated(seconds: Ints, lines: Ints) -> tuple[int, float] | None:
    """Among times in order, one whose year seems mistyped, and how many years it lies from the rest."""
    gaps = np.diff(seconds)
    for at in np.flatnonzero(gaps > 360 * DAY_S).tolist():
        early = at + 1 < len(gaps) - at
        few, many = (lines[: at + 1], lines[at + 1 :]) if early else (lines[at + 1 :], lines[: at + 1])
        lone = len(few) < len(many) and len(few) < 100 and len(np.unique(few)) <= 3
        amid = lone and many.min() < few[0] < many.max()
        if amid or gaps[at] > _YEAR_S * (80 if not lone else 5 if len(few) <= 3 else 30):
            return at if early else at + 1, gaps[at] / _YEAR_S
    return None


def _check_span(seconds: Ints, lines: Ints) -> None:
    if stray := misdated(seconds, lines):
        raise InputError(
            "Line {line}: {time} lies {years:.0f} years from the rest of the record, so its year "
            "seems mistyped. "
            "If it is right, import the two parts as separate files.",
            line=lines[stray[0]],
            time=moment(seconds[stray[0]]),
            years=stray[1],
        )
    if seconds[-1] - seconds[0] > MAX_SPAN_YEARS * 366 * DAY_S:
        raise InputError(
            "Lines {first} and {last} lie more than {limit} years apart.",
            first=lines[0],
            last=lines[-1],
            limit=MAX_SPAN_YEARS,
        )


def _is_daily(seconds: Ints, clock: Clock) -> bool:
    """Whether there is one reading a day, at about the same hour."""
    if clock.events or clock.step_min not in (None, DAY_MIN):
        return False
    if seconds[0] == seconds[-1]:
        return clock.step_min == DAY_MIN
    gaps = np.diff(seconds)
    if ((gaps > 0) & (gaps < 20 * 3600)).any():
        return False
    return bool(np.ptp((seconds - seconds[0] + DAY_S // 2) % DAY_S) <= 4 * 3600)


def _place_days(
    readings: Readings, order: Ints | slice, clock: Clock, zone: datetime.tzinfo | None, *, dated: bool
) -> Placement:
    seconds, lines = readings.seconds[order], readings.lines[order]
    if readings.offsets_min is not None and zone is not None:
        seconds = in_standard_time(readings, zone)[0][order]
    if clock.step_min not in (None, DAY_MIN):
        raise InputError(
            "The file has dates but no times of day, so its step cannot be {step} minutes.",
            step=clock.step_min,
        )
    hour = int(np.bincount((seconds + 1800) % DAY_S // 3600).argmax())
    days = (seconds - hour * 3600 + DAY_S // 2) // DAY_S
    _check_daily(days, lines, clock)
    close_hour, notices = clock.day_close_hour, []
    if not dated and (hour or clock.stamp or np.median(seconds % DAY_S) > DAY_S / 2):
        own = hour + 24 if clock.stamp == "start" or not hour else hour
        close_hour = close_hour if close_hour and close_hour % 24 == hour else own
        days = days + (clock.stamp == "start") - close_hour // 24
        if clock.stamp is None:
            notices.append(
                Notice(
                    "day_close_inferred",
                    "Each daily value was read as the rain up to {hour}:00. "
                    "If that is its start, set stamp to start.",
                    hour=hour or 24,
                )
            )
    elif not dated:
        notices.append(
            Notice(
                "midnight_dates",
                "Each daily value was filed under the date written beside it. "
                "If 00:00 marks the end of the day before, set stamp to end.",
            )
        )
    offset_min = None if readings.offsets_min is None else int(readings.offsets_min.min())
    if zone is not None:
        offset_min = standard_offset_min(zone, seconds)
    return Placement(order, days * DAY_S, days, DAY_MIN, offset_min, close_hour, tuple(notices))


def _check_daily(days: Ints, lines: Ints, clock: Clock) -> None:
    gaps = np.diff(days)
    gaps = gaps[gaps > 0]
    if len(gaps) < 2 or gaps.min() == 1 or ((clock.step_min or clock.absent) and len(gaps) < STEADY_ROWS):
        return
    typical = np.median(gaps)
    if np.mean(np.abs(gaps - typical) <= 0.2 * typical) > 0.8:
        raise InputError(
            "Line {line}: the rows are about {days:.0f} days apart. "
            "Totals over more than a day cannot be used; "
            "daily or finer values are needed.",
            line=lines[1],
            days=typical,
        )
