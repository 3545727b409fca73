"""From the numbers in a file to depths of rain: units, running totals, and numbers that cannot be rain."""

import re
from dataclasses import replace

import numpy as np

from analysis.messages import InputError, Notice
from analysis.series import DAY_MIN, Flag, Floats, Series
from analysis.world_records import world_record_mm
from rainportal.formats.cells.layout import Readings
from rainportal.formats.cells.sheet import Ints, Mask
from rainportal.formats.limits import MAX_DEPTH_MM
from rainportal.formats.options import Unit
from rainportal.formats.series.resets import clock_resets, false_readings

MM_PER_UNIT: dict[Unit, float] = {
    "mm": 1,
    "0.1mm": 0.1,
    "cm": 10,
    "m": 1000,
    "in": 25.4,
    "0.01in": 0.254,
    "mm/h": 1,
    "in/h": 25.4,
    "cm/h": 10,
    "mm/min": 60,
}
RATES = ("mm/h", "in/h", "cm/h", "mm/min")
"""For these, `MM_PER_UNIT` gives the depth of an hour."""
NOISE_MM = 1.0
"""How far the total of a weighing gauge may dip, with wind, warmth or evaporation."""
_ENOUGH = 48
"""Values needed to judge a column by its numbers."""
_YEARLY_MM = (100, 6000)
"""Few gauges lie outside this range, and a wrong unit moves most records out of it."""


def in_mm(readings: Readings, mm_per_unit: float) -> Readings:
    values = readings.values
    if (negative := values < 0).any():
        raise InputError(
            "Line {line}: {value:g} is negative, and so cannot be rain. "
            "If it is a code, list it (or the word negative) in missing_codes.",
            line=readings.lines[negative.argmax()],
            value=values[negative.argmax()],
        )
    for at in np.flatnonzero(values > 500 / mm_per_unit).tolist():
        if looks_like_code(values[at], mm_per_unit):
            raise InputError(
                "Line {line}: {value:g} looks like a code, not a depth of rain. "
                "If so, list it in missing_codes.",
                line=readings.lines[at],
                value=values[at],
            )
    return readings if mm_per_unit == 1 else replace(readings, values=values * mm_per_unit)


def looks_like_code(value: float, mm_per_unit: float = 1) -> bool:
    spelled = re.fullmatch(r"99+(\.9+)?|888+(\.8+)?|7777+|32767|65535", f"{value:.12g}")
    return value > (500 if spelled else MAX_DEPTH_MM) / mm_per_unit


def check_looks_like_rain(readings: Readings) -> None:
    """Rain stops and starts. Temperature, level and discharge drift, and are seldom zero."""
    known = readings.values[~np.isnan(readings.values)].clip(-MAX_DEPTH_MM, MAX_DEPTH_MM)
    if len(known) < _ENOUGH or np.mean(known == 0) > 0.05 or len(np.unique(known)) < 10:
        return
    if np.diff(known).var() < 0.6 * known.var():  # A lag-one autocorrelation above 0.7.
        raise InputError(
            "From line {line} on, the values drift and are hardly ever zero, and nothing says that they "
            "are rain. "
            "If they are, name their column in column.",
            line=readings.lines[0],
        )


def keeps_a_step(readings: Readings) -> bool:
    """Whether a bucket's tips were counted over fixed intervals, and not logged one by one."""
    gaps = np.diff(np.sort(readings.seconds))
    usual = int(np.sort(gaps)[len(gaps) // 2]) if len(gaps) >= 3 else 0
    dry_steps = (readings.values[1:] == 0).any()
    return bool(usual >= 60 and usual % 60 == 0 and np.mean(gaps == usual) > (0.5 if dry_steps else 0.95))


def increments(
    readings: Readings, steps: Ints, *, events: bool, noise: float = 0, reset_at: str | None = None
) -> tuple[Readings, list[Notice]]:
    """The rain between one reading of a running total and the next.

    Readings are in order of time. A dip of up to `noise` is no restart.
    """
    notices: list[Notice] = []
    values, flags, spans = readings.values.copy(), readings.flags.copy(), np.ones(len(steps), dtype=np.int64)
    known, resets = _true_readings(readings, noise, reset_at, notices)
    false = np.setdiff1d(np.flatnonzero(~np.isnan(values)), known, assume_unique=True)
    values[false], flags[false] = np.nan, Flag.MISSING
    totals, lines = readings.values[known], readings.lines[known]
    rises = np.diff(totals, prepend=totals[0])
    restarts = _falls(totals, noise) | resets
    # A counter restarts from nothing. A slight fall taken for a restart would add the whole total again.
    if (slips := restarts & ~resets & (totals > -rises)).any():
        raise InputError(
            "Line {line}: the running total falls to {value:g} without starting again from zero.",
            line=lines[slips.argmax()],
            value=totals[slips.argmax()],
        )
    gains = np.where(restarts, totals, rises)
    if (dips := gains < 0).any():
        gains = _above_recent_high(gains, readings.seconds[known])
        notices.append(
            Notice(
                "counter_dips",
                "The running total dips slightly ({count} times, first on line {line}). Only what it gains over "
                "its highest of the last day was read as rain.",
                count=dips.sum(),
                line=lines[dips.argmax()],
            )
        )
    values[known] = gains
    if events:
        # A first row that stands at one tip is itself that tip.
        tip = rises[rises > 0].min(initial=np.inf)
        values[known[0]] = totals[0] if totals[0] == 1 or np.isclose(totals[0], tip) else 0
    else:
        spans[known[1:]] = np.diff(steps[known])
        # A bucket that was emptied only in part starts again from a level that is no rain.
        emptied = restarts & ~resets & (totals > max(rises.max(), noise))
        # What fell before the first reading, or in a gap in which the counter restarted, is not known.
        lost = known[(restarts & (spans[known] > 1)) | emptied | (spans[known] == 0) | (known == known[0])]
        values[lost], flags[lost] = np.nan, Flag.MISSING
    if events and totals[0] > values[known[0]]:
        notices.append(
            Notice(
                "counter_baseline",
                "The running total stands at {value:g} on line {line}. "
                "Only what it gains after that was read.",
                value=totals[0],
                line=lines[0],
            )
        )
    if (seen := restarts & (rises != gains)).any():
        notices.append(
            Notice(
                "counter_restarts",
                "The running total starts again ({count} times, first on line {line}).",
                count=seen.sum(),
                line=lines[seen.argmax()],
            )
        )
    return replace(readings, values=values, flags=flags, spans=None if events else spans), notices


def _falls(totals: Floats, noise: float) -> Mask:
    drops = -np.diff(totals, prepend=totals[0])
    return (drops > 0) & ((drops > noise * 1.001) | (drops >= totals))


def _true_readings(
    readings: Readings, noise: float, reset_at: str | None, notices: list[Notice]
) -> tuple[Ints, Mask]:
    """The positions of the readings to go by, and which of those follow a reset by the clock."""
    known = np.flatnonzero(~np.isnan(readings.values))
    totals = readings.values[known]
    falls = _falls(totals, noise)
    found = clock_resets(readings.seconds[known], totals, falls, reset_at)
    false = false_readings(totals, falls, found.first)
    known, totals, resets, lines = (
        known[~false],
        totals[~false],
        found.first[~false],
        readings.lines[known][false],
    )
    if false.any():
        # The fall to a false reading is no sign of a reset.
        found = clock_resets(readings.seconds[known], totals, _falls(totals, noise), reset_at)
    if found.doubt:
        at, time = found.doubt
        notices.append(
            Notice(
                "counter_reset_unsure",
                "The file is too short to show whether the running total was cleared just before line {line}, so "
                "{read:g} was read there, and {other:g} may be right. If it was cleared, set reset_at={time}. If "
                "not, set reset_at=none.",
                line=readings.lines[known[at]],
                read=round(totals[at] - totals[at - 1] * (not resets[at]), 4),
                other=round(totals[at] - totals[at - 1] * resets[at], 4),
                time=time,
            )
        )
    if false.any():
        notices.append(
            Notice(
                "counter_dropouts",
                "Readings at which the running total drops and then jumps back were read as missing "
                "({count}, the first on line {line}).",
                count=false.sum(),
                line=lines[0],
            )
        )
    return known, resets


def _above_recent_high(gains: Floats, seconds: Ints) -> Floats:
    """The high is forgotten after a day, or else rain would first have to make up for weeks of evaporation."""
    from scipy.ndimage import maximum_filter1d

    size = 2 * int(DAY_MIN * 30 / max(np.median(np.diff(seconds)), 60) + 1) + 1
    high = maximum_filter1d(np.cumsum(gains), size, mode="nearest", origin=size // 2)
    return np.maximum(np.diff(high, prepend=high[0]), 0)


def implausible(series: Series) -> list[Notice]:
    """Signs of a wrong unit, or of a code that was read as rain."""
    notices = []
    days = np.count_nonzero(~series.holes) * series.step_min / DAY_MIN
    yearly_mm = series.total_mm / max(days, 1) * 365.25
    if (days >= 300 and yearly_mm < _YEARLY_MM[0]) or series.total_mm > _YEARLY_MM[1] * max(
        days / 365.25, 0.5
    ):
        notices.append(
            Notice(
                "implausible_total",
                "The values come to {yearly:,.0f} mm a year, which is unlikely. Check the unit.",
                yearly=yearly_mm,
            )
        )
    if (beyond := series.depth_mm > world_record_mm(series.step_min)).any():
        notices.append(
            Notice(
                "beyond_record",
                "{depth:g} mm at {time} is above the world record for {step} minutes. Check it, and the unit.",
                depth=series.depth_mm[beyond.argmax()],
                time=series.stamp(int(beyond.argmax())),
                step=series.step_min,
            )
        )
    nines = np.count_nonzero(np.isin(series.recorded_mm, (99, 99.9, 99.99)))
    if nines >= 3 and nines > ((series.recorded_mm > 80) & (series.recorded_mm < 120)).sum() / 2:
        notices.append(
            Notice(
                "possible_code",
                "The value 99 or 99.9 comes {count} times. If it is a code, list it in missing_codes.",
                count=nines,
            )
        )
    return notices
