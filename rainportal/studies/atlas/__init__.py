"""The `atlas` study: design depths from the whole network, at its stations and at any place."""

from analysis.messages import phrase
from rainportal.formats.writers.tables import write_csv
from rainportal.runs.kinds import Export, Kind, Stations
from rainportal.studies.atlas import downloads
from rainportal.studies.atlas.compute import basis, compute
from rainportal.studies.atlas.depths import stored_depths
from rainportal.studies.atlas.page import page
from rainportal.studies.atlas.parameters import AtlasParameters
from rainportal.studies.atlas.stored import StoredAtlas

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
        "csv": Export("csv", lambda run: [write_csv(list(StoredAtlas.of(run).station_rows()))]),
        "xlsx": Export("xlsx", downloads.workbook),
        "geotiff": Export("tif", downloads.geotiff),
        "geojson": Export("geojson", downloads.geojson),
    },
    basis=basis,
    stored_depths=stored_depths,
)
