"""Runs, parameter sets and the queue."""

from typing import TYPE_CHECKING

from analysis.lazy_names import load_on_first_use

if TYPE_CHECKING:
    from rainportal.runs.context import Context
    from rainportal.runs.kinds import Export, Fitted, Kind, Outcome, Stations
    from rainportal.runs.parameters import FileText, Labels, Parameters
    from rainportal.runs.sections import Column, Fact, Section

__all__ = [
    "Column",
    "Context",
    "Export",
    "Fact",
    "FileText",
    "Fitted",
    "Kind",
    "Labels",
    "Outcome",
    "Parameters",
    "Section",
    "Stations",
]

load_on_first_use(globals(), "parameters", "sections", "kinds", "context")
