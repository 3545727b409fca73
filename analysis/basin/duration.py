"""How long a basin's large storms last, as evidence for the duration of its design storm."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from analysis.basin.windows import separate_windows, wettest_mm
from analysis.messages import InputError
from analysis.series import DAY_MIN, Series

DURATIONS_MIN = (60, 120, 180, 360, 720, 1440, 2880, 4320)
_DRY_MM_H = 0.1
"""A mean over many gauges is seldom exactly zero, so lighter rain than this counts as a break."""


@dataclass(frozen=True)
class LargeStorm:
    """The rain between two breaks, and its share in the wettest window of each duration in minutes."""

    start: np.datetime64
    end: np.datetime64
    total_mm: float
    shares: dict[int, float]

    @property
    def length_min(self) -> int:
        return int((self.end - self.start) // np.timedelta64(1, "m"))


@dataclass(frozen=True)
class DurationEvidence:
    """The result of `duration_evidence`.

    Attributes:
        storms: The largest storms, each with its `start`, `end`, `total_mm` and `shares` by duration.
        held: By duration in minutes, how many of them have the wanted share within it.
        suggested_min: The least duration that holds that share in most of them, or None if none does.
    """

    storms: list[LargeStorm]
    held: dict[int, int]
    suggested_min: int | None


def duration_evidence(
    record: Series, count: int = 20, share: float = 0.8, break_min: int = 360
) -> DurationEvidence:
    """Find how much of each large storm falls in its wettest window of each standard duration.

    The storms are those around the record's wettest 24 hours, so the choice does not depend on the duration.

    Args:
        record: The rain.
        count: How many storms to take.
        share: The share of a storm's total that the duration should hold.
        break_min: A storm ends where under 0.1 mm an hour falls for this long, or where values are missing.

    Returns:
        The storms, largest first, and the suggested duration.

    Raises:
        InputError: The record has no day of rain without a gap.
    """
    wet = np.flatnonzero(record.depth_mm >= _DRY_MM_H * record.step_min / 60)
    gaps_before = np.searchsorted(np.flatnonzero(np.isnan(record.depth_mm)), wet)
    breaks = ((np.diff(wet) - 1) * record.step_min >= break_min) | (np.diff(gaps_before) > 0)
    firsts, lasts = (wet[np.append(True, breaks)], wet[np.append(breaks, True)]) if len(wet) else (wet, wet)
    durations = [duration for duration in DURATIONS_MIN if duration % record.step_min == 0]
    storms: dict[int, LargeStorm] = {}
    for window in islice(separate_windows(record, DAY_MIN), 2 * count):
        peak = record.index_at(window.start) + int(window.depth_mm.argmax())
        number = int(np.searchsorted(firsts, peak, side="right")) - 1
        if number >= 0 and peak <= lasts[number] and len(storms) < count:
            start, end = record.start + np.array([firsts[number], lasts[number] + 1]) * record.step
            rain = record.window(start, end)
            shares = {d: wettest_mm(rain.depth_mm, d // record.step_min) / rain.total_mm for d in durations}
            storms[number] = LargeStorm(start, end, rain.total_mm, shares)
    if not storms:
        raise InputError("The record has no {duration} minutes of rain without a gap.", duration=DAY_MIN)
    held = {d: sum(storm.shares[d] >= share - 1e-9 for storm in storms.values()) for d in durations}
    suggested = next((d for d in durations if held[d] > len(storms) / 2), None)
    return DurationEvidence(sorted(storms.values(), key=lambda storm: -storm.total_mm), held, suggested)
