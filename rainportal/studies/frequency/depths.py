"""A station's T-year depths for any return period, from its frequency fit or its adopted one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from analysis.depths import Coverage, DepthModels, Depths
from analysis.frequency import DepthTable, FrequencyConfig, Sources, make_consistent, notices, plausibility
from analysis.frequency.config import STANDARD_RETURN_PERIODS
from analysis.messages import InputError, Notice, Text
from analysis.storm.inputs import GaugeDurations, adopted_coverage
from rainportal.runs.context import Context
from rainportal.runs.models import Run
from rainportal.studies.frequency.formulas import POOR_FORMS
from rainportal.studies.frequency.parameters import DistributionChoices, FitChoices
from rainportal.studies.frequency.record import sources_of
from rainportal.studies.frequency.stored import StoredFrequency
from rainportal.studies.shared.depth_sources import SOURCES, SourceChoices

TABLE_WARNINGS = (
    *("climate_factor", "short_record", "extrapolation"),
    *("consistency_repaired", "wide_limits", "implausible_depth", "below_threshold"),
    *("equal_depths", "depth_under_record", POOR_FORMS),
)
"""These speak of the fit's own table, and are given afresh for the depths that are taken from it."""


class DepthChoices(SourceChoices, FitChoices):
    """The parameters that every study of design depths shares."""

    follows_standard = (*FitChoices.follows_standard, "scenario", "adopted")

    climate_factor: float | None = Field(  # type: ignore[assignment]
        1.0,
        ge=0.5,
        le=3,
        title="Climate factor",
        description="1.1 allows for 10% more rain. If empty, that of the source of depths, or else none.",
    )
    adopted: bool = Field(
        False,
        title="Use the official depths",
        description="Those that are adopted. In a form: where the station has them, unless you choose another fit.",
    )

    @model_validator(mode="after")
    def _settle_climate_factor(self) -> Self:
        """None leaves a finished source its own factor. A gauge's new fit has none of its own."""
        given = self.climate_factor if "climate_factor" in self.model_fields_set else None
        object.__setattr__(
            self, "climate_factor", given if self.adopted or self.depths_from else given or 1.0
        )
        return self

    @classmethod
    def fit_choices(cls) -> list[str]:
        of_sources = [name for source in SOURCES.values() for name in source.parameters]
        return ["depths_from", *of_sources, *DistributionChoices.model_fields]

    def as_first_released(self) -> Self:
        """Release 0.1.0 stored a factor of 1 for none given, and so let an adopted fit keep its own."""
        unasked = self.adopted and self.climate_factor == 1
        return self.model_copy(update={"climate_factor": None}) if unasked else self

    def config(
        self, durations_min: Sequence[int] = (), return_periods: Sequence[float] = STANDARD_RETURN_PERIODS
    ) -> FrequencyConfig:
        settled = self.model_copy(update={"climate_factor": self.climate_factor or 1.0})
        return FitChoices.config(settled, durations_min, return_periods)

    def for_frequency(self, **others: object) -> dict[str, Any]:
        return super().for_frequency(climate_factor=self.climate_factor or 1.0) | others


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
        table = table.only(wanted)
        plausibility.require_possible_depths(table.durations_min, table.return_periods, table.depth_mm)
        return cls(fit, climate_factor, table)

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
            max(row["last_year"] for row in run.result["samples"]),
            record_years={row["duration_min"]: row["years"] for row in run.result["samples"]},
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
            *plausibility.depth_notices(
                table, {d: self.fit.maxima_mm(d) for d in fitted}, self.climate_factor
            ),
            *notices.threshold_notices(fitted, table.return_periods),
            *[notices.climate_notice(self.climate_factor)] * (self.climate_factor != 1),
        ]

    @property
    def terms(self) -> dict[str, Any]:
        return self.values.terms


class GaugeDepthSource:
    """The station's own fit as a `DepthSource`: its adopted one, or else one with the run's choices."""

    pool = None

    def __init__(self, context: Context, choices: DistributionChoices) -> None:
        self._context, self._choices = context, choices
        self._fits: dict[tuple[int, ...], StoredFrequency] = {}
        adopted, asked = getattr(choices, "adopted", False), getattr(choices, "climate_factor", None) or 1.0
        self._adopted = StoredFrequency(context.adopted("frequency", context.gauge)) if adopted else None
        self.climate_factor = self._adopted.climate_factor_unless(asked) if self._adopted else asked

    def coverage(self, also_min: Sequence[int] = ()) -> Coverage:
        return self._durations.coverage(also_min)

    def depths(self, durations_min: Sequence[int] | None, periods: Sequence[float]) -> Depths:
        return StationDepths.of(self.fit(durations_min), self.climate_factor, durations_min, periods).values

    def models(self, durations_min: Sequence[int] | None) -> DepthModels:
        return _models(self.fit(durations_min))

    def fit(self, durations_min: Sequence[int] | None) -> StoredFrequency:
        """Kept, since it holds its bootstrap once that is drawn."""
        key = tuple(durations_min or ())
        if key not in self._fits:
            self._fits[key] = self._adopted or station_fit(self._context, self._choices, durations_min)
        return self._fits[key]

    @cached_property
    def _durations(self) -> GaugeDurations:
        if self._adopted:
            return GaugeDurations(Sources(), self._choices.rules, tuple(self._adopted.distributions))
        return GaugeDurations(sources_of(self._context.gauge), self._choices.rules)


depth_source = GaugeDepthSource


class FrequencyDepths:
    """A finished frequency run as a source of depths."""

    pool = None

    def __init__(self, run: Run, station_id: int) -> None:
        self._fit = StoredFrequency(run)
        self.climate_factor: float = run.parameters["climate_factor"]
        self.scenario: str | None = run.parameters.get("scenario")

    def coverage(self, also_min: Sequence[int] = ()) -> Coverage:
        return adopted_coverage(list(self._fit.distributions))

    def depths(self, durations_min: Sequence[int] | None, periods: Sequence[float]) -> Depths:
        return StationDepths.of(self._fit, self.climate_factor, durations_min, periods).values

    def models(self, durations_min: Sequence[int] | None) -> DepthModels:
        return _models(self._fit)

    def depth_mm(self, duration_min: int, return_period: float) -> float | None:
        fitted = self._fit.distributions
        if duration_min not in fitted:
            return None
        each_mm = self.climate_factor * np.array([one.depth_mm([return_period]) for one in fitted.values()])
        return float(make_consistent(list(fitted), each_mm)[list(fitted).index(duration_min), 0])


def _models(fit: StoredFrequency) -> DepthModels:
    maxima_mm = {duration: fit.maxima_mm(duration) for duration in fit.distributions}
    said = [notice for notice in fit.run.notices if notice.code != POOR_FORMS]
    return DepthModels(fit.distributions, fit.plausible, maxima_mm, fit.run.result["confidence"], said)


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
