"""The return period of observed rain by a finished fit, so that every kind gives one storm the same one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from analysis.basin.observed import WettestWindow
from analysis.climate.future import changed_models
from analysis.climate.scenario import Scenario
from analysis.depths import Depths
from analysis.frequency import DepthModel, YearRules
from analysis.frequency.consistency import consistent_return_period
from analysis.frequency.rarity import StormWindow
from analysis.messages import or_refusal
from rainportal.runs.models import Run
from rainportal.runs.official import sources


@dataclass(frozen=True)
class RatingFits:
    """Each mapping is by duration in minutes."""

    run_id: int
    official: bool
    models: Mapping[int, DepthModel]
    sliding_correction: bool
    record_years: Mapping[int, int]
    last_year: int | None

    @classmethod
    def of_official(cls, run: Run, station_id: int) -> Self | None:
        """In today's climate, since the storm has fallen. None for a source with no distributions."""
        # A return period of its own table spares it the work for new limits.
        period = (run.parameters.get("return_periods") or [100])[0]
        depths = or_refusal(sources.present_depths(run, station_id).depths, None, [period])
        if not isinstance(depths, Depths) or not depths.models:
            return None
        corrected = depths.sliding_correction is not False
        return cls(run.pk, True, depths.models, corrected, depths.record_years, depths.last_year)

    def under(self, scenario: Scenario | None) -> Self:
        return replace(self, models=changed_models(self.models, scenario)) if scenario else self

    def return_period(self, window: StormWindow | WettestWindow) -> float | None:
        """The window gets the fit's own sliding correction, but no more rain than the steps around it held."""
        if (minutes := window.duration_min) not in self.models:
            return None
        factor = YearRules(sliding_correction=self.sliding_correction).factor(minutes, window.step_min)
        return consistent_return_period(
            self.models, minutes, min(factor * window.depth_mm, window.enclosing_mm)
        )
