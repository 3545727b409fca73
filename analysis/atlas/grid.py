"""Cells of latitude and longitude: the atlas's own grid, and a raster that an agency supplies."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from analysis.atlas.blocks import positions_km
from analysis.distance import EARTH_RADIUS_KM
from analysis.messages import InputError
from analysis.series import Floats

KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
MOST_CELLS = 400_000
_MOST_CELLS_IN_BOX = 8_000_000
_USUAL_CELLS_IN_BOX = 60_000
_ROUND_KM = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 25.0, 50.0, 100.0)

Box = tuple[float, float, float, float]
"""West, south, east and north in degrees. Across the antimeridian, east is more than 180."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells of equal steps in WGS 84 latitude and longitude. Row 0 is the northernmost.

    Attributes:
        west: The outer edge in degrees. Across the antimeridian, longitudes run on past 180.
        north: The outer edge in degrees.
        step_lon: A cell's width in degrees.
        step_lat: Its height in degrees.
        inside: Rows × columns: the cells that have a value.
    """

    west: float
    north: float
    step_lon: float
    step_lat: float
    inside: NDArray[np.bool_]

    @classmethod
    def over(cls, box: Box, cell_km: float) -> Self:
        """Its cells are square at the middle latitude, and all inside."""
        west, south, east, north = box
        step_lat = cell_km / KM_PER_DEGREE
        step_lon = step_lat / max(math.cos(math.radians((south + north) / 2)), 0.05)
        rows, columns = (max(math.ceil(n), 1) for n in ((north - south) / step_lat, (east - west) / step_lon))
        if rows * columns > _MOST_CELLS_IN_BOX:
            raise too_many_cells(cell_km)
        return cls(west, north, step_lon, step_lat, np.ones((rows, columns), dtype=bool))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.inside.shape

    @property
    def lats(self) -> Floats:
        """Of the rows' centres."""
        return self.north - self.step_lat * (np.arange(self.shape[0]) + 0.5)

    @property
    def lons(self) -> Floats:
        """Of the columns' centres."""
        return self.west + self.step_lon * (np.arange(self.shape[1]) + 0.5)

    def centres(self) -> tuple[Floats, Floats]:
        """The latitude and longitude of each cell that is inside, row by row."""
        rows, columns = np.nonzero(self.inside)
        return self.lats[rows], self.lons[columns]

    def spread(self, values: Floats) -> Floats:
        """Values in the order of `centres` as rows × columns, with NaN outside."""
        whole = np.full(self.shape, np.nan)
        whole[self.inside] = values
        return whole

    def keeping(self, kept: NDArray[np.bool_]) -> Self:
        """With only some of its `centres` inside."""
        inside = self.inside.copy()
        inside[self.inside] = kept
        return type(self)(self.west, self.north, self.step_lon, self.step_lat, inside)

    def near(self, lat: Floats, lon: Floats, reach_km: float) -> Self:
        """With only the cells that are within reach of one of these places."""
        km = KDTree(positions_km(lat, lon)).query(
            positions_km(*self.centres()), distance_upper_bound=reach_km
        )[0]
        return self.keeping(np.isfinite(km))

    @property
    def placement(self) -> Floats:
        return np.array([self.west, self.north, self.step_lon, self.step_lat])

    @classmethod
    def placed(cls, placement: Floats, inside: NDArray[np.bool_]) -> Self:
        west, north, step_lon, step_lat = placement.tolist()
        return cls(west, north, step_lon, step_lat, inside)


@dataclass(frozen=True, eq=False)
class Raster:
    """A quantity that the mean annual maximum may follow, such as elevation or mean annual rain.

    Attributes:
        grid: Its cells.
        values: Rows × columns, in any unit, with NaN where there is no value.
    """

    grid: Grid
    values: Floats

    def at(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """Interpolated among those of the four nearest cells that have a value. NaN where none has."""
        grid = self.grid
        middle = grid.west + grid.step_lon * grid.shape[1] / 2
        row = (grid.north - np.atleast_1d(lat)) / grid.step_lat - 0.5
        column = (unwrap(np.atleast_1d(lon), middle) - grid.west) / grid.step_lon - 0.5
        total, weight = np.zeros((2, len(row)))
        for i in (np.floor(row), np.floor(row) + 1):
            for j in (np.floor(column), np.floor(column) + 1):
                within = (i >= 0) & (i < grid.shape[0]) & (j >= 0) & (j < grid.shape[1])
                value = self.values[(i * within).astype(int), (j * within).astype(int)]
                share = (1 - np.abs(row - i)) * (1 - np.abs(column - j)) * (within & np.isfinite(value))
                total += share * np.nan_to_num(value)
                weight += share
        return total / np.where(weight > 0, weight, np.nan)

    def filled(self, cells: float) -> Self:
        """With each gap taking the nearest value, if that is within so many cells."""
        from scipy.ndimage import distance_transform_edt

        distance, nearest = distance_transform_edt(np.isnan(self.values), return_indices=True)
        return type(self)(self.grid, np.where(distance <= cells, self.values[tuple(nearest)], np.nan))

    def to_arrays(self, name: str) -> dict[str, NDArray[Any]]:
        return {name: self.values, f"{name}.placement": self.grid.placement}

    @classmethod
    def from_arrays(cls, arrays: dict[str, NDArray[Any]], name: str) -> Self:
        return cls(Grid.placed(arrays[f"{name}.placement"], np.isfinite(arrays[name])), arrays[name])


def unwrap(lon: Floats, middle: float) -> Floats:
    """The same longitudes, within 180° of `middle`."""
    return lon - 360 * np.round((lon - middle) / 360)


def box_around(lat: Floats, lon: Floats, margin_km: float) -> Box:
    """The narrowest box that holds these places, which may be across the antimeridian."""
    ordered = np.sort(unwrap(lon, 0))
    gaps = np.diff(ordered, append=ordered[0] + 360)
    west = ordered[(gaps.argmax() + 1) % len(ordered)]
    margin = margin_km / KM_PER_DEGREE
    south, north = max(lat.min() - margin, -90), min(lat.max() + margin, 90)
    sideways = min(margin / max(math.cos(math.radians(max(-south, north))), 0.01), gaps.max() / 2)
    east = west + 360 - gaps.max() + sideways
    turn = 360 * (west - sideways < -180)
    return float(west - sideways + turn), float(south), float(east + turn), float(north)


def area_km2(box: Box) -> float:
    west, south, east, north = box
    return (east - west) * (north - south) * KM_PER_DEGREE**2 * math.cos(math.radians((south + north) / 2))


def usual_cell_km(box: Box) -> float:
    """The smallest round size that covers the box with no more cells than a screen shows well."""
    return next((km for km in _ROUND_KM if area_km2(box) / km**2 <= _USUAL_CELLS_IN_BOX), _ROUND_KM[-1])


def too_many_cells(cell_km: float) -> InputError:
    return InputError(
        "A grid of {cell:g} km has too many cells for this area. Give a larger cell_km, or a smaller boundary.",
        cell=cell_km,
    )
