import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from analysis.messages import InputError, phrase
from analysis.model_rain.pattern import StatedDay
from analysis.model_rain.placement import Placement
from rainportal.runs.parameters import Labels
from rainportal.studies.model_rain_fit.parameters import ModelChoices
from rainportal.studies.shared.fields import Seed, Years

PLACEMENT_LABELS = {
    "uniform": phrase("Uniform in the season"),
    "paper": phrase("Murota and Hashino's, which drifts to the season's end"),
}


def _stated_day(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).replace("/", "-")
    StatedDay.parse(text)
    return text


class SimulationParameters(ModelChoices):
    basic = ("years", "threshold_mm", "seasons", "placement")

    years: int = Field(10_000, ge=1, le=1_000_000, title="Years to simulate", description="Up to a million.")
    seed: Seed = 0
    placement: Annotated[Placement, Labels(PLACEMENT_LABELS)] = Field(
        "uniform", title="Placement", description="How rain days are placed within their season."
    )
    record_years: Years = Field(
        None, title="Years of the record", description="To fit on, such as 1959-2020. If empty, all."
    )
    adopted: bool = Field(
        False,
        title="Use the adopted fit",
        description="The station's official model, whatever its threshold, seasons and years.",
    )
    pattern: tuple[Annotated[str, Field(max_length=100), AfterValidator(_stated_day)], ...] = Field(
        (),
        max_length=366,
        title="Pattern of rain days",
        description="Whose probability is wanted, such as 07-10:60-100,07-11:100- (date: depths in mm).",
    )
    sediment_a: float | None = Field(
        None,
        gt=0,
        le=1e15,
        title="Sediment law, a",
        description="A day of x mm yields a·(x − threshold)^b, in the unit of a. If empty, none is given.",
    )
    sediment_b: float = Field(
        1.0, gt=0, le=5, title="Sediment law, b", description="The exponent of that law."
    )
    life_years: int = Field(
        50, ge=1, le=10_000, title="Service life (years)", description="Over which sediment yield is summed."
    )

    @classmethod
    def unused(cls, stored: Mapping[str, Any], result: Mapping[str, Any]) -> set[str]:
        sediment = {"sediment_b", "life_years"} if stored.get("sediment_a") is None else set()
        return sediment | ({*ModelChoices.model_fields, "record_years"} if stored.get("adopted") else set())

    @model_validator(mode="after")
    def _sediment_can_be_summed(self) -> Self:
        if self.sediment_a is None and self.sediment_b != 1:
            raise InputError("A sediment law needs its coefficient, sediment_a, as well as its exponent.")
        if self.sediment_a is not None and self.years < self.life_years:
            raise InputError(
                "{years} simulated years are less than one service life of {life} years.",
                years=self.years,
                life=self.life_years,
            )
        return self
