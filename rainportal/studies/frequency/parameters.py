"""The choices of a frequency analysis. Kinds that rest on one inherit those that they pass on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from analysis.frequency import FAMILIES, FrequencyConfig, YearRules
from analysis.frequency.config import ALL_MONTHS, FEWEST_YEARS, STANDARD_RETURN_PERIODS
from analysis.frequency.distributions import PEAK_FAMILIES
from analysis.frequency.fitting import families_for
from analysis.messages import InputError, phrase
from analysis.risk.life import design_return_period
from rainportal.runs.parameters import Labels, Parameters
from rainportal.studies.shared.fields import (
    Durations,
    LifeYears,
    ReturnPeriod,
    ReturnPeriods,
    Risk,
    Seed,
    Years,
    year_range,
)
from rainportal.studies.shared.scenarios import ScenarioChoices

Month = Annotated[int, Field(ge=1, le=12)]
Family = Literal[
    "gumbel", "gev", "sqrtet", "lp3", "ln3", "ln2", "iwai", "thomas", "hazen", "gpd", "exponential"
]
Families = Annotated[
    tuple[Family, ...],
    Field(min_length=1, max_length=20),
    AfterValidator(lambda given: tuple(name for name in FAMILIES if name in given)),
]
ClimateFactor = Annotated[
    float,
    Field(
        ge=0.5,
        le=3,
        title="Climate factor",
        description="Multiplies every design depth and its limits: 1.1 allows for 10% more rain.",
    ),
]
ServedDurations = Annotated[
    Durations | None,
    Field(title="Durations (min)", description="If empty, the standard ones that the record can give."),
]


class RecordChoices(Parameters):
    """Which years are used, and how their maxima are corrected."""

    years: Years = None
    sliding_correction: bool = Field(
        True,
        title="Sliding correction",
        description="Raise maxima that were read at fixed steps to those of a freely sliding window.",
    )
    min_years: int = Field(
        10, ge=FEWEST_YEARS, le=1000, title="Fewest usable years", description="With fewer, there is no fit."
    )
    year_start_month: Month = Field(
        1, title="First month of the year", description="4 counts years from April to March."
    )
    months: Annotated[tuple[Month, ...], AfterValidator(lambda months: tuple(sorted(set(months))))] = Field(
        ALL_MONTHS,
        min_length=1,
        max_length=12,
        title="Months that must be complete",
        description="For a gauge that closes in winter, list only the months in which it is open.",
    )

    @property
    def rules(self) -> YearRules:
        return YearRules(
            year_range(self.years),
            self.year_start_month,
            self.months,
            self.min_years,
            self.sliding_correction,
        )


class DistributionChoices(RecordChoices):
    """All that decides the fitted distributions."""

    follows_standard: ClassVar[tuple[str, ...]] = (
        "depths_from",
        "distribution",
        "sliding_correction",
        "years",
    )

    distribution: Annotated[
        Literal["auto", "joint", Family],
        Labels({"auto": phrase("Choose automatically"), **{n: f.label for n, f in FAMILIES.items()}}),
    ] = Field(
        "auto",
        title="Distribution",
        description="Automatically: the steadiest of those that fit well. The last two are for peaks.",
    )
    selection_return_period: ReturnPeriod = Field(
        100.0,
        title="Return period for choosing (years)",
        description="The automatic choice compares jackknife errors at this return period.",
    )
    candidates: Families | None = Field(
        None,
        title="Candidates",
        description="What the automatic choice may take, such as gumbel,gev,sqrtet. If empty, the usual six.",
    )
    slsc: Annotated[
        Literal["depth", "variate"] | None,
        Labels({"depth": phrase("Depth, or its logarithm"), "variate": phrase("Reduced variate")}),
    ] = Field(
        None,
        title="Scale of the SLSC",
        description="If empty, the depth. Many Japanese reports use each family's reduced variate.",
    )
    series: Annotated[
        Literal["annual", "peaks"],
        Labels({"annual": phrase("Annual maxima"), "peaks": phrase("Peaks over a threshold")}),
    ] = Field("annual", title="Values to fit", description="Each year's largest, or every large storm's.")
    peaks_per_year: float = Field(
        3.0, ge=1, le=12, title="Peaks per year", description="Sets the threshold, where peaks are fitted."
    )
    dry_years: Annotated[
        Literal["real"] | None,
        Labels({"": phrase("Left out, as a gauge out of order"), "real": phrase("Truly dry")}),
    ] = Field(
        None,
        title="Years with no rain",
        description="In a desert they are real. They then count as a share of years with a depth of 0.",
    )

    @property
    def rules(self) -> YearRules:
        return replace(super().rules, dry_years_real=self.dry_years == "real")

    @model_validator(mode="before")
    @classmethod
    def _peak_family_means_peaks(cls, given: Any) -> Any:
        for_peaks = isinstance(given, dict) and str(given.get("distribution")) in PEAK_FAMILIES
        return {"series": "peaks", **given} if for_peaks else given

    @model_validator(mode="after")
    def _distribution_suits_series(self) -> Self:
        families_for(self.config())
        return self

    @classmethod
    def unused(cls, stored: Mapping[str, Any], result: Mapping[str, Any]) -> set[str]:
        if stored.get("adopted") or stored.get("depths_from"):
            return super().unused(stored, result) | set(DistributionChoices.model_fields)
        return super().unused(stored, result) | {
            *["selection_return_period", "candidates"] * (stored.get("distribution") != "auto"),
            *["peaks_per_year"] * (stored.get("series") != "peaks" or bool(stored.get("threshold_mm"))),
        }

    def config(
        self, durations_min: Sequence[int] = (), return_periods: Sequence[float] = STANDARD_RETURN_PERIODS
    ) -> FrequencyConfig:
        """These choices, for calling `analysis.frequency` directly."""
        return FrequencyConfig(
            durations_min=tuple(durations_min),
            return_periods=tuple(return_periods),
            distribution=self.distribution,
            rules=self.rules,
            series=self.series,
            peaks_per_year=self.peaks_per_year,
            selection_return_period=self.selection_return_period,
            climate_factor=getattr(self, "climate_factor", 1.0),
            slsc=self.slsc or "depth",
            candidates=self.candidates or (),
        )

    def for_frequency(self, **others: object) -> dict[str, Any]:
        """These choices, as the parameters of the `frequency` run to ask `Context.need` for."""
        return self.model_dump(include=set(FitChoices.model_fields)) | others


class FitChoices(DistributionChoices):
    """All that decides the design depths."""

    climate_factor: ClimateFactor = 1.0


class ReturnPeriodChoices(Parameters):
    """Return periods, of which one may be given as a service life and a risk."""

    return_periods: ReturnPeriods = Field(
        STANDARD_RETURN_PERIODS, title="Return periods (years)", description="Each must be more than 1."
    )
    life_years: LifeYears | None = Field(
        None, title="Service life (years)", description="With a risk, it gives a return period."
    )
    risk: Risk | None = Field(
        None,
        title="Accepted risk",
        description="The chance, between 0 and 1, that the depth is exceeded during the service life.",
    )

    @model_validator(mode="after")
    def _add_design_return_period(self) -> Self:
        """It replaces the default list, and joins a given one. Validating again changes nothing."""
        if period := design_return_period(self.life_years, self.risk):
            given = self.return_periods if "return_periods" in self.model_fields_set else ()
            periods = tuple(sorted({*given, period}))
            if not 1 < period <= 100_000 or len(periods) > 30:
                raise InputError(
                    "That life and risk give a return period of {period:.6g} years. There can be up to 30 "
                    "return periods, each more than 1 and at most 100,000.",
                    period=period,
                )
            object.__setattr__(self, "return_periods", periods)
        return self


class FrequencyParameters(ScenarioChoices, ReturnPeriodChoices, FitChoices):
    follows_standard = (*FitChoices.follows_standard, "scenario")
    basic = ("durations", "return_periods", "distribution", "years", "scenario")

    durations: ServedDurations = None
    threshold_mm: float | None = Field(
        None,
        gt=0,
        le=100_000,
        title="Threshold (mm)",
        description="For the peaks of a single duration, in place of a number per year.",
    )
    confidence: float = Field(
        0.9, ge=0.5, le=0.99, title="Confidence level", description="0.9 gives 90% limits."
    )
    bootstrap_samples: int = Field(
        1000, ge=100, le=20_000, title="Bootstrap samples", description="More give steadier limits."
    )
    seed: Seed = 0

    @model_validator(mode="after")
    def _can_be_analysed(self) -> Self:
        self.whole_config()
        return self

    def whole_config(self) -> FrequencyConfig:
        return replace(
            self.config(self.durations or (), self.return_periods),
            threshold_mm=self.threshold_mm,
            confidence=self.confidence,
            bootstrap_samples=self.bootstrap_samples,
        )
