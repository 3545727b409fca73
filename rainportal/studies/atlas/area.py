"""The atlas's grid, and the agency's boundary and raster on it. The libraries for those load only if needed."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.atlas import Grid, MaximaNetwork, Raster
from analysis.atlas.grid import MOST_CELLS, Box, area_km2, box_around, too_many_cells, unwrap, usual_cell_km
from analysis.atlas.surface import REACH_RANGE_KM
from analysis.messages import InputError
from analysis.series import Floats
from rainportal.studies.atlas.parameters import AtlasParameters

_RASTER_CELLS = 1_000_000
_SHORE_KM = 5.0
"""A raster's gaps are filled this far in, since a gauge on the shore often falls in a cell of sea."""


class Boundary:
    def __init__(self, text: str) -> None:
        import shapely

        from rainportal.formats.geo.shapes import outline, read_shapes

        self._outline = outline(read_shapes("boundary", text.encode()))
        if self._outline.is_empty:
            raise InputError("The boundary holds no area. Give a file of polygons.")
        self._lon, self._lat = shapely.get_coordinates(shapely.segmentize(self._outline, 1)).T

    def within(self, box: Box) -> Box:
        """The part of the box that it can cover."""
        west, south, east, north = box
        lon = unwrap(self._lon, (west + east) / 2)
        inner = (
            max(west, lon.min()),
            max(south, self._lat.min()),
            min(east, lon.max()),
            min(north, self._lat.max()),
        )
        if inner[0] >= inner[2] or inner[1] >= inner[3]:
            raise _no_cells()
        return inner

    def clip(self, grid: Grid) -> Grid:
        import shapely

        lat, lon = grid.centres()
        return grid.keeping(shapely.intersects_xy(self._outline, unwrap(lon, 0), lat))


def grid_of(
    lat: Floats, lon: Floats, reach_km: float, cell_km: float | None, boundary: Boundary | None
) -> tuple[Grid, float]:
    """The cells within reach of these gauges, and their size."""
    box = box_around(lat, lon, reach_km)
    box = boundary.within(box) if boundary else box
    cell_km = cell_km or usual_cell_km(box)
    grid = Grid.over(box, cell_km).near(lat, lon, reach_km)
    grid = boundary.clip(grid) if boundary else grid
    if not grid.inside.any():
        raise _no_cells()
    if grid.inside.sum() > MOST_CELLS:
        raise too_many_cells(cell_km)
    return grid, cell_km


def covariate_of(parameters: AtlasParameters, network: MaximaNetwork, codes: Sequence[str]) -> Raster | None:
    """The agency's raster on cells of latitude and longitude, so that a point query needs no projection."""
    if parameters.covariate is None or not codes:
        return None
    from rainportal.formats.geo.rasters import raster_of_text

    given = raster_of_text("covariate", parameters.covariate)
    box = box_around(network.lat, network.lon, parameters.reach_km or _likely_reach_km(network))
    cell_km = math.sqrt(area_km2(box) / _RASTER_CELLS)
    grid = Grid.over(box, cell_km)
    raster = Raster(grid, grid.spread(given.at(*grid.centres()))).filled(max(_SHORE_KM / cell_km, 1.5))
    at_stations = raster.at(network.lat, network.lon)
    if lacking := np.compress(np.isnan(at_stations), codes).tolist():
        raise InputError(
            "The covariate has no value at {count} of the stations, such as {codes}. Give a raster that covers "
            "them, or leave them out.",
            count=len(lacking),
            codes=lacking[:10],
        )
    # What rain does above the highest gauge is not known, and a straight line would run away there.
    return Raster(grid, np.clip(raster.values, at_stations.min(), at_stations.max()).astype(np.float32))


def _likely_reach_km(network: MaximaNetwork) -> float:
    """The reach is not known before the fit. It is at most twice the width of the network."""
    return float(np.clip(2 * np.linalg.norm(np.ptp(network.xyz_km, axis=0)), *REACH_RANGE_KM))


def _no_cells() -> InputError:
    return InputError(
        "No cell of the grid has its centre within reach of a gauge and inside the boundary. Check the "
        "boundary's place and coordinate system, or give a smaller cell_km."
    )
