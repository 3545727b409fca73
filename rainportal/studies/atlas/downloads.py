"""An atlas as files for a GIS or a spreadsheet."""

import codecs
import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice, product
from typing import Any

import shapely

from analysis.messages import InputError
from analysis.series import Floats
from rainportal.charts.maps.contours import Contours
from rainportal.formats.geo.shapes import Shape, write_geojson
from rainportal.formats.writers.tables import write_csv, write_xlsx
from rainportal.runs.models import Run
from rainportal.runs.output import exports
from rainportal.studies.atlas import maps
from rainportal.studies.atlas.layers import Layer, LayerChoices
from rainportal.studies.atlas.stored import StoredAtlas

Row = dict[str, Any]

_FACTS = ("stations_used", "station_years", "confidence", "cell_km", "reach_km", "sliding_correction")
_ROWS_AT_ONCE = 10_000
# A file is made in memory while its reader waits. Each of these takes a web process 10 to 20 seconds.
MOST_STATION_VALUES = 1_200_000
MOST_GRID_VALUES = 50_000_000
_EMPTY_CELLS_PER_VALUE = 10
"""A cell with no value is quicker to write."""


def csv(run: Run) -> Iterator[bytes]:
    """In parts, since a large network has half a million rows. Only the first has the heading."""
    atlas = StoredAtlas.of(run)
    rows, start = atlas.station_rows(), b"" if all(map(str.isascii, atlas.codes)) else codecs.BOM_UTF8
    first = True
    while part := list(islice(rows, _ROWS_AT_ONCE)):
        text = write_csv(part).removeprefix(codecs.BOM_UTF8)
        yield start + text if first else text.partition(b"\r\n")[2]
        first = False


def geotiff(run: Run) -> list[bytes]:
    """A band of depths for each return period and duration."""
    atlas = StoredAtlas.of(run)
    pairs = list(product(atlas.return_periods, atlas.durations_min))
    cells = max(int(atlas.grid.inside.sum()), atlas.grid.inside.size // _EMPTY_CELLS_PER_VALUE)
    if cells * len(pairs) > MOST_GRID_VALUES:
        raise InputError(
            "Atlas #{run} has too many cells for one GeoTIFF of {bands} bands. Download each map from the atlas's "
            "page, or make an atlas with larger cells or fewer durations and return periods.",
            run=run.pk,
            bands=len(pairs),
        )
    bands = [{"duration_min": d, "return_period": t, "quantity": "depth", "unit": "mm"} for t, d in pairs]
    return [_raster(run, bands, chain.from_iterable(map(atlas.depth_layers, atlas.return_periods)))]


def layer_geotiff(layer: Layer) -> bytes:
    return _raster(layer.run, [_described(layer)], [layer.cells])


def geojson(run: Run) -> list[bytes]:
    """The stations with all their depths, and each duration's contours for the usual return period."""
    atlas, places = StoredAtlas.of(run), _places(run)
    _require_few_enough(atlas, values_each=1)
    for duration, period in product(atlas.durations_min, atlas.return_periods):
        for place, depth_mm in zip(places, atlas.station_layer(duration, period)[0], strict=True):
            place[f"mm_{duration}min_{period:g}y"] = _rounded(depth_mm)
    layers = (Layer.of(run, LayerChoices(duration_min=duration)) for duration in atlas.durations_min)
    contours = [line for layer in layers for line in _contours(layer)]
    return [write_geojson([*map(_station, places), *contours], **_about(run))]


def layer_geojson(layer: Layer) -> bytes:
    places = [
        place | _described(layer) | {"value": _rounded(value)}
        for place, value in zip(_places(layer.run), layer.stations, strict=True)
    ]
    return write_geojson([*map(_station, places), *_contours(layer)], **_about(layer.run))


def workbook(run: Run, *, public: bool = False) -> list[bytes]:
    """A sheet for each duration, with a row for each station, and then the scores."""
    atlas = StoredAtlas.of(run)
    _require_few_enough(atlas, values_each=3)
    facts = _about(run) | {name: run.result[name] for name in _FACTS}
    sheets = {"summary": [{"name": name, "value": value} for name, value in facts.items()]}
    for duration in atlas.durations_min:
        rows = sheets[f"{duration} min"] = _places(run)
        layers = {period: atlas.station_layer(duration, period) for period in atlas.return_periods}
        for (n, name), (period, layer) in product(enumerate(("depth", "lower", "upper")), layers.items()):
            for row, mm in zip(rows, layer[n].tolist(), strict=True):
                row[f"{name}_mm_{period:g}y"] = _rounded(mm)
    if public:
        return [write_xlsx(sheets | maps.ground(run).scores)]
    return [write_xlsx(sheets | exports.sheets_of(run))]


def _require_few_enough(atlas: StoredAtlas, values_each: int) -> None:
    values = values_each * len(atlas.codes) * len(atlas.durations_min) * len(atlas.return_periods)
    if values > MOST_STATION_VALUES:
        raise InputError(
            "This file would hold {values:,} depths, and the limit is {limit:,}. Download the atlas as CSV, which "
            "has them all.",
            values=values,
            limit=MOST_STATION_VALUES,
        )


def _places(run: Run) -> list[Row]:
    atlas, names = StoredAtlas.of(run), maps.ground(run).names
    return [
        {"station": code, "name": names[code], "lat": float(lat), "lon": float(lon)}
        for code, lat, lon in zip(atlas.codes, atlas.lat, atlas.lon, strict=True)
    ]


def _station(place: Row) -> Shape:
    return Shape("", shapely.Point(place["lon"], place["lat"]), {"feature": "station"} | place)


def _contours(layer: Layer) -> Iterator[Shape]:
    figure = maps.figure(layer)
    assert figure.grid
    contours = Contours(figure.grid)
    for level in figure.scale.edges:
        if not (lines := contours.lines(level)).is_empty:
            yield Shape("", lines, {"feature": "contour"} | _described(layer) | {"value": level})


def _described(layer: Layer) -> Row:
    about = {"duration_min": layer.duration_min, "return_period": layer.return_period}
    return about | {"quantity": layer.show, "unit": layer.unit}


def _raster(run: Run, contents: list[Row], grids: Iterable[Floats]) -> bytes:
    # GDAL is slow to load, and every list of kinds imports this module.
    from rainportal.formats.geo.rasters import Band, write_geotiff

    name = "{quantity} {duration_min} min {return_period:g} years ({unit})"
    bands = [Band(name.format(**tags), tags["unit"], tags) for tags in contents]
    return write_geotiff(StoredAtlas.of(run).grid, bands, grids, **_about(run))


def _about(run: Run) -> Row:
    about: Row = {"atlas": run.pk, "made_on": f"{run.finished_at:%Y-%m-%d}"}
    atlas = StoredAtlas.of(run)
    return (
        about | {"synthetic": atlas.synthetic} | ({"scenario": atlas.scenario.name} if atlas.scenario else {})
    )


def _rounded(value: float) -> float | None:
    return round(float(value), 2) if math.isfinite(value) else None
