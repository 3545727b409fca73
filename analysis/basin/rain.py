"""A basin's rain at each step: the Thiessen mean of the gauges that report at that step."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from analysis.basin.outline import BasinOutline
from analysis.series import DECIMALS, Flag, Floats, Series

_DOUBTS = (Flag.ESTIMATED, Flag.SUSPECT, Flag.LOWER_BOUND)
"""A mean takes these from any gauge that has a share in it. A later one outranks an earlier."""
_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class _Piece:
    """Where one site's polygon meets one part, with points that stand for equal shares of it."""

    part: int
    site: int
    shape_km: shapely.Geometry
    area_km2: float
    sites: NDArray[np.intp]
    """Point × rank: the sites, nearest first. The next has their distances."""
    distances_km: Floats

    def without_own_site(self, reporting: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        """For each row of reporting sites: their shares of the piece, and the mean distance to the nearest."""
        rows, points = len(reporting), len(self.sites)
        rank = np.zeros((rows, points), dtype=np.intp)
        row, point = np.nonzero(~reporting[:, self.sites[:, 0]])
        while len(row):
            rank[row, point] += 1
            silent = ~reporting[row, self.sites[point, rank[row, point]]]
            row, point = row[silent], point[silent]
        chosen = np.arange(points), rank
        places = self.sites[chosen] + reporting.shape[1] * np.arange(rows)[:, None]
        counts = np.bincount(places.ravel(), minlength=reporting.size).reshape(reporting.shape)
        return counts / points, self.distances_km[chosen].mean(axis=1)


class BasinGauges:
    """The Thiessen polygons of some gauges over a basin.

    `BasinGauges(outline, lat, lon)` takes a `BasinOutline` and the gauges' positions. In every result the whole
    basin comes first, and then each part. The polygons are exact. Where a gauge is silent, its polygon is shared
    out on a grid of about 16,000 points, since drawing the polygons again for every step would take too long.
    """

    def __init__(self, outline: BasinOutline, lat: Floats, lon: Floats) -> None:
        self._outline = outline
        # Gauges within a metre of each other share one polygon.
        positions_km = outline.positions_km(lat, lon).round(3)
        self._sites_km, self._site = np.unique(positions_km, axis=0, return_inverse=True)
        self._areas_km2 = np.append(outline.areas_km2.sum(), outline.areas_km2)

    @property
    def weights(self) -> Floats:
        """Area × gauge, while all the gauges report. Each row sums to 1."""
        areas_km2 = np.zeros((len(self._outline.names), len(self._sites_km)))
        for piece in self._pieces:
            areas_km2[piece.part, piece.site] = piece.area_km2
        return (self._means(areas_km2) / np.bincount(self._site))[:, self._site]

    @property
    def mean_distances_km(self) -> Floats:
        """For each area, from a point of it to the nearest gauge, while all the gauges report."""
        return self._integrate(np.zeros((len(self._site), 1)))[1][:, 0]

    def polygons_km(self) -> dict[int, shapely.Geometry]:
        """By gauge, the land that is nearest to it."""
        shapes = ([piece.shape_km for piece in self._pieces if piece.site == site] for site in self._site)
        return {gauge: shapely.union_all(own) for gauge, own in enumerate(shapes) if own}

    def rain(self, records: Sequence[Series], gauge_km: float = 15.0) -> list[Series]:
        """The rain of each area, from a record for each gauge. The records must cover the same steps.

        A step is missing where the mean distance from a point of the area to its nearest reporting gauge is over
        `gauge_km`.
        """
        depths_mm = np.stack([record.depth_mm for record in records])
        means_mm, distances_km = self._integrate(depths_mm)
        flags = np.full(means_mm.shape, Flag.VALID, dtype=np.uint8)
        for doubt in _DOUBTS:
            marked = np.stack([record.flags == doubt for record in records])
            if len(steps := np.flatnonzero(marked.any(axis=0))):
                shares = self._integrate(np.where(np.isnan(depths_mm[:, steps]), np.nan, marked[:, steps]))[0]
                flags[:, steps] = np.where(shares > 0, doubt, flags[:, steps])
        missing = ~(distances_km <= gauge_km)
        means_mm[missing], flags[missing] = np.nan, Flag.MISSING
        start, step_min = records[0].start, records[0].step_min
        return [Series(start, step_min, mm.round(DECIMALS), f) for mm, f in zip(means_mm, flags, strict=True)]

    def _integrate(self, values: Floats) -> tuple[Floats, Floats]:
        """Area × step: the mean of gauge × step values, and the mean distance to a gauge that has one."""
        counts, at_sites = np.zeros((2, len(self._sites_km), values.shape[1]))
        for site, row in zip(self._site, values, strict=True):
            counts[site] += ~np.isnan(row)
            at_sites[site] += np.nan_to_num(row)
        at_sites /= np.maximum(counts, 1)
        reporting, any_reports = counts > 0, counts.any(axis=0)
        sums, distances = np.zeros((2, len(self._outline.names), values.shape[1]))
        for piece in self._pieces:
            mean, distance_km = (
                at_sites[piece.site].copy(),
                piece.distances_km[:, 0].mean() * reporting[piece.site],
            )
            silent = np.flatnonzero(~reporting[piece.site] & any_reports)
            if len(silent):
                mean[silent], distance_km[silent] = _shared_out(
                    piece, reporting[:, silent].T, at_sites[:, silent].T
                )
            sums[piece.part] += piece.area_km2 * mean
            distances[piece.part] += piece.area_km2 * distance_km
        sums[:, ~any_reports] = distances[:, ~any_reports] = np.nan
        return self._means(sums), self._means(distances)

    def _means(self, sums: Floats) -> Floats:
        return np.vstack([sums.sum(axis=0), sums]) / self._areas_km2[:, None]

    @cached_property
    def _pieces(self) -> list[_Piece]:
        outline, sites_km = self._outline, self._sites_km
        cells = [outline.whole_km.envelope]
        if len(sites_km) > 1:
            diagram = shapely.voronoi_polygons(
                shapely.multipoints(sites_km), extend_to=cells[0], ordered=True
            )
            cells = shapely.get_parts(diagram)
        pieces = []
        for part, (shape_km, samples_km) in enumerate(zip(outline.parts_km, outline.samples_km, strict=True)):
            shapes = shapely.intersection(cells, shape_km)
            areas_km2 = shapely.area(shapes) * outline.areas_km2[part] / shape_km.area
            for site in np.flatnonzero(areas_km2 > 1e-9 * outline.areas_km2[part]):
                points_km = samples_km[shapely.contains_xy(cells[site], samples_km)]
                if not len(points_km):
                    points_km = shapely.get_coordinates(shapes[site].representative_point())
                distances_km = np.linalg.norm(points_km[:, None] - sites_km, axis=2)
                ranked = distances_km.argsort(axis=1, kind="stable"), np.sort(distances_km, axis=1)
                pieces.append(_Piece(part, int(site), shapes[site], areas_km2[site], *ranked))
        return pieces


def _shared_out(piece: _Piece, reporting: NDArray[np.bool_], values: Floats) -> tuple[Floats, Floats]:
    """The piece's mean and distance at steps (rows) when its own site is silent. Most repeat a few patterns."""
    packed = np.ascontiguousarray(np.packbits(reporting, axis=1))
    _, first, pattern = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), True, True)
    batches = np.array_split(first, min(len(first), 1 + len(first) * len(piece.sites) // _CELLS_AT_ONCE))
    shares, distances_km = map(
        np.concatenate, zip(*(piece.without_own_site(reporting[b]) for b in batches), strict=True)
    )
    return (shares[pattern] * values).sum(axis=1), distances_km[pattern]
