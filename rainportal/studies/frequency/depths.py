"""A station's T-year depths for any return period, from its frequency fit or its adopted one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from pydantic import Field

from analysis.depths import Coverage, DepthModels, Depths
from analysis.frequency import DepthTable, FrequencyConfig, Sources, notices
from analysis.messages import InputError, Notice, Text
from analysis.storm.inputs import adopted_coverage, record_coverage
from rainportal.runs.context import Context
from rainportal.studies.frequency.parameters import DistributionChoices, FitChoices
from rainportal.studies.frequency.record import sources_of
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
    def values(self) -> Depths:
        run = self.fit.run
        return Depths(
            self.table,
            self.fit.distributions,
            Text("The station's own frequency fit, #{run}.", run=run.pk),
            self.notices,
            self.climate_factor,
            run.result["confidence"],
            run.parameters["sliding_correction"],
        )

    @property
    def quantiles(self) -> list[dict[str, Any]]:
        return self.values.quantiles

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
        return self.values.terms


class GaugeDepthSource:
    """The station's own fit as a `DepthSource`: its adopted one, or else one with the run's choices."""

    def __init__(self, context: Context, choices: DistributionChoices) -> None:
        self._context, self._choices = context, choices
        self._fits: dict[tuple[int, ...], StoredFrequency] = {}
        adopted, asked = getattr(choices, "adopted", False), getattr(choices, "climate_factor", 1.0)
        self._adopted = StoredFrequency(context.adopted("frequency", context.gauge)) if adopted else None
        self.climate_factor = self._adopted.climate_factor_unless(asked) if self._adopted else asked

    def coverage(self, also_min: Sequence[int] = ()) -> Coverage:
        if self._adopted:
            return adopted_coverage(list(self._adopted.distributions))
        return record_coverage(self._record, self._choices.rules, also_min)

    def depths(self, durations_min: Sequence[int] | None, periods: Sequence[float]) -> Depths:
        return StationDepths.of(self.fit(durations_min), self.climate_factor, durations_min, periods).values

    def models(self, durations_min: Sequence[int] | None) -> DepthModels:
        fit = self.fit(durations_min)
        maxima_mm = {duration: fit.maxima_mm(duration) for duration in fit.distributions}
        return DepthModels(
            fit.distributions, fit.plausible, maxima_mm, fit.run.result["confidence"], fit.run.notices
        )

    def fit(self, durations_min: Sequence[int] | None) -> StoredFrequency:
        """Kept, since it holds its bootstrap once that is drawn."""
        key = tuple(durations_min or ())
        if key not in self._fits:
            self._fits[key] = self._adopted or station_fit(self._context, self._choices, durations_min)
        return self._fits[key]

    @cached_property
    def _record(self) -> Sources:
        return sources_of(self._context.gauge)


depth_source = GaugeDepthSource


def station_depths(
    context: Context, choices: DepthChoices, durations_min: Sequence[int] | None, periods: Sequence[float]
) -> StationDepths:
    source = GaugeDepthSource(context, choices)
    return StationDepths.of(source.fit(durations_min), source.climate_factor, durations_min, periods)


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
