"""Kinds of run with no hydrology in them, for testing the machinery."""

import sys
from types import ModuleType
from typing import Literal

import pytest
from pydantic import Field

from analysis.messages import InputError, Notice
from rainportal.runs import kinds
from rainportal.runs.kinds import Fitted, Kind, Outcome, Stations
from rainportal.runs.parameters import Parameters
from rainportal.runs.sections import Fact, Section


class ToyParameters(Parameters):
    factor: float = Field(1, gt=0, le=100)
    steps: tuple[int, ...] = (60,)
    mood: Literal["good", "refuse", "crash"] = "good"
    within_km: float = 0


def total(context, parameters):
    if parameters.mood == "refuse":
        raise InputError("Too little rain at {code}.", code=context.gauge.code)
    if parameters.mood == "crash":
        raise ZeroDivisionError("a secret")
    gauges = [context.gauge, *context.neighbours(context.gauge, parameters.within_km)]
    rows = [{"station": g.code, "total_mm": g.series(60).total_mm * parameters.factor} for g in gauges]
    total_mm = sum(row["total_mm"] for row in rows)
    return Outcome(
        {"total_mm": total_mm, "unknown": float("nan"), "stations": rows},
        [Notice("toy", "A toy of {code}.", code=context.gauge.code)],
        [Fitted(context.gauge, "total", {"total_mm": total_mm})],
    )


def double(context, parameters):
    return Outcome({"total_mm": 2 * context.need("toy-total", parameters.model_dump()).result["total_mm"]})


def page(run):
    yield Section("Total", facts=[Fact("Total (mm)", run.result["total_mm"], ".1f")], warnings=["toy"])


@pytest.fixture
def toy(db, monkeypatch):
    """Registers toy-total and toy-double, and returns the function with which to register more."""

    def register(name, compute, stations=Stations.ONE, **more):
        module = ModuleType(f"toys.{name}")
        module.KIND = Kind(
            name, name, name, ToyParameters, compute, page, "stations", stations=stations, **more
        )
        monkeypatch.setitem(sys.modules, module.__name__, module)
        monkeypatch.setitem(kinds._modules, name, module.__name__)

    register("toy-total", total)
    register("toy-double", double)
    return register
