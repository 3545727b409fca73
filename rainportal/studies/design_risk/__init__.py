"""The `design-risk` study: life, risk and return period, and a station's depths for them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.depths import DepthModels, Depths
from analysis.frequency import make_consistent
from analysis.frequency.table import ceiling_mm
from analysis.messages import Notice, or_refusal, phrase
from analysis.risk.life import TABLE_RETURN_PERIODS, TABLE_RISKS, DesignRisk, k_ratio
from analysis.risk.uncertainty import depth_for_expected_risk, expected_risk
from rainportal.runs.context import Context
from rainportal.runs.kinds import Kind, Outcome, Stations
from rainportal.studies.design_risk.page import page
from rainportal.studies.design_risk.parameters import DesignRiskParameters
from rainportal.studies.shared import point_depths
from rainportal.studies.shared.depth_sources import has_depths, open_source


def compute(context: Context, parameters: DesignRiskParameters) -> Outcome:
    design = parameters.solved()
    result: dict[str, Any] = {
        "life_years": design.life_years,
        "risk": design.risk,
        "return_period": design.return_period,
        "k": design.k,
    }
    notices = list(_life_notices(design))
    if has_depths(context, parameters):
        source = open_source(
            context, parameters.as_first_released() if context.method_version < 2 else parameters
        )
        depths = source.depths(parameters.durations, [design.return_period])
        models = or_refusal(source.models, parameters.durations)
        rows = (
            _with_uncertainty(depths, models, design)
            if isinstance(models, DepthModels)
            else (row | {"expected_risk": None, "depth_for_risk_mm": None} for row in depths.quantiles)
        )
        result |= depths.terms | {"quantiles": list(rows)}
        notices += depths.notices
    result["k_table"] = [
        {"return_period": period if period < math.inf else None, "risk": risk, "k": k_ratio(risk, period)}
        for period in TABLE_RETURN_PERIODS
        for risk in TABLE_RISKS
    ]
    return Outcome(result, notices)


def _life_notices(design: DesignRisk) -> Iterator[Notice]:
    if design.life_years < 1 - 1e-9:
        yield Notice(
            "life_under_a_year",
            "The life is only {life:.3g} of a year. The formula spreads the risk "
            "evenly over the year, so works that stand through the wet months run a higher one.",
            life=design.life_years,
        )


def _with_uncertainty(depths: Depths, models: DepthModels, design: DesignRisk) -> Iterator[dict[str, Any]]:
    """The fits know no climate factor, so it is taken off each depth and put back."""
    factor, plausible = depths.climate_factor, models.plausible
    durations = [row["duration_min"] for row in depths.quantiles]
    keeping_mm = [depth_for_expected_risk(plausible[d], design.risk, design.life_years) for d in durations]
    # Where doubt about a heavy tail asks for more rain than can fall, the record has no answer.
    possible_mm = [
        [mm if mm <= ceiling_mm(d) else np.nan] for d, mm in zip(durations, keeping_mm, strict=True)
    ]
    consistent_mm = make_consistent(durations, np.array(possible_mm))[:, 0]
    for row, depth_mm in zip(depths.quantiles, consistent_mm, strict=True):
        risk = expected_risk(plausible[row["duration_min"]], row["depth_mm"] / factor, design.life_years)
        yield row | {"expected_risk": risk, "depth_for_risk_mm": factor * depth_mm}


KIND = Kind(
    name="design-risk",
    title=phrase("Design risk"),
    summary=phrase("The return period for a service life and an accepted risk, or either of those from it."),
    parameters=DesignRiskParameters,
    compute=compute,
    page=page,
    main_table="quantiles",
    stations=Stations.OPTIONAL,
    version=2,
    point_depths=point_depths.of_quantiles,
)
