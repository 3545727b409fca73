"""A basin's rain a year at a time, so that a change at a gauge costs only the years that it touches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from analysis.basin import BasinGauges, BasinOutline
from analysis.series import DAY_MIN, Series, combine, new_year
from rainportal.gauges.gauge import Gauge
from rainportal.runs.inputs import digest

_WAIT_MIN = 180
"""The series ends where its slowest gauge does, unless that is further behind. Otherwise each gauge's telemetry
would rewrite the last hour, and leave a copy of the year."""
_DAILY_GAIN_MIN = 10 * DAY_MIN
"""A year gets a daily series too where that knows this much more of it than the hourly one."""


@dataclass(frozen=True)
class DerivedYear:
    rain: dict[int, list[Series | None]]
    """By step: the whole basin and then each part, without missing steps at the ends."""
    records: dict[Gauge, Series]
    """The gauges behind the series that knows most of the year."""


class YearlyRain:
    def __init__(self, basin: Gauge, outline: BasinOutline, gauges: Sequence[Gauge], gauge_km: float) -> None:
        self._basin, self._outline, self._gauge_km, self.gauges = basin, outline, gauge_km, gauges
        self.polygons = lru_cache(maxsize=2)(self._polygons)
        reach = (-1, 0, 1) if any(map(self._spills, gauges)) else (0,)
        held = {year for gauge in gauges for year in gauge.years}
        self.years = sorted({year + more for year in held for more in reach})
        self._last = max(held, default=None)

    def is_aligned(self, gauge: Gauge, step_min: int) -> bool:
        """Whether its intervals at this step end at the same moments as the basin's."""
        return self._shift_min(gauge, step_min) % max(step_min, 60) == 0

    def fingerprint(self, year: int) -> str:
        """Of all that the year's rain depends on in the gauges."""
        held = [(gauge, self._around(gauge, year).holding.blocks) for gauge in self.gauges]
        details = [
            [g.code, g.lat, g.lon, g.utc_offset_min, g.day_close_hour, refs] for g, refs in held if refs
        ]
        return digest([year == self._last, details])

    def derive(self, year: int) -> DerivedYear:
        start, end = new_year(year), new_year(year + 1)
        sources = {gauge: self._sources(gauge, year) for gauge in self.gauges}
        hourly = _known(
            {
                g: combine(fine, 60)
                for g, own in sources.items()
                if (fine := [s for s in own if s.step_min <= 60])
            },
            start,
            end,
        )
        if hourly and year == self._last:
            hourly = _known(hourly, start, self._reported_until(hourly))
        rain, records = {60: self._mean(hourly)}, hourly
        if any(series.step_min == DAY_MIN for own in sources.values() for series in own):
            closing = self._basin.day_close_hour
            daily = _known(
                {g: combine(own, DAY_MIN, closing) for g, own in sources.items() if own}, start, end
            )
            by_day = self._mean(daily)
            gains = [
                _known_min(days) - _known_min(hours) for days, hours in zip(by_day, rain[60], strict=True)
            ]
            if max(gains) > _DAILY_GAIN_MIN or not any(rain[60]):
                rain[DAY_MIN] = by_day
                records = daily if gains[0] > _DAILY_GAIN_MIN or not rain[60][0] else hourly
        return DerivedYear(rain, records)

    def _polygons(self, gauges: tuple[Gauge, ...]) -> BasinGauges:
        return BasinGauges(
            self._outline, np.array([g.lat for g in gauges]), np.array([g.lon for g in gauges])
        )

    def _mean(self, records: dict[Gauge, Series]) -> list[Series | None]:
        if not records:
            return [None] * (1 + len(self._outline.names))
        return list(map(_trimmed, self.polygons(tuple(records)).rain(list(records.values()), self._gauge_km)))

    def _reported_until(self, records: dict[Gauge, Series]) -> np.datetime64:
        ends = np.array([known.end for record in records.values() if (known := _trimmed(record))])
        has_share = self.polygons(tuple(records)).weights[0] > 0
        awaited = ends[has_share & (ends >= ends.max() - np.timedelta64(_WAIT_MIN, "m"))]
        return awaited.min() if len(awaited) else ends.max()

    def _sources(self, gauge: Gauge, year: int) -> list[Series]:
        """On the basin's clock."""
        around = self._around(gauge, year)
        return [
            replace(series, start=series.start + np.timedelta64(self._shift_min(gauge, series.step_min), "m"))
            for series in around.sources()
            if self.is_aligned(gauge, series.step_min)
        ]

    def _around(self, gauge: Gauge, year: int) -> Gauge:
        margin = np.timedelta64(3 * self._spills(gauge), "D")
        return gauge.between(new_year(year) - margin, new_year(year + 1) + margin)

    def _spills(self, gauge: Gauge) -> bool:
        """Whether one of its years can reach into another of the basin's."""
        return gauge.utc_offset_min != self._basin.utc_offset_min or (
            {gauge.day_close_hour, self._basin.day_close_hour} != {24}
            and any(DAY_MIN in other.steps for other in self.gauges)
        )

    def _shift_min(self, gauge: Gauge, step_min: int) -> int:
        later_min = 60 * (gauge.day_close_hour - self._basin.day_close_hour) if step_min == DAY_MIN else 0
        return self._basin.utc_offset_min - gauge.utc_offset_min + later_min


def _known(records: dict[Gauge, Series], start: np.datetime64, end: np.datetime64) -> dict[Gauge, Series]:
    within = {gauge: record.window(start, end) for gauge, record in records.items()}
    return {gauge: record for gauge, record in within.items() if _known_min(record)}


def _known_min(series: Series | None) -> int:
    return int(np.count_nonzero(~np.isnan(series.depth_mm))) * series.step_min if series else 0


def _trimmed(series: Series) -> Series | None:
    known = np.flatnonzero(~np.isnan(series.depth_mm))
    return series.window(*(series.start + (known[[0, -1]] + (0, 1)) * series.step)) if len(known) else None
