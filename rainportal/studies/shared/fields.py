"""Parameter types that several kinds of run share."""

import datetime
import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from analysis.messages import InputError
from analysis.risk.life import check_life, check_risk
from analysis.series import DAY_MIN, Series
from rainportal.runs.parameters import plain_time


def year_range(years: str | None) -> tuple[int, int] | None:
    """The first and last year of a valid `Years`."""
    return (int(years[:4]), int(years[-4:])) if years else None


def within(series: Series, years: str | None) -> Series:
    """The part of the series in these years. It fails where there is none."""
    limits = year_range(years)
    part = series.in_years(*limits) if limits else series
    if not len(part):
        raise InputError(
            "The record runs from {first} to {last}, and has nothing in {years}.",
            first=series.years[0],
            last=series.years[-1],
            years=years,
        )
    return part


def _years(given: object) -> str | None:
    if given is None:
        return None
    match = re.fullmatch(
        r"\s*(\d{4})\s*(?:[-–−~〜～]\s*(\d{4})\s*)?", unicodedata.normalize("NFKC", str(given))
    )
    if not match or int(match[1]) > int(match[2] or match[1]):
        raise InputError("“{given}” is not a range of years such as 1959-2020.", given=str(given)[:60])
    return f"{int(match[1]):04}-{int(match[2] or match[1]):04}"


def moment_or_date(hour: int) -> Callable[[object], object]:
    """A date alone is this hour of it. A bare number is refused, which pydantic would count as seconds from 1970."""

    def spelled_out(given: object) -> object:
        text = plain_time(str(given))
        if given is None:
            return None
        if not re.match(r"\d{4}-\d\d-\d\d", text):
            raise InputError("“{given}” is not a time such as 2019-10-12T21:00.", given=given)
        with suppress(ValueError, OverflowError):
            if len(text) == 10:
                return datetime.datetime.fromisoformat(text) + datetime.timedelta(hours=hour)
        return text

    return spelled_out


def _threshold(given: str) -> str:
    match = re.fullmatch(r"(\d{1,5}) *: *(\d{1,5}(?:\.\d{1,3})?)", unicodedata.normalize("NFKC", given))
    if match and int(match[1]) and float(match[2]):
        return f"{int(match[1])}:{float(match[2]):.10g}"
    if given != "none":
        raise InputError("“{given}” is not minutes and mm, such as 1440:80.", given=given[:60])
    return given


def _ascending(values: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(sorted(set(values)))


def checked_by(check: Callable[[float], None]) -> BeforeValidator:
    """Lets the science refuse a number in its own words, before the field's limits do in general ones."""

    def passed(given: Any) -> Any:
        try:
            number = float(given)
        except (TypeError, ValueError, OverflowError):
            return given
        if math.isfinite(number):
            check(number)
        return given

    return BeforeValidator(passed)


Years = Annotated[
    Annotated[str, Field(max_length=9)] | None,
    BeforeValidator(_years),
    Field(title="Years", description="A range such as 1959-2020. If empty, the whole record."),
]
Duration = Annotated[int, Field(ge=1, le=30 * DAY_MIN)]
Durations = Annotated[tuple[Duration, ...], Field(min_length=1, max_length=40), AfterValidator(_ascending)]
ReturnPeriod = Annotated[float, Field(gt=1, le=100_000)]
ReturnPeriods = Annotated[
    tuple[ReturnPeriod, ...], Field(min_length=1, max_length=30), AfterValidator(_ascending)
]
LifeYears = Annotated[float, Field(gt=0, le=1_000_000), checked_by(check_life)]
Risk = Annotated[float, Field(gt=0, lt=1), checked_by(check_risk)]
NeighbourKm = Annotated[
    float,
    Field(ge=0, le=500, title="Neighbours within (km)", description="How far to look for other gauges."),
]
AtlasRun = Annotated[
    Annotated[int, Field(ge=1, lt=2**63)] | None,
    Field(
        title="Atlas", description="The number of its run. If empty, the adopted atlas, or else the latest."
    ),
]
Latitude = Annotated[
    Annotated[float, Field(ge=-90, le=90)] | None,
    Field(title="Latitude", description="Of a place with no station, in degrees. South is negative."),
]
Longitude = Annotated[
    Annotated[float, Field(ge=-180, le=180)] | None,
    Field(title="Longitude", description="Of a place with no station, in degrees. West is negative."),
]
Thresholds = Annotated[
    tuple[Annotated[str, Field(max_length=20), AfterValidator(_threshold)], ...],
    Field(
        max_length=10,
        title="Thresholds for storm reports",
        description="Each is minutes:mm, or “none”. MLIT's criteria for disaster relief are 1440:80,60:20.",
    ),
]
DISASTER_RELIEF = ("1440:80", "60:20")
Seed = Annotated[
    int, Field(ge=0, lt=2**53, title="Seed", description="The same seed gives the same random numbers.")
]
