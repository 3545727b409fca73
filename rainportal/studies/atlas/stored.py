"""A finished atlas, read back. It answers from its files alone, and writes nothing."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from analysis.atlas import Atlas, Estimates, Grid
from analysis.atlas.grid import unwrap
from analysis.atlas.surface import Arrays, estimate_arrays, estimates_from
from analysis.climate.scenario import Scenario
from analysis.depths import Depths
from analysis.distance import great_circle_km
from analysis.frequency.pooled.statistics import gev_of
from analysis.messages import InputError, phrase
from analysis.series import Floats
from rainportal.runs.models import Run
from rainportal.runs.official import scenarios
from rainportal.runs.official.sources import current_runs
from rainportal.studies.atlas.place import Place

FILE, GRID_FILE = "atlas.npz", "grid.npz"
NEAREST_GAUGES = 3

Layer = tuple[Floats, Floats, Floats]
"""Depths in mm, and their lower and upper limits."""


def current_atlas() -> Run | None:
    """The adopted one, or else the latest."""
    return next(iter(current_runs("atlas")), None)


def grid_arrays(grid: Grid, estimates: Estimates) -> Arrays:
    arrays = estimate_arrays(estimates)
    halved = {name: arrays[name].astype(np.float32) for name in ("statistics", "sd")}
    return arrays | halved | {"placement": grid.placement, "inside": grid.inside}


def design_mm(
    estimates: Estimates, durations_min: Sequence[int], period: float, scenario: Scenario | None
) -> Floats:
    """As `Estimates.depths`, under the scenario. The fitted durations take part in its repair."""
    if scenario is None:
        return estimates.depths(durations_min, period)
    minutes = sorted({*durations_min, *estimates.durations_min})
    rows = [minutes.index(one) for one in durations_min]
    return np.array([scenario.apply(minutes, table)[rows] for table in estimates.depths(minutes, period)])


class StoredAtlas:
    """Arrays of stations are in the order of `codes`.

    Its layers and rows are under its scenario, if it has one. A `Place` gives today's depths, as any source does.
    """

    name = "atlas"
    short_depths_note = phrase("Depths under an hour are the atlas's, from the gauges that measure them.")

    def __init__(self, run_id: int) -> None:
        self.run_id = run_id
        arrays = Run(pk=run_id).file(FILE).arrays()
        self.atlas = Atlas.from_arrays(arrays)
        self.durations_min: list[int] = arrays["table_durations_min"].tolist()
        """Those of its tables. It answers for any within the range that was fitted."""
        self.return_periods: list[float] = arrays["return_periods"].tolist()
        self.reach_km = float(arrays["reach_km"])
        self.sliding_correction, self.synthetic = (
            bool(arrays["sliding_correction"]),
            bool(arrays["synthetic"]),
        )
        name = str(arrays.get("scenario", ""))
        self.scenario = scenarios.find(name) if name else None
        self.last_year = int(arrays.get("last_year", 0)) or None
        self.station_ids: list[int] = arrays["station_ids"].tolist()
        self.codes: list[str] = arrays["codes"].tolist()
        self.lat, self.lon = arrays["lat"], arrays["lon"]
        self.years, self.own, self.largest_mm = arrays["years"], arrays["own"], arrays["largest_mm"]
        """Of each station's own record, by fitted duration."""
        self.left_out: dict[int, int] = dict(arrays["left_out"].tolist())
        self.unusual = arrays["unusual"].reshape(-1, 3)
        self.rows = {station_id: row for row, station_id in enumerate(self.station_ids)}

    @staticmethod
    def of(run: Run) -> "StoredAtlas":
        """Kept in memory, since a finished run never changes."""
        return _loaded(run.pk, run.file(FILE).sha256)

    def reaches(self, lat: float, lon: float) -> bool:
        return self.nearest(lat, lon)[1] <= self.reach_km

    def point(self, lat: float, lon: float) -> Place:
        """A place with no gauge. It is refused if it is out of reach."""
        if not (-90 <= lat <= 90 and -360 <= lon <= 360):
            raise InputError("A latitude lies between −90 and 90, and a longitude between −180 and 180.")
        lon = float(unwrap(np.array(lon), 0))
        row, km = self.nearest(lat, lon)
        if km > self.reach_km:
            raise InputError(
                "The point {lat:.4f}, {lon:.4f} is {km:,.1f} km from the nearest gauge, {code}. Atlas #{run} "
                "answers within {reach:g} km of a gauge. Check the order and signs of latitude and longitude.",
                lat=lat,
                lon=lon,
                km=km,
                code=self.codes[row],
                run=self.run_id,
                reach=self.reach_km,
            )
        if self.atlas.covariate and np.isnan(self.atlas.covariate.at(lat, lon)).any():
            raise InputError("The atlas's covariate has no value at {lat:.4f}, {lon:.4f}.", lat=lat, lon=lon)
        return Place(self, self.atlas.at(lat, lon), lat, lon)

    def station(self, station_id: int) -> Place:
        if (row := self.rows.get(station_id)) is None:
            raise InputError("The station is not in atlas #{run}.", run=self.run_id)
        return Place(self, self.atlas.at_stations.only(row), self.lat[row], self.lon[row], row)

    def at_point(
        self,
        lat: float,
        lon: float,
        durations: Sequence[int] | None = None,
        periods: Sequence[float] | None = None,
    ) -> Depths:
        return self.point(lat, lon).depths(durations, periods or self.return_periods)

    def at_station(
        self, station_id: int, durations: Sequence[int] | None = None, periods: Sequence[float] | None = None
    ) -> Depths:
        return self.station(station_id).depths(durations, periods or self.return_periods)

    @property
    def grid(self) -> Grid:
        return self._on_grid[0]

    def layer(self, duration_min: int, period: float) -> Layer:
        """Each as rows × columns of `grid`, with NaN outside."""
        grid, estimates = self._on_grid
        depth_mm, lower_mm, upper_mm = map(
            grid.spread, design_mm(estimates, [duration_min], period, self.scenario)[:, 0]
        )
        return depth_mm, lower_mm, upper_mm

    def depth_layers(self, period: float) -> Iterator[Floats]:
        """The depths of every one of `durations_min`, for little more work than one `layer`."""
        grid, estimates = self._on_grid
        return map(grid.spread, design_mm(estimates, self.durations_min, period, self.scenario)[0])

    def station_layer(self, duration_min: int, period: float) -> Layer:
        depth_mm, lower_mm, upper_mm = design_mm(
            self.atlas.at_stations, [duration_min], period, self.scenario
        )[:, 0]
        return depth_mm, lower_mm, upper_mm

    def station_rows(self) -> Iterator[dict[str, Any]]:
        at, named = self.atlas.at_stations, {"scenario": self.scenario.name} if self.scenario else {}
        tables = [design_mm(at, self.durations_min, period, self.scenario) for period in self.return_periods]
        names = ("depth_mm", "lower_mm", "upper_mm")
        for code, table in zip(self.codes, np.transpose(tables, (3, 2, 0, 1)), strict=True):
            cells = itertools.product(self.durations_min, self.return_periods)
            for (duration, period), values in zip(cells, table.reshape(-1, 3).tolist(), strict=True):
                place = {"station": code, "duration_min": duration, "return_period": period}
                yield place | dict(zip(names, values, strict=True)) | named

    def nearest_gauges(
        self,
        lat: float,
        lon: float,
        durations: Sequence[int] | None = None,
        periods: Sequence[float] | None = None,
    ) -> list[dict[str, Any]]:
        """For each fitted duration, the nearest gauges that measure it: their own GEV's depths and the atlas's."""
        km, periods = great_circle_km(lat, lon, self.lat, self.lon), periods or self.return_periods
        fitted = self.atlas.durations_min
        rows = np.argsort(np.where(self.years > 0, km, np.inf), axis=1, kind="stable")[:, :NEAREST_GAUGES]
        own = np.take_along_axis(self.own, rows[None], axis=2)
        own_mm = gev_of(own[..., None]).depth_mm(periods)
        at = self.atlas.at_stations.only(rows.ravel())
        atlas_mm = np.stack([at.depths(fitted, period)[0] for period in periods], axis=-1)
        return [
            {
                "station": self.codes[row],
                "distance_km": float(km[row]),
                "duration_min": duration,
                "return_period": period,
                "years": int(self.years[i, row]),
                "largest_mm": float(self.largest_mm[i, row]),
                "own_mm": float(own_mm[i, rank, j]),
                "atlas_mm": float(atlas_mm[i, i * NEAREST_GAUGES + rank, j]),
            }
            for i, duration in enumerate(fitted)
            if duration in (durations or self.durations_min)
            for rank, row in enumerate(rows[i])
            for j, period in enumerate(periods)
        ]

    def lenders_within(self, lat: float, lon: float, within_km: float) -> dict[int, float]:
        """The distances in km of the gauges that lend, by station id, nearest first."""
        km = self._lenders_km(lat, lon)
        rows = np.argsort(km, kind="stable")[: np.count_nonzero(km < within_km)]
        return {self.station_ids[row]: float(km[row]) for row in rows}

    def _lenders_km(self, lat: float, lon: float) -> Floats:
        return np.where(self.years.any(axis=0), great_circle_km(lat, lon, self.lat, self.lon), np.inf)

    def nearest(self, lat: float, lon: float) -> tuple[int, float]:
        """The row of the nearest gauge that lends, and its distance in km."""
        km = self._lenders_km(lat, lon)
        return int(km.argmin()), float(km.min())

    @cached_property
    def _on_grid(self) -> tuple[Grid, Estimates]:
        arrays = Run(pk=self.run_id).file(GRID_FILE).arrays()
        return Grid.placed(arrays["placement"], arrays["inside"]), estimates_from(arrays)


@lru_cache(maxsize=3)
def _loaded(run_id: int, checksum: str) -> StoredAtlas:
    """The checksum tells two runs of one id apart, as after a restore."""
    return StoredAtlas(run_id)
