"""What one gauge caught in a period: its total, its gaps and its wettest windows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.frequency.rarity import enclosing_mm
from analysis.frequency.samples.windows import UNITS_PER_MM, Windows
from analysis.series import DAY_MIN, Series, combine


@dataclass(frozen=True)
class WettestWindow:
    duration_min: int
    depth_mm: float
    end: np.datetime64
    """The stamp of its last step, which for a daily record is a date."""
    incomplete: bool
    """Values are missing in it, so its depth is a lower bound."""
    doubtful: bool
    step_min: int
    enclosing_mm: float
    """The most that a sliding window can have held: this one with the wetter step beside it."""


@dataclass(frozen=True, eq=False)
class PeriodRain:
    """A gauge's steps whose middles lie in the period. A rain day may thus reach half a day beyond it."""

    series: Series
    with_margins: Series
    """The same with one more step at each end."""

    @classmethod
    def of(
        cls, sources: Sequence[Series], start: np.datetime64, end: np.datetime64, day_close_hour: int = 24
    ) -> Self | None:
        """At the finest step that lacks no more than a tenth of the period beyond what any other lacks.

        None where nothing is known of the period.
        """
        offers = []
        for step_min in sorted({source.step_min for source in sources}):
            lag_min = 60 * (day_close_hour - 24) if step_min == DAY_MIN else 0
            to_middle = np.timedelta64((step_min - 1) // 2 - lag_min, "m")
            margin = np.timedelta64(2, "D")
            near = [source.window(start - margin, end + margin) for source in sources]
            whole = combine(near, step_min, day_close_hour)
            offer = whole.window(start + to_middle, end + to_middle)
            if not offer.holes.all():
                offers.append(cls(offer, whole.window(offer.start - offer.step, offer.end + offer.step)))
        least = min((offer.series.holes.mean() for offer in offers), default=0)
        return next((offer for offer in offers if offer.series.holes.mean() <= least + 0.1), None)

    @property
    def missing_min(self) -> int:
        return int(np.count_nonzero(self.series.holes)) * self.series.step_min

    def wettest(self, durations_min: Sequence[int]) -> list[WettestWindow]:
        """For those durations that its step can give and that fit in the period."""
        windows, wider, found = Windows(self.series), Windows(self.with_margins), []
        for duration_min in durations_min:
            width, rest = divmod(duration_min, self.series.step_min)
            if not rest and width <= len(self.series):
                last, total = windows.wettest(width, width - 1, len(self.series))
                found.append(
                    WettestWindow(
                        duration_min,
                        total / UNITS_PER_MM,
                        self.series.stamp(last),
                        incomplete=bool(windows.are_lower_bounds(np.array([last]), width)[0]),
                        doubtful=bool(windows.are_doubtful(np.array([last]), width)[0]),
                        step_min=self.series.step_min,
                        enclosing_mm=enclosing_mm(wider, last + 1, width),
                    )
                )
        return found
