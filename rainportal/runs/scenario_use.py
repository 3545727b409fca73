"""What a run does with its climate scenario. The run's result and warnings get it from here, whatever its kind."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from analysis.climate.future import future_depths, scenario_notices, side_by_side
from analysis.climate.scenario import Scenario
from analysis.depths import Depths
from analysis.messages import Notice


@dataclass
class ScenarioUse:
    scenario: Scenario | None = None
    """The scenario that the run applies. With None it changes nothing."""
    included: Scenario | None = None
    """A scenario that the source has built in, as a published formula may."""
    chosen: bool = False
    _rows: dict[tuple[Any, ...], Mapping[str, Any]] = field(default_factory=dict)
    _last_years: set[int] = field(default_factory=set)
    _climate_factor: float = 1.0

    def future(self, present: Depths, **place: str) -> Depths:
        """The depths under the scenario. `place`, such as a station, tells several sets of depths apart."""
        if self.scenario is None:
            return present
        future = future_depths(present, self.scenario)
        rows = (place | row for row in side_by_side(present, future, self.scenario))
        self.record(rows, present.last_year, present.climate_factor)
        return future

    def record(self, rows: Iterable[Mapping[str, Any]], last_year: int | None, climate_factor: float) -> None:
        """For a kind that applies the factors itself: rows as `side_by_side` gives them, and its fit's last year."""
        for row in rows:
            place = row.get("zone") or row.get("station") or ""
            self._rows[place, row["duration_min"], row["return_period"]] = row
        self._last_years |= {last_year} if last_year else set()
        self._climate_factor = climate_factor

    @property
    def name(self) -> str | None:
        scenario = self.scenario or self.included
        return scenario.name if scenario else None

    @property
    def result(self) -> dict[str, Any]:
        scenario = self.scenario or self.included
        if scenario is None:
            return {}
        return {
            "scenario": scenario.name,
            "scenario_source": scenario.source,
            "scenario_baseline_end": scenario.baseline_end,
            "scenario_factors": [
                {"duration_min": minutes, "factor": factor}
                for minutes, factor in zip(scenario.durations_min, scenario.factors, strict=True)
            ],
            "scenario_depths": [self._rows[key] for key in sorted(self._rows)],
        }

    @property
    def notices(self) -> list[Notice]:
        scenario = self.scenario or self.included
        last_year = max(self._last_years, default=None)
        return scenario_notices(scenario, last_year, self._climate_factor) if scenario else []
