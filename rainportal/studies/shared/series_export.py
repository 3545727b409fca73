"""A station's observed series as a file, for the command line, the pages and the API alike."""

from collections.abc import Mapping
from typing import Any, Literal

from rainportal.gauges import exports, snapshot
from rainportal.gauges.models import Station
from rainportal.runs.parameters import Parameters, parse
from rainportal.studies.shared.fields import Years, within


class SeriesRequest(Parameters):
    step: int | None = None
    years: Years = None
    format: Literal["csv", "xlsx", "swmm", "dss"] = "csv"


def series_file(station: Station, given: Mapping[str, Any]) -> exports.SeriesFile:
    asked, gauge = parse(SeriesRequest, given), snapshot.current(station)
    return exports.export(gauge, within(exports.read(gauge, asked.step), asked.years), asked.format)
