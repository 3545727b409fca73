"""The design depth of a river plan, and the depths above which a stretched storm is rejected."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from analysis.basin import PlanRules
from analysis.depths import Depths
from analysis.frequency.config import STANDARD_DURATIONS_MIN
from analysis.messages import InputError, Notice, Text, or_refusal
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.runs.depths import DepthSource
from rainportal.studies.river_plan.parameters import PlanParameters
from rainportal.studies.shared.depth_sources import open_present, open_without_scenario


@dataclass(frozen=True)
class Limits:
    rules: PlanRules
    climate_factor: float
    scenario_factor: float
    """The scenario's, at the plan's duration. The rules have neither factor."""
    origin: Text
    rows: list[dict[str, Any]]
    notices: list[Notice]


def limits_of(context: Context, parameters: PlanParameters, parts: Sequence[Gauge], step_min: int) -> Limits:
    whole, duration_min, rare = context.gauge, parameters.duration_min, [parameters.reject_return_period]
    source = open_present(context, parameters)
    design = source.depths([duration_min], [parameters.return_period])
    (design_row,) = _rows("design", whole, design)
    notices = list(design.notices)
    checked_min = parameters.check_durations or _usual_checks(source, duration_min, step_min)
    in_time = _rows("time", whole, source.depths(checked_min, rare)) if checked_min else []
    if not in_time:
        notices.append(
            Notice(
                "not_checked",
                "No storm was checked in time, since there are no depths for a shorter duration.",
            )
        )
    in_space = []
    for part in parts:
        depths = or_refusal(_depths_of_part, context.at(part), whole, parameters, notices)
        if isinstance(depths, InputError):
            notices.append(
                Notice(
                    "not_checked",
                    "No storm was checked in {code}. {cause}",
                    code=part.code,
                    cause=depths.text,
                )
            )
        else:
            in_space += _rows("space", part, depths)
    if len({row["distribution"] for row in (design_row, *in_time, *in_space)}) > 1:
        notices.append(
            Notice(
                "mixed_distributions",
                "The design depth and the limits come from different distributions, which alone can decide "
                "whether a storm is rejected. Choose one distribution for the plan.",
            )
        )
    rules = PlanRules(
        duration_min,
        design_row["depth_mm"],
        parameters.max_stretch,
        {row["duration_min"]: row["depth_mm"] for row in in_time},
        {part.code: math.inf for part in parts} | {row["station"]: row["depth_mm"] for row in in_space},
    )
    factor = float(context.climate.future(design).table.depth_mm[0, 0]) / float(design.table.depth_mm[0, 0])
    return Limits(
        rules, design.climate_factor, factor, design.origin, [design_row, *in_time, *in_space], notices
    )


def _depths_of_part(
    context: Context, whole: Gauge, parameters: PlanParameters, notices: list[Notice]
) -> Depths:
    source = or_refusal(open_without_scenario, context, parameters)
    if isinstance(source, InputError):
        # A plan is often made with only the whole basin's fit adopted. The part then gets the choices of that fit.
        adopted = context.official(whole).parameters
        choices = {name: adopted[name] for name in parameters.fit_choices() if name in adopted}
        own = PlanParameters.model_validate(parameters.model_dump() | choices | {"adopted": False})
        source = open_without_scenario(context, own)
        notices.append(
            Notice(
                "part_not_adopted",
                "{code} has no official depths, so its limit comes from its own fit.",
                code=context.gauge.code,
            )
        )
    return source.depths([parameters.duration_min], [parameters.reject_return_period])


def _usual_checks(source: DepthSource, duration_min: int, step_min: int) -> list[int]:
    """The standard durations nearest below an eighth and a quarter of the storm's, or else any shorter one."""
    served = set(source.coverage().durations_min)
    shorter = [d for d in STANDARD_DURATIONS_MIN if d < duration_min and d % step_min == 0 and d in served]
    near = {max((d for d in shorter if d * parts <= duration_min), default=0) for parts in (8, 4)} - {0}
    return sorted(near) or shorter[:1]


def _rows(use: str, gauge: Gauge, depths: Depths) -> list[dict[str, Any]]:
    return [
        {"use": use, "station": gauge.code}
        | {name: row[name] for name in ("duration_min", "return_period", "distribution")}
        | {name: row[name] / depths.climate_factor for name in ("depth_mm", "lower_mm", "upper_mm")}
        for row in depths.quantiles
    ]
