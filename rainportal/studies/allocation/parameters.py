"""The choices of an allocation run."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from analysis.allocation.correlation import LENDERS
from analysis.allocation.division import IntervalLaw, check_rho, halvings_min, usual_durations_min
from analysis.allocation.gamma import Gamma
from analysis.messages import InputError, phrase
from analysis.series import DAY_MIN
from rainportal.runs.parameters import Labels
from rainportal.studies.frequency.depths import DepthChoices
from rainportal.studies.frequency.parameters import ReturnPeriodChoices
from rainportal.studies.shared.fields import Duration, Durations, NeighbourKm, checked_by

Depth = Annotated[float, Field(ge=0.001, le=100_000)]


class AllocationParameters(ReturnPeriodChoices, DepthChoices):
    basic = ("base_min", "durations", "return_periods", "method", "distribution", "adopted")
    calculator = ("base_min", "durations", "shape", "scale_mm", "rho")

    base_min: Duration = Field(
        DAY_MIN, title="Base duration (min)", description="The duration that is known, and is divided."
    )
    durations: Durations | None = Field(
        None,
        title="Durations (min)",
        description="If empty, the standard ones down to an eighth of the base: 180, 360 and 720 for a day.",
    )
    method: Annotated[
        Literal["calibrated", "paper"],
        Labels({"calibrated": phrase("Measured at nearby gauges"), "paper": phrase("Nagao's recursion")}),
    ] = Field(
        "calibrated",
        title="Source of the correlation",
        description="From a day, Nagao's recursion gives depths that are too low.",
    )
    neighbour_km: NeighbourKm = 50.0
    max_neighbours: int = Field(
        LENDERS, ge=1, le=50, title="Most neighbours", description="How many of the nearest gauges lend ρ."
    )
    shape: float | None = Field(
        None, ge=0.001, le=1000, title="Gamma shape ν", description="With no station: that of the base."
    )
    scale_mm: Depth | None = Field(
        None, title="Gamma scale σ (mm)", description="With no station: that of the base."
    )
    rho: Annotated[float, Field(gt=0, lt=1), checked_by(check_rho)] | None = Field(
        None,
        title="Correlation ρ",
        description="With no station: between neighbouring base intervals, above 0 and below 1.",
    )
    sums_mm: Annotated[tuple[Depth, ...], Field(min_length=1, max_length=100)] | None = Field(
        None,
        title="Sums to evaluate (mm)",
        description="Depths of two base intervals together, at which to give the exact and approximate laws.",
    )

    @model_validator(mode="after")
    def _can_be_divided(self) -> Self:
        object.__setattr__(self, "durations", self.durations_min)
        halvings_min(self.base_min, self.durations_min)
        return self

    @property
    def durations_min(self) -> tuple[int, ...]:
        return self.durations or usual_durations_min(self.base_min)

    def lacks_without_station(self) -> list[str]:
        return [name for name in ("shape", "scale_mm", "rho") if getattr(self, name) is None]

    @classmethod
    def unused(cls, stored: Mapping[str, Any], result: Mapping[str, Any]) -> set[str]:
        lent = {"neighbour_km", "max_neighbours"} if stored.get("method") == "paper" else set()
        return super().unused(stored, result) | lent

    def given_base(self) -> IntervalLaw:
        if self.shape is None or self.scale_mm is None or self.rho is None:
            raise InputError("Name a station, or give all of shape, scale_mm and rho for the base duration.")
        return IntervalLaw(self.base_min, Gamma(self.shape, self.scale_mm), self.rho)
