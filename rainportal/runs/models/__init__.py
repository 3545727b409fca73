from rainportal.runs.models.background import Pulse, Standing, StationMark, Verification
from rainportal.runs.models.events import Bulletin, Event, Summary, SummaryValue, Topic
from rainportal.runs.models.files import ResultChunk, ResultFile
from rainportal.runs.models.guidance import ClimateScenario, FormulaEdition
from rainportal.runs.models.parameter_sets import Adoption, ParameterSet
from rainportal.runs.models.publications import Publication
from rainportal.runs.models.retention import KeptRun, Pruning, RetentionPolicy
from rainportal.runs.models.runs import Batch, FitClaim, Run, RunFit, RunStation
from rainportal.runs.models.schedules import Firing, Schedule, ScheduleStep
from rainportal.runs.models.standard import Standard

__all__ = [
    "Adoption",
    "Batch",
    "Bulletin",
    "ClimateScenario",
    "Event",
    "Firing",
    "FitClaim",
    "FormulaEdition",
    "KeptRun",
    "ParameterSet",
    "Pruning",
    "Publication",
    "Pulse",
    "ResultChunk",
    "ResultFile",
    "RetentionPolicy",
    "Run",
    "RunFit",
    "RunStation",
    "Schedule",
    "ScheduleStep",
    "Standard",
    "Standing",
    "StationMark",
    "Summary",
    "SummaryValue",
    "Topic",
    "Verification",
]
