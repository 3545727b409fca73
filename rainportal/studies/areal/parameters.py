import re
from datetime import date, datetime, timedelta
from typing import Annotated

from pydantic import BeforeValidator, Field

from analysis.messages import InputError
from rainportal.runs.parameters import Parameters, plain_time
from rainportal.studies.areal.network import Radii, Step
from rainportal.studies.shared.fields import Duration, Years


def _time(given: object) -> str | None:
    if given is None:
        return None
    text = plain_time(str(given))
    try:
        if re.fullmatch(r"[\d-]{8,10}", text):
            return date.fromisoformat(text).isoformat()
        # Agencies write the hour that ends at midnight as 24:00.
        text, midnights = re.subn(r"(?<=[T ])24:00", "00:00", text)
        moment = datetime.fromisoformat(text) + timedelta(days=midnights)
    except (ValueError, OverflowError):
        moment = None
    if moment is None or moment.second or moment.microsecond:
        raise InputError("“{given}” is not a time such as 2019-10-12T21:00.", given=given)
    return moment.isoformat(timespec="minutes")


class ArealParameters(Parameters):
    basic = ("time", "duration_min", "radii_km")

    time: Annotated[Annotated[str, Field(max_length=40)] | None, BeforeValidator(_time)] = Field(
        None,
        title="End of the interval",
        description="Such as 2019-10-12T21:00, in the gauges' standard time, or UTC where zones differ. "
        "A date alone is a rain day. If empty, each year's largest storm.",
    )
    duration_min: Duration = Field(60, title="Duration (min)", description="The length of the interval.")
    radii_km: Radii = None
    r0_mm_h: float = Field(
        10.0,
        ge=0.01,
        le=1000,
        title="Unit of rain, r₀ (mm/h)",
        description="The width of the classes, for the histograms and the theoretical slope.",
    )
    area_km2: float | None = Field(
        None,
        ge=0.01,
        le=1e6,
        title="Catchment area (km²)",
        description="Also give the chance that the mean over this area exceeds each depth.",
    )
    depths_mm: tuple[Annotated[float, Field(gt=0, le=100_000)], ...] = Field(
        (),
        max_length=30,
        title="Depths to exceed (mm)",
        description="For the chance that an area's mean exceeds them. If empty, the edges of the classes.",
    )
    step_min: Step = None
    years: Years = None
