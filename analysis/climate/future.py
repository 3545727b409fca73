"""Design depths under a scenario, and how they compare with today's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.climate.scenario import PRESETS, Scenario
from analysis.depths import DepthModels, Depths
from analysis.frequency import DepthModel, DepthTable, make_consistent
from analysis.messages import Notice, Text
from analysis.series import Floats

NOTICE_CODES = ("scenario", "scenario_preset", "years_after_baseline", "scenario_and_factor")


@dataclass(frozen=True)
class FutureModel(DepthModel):
    """Today's distribution, with every depth multiplied by a factor."""

    present: DepthModel
    factor: float

    @property
    def name(self) -> str | None:
        return getattr(self.present, "name", None)

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.factor * self.present.quantile(probability)

    def cdf(self, depth_mm: ArrayLike) -> Floats:
        return self.present.cdf(np.divide(depth_mm, self.factor))


def future_depths(present: Depths, scenario: Scenario) -> Depths:
    """Change design depths, their limits and their distributions by a scenario's factor for each duration.

    The limits hold the doubt of today's fit only. The scenario itself is taken as exact.

    Args:
        present: Today's depths, from any source.
        scenario: The factors.

    Returns:
        The future depths in mm, consistent across durations.
    """
    if present.by_minute:
        by_minute = _future_table(present.by_minute, scenario, 1.0)
        return replace(present, table=by_minute.only(present.table.durations_min), by_minute=by_minute)
    table = _future_table(present.table, scenario, _repair(present, scenario))
    return replace(present, table=table, models=changed_models(present.models, scenario))


def _future_table(present: DepthTable, scenario: Scenario, repair: Floats | float) -> DepthTable:
    minutes = present.durations_min
    columns = ("depth_mm", "lower_mm", "upper_mm", "uncorrected_mm")
    changed = {name: scenario.apply(minutes, getattr(present, name) * repair) for name in columns}
    fitted_mm = present.fitted_mm * scenario.factor(minutes)[:, None]
    return DepthTable(minutes, present.return_periods, fitted_mm=fitted_mm, **changed)


def _repair(present: Depths, scenario: Scenario) -> Floats | float:
    """What the source's other durations raise these by, so that a depth is the same whichever are asked for."""
    minutes, table = sorted(present.models), present.table
    if not set(table.durations_min) < set(minutes):
        return 1.0
    today_mm = make_consistent(
        minutes, np.array([present.models[one].depth_mm(table.return_periods) for one in minutes])
    )
    scaled_mm = np.maximum(today_mm * scenario.factor(minutes)[:, None], 1e-9)
    return (make_consistent(minutes, scaled_mm) / scaled_mm)[np.isin(minutes, table.durations_min)]


def future_models(present: DepthModels, scenario: Scenario) -> DepthModels:
    """The annual maxima stay as they were measured."""
    fitted, plausible = (changed_models(models, scenario) for models in (present.fitted, present.plausible))
    return replace(present, fitted=fitted, plausible=plausible)


def side_by_side(present: Depths, future: Depths, scenario: Scenario) -> Iterator[dict[str, Any]]:
    """Each depth today and in the future, with the return period that today's depth would then have."""
    for today, then in zip(present.quantiles, future.quantiles, strict=True):
        minutes = today["duration_min"]
        known = minutes in future.models
        yield {
            "duration_min": minutes,
            "return_period": today["return_period"],
            "factor": float(scenario.factor(minutes)),
            "present_mm": today["depth_mm"],
            "future_mm": then["depth_mm"],
            "future_return_period": future.return_period(minutes, today["depth_mm"]) if known else None,
        }


def scenario_notices(scenario: Scenario, last_year: int | None, climate_factor: float = 1) -> list[Notice]:
    """`last_year` is the latest year that was fitted, if it is known."""
    low, high = min(scenario.factors), max(scenario.factors)
    notices = [
        Notice(
            "scenario",
            "Depths are for the climate scenario {name}: today's, multiplied by {factors}.",
            name=scenario.name,
            factors=f"{low:.3g}" if low == high else Text("{low:.3g} to {high:.3g}", low=low, high=high),
        )
    ]
    if scenario.name in PRESETS:
        notices.append(
            Notice(
                "scenario_preset",
                "The preset {name} is a starting point, taken at second hand. Check it against the guidance "
                "in force.",
                name=scenario.name,
            )
        )
    if last_year is not None and last_year > scenario.baseline_end:
        notices.append(
            Notice(
                "years_after_baseline",
                "The fit uses years up to {last}, but the baseline of {name} ends in {end}, so some warming "
                "counts twice. To avoid that, fit only the years up to {end}.",
                last=last_year,
                name=scenario.name,
                end=scenario.baseline_end,
            )
        )
    if climate_factor != 1:
        notices.append(
            Notice(
                "scenario_and_factor",
                "A climate factor of {factor:g} is applied as well as the scenario {name}. If both allow "
                "for the same warming, it counts twice.",
                factor=climate_factor,
                name=scenario.name,
            )
        )
    return notices


def changed_models(models: Mapping[int, DepthModel], scenario: Scenario) -> dict[int, DepthModel]:
    return {minutes: FutureModel(model, float(scenario.factor(minutes))) for minutes, model in models.items()}
