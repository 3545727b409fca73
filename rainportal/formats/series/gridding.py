"""From placed readings to a series: repeats, steps with no row, and accumulations."""

import numpy as np
from numpy.typing import NDArray

from analysis.messages import InputError, Notice
from analysis.series import DAY_MIN, DECIMALS, Flag, Floats, Series
from rainportal.formats.cells.layout import Clock, Flags, Readings
from rainportal.formats.cells.sheet import Ints
from rainportal.formats.contents import FileSeries
from rainportal.formats.times.alignment import Placement
from rainportal.formats.times.stamps import moment

_LONGEST_SPAN_DAYS = 400
_UNSTATED_SPAN_STEPS = 31
# Where readings share a step, the gravest of their flags stands.
_BY_GRAVITY = np.array(
    [
        Flag.VALID,
        Flag.TRACE,
        Flag.ESTIMATED,
        Flag.SUSPECT,
        Flag.LOWER_BOUND,
        Flag.ACCUMULATED,
        Flag.REJECTED,
        Flag.MISSING,
    ],
    dtype=np.uint8,
)
_GRAVITY = np.argsort(_BY_GRAVITY)


def gridded(readings: Readings, placement: Placement, clock: Clock) -> FileSeries:
    """`readings` are in mm and in the placement's order."""
    notices = list(placement.notices)
    steps = placement.steps
    if not clock.events and (kept := _without_repeats(readings, placement, notices)) is not None:
        readings, steps = readings.take(kept), steps[kept]
    spans = None
    if readings.spans is not None:
        spans = np.clip(readings.spans, 1, _LONGEST_SPAN_DAYS * DAY_MIN // placement.step_min)
    first = int(steps[0] if spans is None else (steps - spans + 1).min())
    count = int(steps[-1]) - first + 1
    opens_step = np.append(True, steps[1:] != steps[:-1])
    given = int(np.count_nonzero(opens_step))
    notices += _absent_steps(readings, given, count, clock)

    dry = clock.absent == "dry"
    depths = np.full(count, 0.0 if dry else np.nan)
    flags = np.full(count, Flag.VALID if dry else Flag.MISSING, dtype=np.uint8)
    lines = np.zeros(count, dtype=np.int32)
    if given == len(steps):
        at = slice(None) if given == count else steps - first
        depths[at], flags[at], lines[at] = readings.values, readings.flags, readings.lines
    else:
        starts = np.flatnonzero(opens_step)
        index = steps[starts] - first
        depths[index] = np.add.reduceat(readings.values, starts)
        flags[index] = _BY_GRAVITY[np.maximum.reduceat(_GRAVITY[readings.flags], starts)]
        flags[(flags == Flag.TRACE) & (depths > 0)] = Flag.VALID
        lines[index] = readings.lines[starts]
    if spans is not None:
        _spread(depths, flags, lines, steps[spans > 1] - first, spans[spans > 1])
    _close_accumulations(depths, flags, stated=spans is not None)

    start = np.datetime64(first * placement.step_min, "m")
    series = Series(start, placement.step_min, np.round(depths, DECIMALS, out=depths), flags)
    if clock.step_min not in (None, placement.step_min):
        return _summed(FileSeries(series, lines, tuple(notices)), clock)
    return FileSeries(series, lines, tuple(notices))


def _without_repeats(readings: Readings, placement: Placement, notices: list[Notice]) -> Ints | None:
    """The readings to keep where a time comes more than once. Repeats must agree, or be missing."""
    seconds = placement.seconds
    repeats = seconds[1:] == seconds[:-1]
    if not repeats.any():
        return None
    order = np.lexsort((np.isnan(readings.values), seconds))
    values, lines = readings.values[order], readings.lines[order]
    if (differ := repeats & (np.abs(np.diff(values)) > 10.0**-DECIMALS / 2)).any():
        at = differ.argmax()
        raise InputError(
            "Lines {first} and {second} give different values for {time} ({one:g} and {other:g} mm). "
            "Correct one; or, if the rows are of different stations or elements, set station_column or rows.",
            first=lines[at],
            second=lines[at + 1],
            time=moment(seconds[at]).astype("M8[D]")
            if placement.step_min == DAY_MIN
            else moment(seconds[at]),
            one=values[at],
            other=values[at + 1],
        )
    notices.append(
        Notice(
            "repeated_rows",
            "Rows that repeat a time were counted once ({count}, the first on line {line}).",
            count=repeats.sum(),
            line=lines[1:][repeats].min(),
        )
    )
    return order[np.concatenate(([True], ~repeats))]


def _absent_steps(readings: Readings, given: int, count: int, clock: Clock) -> list[Notice]:
    if given == count or clock.absent is not None:
        return []
    wet, dry = (readings.values > 0).sum(), (readings.values == 0).sum()
    if (wet > dry and given < count / 2) or (wet >= 10 and not dry and given < 0.9 * count):
        raise InputError(
            "Only {given:,} of {count:,} steps have a row, and most of those are wet. "
            "Set absent to dry if the file lists wet steps only, or to missing.",
            given=given,
            count=count,
        )
    return [
        Notice(
            "absent_steps",
            "Steps with no row were read as missing ({count:,}). If they were dry, set absent to dry.",
            count=count - given,
        )
    ]


def _spread(depths: Floats, flags: Flags, lines: NDArray[np.int32], ends: Ints, spans: Ints) -> None:
    """Mark the steps that a total, or a missing period, reaches back over."""
    for end, span in zip(ends.tolist(), spans.tolist(), strict=True):
        start = end - span + 1
        # Rain that was measured on its own is not given up to a total that claims its step.
        if len(wet := np.flatnonzero(depths[start:end] > 0)):
            start += int(wet[-1]) + 1
        missing = np.isnan(depths[end]) and flags[end] != Flag.ACCUMULATED
        flags[start : end + 1] = Flag.MISSING if missing else Flag.ACCUMULATED
        depths[start:end], lines[start:end] = np.nan, lines[end]


def _close_accumulations(depths: Floats, flags: Flags, *, stated: bool) -> None:
    """A total of unstated length covers the missing steps before it. A run with no total is missing."""
    accumulated = flags == Flag.ACCUMULATED.value
    if not accumulated.any():
        return
    unknown = np.isnan(depths)
    covered = np.zeros_like(unknown)
    known = np.concatenate(([-1], np.flatnonzero(~unknown)))
    for position in np.flatnonzero(accumulated[known[1:]]).tolist():
        start, end = int(known[position]) + 1, int(known[position + 1])
        if stated or end - start > _UNSTATED_SPAN_STEPS:
            start += int(np.flatnonzero(~accumulated[start:end]).max(initial=-1)) + 1
        covered[start:end] = True
    flags[unknown] = np.where(covered[unknown], Flag.ACCUMULATED, Flag.MISSING)


def _summed(fine: FileSeries, clock: Clock) -> FileSeries:
    assert clock.step_min is not None
    series, close_hour = fine.series, clock.day_close_hour or 24
    lag = np.timedelta64(close_hour - 24 if clock.step_min == DAY_MIN else 0, "h")
    coarse = series.summed(clock.step_min, close_hour)
    if clock.absent == "dry":
        whole = series.window(coarse.start + lag, coarse.end + lag)
        outside = np.ones(len(whole), dtype=bool)
        outside[whole.index_at(series.start) : whole.index_at(series.end)] = False
        whole.recorded_mm[outside], whole.flags[outside] = 0, Flag.VALID
        coarse = whole.summed(clock.step_min, close_hour)
    lines = np.zeros(len(coarse), dtype=np.int32)
    given = np.flatnonzero(fine.lines)
    lines[(series.start + given * series.step - lag - coarse.start) // coarse.step] = fine.lines[given]
    notice = Notice(
        "summed",
        "Values at {found} minutes were summed to {step} minutes. "
        "Sums with a hole are missing, which leaves out {lost:g} mm.",
        found=series.step_min,
        step=clock.step_min,
        lost=round(series.total_mm - coarse.total_mm, 2) + 0.0,
    )
    return FileSeries(coarse, lines, (*fine.notices, notice))
