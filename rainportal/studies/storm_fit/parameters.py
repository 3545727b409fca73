from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from analysis.frequency.config import FEWEST_YEARS
from analysis.messages import phrase
from rainportal.runs.parameters import Labels, Parameters
from rainportal.studies.shared.fields import Years


class StormChoices(Parameters):
    """Which storms are fitted, and above what threshold."""

    u_mm_h: float | None = Field(
        None,
        ge=0,
        le=1000,
        title="Threshold u (mm/h)",
        description="If empty, the one above which Freund's distribution fits best.",
    )
    select: Annotated[
        Literal["peaks", "daily"],
        Labels({"peaks": phrase("The highest peak hours"), "daily": phrase("A depth within 24 hours")}),
    ] = Field("peaks", title="Select storms by", description="Hashino's own rule is 100 mm in a day.")
    storms: int | None = Field(
        None,
        ge=1,
        le=20_000,
        title="Number of storms",
        description="Where they are selected by peak. If empty, three for each year of record.",
    )
    daily_mm: float = Field(
        100.0, gt=0, le=2000, title="Depth in 24 hours (mm)", description="Where storms are selected by it."
    )

    @classmethod
    def unused(cls, stored: Mapping[str, Any], result: Mapping[str, Any]) -> set[str]:
        return super().unused(stored, result) | {"storms" if stored.get("select") == "daily" else "daily_mm"}

    def for_storm_fit(self) -> dict[str, Any]:
        return self.model_dump(include=set(StormFitParameters.model_fields))


class StormFitParameters(StormChoices):
    basic = ("u_mm_h", "select", "storms", "years")
    follows_standard = ("years",)

    years: Years = None
    min_years: int = Field(
        10,
        ge=FEWEST_YEARS,
        le=1000,
        title="Fewest years of record",
        description="With fewer, there is no fit.",
    )
