"""`basin-rain`: derives the rain of a basin and its parts from the gauges around it."""

from analysis.messages import phrase
from rainportal.runs.kinds import Basins, Export, Kind
from rainportal.studies.basin_rain.compute import POLYGONS, DerivationParameters, compute
from rainportal.studies.basin_rain.page import page

KIND = Kind(
    name="basin-rain",
    title=phrase("Rain of a basin"),
    summary=phrase("The mean rain of a basin and its parts. It follows the gauges by itself."),
    parameters=DerivationParameters,
    compute=compute,
    page=page,
    main_table="weights",
    basins=Basins.WHOLE_ONLY,
    follows_data=True,
    exports={"geojson": Export.of_file(POLYGONS)},
)
