"""A grid as bands between levels, and as the contours that part them."""

import math
from collections.abc import Sequence
from itertools import pairwise

import contourpy
import numpy as np
import shapely
from scipy import ndimage

from analysis.series import Floats
from rainportal.charts.maps.figure import Grid

_MARGIN = 2
"""Cells. Values are carried this far outward, so that bands reach the edge of the data and are cut there."""


class Contours:
    def __init__(self, grid: Grid, most_cells: int | None = None) -> None:
        """With more than `most_cells` that hold a value, only every few rows and columns are used."""
        stride = math.ceil(math.sqrt(np.isfinite(grid.values).sum() / most_cells)) or 1 if most_cells else 1
        values = np.pad(grid.values[::stride, ::stride], _MARGIN + 1, constant_values=np.nan)
        self._lons, self._lats = _padded(grid.lons[::stride]), _padded(grid.lats[::stride])
        self._tolerance = 0.1 * abs(self._lats[1] - self._lats[0])
        empty = ~np.isfinite(values)
        away, nearest = ndimage.distance_transform_edt(empty, return_indices=True)
        self._field = self._generator(np.where(away <= _MARGIN + 1, values[tuple(nearest)], np.nan))
        self._extent = self._outline(away <= 1 if grid.boundary else ~empty)
        if grid.boundary:
            turns = [shapely.affinity.translate(grid.boundary, turn) for turn in (-360, 0, 360)]
            self._extent &= shapely.union_all([turn for turn in turns if turn.intersects(self._extent)])
        shapely.prepare(self._extent)

    def bands(self, edges: Sequence[float]) -> list[shapely.Geometry]:
        """Below the first edge, between each two, and above the last."""
        limits = pairwise([-np.inf, *edges, np.inf])
        return [self._within(_polygons(self._field, low, high)) for low, high in limits]

    def lines(self, level: float) -> shapely.Geometry:
        lines = [shapely.linestrings(line) for line in self._field.lines(level) if len(line) > 1]
        parts = shapely.get_parts(self._within(np.array(lines, dtype=object)))
        return shapely.MultiLineString(list(parts[shapely.get_dimensions(parts) == 1]))

    def _within(self, shapes: np.ndarray) -> shapely.Geometry:
        crossing = ~shapely.contains_properly(self._extent, shapes)
        shapes[crossing] = shapely.intersection(shapes[crossing], self._extent)
        parts = shapely.get_parts(shapely.simplify(shapes, self._tolerance))
        return shapely.geometrycollections(parts[~shapely.is_empty(parts)])

    def _outline(self, filled: np.ndarray) -> shapely.Geometry:
        """Around the filled cells, with the steps between rows rounded off."""
        soft = np.maximum(
            ndimage.gaussian_filter(filled.astype(np.float32), 1, mode="constant"), 0.5 * filled
        )
        return shapely.union_all(_polygons(self._generator(soft), 0.4, np.inf))

    def _generator(self, values: Floats) -> contourpy.ContourGenerator:
        return contourpy.contour_generator(
            self._lons, self._lats, values, line_type="Separate", fill_type="OuterOffset"
        )


def _polygons(field: contourpy.ContourGenerator, low: float, high: float) -> np.ndarray:
    outers = [
        np.split(points, offsets[1:-1]) for points, offsets in zip(*field.filled(low, high), strict=True)
    ]
    polygons = np.array([shapely.Polygon(rings[0], rings[1:]) for rings in outers], dtype=object)
    broken = ~shapely.is_valid(polygons)
    polygons[broken] = shapely.make_valid(polygons[broken], method="structure", keep_collapsed=False)
    return polygons


def _padded(centres: Floats) -> Floats:
    step = centres[1] - centres[0] if len(centres) > 1 else 0.01
    return centres[0] + step * np.arange(-_MARGIN - 1, len(centres) + _MARGIN + 1)
