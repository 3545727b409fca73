"""The choices of a recurrence run."""

from pydantic import Field

from analysis.series import DAY_MIN
from rainportal.studies.frequency.parameters import DistributionChoices, ReturnPeriodChoices
from rainportal.studies.shared.fields import Duration, ReturnPeriods, Seed


class RecurrenceParameters(ReturnPeriodChoices, DistributionChoices):
    basic = ("duration_min", "return_periods", "distribution", "years")
    follows_standard = ("years",)

    duration_min: Duration = Field(
        DAY_MIN, title="Duration (min)", description="Masatsuka used 60 and 1440 minutes."
    )
    return_periods: ReturnPeriods = Field(
        (2.0, 5.0, 10.0, 25.0), title="Return periods (years)", description="Each must be more than 1."
    )
    sliding_correction: bool = Field(
        False,
        title="Sliding correction",
        description="For maxima and levels alike. It matters only where a record changes its step.",
    )
    seed: Seed = 0
