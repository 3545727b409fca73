"""The `atlas` study: design depths from the whole network, at its stations and at any place."""

import codecs
from collections.abc import Iterator
from itertools import islice

from analysis.messages import phrase
from rainportal.formats.writers.tables import write_csv
from rainportal.runs.kinds import Export, Kind, Stations
from rainportal.runs.models import Run
from rainportal.studies.atlas import downloads
from rainportal.studies.atlas.compute import basis, compute
from rainportal.studies.atlas.depths import official_at_place, stored_depths
from rainportal.studies.atlas.page import page
from rainportal.studies.atlas.parameters import AtlasParameters
from rainportal.studies.atlas.stored import StoredAtlas

_ROWS_AT_ONCE = 10_000


def _station_depths(run: Run) -> Iterator[bytes]:
    """In parts, since a large network has half a million rows. Only the first has the heading."""
    atlas = StoredAtlas.of(run)
    rows, start = atlas.station_rows(), b"" if all(map(str.isascii, atlas.codes)) else codecs.BOM_UTF8
    first = True
    while part := list(islice(rows, _ROWS_AT_ONCE)):
        text = write_csv(part).removeprefix(codecs.BOM_UTF8)
        yield start + text if first else text.partition(b"\r\n")[2]
        first = False


KIND = Kind(
    name="atlas",
    title=phrase("Atlas"),
    summary=phrase("Design depths from the whole network, at every station and at any place between them."),
    parameters=AtlasParameters,
    compute=compute,
    page=page,
    main_table="stations",
    stations=Stations.MANY,
    exports={
        "csv": Export("csv", _station_depths),
        "xlsx": Export("xlsx", downloads.workbook),
        "geotiff": Export("tif", downloads.geotiff),
        "geojson": Export("geojson", downloads.geojson),
    },
    basis=basis,
    stored_depths=stored_depths,
    official_at_place=official_at_place,
)
