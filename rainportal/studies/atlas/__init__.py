"""The `atlas` study: design depths from the whole network, at its stations and at any place."""

from analysis.messages import phrase
from rainportal.runs.kinds import Export, Kind, Stations
from rainportal.studies.atlas import downloads
from rainportal.studies.atlas.compute import basis, compute
from rainportal.studies.atlas.depths import official_at_place, stored_depths
from rainportal.studies.atlas.page import page
from rainportal.studies.atlas.parameters import AtlasParameters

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
        "csv": Export("csv", downloads.csv),
        "xlsx": Export("xlsx", downloads.workbook),
        "geotiff": Export("tif", downloads.geotiff),
        "geojson": Export("geojson", downloads.geojson),
    },
    basis=basis,
    stored_depths=stored_depths,
    official_at_place=official_at_place,
)
