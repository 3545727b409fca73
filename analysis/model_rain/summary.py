"""Running totals over simulated years, and the same statistics of the observed ones."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.frequency import Sources, YearRules
from analysis.frequency import annual_maxima as annual_maxima_of
from analysis.frequency.notices import FURTHEST_EXTRAPOLATION
from analysis.messages import Notice
from analysis.model_rain.model import RainModel
from analysis.model_rain.record import WHOLE_YEAR, DailyRecord
from analysis.model_rain.seasons import SLOTS, Ints
from analysis.model_rain.simulate import Chunk
from analysis.model_rain.tally import Tally
from analysis.series import DAY_MIN, Floats

MAXIMUM_DAYS = (1, 2, 3)
WORLD_RECORD_MM = 1825.0
"""The most rain measured in 24 hours: Foc-Foc, La Réunion, January 1966."""
FAR_BEYOND = 2.0
"""A day of this many times the wettest observed is not to be expected in a few times the record's length."""
_HEAVY_TAIL = 0.2
"""Rare depths grow as the number of years to at most about this power, the shape of a heavy-tailed GEV."""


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
        yield from self._against_the_record()

    def _against_the_record(self) -> Iterator[Notice]:
        """By the model itself as well as by its draws, so that a lucky seed cannot hide a bad law."""
        seasons, drawn_mm = self.model.seasons, self.maxima[1].largest
        years = max(len(part.observed) for part in seasons)
        wettest_mm = max(mm for part in seasons for year in part.observed for mm in year.depths_mm)
        far_mm = FAR_BEYOND * wettest_mm
        per_year = sum(part.counts.mean * float(part.depths.law.exceedance(far_mm)) for part in seasons)
        too_often = per_year * FURTHEST_EXTRAPOLATION * years > 1
        if too_often or drawn_mm > far_mm * max(self.years / years, 1) ** _HEAVY_TAIL:
            yield Notice(
                "far_beyond_record",
                "The wettest simulated day has {drawn:,.0f} mm, and the wettest of {years} observed years "
                "{wettest:,.0f} mm. The model passes twice that once in {period:,.0f} years, so its largest days "
                "cannot be trusted. Raise the threshold: a law that is fitted to light rain overstates storms.",
                drawn=drawn_mm,
                years=years,
                wettest=wettest_mm,
                period=1 / per_year,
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


def observed_years(record: DailyRecord) -> list[int]:
    """The complete years, and those that frequency analysis would use: a missing day must not hide a great storm."""
    used = annual_maxima_of(Sources([record.series]), DAY_MIN, YearRules(dry_years_real=True)).used
    return sorted({*record.complete(WHOLE_YEAR)[0].tolist(), *(year.year for year in used)})


def observed_maxima(record: DailyRecord, years: Sequence[int] | None = None) -> tuple[list[int], Floats]:
    """The calendar years, by default `observed_years`, and their maxima counted as the simulated ones are."""
    years = observed_years(record) if years is None else list(years)
    dates = record.series.stamps(np.flatnonzero(record.rainy)).astype("M8[D]")
    year = dates.astype("M8[Y]").astype(np.int64) + 1970
    day_of_year, kept = (dates - dates.astype("M8[Y]")).astype(np.int64), np.isin(year, years)
    depth_mm = record.series.depth_mm[record.rainy]
    return years, annual_maxima(
        len(years), np.searchsorted(years, year[kept]), day_of_year[kept], depth_mm[kept]
    )


def observed_by_slot(model: RainModel) -> Floats:
    """Rain days per year on each date."""
    by_slot = np.zeros(SLOTS)
    for part in model.seasons:
        for year in part.observed:
            slots = part.season.slots_in(year.year)
            by_slot[slots[np.array(year.days, dtype=np.int64) - 1]] += 1 / len(part.observed)
    return by_slot
