"""A station's T-year depths for any return period, from its frequency fit or its adopted one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from analysis.frequency import DepthTable, FrequencyConfig, depth_limits, make_consistent, notices
from analysis.frequency.table import ceiling_mm
from analysis.messages import InputError, Notice
from rainportal.runs.context import Context
from rainportal.studies.frequency.parameters import FitChoices
from rainportal.studies.frequency.stored import StoredFrequency

TABLE_WARNINGS = ("climate_factor", "extrapolation", "consistency_repaired", "wide_limits")
"""These speak of a table of depths, and not of the fits behind it."""


class DepthChoices(FitChoices):
    adopted: bool = Field(
        False,
        title="Use the adopted fit",
        description="Take depths from the station's official frequency fit, whatever the choices here.",
    )


@dataclass(frozen=True)
class StationDepths:
    fit: StoredFrequency
    climate_factor: float
    quantiles: list[dict[str, Any]]
    """By duration, and then by return period."""
    notices: list[Notice]

    @property
    def terms(self) -> dict[str, Any]:
        """What a result must say of these depths. An adopted fit's choices are not among the run's own."""
        return {
            "sliding_correction": self.fit.run.parameters["sliding_correction"],
            "climate_factor": self.climate_factor,
            "confidence": self.fit.run.result["confidence"],
        }


def station_depths(
    context: Context, choices: DepthChoices, durations_min: Sequence[int] | None, periods: Sequence[float]
) -> StationDepths:
    """The fit is asked for with its standard return periods, so that one fit serves every design."""
    periods = FrequencyConfig(return_periods=tuple(periods)).periods
    if choices.adopted:
        run = context.adopted("frequency", context.gauge)
    else:
        run = context.need("frequency", choices.for_frequency(durations=durations_min))
    fit = StoredFrequency(run)
    wanted = durations_min or list(fit.distributions)
    if lacking := [duration for duration in wanted if duration not in fit.distributions]:
        raise InputError(
            "The adopted fit has no depths for {lacking} minutes, only for {known}.",
            lacking=lacking,
            known=list(fit.distributions),
        )
    factor = run.result["climate_factor"] if choices.climate_factor == 1 else choices.climate_factor
    table = _table(fit, periods, factor)
    quantiles = [
        {"duration_min": duration, "return_period": period}
        | {name: float(getattr(table, name)[i, j]) for name in ("depth_mm", "lower_mm", "upper_mm")}
        | {"distribution": fitted.name, "climate_factor": factor}
        for i, (duration, fitted) in enumerate(fit.distributions.items())
        for j, period in enumerate(periods)
        if duration in wanted
    ]
    years = {row["duration_min"]: row["years"] for row in run.result["samples"]}
    warnings = [
        *(notice for notice in run.notices if notice.code not in TABLE_WARNINGS),
        *notices.length_notices(years, periods),
        *notices.table_notices(table),
        *[notices.climate_notice(factor)] * (factor != 1),
    ]
    return StationDepths(fit, factor, quantiles, warnings)


def _table(fit: StoredFrequency, periods: tuple[float, ...], climate_factor: float) -> DepthTable:
    durations, confidence = tuple(fit.distributions), fit.run.result["confidence"]
    columns = [
        (one.depth_mm(periods), *depth_limits(one, fit.plausible[d], periods, confidence, ceiling_mm(d)))
        for d, one in fit.distributions.items()
    ]
    fitted_mm, lower_mm, upper_mm = climate_factor * np.stack(columns, axis=1)
    return DepthTable(
        durations,
        periods,
        depth_mm=make_consistent(durations, fitted_mm),
        lower_mm=make_consistent(durations, lower_mm),
        upper_mm=make_consistent(durations, upper_mm),
        uncorrected_mm=np.full_like(fitted_mm, np.nan),
        fitted_mm=fitted_mm,
    )
