"""A station's T-year depths for any return period, from its frequency fit or its adopted one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from pydantic import Field

from analysis.frequency import DepthTable, FrequencyConfig, notices
from analysis.messages import InputError, Notice
from rainportal.runs.context import Context
from rainportal.studies.frequency.parameters import DistributionChoices, FitChoices
from rainportal.studies.frequency.stored import StoredFrequency

TABLE_WARNINGS = (
    *("climate_factor", "short_record", "extrapolation"),
    *("consistency_repaired", "wide_limits", "implausible_depth", "below_threshold"),
)
"""These speak of the fit's own table, and are given afresh for the depths that are taken from it."""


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
    table: DepthTable

    @classmethod
    def of(
        cls,
        fit: StoredFrequency,
        climate_factor: float,
        durations_min: Sequence[int] | None,
        periods: Sequence[float],
    ) -> Self:
        wanted = durations_min or list(fit.distributions)
        if lacking := [duration for duration in wanted if duration not in fit.distributions]:
            raise InputError(
                "The adopted fit has no depths for {lacking} minutes, only for {known}.",
                lacking=lacking,
                known=list(fit.distributions),
            )
        table = fit.table(FrequencyConfig(return_periods=tuple(periods)).periods, climate_factor)
        return cls(fit, climate_factor, table.only(wanted))

    @property
    def quantiles(self) -> list[dict[str, Any]]:
        """By duration, and then by return period."""
        return [
            {"duration_min": duration, "return_period": period}
            | {name: float(getattr(self.table, name)[i, j]) for name in ("depth_mm", "lower_mm", "upper_mm")}
            | {"distribution": self.fit.distributions[duration].name, "climate_factor": self.climate_factor}
            for i, duration in enumerate(self.table.durations_min)
            for j, period in enumerate(self.table.return_periods)
        ]

    @property
    def notices(self) -> list[Notice]:
        run, table = self.fit.run, self.table
        whole = len(table.durations_min) == len(self.fit.distributions)
        dropped = TABLE_WARNINGS if whole else (*TABLE_WARNINGS, "durations_left_out")
        years = {row["duration_min"]: row["years"] for row in run.result["samples"]}
        fitted = {duration: self.fit.distributions[duration] for duration in table.durations_min}
        return [
            *(notice for notice in run.notices if notice.code not in dropped),
            *notices.length_notices({d: years[d] for d in fitted}, table.return_periods),
            *notices.table_notices(table),
            *notices.threshold_notices(fitted, table.return_periods),
            *[notices.climate_notice(self.climate_factor)] * (self.climate_factor != 1),
        ]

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
    if choices.adopted:
        fit = StoredFrequency(context.adopted("frequency", context.gauge))
    else:
        fit = station_fit(context, choices, durations_min)
    return StationDepths.of(fit, fit.climate_factor_unless(choices.climate_factor), durations_min, periods)


def station_fit(
    context: Context, choices: DistributionChoices, durations_min: Sequence[int] | None
) -> StoredFrequency:
    """The fit of all the standard durations and return periods, with any of these durations that it lacks.

    The repair across durations makes a depth depend on the others in its run. A fit of these durations alone
    would give a station a second 50-year depth, so it serves only where the whole fit cannot be made.
    """

    def fit_of(durations: Sequence[int] | None) -> StoredFrequency:
        return StoredFrequency(context.need("frequency", choices.for_frequency(durations=durations)))

    if durations_min:
        with suppress(InputError):
            standard = fit_of(None)
            lacking = set(durations_min) - set(standard.distributions)
            return fit_of([*standard.distributions, *lacking]) if lacking else standard
    return fit_of(durations_min)
