"""GeoTIFF: a covariate coming in, and grids of depths going out."""

import base64
import binascii
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
import rasterio
from numpy.typing import ArrayLike, NDArray
from rasterio.transform import Affine

from analysis.atlas.grid import Grid
from analysis.coordinates import transformer_to_wgs84
from analysis.messages import InputError
from analysis.series import Floats

MAX_RASTER_BYTES = 15 * 2**20
MAX_RASTER_TEXT = 4 * MAX_RASTER_BYTES // 3 + 4
MAX_RASTER_CELLS = 25_000_000
NO_DATA = -9999.0


@dataclass(frozen=True, eq=False)
class Raster:
    values: NDArray[np.float32]
    """By row and column, with NaN for no data."""
    transform: Affine
    system: pyproj.CRS

    def at(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """The value of the cell that holds each WGS 84 point: NaN outside the raster, and where it has no data."""
        lat, lon = np.broadcast_arrays(np.asarray(lat, float), np.asarray(lon, float))
        x, y = map(np.asarray, transformer_to_wgs84(self.system).transform(lon, lat, direction="INVERSE"))
        if self.system.is_geographic:
            x = (x - self.transform.c) % 360 + self.transform.c
        a, b, c, d, e, f = (~self.transform)[:6]
        with np.errstate(invalid="ignore"):
            column, row = np.floor(a * x + b * y + c), np.floor(d * x + e * y + f)
        inside = (row >= 0) & (row < self.values.shape[0]) & (column >= 0) & (column < self.values.shape[1])
        found = self.values[np.where(inside, row, 0).astype(int), np.where(inside, column, 0).astype(int)]
        return np.where(inside, found, np.nan).astype(float)


@dataclass(frozen=True)
class Band:
    description: str
    unit: str
    tags: Mapping[str, object]


def read_raster(name: str, data: bytes) -> Raster:
    """The first band of a GeoTIFF, in any coordinate system."""
    try:
        # Only this driver, since other formats can point to other files.
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.MemoryFile(data or b"\0") as file,
            file.open(driver="GTiff") as raster,
        ):
            return _first_band(name, raster)
    except rasterio.errors.RasterioError:
        raise InputError("{file} is not a GeoTIFF, or it is damaged.", file=name) from None


def raster_text(name: str, data: bytes) -> str:
    """A GeoTIFF as the text of a run's parameter, in Base64."""
    if len(data) > MAX_RASTER_BYTES:
        raise InputError(
            "{file} is larger than {limit} MB. Compress it, or give it larger cells.",
            file=name,
            limit=MAX_RASTER_BYTES >> 20,
        )
    read_raster(name, data)
    return base64.b64encode(data).decode()


def raster_of_text(name: str, text: str) -> Raster:
    try:
        data = base64.b64decode("".join(text.split()), validate=True)
    except (binascii.Error, ValueError):
        raise InputError("{file} must be a GeoTIFF file, which the API takes in Base64.", file=name) from None
    return read_raster(name, data)


def write_geotiff(cells: Grid, bands: Sequence[Band], grids: Iterable[Floats], **tags: object) -> bytes:
    """A band for each grid, in WGS 84. Row 0 is the northernmost, and NaN is no data."""
    transform = Affine(cells.step_lon, 0, cells.west, 0, -cells.step_lat, cells.north)
    layout = {"width": cells.shape[1], "height": cells.shape[0], "count": len(bands), "dtype": "float32"}
    packing = {"compress": "deflate", "predictor": 3, "zlevel": 3, "interleave": "band"}
    with rasterio.MemoryFile() as file:
        with file.open(
            driver="GTiff", crs="EPSG:4326", transform=transform, nodata=NO_DATA, **layout, **packing
        ) as raster:
            raster.update_tags(**tags)
            for number, band in enumerate(bands, 1):
                raster.set_band_description(number, band.description)
                raster.set_band_unit(number, band.unit)
                raster.update_tags(number, **band.tags)
            for number, grid in enumerate(grids, 1):
                raster.write(np.where(np.isnan(grid), NO_DATA, grid).astype(np.float32), number)
        return file.read()


def _first_band(name: str, raster: Any) -> Raster:
    if raster.crs is None or raster.transform.is_identity or raster.transform.is_degenerate:
        raise InputError(
            "{file} does not say where it lies. Give it a coordinate system in a GIS.", file=name
        )
    if raster.width * raster.height > MAX_RASTER_CELLS:
        raise InputError(
            "{file} has more than {limit:,} cells. Give it larger ones.", file=name, limit=MAX_RASTER_CELLS
        )
    system = pyproj.CRS.from_wkt(raster.crs.to_wkt())
    transformer_to_wgs84(system)
    values = raster.read(1, masked=True).astype(np.float32).filled(np.nan)
    values = values * np.float32(raster.scales[0]) + np.float32(raster.offsets[0])
    values[~np.isfinite(values)] = np.nan
    return Raster(values, raster.transform, system)
