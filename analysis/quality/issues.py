"""What a check reports."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.messages import Text, phrase
from analysis.series import Series

TITLES = {
    "impossible": phrase("Impossible value"),
    "world_record": phrase("Above the world record"),
    "repeated": phrase("Repeated value"),
    "accumulation": phrase("Likely accumulation"),
    "dry_spell": phrase("Doubtful dry spell"),
    "spike": phrase("Spike"),
    "daily_mismatch": phrase("Sums differ from the daily series"),
    "day_closing": phrase("Rain day closed at another hour"),
    "copied": phrase("Copied period"),
    "resolution": phrase("Change of resolution"),
    "double_mass": phrase("Break in the double-mass curve"),
    "too_large": phrase("Values scaled up"),
    "too_small": phrase("Values scaled down"),
    "maxima_durations": phrase("Maxima disagree across durations"),
    "maxima_neighbours": phrase("Maximum far above the neighbours'"),
    "maxima_scale": phrase("Maxima out of scale"),
}
"""By the checks' names, which are stored and never change."""

OF_MAXIMA = 0
"""The `step_min` of a finding about imported annual maxima. Its period is whole years."""

HIDING = ("dry_spell", "too_small", "copied")
"""The checks whose periods may have held a larger storm than the record shows."""


@dataclass(frozen=True)
class QualityIssue:
    """A suspicious period of one series. The pages call it a finding.

    Attributes:
        check: The check that found it, a key of `TITLES`.
        start: The beginning of its first step.
        end: The end of its last step.
        text: The explanation.
        step_min: The step of the series, or 0 for imported maxima.
        largest_mm: The largest value in the period, or 0 if none is known.
        touches_maximum: Whether the period contains an annual maximum, or may hide one.
    """

    check: str
    start: np.datetime64
    end: np.datetime64
    text: Text
    step_min: int
    largest_mm: float = 0.0
    touches_maximum: bool = False

    @classmethod
    def over(cls, check: str, series: Series, first: int, stop: int, text: Text) -> Self:
        start, end = (series.start + int(index) * series.step for index in (first, stop))
        return cls(check, start, end, text, series.step_min)

    def overlaps(self, other: "QualityIssue") -> bool:
        return bool(self.start < other.end and other.start < self.end)


def largest_mm(series: Series, start: np.datetime64, end: np.datetime64) -> float:
    """The largest value in a period, or 0 where none is known."""
    first, stop = (min(max(series.index_at(moment), 0), len(series)) for moment in (start, end))
    period = series.between(series.start + first * series.step, series.start + stop * series.step)
    return max(float(np.fmax.reduce(part.depth_mm, initial=0.0)) for _, part in period.parts())
