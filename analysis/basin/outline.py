"""A basin's outline in named parts, on a plane that keeps areas true."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyproj
import shapely

from analysis.areal import intricacy
from analysis.areal.catchment import TOLERANCE, equal_area_projection, in_one_piece, on_plane
from analysis.coordinates import cut_at_antimeridian
from analysis.messages import InputError
from analysis.series import Floats

MAX_PARTS = 100
_MAX_CORNERS = 30_000
_SLIVER = 0.005
"""Of the smaller part: the overlap that two parts may have where their border was drawn twice."""
_SMALLEST_KM2 = 1e-4
_SAMPLES = 16_000
_FEWEST_SAMPLES = 400
_MOST_TRIED = 200_000


@dataclass(frozen=True, eq=False)
class BasinOutline:
    """A basin in one or more parts that do not overlap.

    Make it with `BasinOutline.of`, from pairs of a name and a shapely polygon in longitude and latitude. That
    raises `InputError` for parts that overlap, cross themselves or are too intricate.

    Attributes:
        names: The name of each part.
        areas_km2: The area of each part.
        parts_km: The parts on the plane, with their small bends straightened.
        projection: Converts longitude and latitude to km on that plane.
    """

    names: tuple[str, ...]
    areas_km2: Floats
    parts_km: tuple[shapely.Geometry, ...]
    projection: pyproj.Proj

    @classmethod
    def of(cls, named: Iterable[tuple[str, shapely.Geometry]]) -> Self:
        """Polygons with the same name make one part."""
        pairs = list(named)
        if not pairs:
            raise InputError("The file holds no polygon. Points and lines have no area.")
        polygons = in_one_piece([polygon for _, polygon in pairs])
        intricacy.require_uncrowded(polygons)
        by_name = defaultdict(list)
        for (name, _), polygon in zip(pairs, polygons, strict=True):
            by_name[name].append(_valid(name, polygon))
        if len(by_name) > MAX_PARTS:
            raise InputError(
                "A basin can have {limit} sub-basins, and this has {count}.",
                limit=MAX_PARTS,
                count=len(by_name),
            )
        projection = equal_area_projection(shapely.box(*shapely.total_bounds(polygons)).centroid)
        pieces = [
            (name, on_plane(shapely.union_all(one), projection)) for name in by_name for one in by_name[name]
        ]
        _require_apart(pieces)
        parts = [shapely.union_all([piece for of, piece in pieces if of == name]) for name in by_name]
        areas_km2 = shapely.area(parts)
        if areas_km2.min() < _SMALLEST_KM2:
            raise InputError(
                "The outline “{name}” encloses less than 100 m². Check its coordinates.",
                name=list(by_name)[areas_km2.argmin()],
            )
        straightened = shapely.simplify(parts, TOLERANCE * np.sqrt(areas_km2))
        intricacy.require_few_corners(straightened, _MAX_CORNERS)
        return cls(tuple(by_name), areas_km2, tuple(straightened), projection)

    @cached_property
    def whole_km(self) -> shapely.Geometry:
        return shapely.union_all(self.parts_km)

    @cached_property
    def samples_km(self) -> list[Floats]:
        """For each part, the points of a square grid that lie in it."""
        samples = []
        for part, share in zip(self.parts_km, self.areas_km2 / self.areas_km2.sum(), strict=True):
            west, south, east, north = part.bounds
            cell_km2 = part.area / max(_SAMPLES * share, _FEWEST_SAMPLES)
            spacing = max(cell_km2, (east - west) * (north - south) / _MOST_TRIED) ** 0.5
            x, y = np.meshgrid(
                np.arange(west + spacing / 2, east, spacing), np.arange(south + spacing / 2, north, spacing)
            )
            inside = shapely.contains_xy(part, x, y)
            samples.append(np.column_stack([x[inside], y[inside]]))
        return samples

    def positions_km(self, lat: Floats, lon: Floats) -> Floats:
        return np.column_stack(self.projection(lon, lat))

    def distances_km(self, lat: Floats, lon: Floats) -> Floats:
        """From each place to the basin; 0 inside it. A place opposite it on the globe gives NaN or infinity."""
        with np.errstate(invalid="ignore"):
            return shapely.distance(self.whole_km, shapely.points(self.positions_km(lat, lon)))

    def circle(self) -> tuple[float, float, float]:
        """The latitude, longitude and radius in km of a circle that holds the basin."""
        lon, lat = self.projection(0, 0, inverse=True)
        return lat, lon, float(np.hypot(*shapely.get_coordinates(self.parts_km).T).max())

    def in_degrees(self, geometry_km: shapely.Geometry) -> shapely.Geometry:
        """A shape of the plane in longitude and latitude, cut at the antimeridian."""
        middle = self.circle()[1]

        def degrees(x: Floats, y: Floats) -> tuple[Floats, Floats]:
            lon, lat = self.projection(x, y, inverse=True)
            return (lon - middle + 180) % 360 - 180 + middle, lat

        shape = shapely.transform(geometry_km, degrees, interleaved=False)
        return cut_at_antimeridian(shapely.make_valid(shape, method="structure", keep_collapsed=False))


def _valid(name: str, polygon: shapely.Geometry) -> shapely.Geometry:
    if not polygon.is_valid:
        raise InputError(
            "The outline “{name}” crosses itself or encloses no area ({detail}). Repair it in a GIS.",
            name=name,
            detail=shapely.is_valid_reason(polygon),
        )
    return polygon


def _require_apart(pieces: list[tuple[str, shapely.Geometry]]) -> None:
    shapes = [piece for _, piece in pieces]
    for i, j in shapely.STRtree(shapes).query(shapes, "intersects").T:
        if i < j and (shared_km2 := (shapes[i] & shapes[j]).area) > _SLIVER * min(
            shapes[i].area, shapes[j].area
        ):
            raise InputError(
                "The parts “{first}” and “{second}” overlap by {area:.3g} km², whose rain would count twice. "
                "If one is the whole basin, leave it out.",
                first=pieces[i][0],
                second=pieces[j][0],
                area=shared_km2,
            )
