"""The weights of a basin's gauges, for each period in which it had the same ones."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from analysis.basin import periods
from analysis.messages import Notice
from analysis.series import Floats
from rainportal.gauges.gauge import Gauge
from rainportal.studies.basin_rain.years import YearlyRain


@dataclass
class _Period:
    first_year: int
    last_year: int
    weights: Floats
    """Area × gauge."""

    @property
    def label(self) -> str:
        return "–".join(map(str, sorted({self.first_year, self.last_year})))


class GaugePeriods:
    def __init__(
        self, yearly: YearlyRain, areas: Sequence[str], gauge_years: Sequence[Mapping[str, Any]]
    ) -> None:
        self._yearly, self._gauges, self._areas = yearly, yearly.gauges, areas
        years = sorted({row["year"] for row in gauge_years})
        column = {gauge.code: place for place, gauge in enumerate(self._gauges)}
        coverage, totals_mm = np.zeros((2, len(years), len(column)))
        for row in gauge_years:
            place = years.index(row["year"]), column[row["station"]]
            coverage[place], totals_mm[place] = row["coverage"], row["total_mm"]
        self._means_mm = periods.mean_annual_mm(totals_mm, coverage)
        self._periods: list[_Period] = []
        for period in periods.periods_of(years, coverage) if years else []:
            weights = np.zeros((len(areas), len(column)))
            weights[:, period.in_use] = yearly.polygons(self._chosen(period.in_use)).weights[: len(areas)]
            # A gauge with no share may come and go without making a new period.
            if self._periods and np.array_equal(weights[0] > 0, self._periods[-1].weights[0] > 0):
                self._periods[-1].last_year = period.last_year
            else:
                self._periods.append(_Period(period.first_year, period.last_year, weights))

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        rows, weights = [], []
        for area, code in enumerate(self._areas):
            for period, annual_mm in zip(self._periods, self._annual_mm(area), strict=True):
                own = period.weights[area]
                key = {"station": code, "first_year": period.first_year, "last_year": period.last_year}
                rows.append(key | {"gauges": np.count_nonzero(own), "gauges_annual_mm": annual_mm})
                weights += [
                    key | {"gauge": self._gauges[i].code, "weight": own[i]}
                    for i in np.argsort(-own.round(9), kind="stable")[: np.count_nonzero(own)]
                ]
        gauges = [
            {"station": gauge.code, "lat": gauge.lat, "lon": gauge.lon, "annual_mm": mean_mm}
            for gauge, mean_mm in zip(self._gauges, self._means_mm, strict=True)
            if gauge in self.sharing(0)
        ]
        return {"gauges": gauges, "periods": rows, "weights": weights}

    def sharing(self, area: int) -> tuple[Gauge, ...]:
        """The gauges that have a share of an area in any period."""
        return self._chosen(
            sum((period.weights[area] for period in self._periods), np.zeros(len(self._gauges)))
        )

    def shift_years(self, area: int) -> list[int]:
        return [self._periods[later].first_year for _, later in periods.shifts(self._annual_mm(area))]

    def notices(self) -> Iterator[Notice]:
        for area, code in enumerate(self._areas):
            annual_mm = self._annual_mm(area)
            for earlier, later in periods.shifts(annual_mm):
                yield Notice(
                    "gauges_shift",
                    "The gauges of {code} catch {before:.0f} mm a year for {earlier}, and those for {later} catch "
                    "{after:.0f} mm. Its record is not uniform: fit the years on one side, or choose a group of "
                    "gauges that spans them all.",
                    code=code,
                    before=annual_mm[earlier],
                    after=annual_mm[later],
                    earlier=self._periods[earlier].label,
                    later=self._periods[later].label,
                )

    def latest_polygons(self) -> Iterator[tuple[Gauge, float, shapely.Geometry]]:
        for period in self._periods[-1:]:
            gauges = self._chosen(period.weights[0])
            polygons = self._yearly.polygons(gauges)
            weights = polygons.weights[0].tolist()
            yield from ((gauges[i], weights[i], shape) for i, shape in polygons.polygons_km().items())

    def _annual_mm(self, area: int) -> Floats:
        weights = np.array([period.weights[area] for period in self._periods])
        return periods.weighted_annual_mm(weights, self._means_mm) if self._periods else weights

    def _chosen(self, marks: np.ndarray) -> tuple[Gauge, ...]:
        return tuple(self._gauges[i] for i in np.flatnonzero(marks).tolist())
