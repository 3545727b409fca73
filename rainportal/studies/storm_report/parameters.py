import datetime
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from analysis.messages import InputError
from rainportal.studies.frequency.parameters import DistributionChoices
from rainportal.studies.shared.fields import DISASTER_RELIEF, Durations, Thresholds, moment_or_date
from rainportal.studies.shared.scenarios import ScenarioChoices

USUAL_LENGTH = datetime.timedelta(days=3)
LONGEST = datetime.timedelta(days=31)
USUAL_DURATIONS_MIN = (60, 180, 360, 720, 1440, 2880, 4320)


class ReportParameters(ScenarioChoices, DistributionChoices):
    """The choices of a fit are for the stations that have no official depths."""

    basic = ("start", "end", "durations", "thresholds")
    follows_standard = (*DistributionChoices.follows_standard, "thresholds")

    start: Annotated[datetime.datetime | None, BeforeValidator(moment_or_date(0))] = Field(
        None,
        title="Start",
        description="Such as 2019-10-11 or 2019-10-11T09:00, in standard time. If empty, three days before the end.",
    )
    end: Annotated[datetime.datetime | None, BeforeValidator(moment_or_date(24))] = Field(
        None,
        title="End",
        description="A date counts as a whole day. If empty, three days after the start, or else the latest value.",
    )
    durations: Durations | None = Field(
        None,
        title="Durations (min)",
        description="If empty, from 1 hour to 3 days, as far as the period allows.",
    )
    thresholds: Thresholds = DISASTER_RELIEF

    @model_validator(mode="after")
    def _is_a_period(self) -> Self:
        for moment in filter(None, (self.start, self.end)):
            if not 1700 < moment.year < 2300:
                raise InputError(
                    "“{given}” is not a time such as 2019-10-12T21:00.", given=moment.isoformat()
                )
        if self.start and self.end:
            if bool(self.start.tzinfo) != bool(self.end.tzinfo):
                raise InputError("Give a time zone with both the start and the end, or with neither.")
            if not datetime.timedelta(minutes=1) <= self.end - self.start <= LONGEST:
                raise InputError(
                    "The end must come after the start, by no more than {days} days.", days=LONGEST.days
                )
        if longer := [minutes for minutes in self.durations or () if minutes > self.length_min]:
            raise InputError("These durations are longer than the period: {longer} minutes.", longer=longer)
        return self

    @property
    def length_min(self) -> int:
        length = self.end - self.start if self.start and self.end else USUAL_LENGTH
        return length // datetime.timedelta(minutes=1)

    @property
    def thresholds_mm(self) -> list[tuple[int, float]]:
        """Each a duration in minutes and a depth."""
        pairs = (text.split(":") for text in self.thresholds if text != "none")
        return [(int(minutes), float(mm)) for minutes, mm in pairs]

    @property
    def durations_min(self) -> list[int]:
        """Those asked for, and those of the thresholds."""
        wanted = {*(self.durations or USUAL_DURATIONS_MIN), *(minutes for minutes, _ in self.thresholds_mm)}
        return sorted(minutes for minutes in wanted if minutes <= self.length_min)
