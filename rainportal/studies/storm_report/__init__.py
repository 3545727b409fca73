"""`storm-report`: what every gauge of a group caught in a storm, and how rare it was."""

from analysis.messages import phrase
from rainportal.runs.kinds import Basins, Kind, Stations
from rainportal.studies.storm_report.compute import compute
from rainportal.studies.storm_report.exports import EXPORTS, alert
from rainportal.studies.storm_report.page import page
from rainportal.studies.storm_report.parameters import ReportParameters

KIND = Kind(
    name="storm-report",
    title=phrase("Storm report"),
    summary=phrase(
        "One table of a storm at every gauge: totals, wettest windows, records and return periods."
    ),
    parameters=ReportParameters,
    compute=compute,
    page=page,
    main_table="gauges",
    stations=Stations.MANY,
    basins=Basins.WITH_GAUGES,
    exports=EXPORTS,
    alert=alert,
)
