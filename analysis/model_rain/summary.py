"""Running totals over simulated years, and the same statistics of the observed ones."""

from collections.abc import Iterator

import numpy as np

from analysis.messages import Notice
from analysis.model_rain.model import RainModel
from analysis.model_rain.record import WHOLE_YEAR, DailyRecord
from analysis.model_rain.seasons import SLOTS, Ints
from analysis.model_rain.simulate import Chunk
from analysis.model_rain.tally import Tally
from analysis.series import Floats

MAXIMUM_DAYS = (1, 2, 3)
WORLD_RECORD_MM = 1825.0
"""The most rain measured in 24 hours: Foc-Foc, La Réunion, January 1966."""


class Summary:
    def __init__(self, model: RainModel) -> None:
        self.model = model
        self.years = 0
        self.total_mm = 0.0
        self.by_slot = np.zeros(SLOTS, dtype=np.int64)
        """Rain days on each date."""
        self.counts = np.zeros((len(model.seasons), SLOTS + 1), dtype=np.int64)
        """Season × r: the years with that many rain days."""
        self.gaps = np.zeros((len(model.seasons), SLOTS), dtype=np.int64)
        """Season × j: the gaps of that many dry days."""
        self.maxima = {days: Tally() for days in MAXIMUM_DAYS}

    def add(self, chunk: Chunk) -> None:
        self.years += chunk.years
        self.total_mm += float(chunk.depth_mm.sum())
        self.by_slot += np.bincount(chunk.slots, minlength=SLOTS)
        rows = np.arange(len(self.counts)) * (SLOTS + 1)
        np.add.at(self.counts.ravel(), (chunk.counts + rows).ravel(), 1)
        np.add.at(self.gaps.ravel(), chunk.gap_seasons * SLOTS + chunk.gaps, 1)
        maxima_mm = annual_maxima(chunk.years, chunk.year, chunk.day_of_year, chunk.depth_mm)
        for tally, values in zip(self.maxima.values(), maxima_mm, strict=True):
            tally.add(values)

    @property
    def rain_days(self) -> int:
        return int(self.by_slot.sum())

    def notices(self) -> Iterator[Notice]:
        if self.maxima[1].largest > WORLD_RECORD_MM:
            yield Notice(
                "beyond_world_record",
                "The wettest simulated day has {depth:.0f} mm, more than has ever been measured. The depth "
                "law has no upper limit: do not trust the rarest years.",
                depth=self.maxima[1].largest,
            )


def annual_maxima(years: int, year: Ints, day_of_year: Ints, depth_mm: Floats) -> Floats:
    """The most rain in 1, 2 and 3 days of each calendar year, counting rain days only: 3 × years, in mm."""
    maxima_mm = np.zeros((len(MAXIMUM_DAYS), years))
    np.maximum.at(maxima_mm[0], year, depth_mm)
    maxima_mm[1:] = maxima_mm[0]
    # Years are spaced further apart than they are long, so that no window holds days of two.
    time = year * (2 * SLOTS) + day_of_year
    close = np.flatnonzero(np.diff(time) <= 2)
    pair_mm = depth_mm[close] + depth_mm[close + 1]
    adjacent = time[close + 1] - time[close] == 1
    np.maximum.at(maxima_mm[1], year[close], pair_mm * adjacent)
    third = np.minimum(close + 2, len(time) - 1)
    three_running = adjacent & (time[third] - time[close] == 2)
    np.maximum.at(maxima_mm[2], year[close], pair_mm + depth_mm[third] * three_running)
    return maxima_mm


def observed_maxima(record: DailyRecord) -> tuple[list[int], Floats]:
    """The complete calendar years, and their maxima counted as the simulated ones are."""
    years = record.observed(WHOLE_YEAR)
    return [year.year for year in years], annual_maxima(
        len(years),
        np.array([index for index, year in enumerate(years) for _ in year.days], dtype=np.int64),
        np.array([day - 1 for year in years for day in year.days], dtype=np.int64),
        np.array([mm for year in years for mm in year.depths_mm]),
    )


def observed_by_slot(model: RainModel) -> Floats:
    """Rain days per year on each date."""
    by_slot = np.zeros(SLOTS)
    for part in model.seasons:
        for year in part.observed:
            slots = part.season.slots_in(year.year)
            by_slot[slots[np.array(year.days, dtype=np.int64) - 1]] += 1 / len(part.observed)
    return by_slot
