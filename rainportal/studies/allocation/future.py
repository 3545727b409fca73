"""Allocated depths under a climate scenario.

The record's ratios are today's. So today's depth is allocated first, and each duration then gets its own factor.
"""

from collections.abc import Sequence

import numpy as np

from analysis.allocation.depths import allocated_mm, depth_ratio
from analysis.allocation.division import IntervalLaw
from analysis.climate.scenario import Scenario
from analysis.depths import Depths
from analysis.frequency import make_consistent
from analysis.messages import or_refusal
from analysis.series import Floats
from rainportal.runs.scenario_use import ScenarioUse
from rainportal.studies.allocation.laws import Row

_VARIATES = np.linspace(-1.5, 12, 55)
"""Gumbel's reduced variate, from 1.01 to 160,000 years. Depths are nearly straight in it."""


def under_scenario(
    quantiles: Sequence[Row],
    base: Depths,
    use: ScenarioUse,
    base_law: IntervalLaw,
    laws: Sequence[IntervalLaw],
) -> list[Row]:
    """`quantiles` are by duration and then by return period."""
    if (scenario := use.scenario) is None:
        return list(quantiles)
    rows = sorted(quantiles, key=lambda row: (row["duration_min"], row["return_period"]))
    minutes, (base_min,) = sorted({row["duration_min"] for row in rows}), base.table.durations_min
    changed = {
        name: scenario.apply(minutes, np.reshape([row[name] for row in rows], (len(minutes), -1))).ravel()
        for name in ("depth_mm", "lower_mm", "upper_mm")
    }
    curves = _future_curves(base, scenario, base_law, laws)
    future, compared = [], []
    for place, row in enumerate(rows):
        factor, depth_mm = float(scenario.factor(row["duration_min"])), changed["depth_mm"][place]
        measured_mm = row["measured_mm"] and row["measured_mm"] * factor
        future.append(
            row
            | {name: column[place] for name, column in changed.items()}
            | {
                "intensity_mm_h": depth_mm * 60 / row["duration_min"],
                "base_depth_mm": row["base_depth_mm"] * scenario.factor(base_min),
                "measured_mm": measured_mm,
                "relative_error": depth_mm / measured_mm - 1 if measured_mm else None,
            }
        )
        period = _return_period(curves[row["duration_min"]], row["depth_mm"]) if curves else None
        compared.append(
            {"duration_min": row["duration_min"], "return_period": row["return_period"], "factor": factor}
            | {"present_mm": row["depth_mm"], "future_mm": depth_mm, "future_return_period": period}
        )
    use.record(compared, base.last_year, base.climate_factor)
    return future


def _future_curves(
    base: Depths, scenario: Scenario, base_law: IntervalLaw, laws: Sequence[IntervalLaw]
) -> dict[int, tuple[Floats, Floats]]:
    """By duration: reduced variates, and the future depth at each. Empty where the base has no distribution."""
    (base_min,), laws = base.table.durations_min, sorted(laws, key=lambda law: law.duration_min)
    if base_min not in base.models:
        return {}
    periods = -1 / np.expm1(-np.exp(-_VARIATES))
    possible = [
        all(isinstance(or_refusal(depth_ratio, law, base_law, t), float) for law in laws) for t in periods
    ]
    periods, fitted_min = periods[possible], sorted(base.models)
    fitted_mm = make_consistent(
        fitted_min, np.array([base.models[one].depth_mm(periods) for one in fitted_min])
    )
    base_mm = base.climate_factor * fitted_mm[fitted_min.index(base_min)]
    minutes = [int(law.duration_min) for law in laws]
    today_mm = np.array([allocated_mm(law, base_law, periods.tolist(), base_mm) for law in laws])
    future_mm = scenario.apply(minutes, today_mm)
    return {one: (_VARIATES[possible], depths_mm) for one, depths_mm in zip(minutes, future_mm, strict=True)}


def _return_period(curve: tuple[Floats, Floats], depth_mm: float) -> float:
    """NaN beyond the curve's ends."""
    variate = np.interp(depth_mm, curve[1], curve[0], left=np.nan, right=np.nan)
    return float(-1 / np.expm1(-np.exp(-variate)))
