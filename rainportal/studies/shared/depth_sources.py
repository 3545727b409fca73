"""The one way in which a study gets design depths. No study knows which source it has."""

from collections.abc import Sequence
from importlib import import_module
from typing import Protocol

from analysis.depths import Coverage, DepthModels, Depths
from analysis.messages import InputError
from rainportal.runs.context import Context
from rainportal.runs.parameters import Parameters

SOURCES = {"gauge": "rainportal.studies.frequency.depths"}
"""The module of each source, whose `depth_source(context, parameters)` opens it. Sources import studies, and
studies import this module, so each is imported on first use."""


class DepthSource(Protocol):
    """Design depths at one place. It reads only through the run's `Context`, and returns plain values."""

    @property
    def climate_factor(self) -> float:
        """The factor that its depths include."""

    def coverage(self, also_min: Sequence[int] = ()) -> Coverage:
        """Its usual durations, with those of `also_min` that it can give. This makes no fit."""

    def depths(self, durations_min: Sequence[int] | None, periods: Sequence[float]) -> Depths:
        """With no durations, its usual ones. It raises `InputError` for one that it lacks."""

    def models(self, durations_min: Sequence[int] | None) -> DepthModels:
        """The distributions behind `depths`, of these durations at least."""


def has_depths(context: Context, parameters: Parameters) -> bool:
    """False for a calculator: a run with no station, which names no source that does without one."""
    return bool(context.gauges) or _name(parameters) != "gauge"


def open_source(context: Context, parameters: Parameters) -> DepthSource:
    if not has_depths(context, parameters):
        raise InputError("Design depths from a gauge need a station.")
    return import_module(SOURCES[_name(parameters)]).depth_source(context, parameters)


def _name(parameters: Parameters) -> str:
    return getattr(parameters, "depths_from", None) or "gauge"
