"""A station's depths for any return period, from a finished regional analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from analysis.depths import Coverage, DepthModels, Depths
from analysis.frequency import DepthModel, DepthTable, make_consistent
from analysis.frequency.notices import FURTHEST_EXTRAPOLATION
from analysis.frequency.regional.growth import GROWTH_FAMILIES
from analysis.frequency.roots import bisect
from analysis.messages import InputError, Notice, Text
from analysis.series import Floats
from analysis.storm.inputs import adopted_coverage
from rainportal.runs.models import Run


@dataclass(frozen=True)
class SiteCurve(DepthModel):
    """The site's mean annual maximum times the region's growth curve."""

    index_mm: float
    l_cv: float
    family: str
    shape: float

    def quantile(self, probability: ArrayLike) -> Floats:
        given = np.asarray(probability, dtype=float)
        factor = GROWTH_FAMILIES[self.family].factor(given.ravel(), self.shape).reshape(given.shape)
        return self.index_mm * (1 + self.l_cv * factor)

    def cdf(self, depth_mm: ArrayLike) -> Floats:
        wanted = np.asarray(depth_mm, dtype=float)
        low, high = np.full(wanted.shape, -8.0), np.full(wanted.shape, 8.0)
        return ndtr(bisect(lambda deviate: wanted - self.quantile(ndtr(deviate)), low, high))


@dataclass(frozen=True)
class RegionalDepths:
    run: Run
    station_id: int
    pool = None

    @property
    def climate_factor(self) -> float:
        return self.run.parameters["climate_factor"]

    @property
    def scenario(self) -> str | None:
        return self.run.parameters.get("scenario")

    def coverage(self, also_min: Sequence[int] = ()) -> Coverage:
        return adopted_coverage(list(self._curves))

    def depth_mm(self, duration_min: int, return_period: float) -> float | None:
        if duration_min not in self._curves:
            return None
        depths_mm = make_consistent(list(self._curves), self._fitted_mm([return_period]))
        return float(depths_mm[list(self._curves).index(duration_min), 0])

    def depths(self, durations_min: Sequence[int] | None, periods: Sequence[float]) -> Depths:
        known, periods = tuple(self._curves), sorted(periods)
        if lacking := [duration for duration in durations_min or () if duration not in known]:
            raise InputError(
                "The adopted fit has no depths for {lacking} minutes, only for {known}.",
                lacking=lacking,
                known=known,
            )
        fitted_mm = self._fitted_mm(periods)
        depth_mm = make_consistent(known, fitted_mm)
        lower_mm, upper_mm = (depth_mm * self._ratios(name, periods) for name in ("lower_mm", "upper_mm"))
        table = DepthTable(known, tuple(periods), depth_mm, lower_mm, upper_mm, fitted_mm * np.nan, fitted_mm)
        return Depths(
            table.only(durations_min or known),
            self._curves,
            Text("The regional analysis #{run}.", run=self.run.pk),
            self._notices(periods),
            self.climate_factor,
            self.run.result["confidence"],
            self.run.parameters["sliding_correction"],
            self.run.result.get("last_year"),
            record_years={row["duration_min"]: row["years"] for row in self._own("discordancy")},
        )

    def models(self, durations_min: Sequence[int] | None) -> DepthModels:
        raise InputError(
            "A regional analysis keeps no distributions of its uncertainty, which this method needs. "
            "Take the station's own fit."
        )

    @cached_property
    def _curves(self) -> dict[int, SiteCurve]:
        sets = self.run.parameter_sets.filter(station=self.station_id).order_by("duration_min")
        return {
            one.duration_min or 0: SiteCurve(
                one.values["index_mm"],
                one.values["l_cv"],
                one.model.removeprefix("regional-"),
                one.values["skew"] if one.values["shape_hosking"] is None else one.values["shape_hosking"],
            )
            for one in sets
        }

    @cached_property
    def _rows(self) -> list[dict[str, Any]]:
        return self._own("quantiles")

    def _own(self, table: str) -> list[dict[str, Any]]:
        """The run knew the station by the code that it had then."""
        (code,) = (
            read["code"] for read in (self.run.inputs or {})["gauges"] if read["id"] == self.station_id
        )
        return [row for row in self.run.result[table] if row["station"] == code]

    def _fitted_mm(self, periods: Sequence[float]) -> Floats:
        return self.climate_factor * np.array([curve.depth_mm(periods) for curve in self._curves.values()])

    def _ratios(self, limit: str, periods: Sequence[float]) -> Floats:
        """A limit over its depth, which changes slowly with ln T. Outside the run's table it is not known."""
        ratios = []
        for duration in self._curves:
            rows = [row for row in self._rows if row["duration_min"] == duration]
            stored = np.log([row["return_period"] for row in rows])
            shares = [row[limit] / row["depth_mm"] if row["depth_mm"] else np.nan for row in rows]
            ratios.append(np.interp(np.log(periods), stored, shares, left=np.nan, right=np.nan))
        return np.array(ratios)

    def _notices(self, periods: Sequence[float]) -> list[Notice]:
        notices = [notice for notice in self.run.notices if notice.code != "extrapolation"]
        years = min(row["station_years"] for row in self.run.result["heterogeneity"])
        if far := [period for period in periods if period > FURTHEST_EXTRAPOLATION * years]:
            notices.append(
                Notice(
                    "extrapolation",
                    "Return periods of {periods} years are more than three times the region's {years} station-years.",
                    periods=far,
                    years=years,
                )
            )
        return notices
