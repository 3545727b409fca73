from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from analysis.frequency.config import ALL_MONTHS, FEWEST_YEARS
from analysis.frequency.distributions import ANNUAL_FAMILIES
from analysis.messages import InputError
from rainportal.formats.geo.shapes import shapes_text
from rainportal.runs.parameters import FileText, Labels
from rainportal.studies.areal.network import Radii, Step
from rainportal.studies.frequency.parameters import Month, ReturnPeriodChoices
from rainportal.studies.shared.fields import Durations, ReturnPeriods, Years

Area = Annotated[float, Field(ge=0.001, le=1e6)]
Months = Annotated[
    tuple[Month, ...],
    Field(min_length=1, max_length=12),
    AfterValidator(lambda given: tuple(sorted(set(given)))),
]
CatchmentText = Annotated[
    str | None,
    FileText(shapes_text),
    Field(
        max_length=5_000_000,
        title="Catchment",
        description="Its outline, as GeoJSON or a zipped shapefile, in place of circles.",
    ),
]


class ReductionParameters(ReturnPeriodChoices):
    basic = ("durations", "return_periods", "radii_km", "catchment")

    durations: Durations | None = Field(
        None,
        title="Durations (min)",
        description="If empty, 1 to 24 hours, or 1 to 3 days where the gauges are daily.",
    )
    return_periods: ReturnPeriods = Field(
        (2, 10, 50), title="Return periods (years)", description="Of the depths that are compared."
    )
    radii_km: Radii = None
    areas_km2: Annotated[tuple[Area, ...], Field(min_length=1, max_length=12)] | None = Field(
        None, title="Areas (km²)", description="Circles of these areas, in place of radii."
    )
    catchment: CatchmentText = None
    distribution: Annotated[
        Literal["gumbel", "gev", "sqrtet", "lp3", "ln3", "ln2"],
        Labels({name: family.label for name, family in ANNUAL_FAMILIES.items()}),
    ] = Field("gumbel", title="Distribution", description="One family serves the area and all its gauges.")
    years: Years = None
    min_years: int = Field(
        10,
        ge=FEWEST_YEARS,
        le=1000,
        title="Fewest usable years",
        description="Gauges and areas with fewer are left out.",
    )
    months: Months | None = Field(
        None,
        title="Months that must be complete",
        description="For a gauge that closes in winter, list only the months in which it is open.",
    )
    year_start_month: Month | None = Field(
        None, title="First month of the year", description="4 counts years from April to March."
    )
    step_min: Step = None

    @model_validator(mode="after")
    def _one_kind_of_area(self) -> Self:
        for name, usual in (("months", ALL_MONTHS), ("year_start_month", 1)):
            if getattr(self, name) == usual:
                # The same question as with none given, so it has the same key.
                object.__setattr__(self, name, None)
        if sum(given is not None for given in (self.radii_km, self.areas_km2, self.catchment)) > 1:
            raise InputError("Give only one of radii, areas and a catchment.")
        return self
