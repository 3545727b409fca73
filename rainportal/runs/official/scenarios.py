"""The climate scenarios that runs may name, and any source of depths under one of them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np
from django.db.models import OuterRef, Subquery

from analysis.climate.future import NOTICE_CODES, future_models
from analysis.climate.scenario import PRESETS, Scenario
from analysis.depths import Coverage, DepthModels, Depths
from analysis.messages import InputError, Notice
from rainportal.runs.depths import DepthSource, GaugePool, StoredDepths
from rainportal.runs.models import ClimateScenario, ParameterSet, Run
from rainportal.runs.scenario_use import ScenarioUse

S = TypeVar("S", bound=DepthSource, covariant=True)

PRESENT = "none"
"""As a run's `scenario`: today's climate, even where its source of depths has a scenario of its own."""


def find(name: str) -> Scenario:
    """A name always means the same numbers, so a withdrawn scenario is found too."""
    if name in PRESETS:
        return PRESETS[name]
    if "\x00" not in name and (row := ClimateScenario.objects.filter(name=name).first()):
        return of_row(row)
    raise InputError(
        "There is no scenario called “{name}”. There are: {names}.", name=name, names=[*offered(), PRESENT]
    )


def of_row(row: ClimateScenario) -> Scenario:
    return Scenario(row.name, row.source, row.baseline_end, tuple(row.durations_min), tuple(row.factors))


def offered() -> list[str]:
    return [*ClimateScenario.objects.filter(withdrawn_at=None).values_list("name", flat=True), *PRESETS]


def of_fits(run_ids: Collection[int]) -> dict[int, str]:
    """The scenario of each of these fits that has one, as its first parameter set says."""
    first = ParameterSet.objects.filter(run=OuterRef("pk")).order_by().values("values__scenario")[:1]
    named = Run.objects.filter(pk__in=run_ids).order_by().values_list("id", Subquery(first))
    return {run_id: name for run_id, name in named if name}


def own_scenario(source: DepthSource) -> str | None:
    """A source always gives today's depths. One that was made with a scenario names it as `scenario`."""
    return getattr(source, "scenario", None)


@dataclass(frozen=True)
class UnderScenario(Generic[S]):
    """A source's depths under a scenario. What the source's own run said of a scenario is dropped."""

    source: S
    use: ScenarioUse

    @property
    def climate_factor(self) -> float:
        return self.source.climate_factor

    @property
    def pool(self) -> GaugePool | None:
        return self.source.pool

    def coverage(self, also_min: Sequence[int] = ()) -> Coverage:
        return self.source.coverage(also_min)

    def depths(self, durations_min: Sequence[int] | None, periods: Sequence[float]) -> Depths:
        present = self.source.depths(durations_min, periods)
        return self.use.future(replace(present, notices=_others(present.notices)))

    def models(self, durations_min: Sequence[int] | None) -> DepthModels:
        present = self.source.models(durations_min)
        present = replace(present, notices=_others(present.notices))
        return future_models(present, self.use.scenario) if self.use.scenario else present

    def depth_mm(
        self: "UnderScenario[StoredDepths]", duration_min: int, return_period: float
    ) -> float | None:
        if (scenario := self.use.scenario) is None:
            return self.source.depth_mm(duration_min, return_period)
        # Where the factors differ, the repair across durations may raise this depth.
        level = len(set(scenario.factors)) == 1
        minutes = [duration_min] if level else sorted({duration_min, *self.coverage().durations_min})
        present_mm = np.array([[self.source.depth_mm(one, return_period)] for one in minutes], dtype=float)
        depth_mm = float(scenario.apply(minutes, present_mm)[minutes.index(duration_min), 0])
        return None if np.isnan(depth_mm) else depth_mm


def _others(notices: Sequence[Notice]) -> list[Notice]:
    return [notice for notice in notices if notice.code not in NOTICE_CODES]
