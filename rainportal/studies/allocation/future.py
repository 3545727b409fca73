"""Allocated depths under a climate scenario.

The record's ratios are today's. So today's depth is allocated first, and each duration then gets its own factor.
"""

from collections.abc import Sequence

import numpy as np

from analysis.depths import Depths
from rainportal.runs.scenario_use import ScenarioUse
from rainportal.studies.allocation.laws import Row


def under_scenario(quantiles: Sequence[Row], base: Depths, use: ScenarioUse) -> list[Row]:
    """`quantiles` are by duration and then by return period."""
    if (scenario := use.scenario) is None:
        return list(quantiles)
    rows = sorted(quantiles, key=lambda row: (row["duration_min"], row["return_period"]))
    minutes, (base_min,) = sorted({row["duration_min"] for row in rows}), base.table.durations_min
    changed = {
        name: scenario.apply(minutes, np.reshape([row[name] for row in rows], (len(minutes), -1))).ravel()
        for name in ("depth_mm", "lower_mm", "upper_mm")
    }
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
        # An allocated depth has no distribution, so it has no future return period.
        compared.append(
            {"duration_min": row["duration_min"], "return_period": row["return_period"], "factor": factor}
            | {"present_mm": row["depth_mm"], "future_mm": depth_mm, "future_return_period": None}
        )
    use.record(compared, base.last_year, base.climate_factor)
    return future
