"""Gauges with positions, on one clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from analysis.distance import great_circle_km
from analysis.messages import InputError
from analysis.series import DAY_MIN, Floats, Series

_RADII_KM = (0.5, 1.0, 2.0, 3.0, 5.0, 8.0, 12.0, 20.0, 30.0, 50.0, 80.0, 120.0)
_EDGE_KM = 1e-6
"""A gauge on a circle's edge is inside, whichever way its distance was rounded."""


@dataclass(frozen=True)
class NetworkGauge:
    """One gauge of a `Network`.

    Attributes:
        code: The station's code.
        lat: Degrees north.
        lon: Degrees east.
        series: Its record, in its own standard time.
        utc_offset_min: That time's offset from UTC.
        day_close_hour: When its rain day closes, as in `Series.summed`.
    """

    code: str
    lat: float
    lon: float
    series: Series
    utc_offset_min: int = 0
    day_close_hour: int = 24

    @property
    def lead_min(self) -> int:
        """How far the series' times are ahead of UTC. A daily series' midnight stands for its day's start."""
        late_min = (self.day_close_hour - 24) * 60 if self.series.step_min == DAY_MIN else 0
        return self.utc_offset_min - late_min


@dataclass(frozen=True, eq=False)
class Network:
    """Gauges with positions, on one clock.

    Make it with `Network.aligned(gauges)`. That raises `InputError` if the gauges have different steps, or if
    their steps do not end at the same moments.
    """

    gauges: tuple[NetworkGauge, ...]
    """Their series share a step, and equal times in them are the same moment."""
    utc_offset_min: int
    """Of that clock: the gauges' own where they share one, and otherwise UTC."""

    @classmethod
    def aligned(cls, gauges: Sequence[NetworkGauge]) -> Self:
        first, step_min = gauges[0], gauges[0].series.step_min
        offset_min = first.utc_offset_min if len({gauge.utc_offset_min for gauge in gauges}) == 1 else 0
        # Rain days keep their dates, so they take the first gauge's and not those of UTC.
        lead_min = first.lead_min if step_min == DAY_MIN else offset_min
        for gauge in gauges:
            if gauge.series.step_min != step_min or (gauge.lead_min - first.lead_min) % step_min:
                raise InputError(
                    "The {step}-minute intervals of {first} and {other} do not end at the same moments, so "
                    "their rain cannot be averaged. Check their time zones and the hours at which their "
                    "rain days close, or leave one out.",
                    step=step_min,
                    first=first.code,
                    other=gauge.code,
                )

        def on_clock(gauge: NetworkGauge) -> NetworkGauge:
            start = gauge.series.start + np.timedelta64(lead_min - gauge.lead_min, "m")
            return replace(gauge, series=replace(gauge.series, start=start))

        return cls(tuple(map(on_clock, gauges)), offset_min)

    def __len__(self) -> int:
        return len(self.gauges)

    @property
    def step_min(self) -> int:
        return self.gauges[0].series.step_min

    @property
    def start(self) -> np.datetime64:
        return min(gauge.series.start for gauge in self.gauges)

    @property
    def end(self) -> np.datetime64:
        return max(gauge.series.end for gauge in self.gauges)

    @cached_property
    def lat(self) -> Floats:
        return np.array([gauge.lat for gauge in self.gauges])

    @cached_property
    def lon(self) -> Floats:
        return np.array([gauge.lon for gauge in self.gauges])

    @cached_property
    def distances_km(self) -> Floats:
        return great_circle_km(self.lat[:, None], self.lon[:, None], self.lat, self.lon)

    def circles(self, radius_km: float) -> NDArray[np.bool_]:
        """Centre × gauge: whether the gauge lies in the circle around the centre, edge included."""
        return self.distances_km <= radius_km + _EDGE_KM

    @property
    def telling_radii_km(self) -> tuple[float, ...]:
        """Up to five round radii, from about the gauges' spacing to half the network's width."""
        spacing_km = np.median(np.sort(self.distances_km, axis=1)[:, 1])
        radii_km = [radius_km for radius_km in _RADII_KM if radius_km >= 0.75 * spacing_km]
        narrow = [radius_km for radius_km in radii_km if radius_km <= self.distances_km.max() / 2]
        return tuple(narrow[:5]) or (float(max(math.ceil(spacing_km), 1)),)

    def only(self, keep: Sequence[bool] | NDArray[np.bool_]) -> Self:
        return replace(self, gauges=tuple(g for g, kept in zip(self.gauges, keep, strict=True) if kept))

    def steps_in(self, duration_min: int) -> int:
        if duration_min <= 0 or duration_min % self.step_min:
            raise InputError(
                "A duration of {duration} minutes is not a whole number of the gauges' {step}-minute steps.",
                duration=duration_min,
                step=self.step_min,
            )
        return duration_min // self.step_min

    def depths_mm(self, start: np.datetime64, end: np.datetime64) -> Floats:
        """Gauge × step; NaN where a gauge has no value."""
        return np.stack([gauge.series.window(start, end).depth_mm for gauge in self.gauges])
