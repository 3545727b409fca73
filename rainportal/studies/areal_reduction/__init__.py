"""`areal-reduction`: the factor from a point's T-year depth to an area's."""

from analysis.messages import phrase
from rainportal.runs.kinds import Kind, Stations
from rainportal.studies.areal_reduction.compute import basis, compute
from rainportal.studies.areal_reduction.page import next_storm, page, stations_used
from rainportal.studies.areal_reduction.parameters import ReductionParameters

KIND = Kind(
    name="areal-reduction",
    title=phrase("Areal reduction"),
    summary=phrase("The factor from the design depth at a point to that over a circle or a catchment."),
    parameters=ReductionParameters,
    compute=compute,
    page=page,
    main_table="factors",
    stations=Stations.MANY,
    basis=basis,
    stations_used=stations_used,
    next_run=next_storm,
    version=3,
    corrections={3: phrase("An area that lay mostly beyond the reach of its gauges was given a factor.")},
)
