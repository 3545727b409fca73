from typing import Annotated, Self

from pydantic import Field, model_validator

from analysis.messages import InputError
from analysis.series import DAY_MIN
from rainportal.studies.design_storm.parameters import DEFAULT_RETURN_PERIOD
from rainportal.studies.frequency.depths import DepthChoices
from rainportal.studies.shared.fields import Duration, Durations, ReturnPeriod

Margin = Annotated[int, Field(ge=0, le=10 * DAY_MIN)]


class PlanParameters(DepthChoices):
    basic = ("duration_min", "return_period", "distribution", "years", "max_stretch", "scenario", "adopted")

    duration_min: Duration = Field(
        DAY_MIN, title="Duration (min)", description="The result shows how long the large storms last."
    )
    return_period: ReturnPeriod = Field(
        DEFAULT_RETURN_PERIOD, title="Return period (years)", description="Of the design depth."
    )
    max_stretch: float = Field(
        2.0,
        ge=1,
        le=10,
        title="Largest stretch factor",
        description="Storms that need more to reach the design depth are not taken.",
    )
    check_durations: Durations | None = Field(
        None,
        title="Durations to check (min)",
        description="For rejection in time. If empty, about an eighth and a quarter of the duration.",
    )
    reject_return_period: ReturnPeriod = Field(
        500.0,
        title="Return period for rejection (years)",
        description="A stretched storm is rejected if it is rarer than this in a short duration or a sub-basin.",
    )
    lead_min: Margin = Field(
        0, title="Rain before (min)", description="It is added as observed, not stretched."
    )
    tail_min: Margin = Field(
        0, title="Rain after (min)", description="It is added as observed, not stretched."
    )
    step_min: Annotated[int, Field(ge=1, le=DAY_MIN)] | None = Field(
        None,
        title="Step (min)",
        description="If empty, the coarsest that the record has and that gives at least 24 steps.",
    )
    held_share: float = Field(
        0.8,
        ge=0.1,
        le=1,
        title="Share that the duration should hold",
        description="The suggested duration holds this share of the rain in most large storms.",
    )

    @model_validator(mode="after")
    def _checks_are_stricter(self) -> Self:
        if longer := [minutes for minutes in self.check_durations or () if minutes >= self.duration_min]:
            raise InputError(
                "The durations to check must be shorter than the storm's {duration} minutes, and these are not: "
                "{longer}.",
                duration=self.duration_min,
                longer=longer,
            )
        if self.reject_return_period <= self.return_period:
            raise InputError(
                "The return period for rejection must be longer than the plan's {period:g} years. "
                "Raise reject_return_period.",
                period=self.return_period,
            )
        return self
