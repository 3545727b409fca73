"""Thiessen weights: the share of a catchment that is nearer to a gauge than to any other that reports."""

from collections.abc import Callable

import numpy as np
import shapely
from numpy.typing import NDArray

from analysis.areal.catchment import Catchment
from analysis.series import Floats


class Thiessen:
    def __init__(
        self, catchment: Catchment, lat: Floats, lon: Floats, carry_on: Callable[[], None] = lambda: None
    ) -> None:
        """`carry_on` is called before each new set of polygons, so that a cancelled run can stop."""
        self._outline, self._carry_on = catchment.outline_km, carry_on
        positions_km = catchment.positions_km(lat, lon)
        self.distances_km = shapely.distance(self._outline, shapely.points(positions_km))
        """From each gauge to the catchment; 0 inside."""
        # Gauges within a metre of each other share one polygon.
        self._sites_km, self._site = np.unique(positions_km.round(3), axis=0, return_inverse=True)
        self._known: dict[bytes, Floats] = {}

    def weights(self, reporting: NDArray[np.bool_]) -> Floats:
        """They sum to 1, and are 0 for the gauges that do not report. At least one must."""
        at_site = np.bincount(self._site[reporting], minlength=len(self._sites_km))
        # Only silent sites that would have had a share change the polygons. Taking out just those lets
        # the thousands of patterns of a large network share a few sets of polygons.
        present = np.ones(len(at_site), dtype=bool)
        while (silent := (self._shares(present) > 0) & (at_site == 0)).any():
            present &= ~silent
        return reporting * (self._shares(present) / np.maximum(at_site, 1))[self._site]

    def mean_mm(self, depths_mm: Floats) -> Floats:
        """The catchment's mean at each step of gauge × step depths; NaN where no gauge reports."""
        reporting = ~np.isnan(depths_mm)
        means_mm = np.where(reporting.any(axis=0), 0.0, np.nan)
        wet = np.flatnonzero((depths_mm > 0).any(axis=0))
        if not len(wet):
            return means_mm
        patterns = np.ascontiguousarray(reporting[:, wet].T)
        keys = patterns.view(f"V{len(depths_mm)}").ravel()
        _, first, pattern = np.unique(keys, return_index=True, return_inverse=True)
        weights = np.array([self.weights(patterns[index]) for index in first])
        means_mm[wet] = np.nansum(weights[pattern] * depths_mm[:, wet].T, axis=1)
        return means_mm

    def _shares(self, present: NDArray[np.bool_]) -> Floats:
        key = present.tobytes()
        if key not in self._known:
            self._carry_on()
            areas = np.zeros(len(present))
            areas[present] = self._areas_km2(self._sites_km[present])
            self._known[key] = areas / areas.sum()
        return self._known[key]

    def _areas_km2(self, sites_km: Floats) -> Floats:
        if len(sites_km) == 1:
            return np.array([self._outline.area])
        cells = shapely.voronoi_polygons(shapely.multipoints(sites_km), extend_to=self._outline, ordered=True)
        return shapely.area(shapely.intersection(shapely.get_parts(cells), self._outline))
