"""The choices of a design-risk run."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from analysis.risk.life import DesignRisk, check_return_period, solve
from rainportal.studies.frequency.depths import DepthChoices
from rainportal.studies.frequency.parameters import ServedDurations
from rainportal.studies.shared.fields import LifeYears, Risk, checked_by


class DesignRiskParameters(DepthChoices):
    basic = ("life_years", "risk", "return_period", "durations", "adopted")
    calculator = ("life_years", "risk", "return_period")

    life_years: LifeYears | None = Field(
        None,
        title="Service life (years)",
        description="Give any two of life, risk and return period. With none: 30 years at a risk of 0.1.",
    )
    risk: Risk | None = Field(
        None,
        title="Accepted risk",
        description="The chance, between 0 and 1, that the depth is exceeded during the service life.",
    )
    return_period: Annotated[float, Field(gt=1, le=10**9), checked_by(check_return_period)] | None = Field(
        None, title="Return period (years)", description="It must be more than 1."
    )
    durations: ServedDurations = None

    @model_validator(mode="after")
    def _two_of_three(self) -> Self:
        if (self.life_years, self.risk, self.return_period) == (None, None, None):
            # Masatsuka's own example. Defaults on the fields would clash with whichever two a user gives.
            object.__setattr__(self, "life_years", 30.0)
            object.__setattr__(self, "risk", 0.1)
        self.solved()
        return self

    def solved(self) -> DesignRisk:
        return solve(self.life_years, self.risk, self.return_period)
