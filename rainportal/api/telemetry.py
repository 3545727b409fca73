"""Values sent as JSON, put into the terms of a file so that they are stored by the same rules."""

import datetime
import re
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from analysis.messages import InputError, phrase
from analysis.series import DAY_MIN, DECIMALS, STEPS_MIN, Flag, Series
from rainportal.api.errors import blaming
from rainportal.api.shapes import Body
from rainportal.formats.contents import Contents, FileSeries, FileStation
from rainportal.formats.limits import FIRST_YEAR, LAST_YEAR, MAX_DEPTH_MM, latest_second
from rainportal.formats.series import depths
from rainportal.formats.times.alignment import misdated
from rainportal.gauges.models import Station
from rainportal.gauges.storage.merging import Conflict

MAX_VALUES = 20_000
MAX_SPAN_STEPS = 600_000
"""A year of minutes, with some to spare."""
_STAMP = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:00(\.0+)?)?(Z|[+-]\d\d:\d\d)?)?", re.ASCII)

Stamp = Annotated[str, Field(max_length=40, examples=["2024-07-01T09:00"])]


class Value(Body):
    time: Stamp = Field(
        description="The end of the step, in the station's standard time unless it has an offset."
        " For a daily value, the rain day's date."
    )
    mm: float | None = Field(ge=0, le=MAX_DEPTH_MM, description="Null is missing, and erases nothing.")
    flag: Literal["valid", "missing", "trace", "suspect", "estimated", "lower_bound"] | None = None


class Values(Body):
    step_min: int = Field(ge=1, le=DAY_MIN, examples=[60], description="A divisor of 60, or 1440.")
    values: list[Value] = Field(min_length=1, max_length=MAX_VALUES)
    conflict: Conflict = Field("refuse", description="What to do where another value is already stored.")
    reason: str = Field("", max_length=500)


def as_contents(station: Station, given: Values) -> Contents:
    with blaming("step_min"):
        if given.step_min not in STEPS_MIN:
            raise InputError("The step must be one of {steps} minutes.", steps=STEPS_MIN)
    starts, flags = _starts(station, given), []
    for index, value in enumerate(given.values):
        with blaming(f"values.{index}.flag"):
            flags.append(_flag(value))
        with blaming(f"values.{index}.mm"):
            if value.mm and depths.looks_like_code(value.mm):
                raise InputError(
                    "{value:g} looks like a code, not a depth of rain. Send null for a missing value.",
                    value=value.mm,
                )
    _check_years(starts, given)
    steps = (starts - starts.min()) // np.timedelta64(given.step_min, "m")
    with blaming("values"):
        if steps.max() >= MAX_SPAN_STEPS:
            raise InputError("The values span more than {limit} steps. Upload a file.", limit=MAX_SPAN_STEPS)
    series = Series.of(starts.min(), given.step_min, np.full(steps.max() + 1, np.nan))
    series.recorded_mm[steps] = np.array([value.mm for value in given.values], dtype=float).round(DECIMALS)
    series.flags[steps] = flags
    stored = FileSeries(series, np.zeros(len(series), np.int32), tuple(depths.implausible(series)))
    found = FileStation(station.code, series=(stored,))
    return Contents("JSON", phrase("JSON values"), (found,))


def on_clock(text: str, utc_offset_min: int | None, step_min: int) -> tuple[np.datetime64, bool]:
    """A time in the station's standard time, and whether it is a bare date."""
    try:
        moment = datetime.datetime.fromisoformat(text) if _STAMP.fullmatch(text) else None
    except ValueError:
        moment = None
    if moment is None or not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise InputError("“{given}” is not a time such as 2019-10-12T21:00.", given=text)
    is_date = len(text) == len("2019-10-12")
    if step_min == DAY_MIN and not is_date:
        raise InputError("A daily value is named by its rain day's date, such as 2019-10-12.")
    if (offset := moment.utcoffset()) is not None:
        if utc_offset_min is None:
            raise InputError("The station has no UTC offset to convert this time to. Set its utc_offset_min.")
        moment = moment.replace(tzinfo=None) - offset + datetime.timedelta(minutes=utc_offset_min)
    return np.datetime64(moment, "m"), is_date


def _starts(station: Station, given: Values) -> np.ndarray:
    step, starts = np.timedelta64(given.step_min, "m"), dict[np.datetime64, int]()
    latest = np.datetime64(latest_second(), "s")
    for index, value in enumerate(given.values):
        with blaming(f"values.{index}.time"):
            stamp, is_date = on_clock(value.time, station.utc_offset_min, given.step_min)
            if stamp.astype(np.int64) % given.step_min or (is_date and given.step_min != DAY_MIN):
                raise InputError(
                    "{given} is not the end of a {step}-minute step.", given=value.time, step=given.step_min
                )
            if stamp > latest:
                raise InputError("{given} lies in the future.", given=value.time)
            if starts.setdefault(stamp if is_date else stamp - step, index) != index:
                raise InputError("{given} is given twice.", given=value.time)
    return np.array(list(starts))


def _check_years(starts: np.ndarray, given: Values) -> None:
    order = np.argsort(starts)
    if stray := misdated(starts[order].astype("M8[s]").astype(np.int64), order):
        index = order[stray[0]]
        with blaming(f"values.{index}.time"):
            raise InputError(
                "{given} lies {years:.0f} years from the other values, so its year seems mistyped. If it is right, "
                "send it by itself.",
                given=given.values[index].time,
                years=stray[1],
            )


def _flag(value: Value) -> Flag:
    flag = Flag[value.flag.upper()] if value.flag else Flag.MISSING if value.mm is None else Flag.VALID
    if (flag == Flag.MISSING) != (value.mm is None):
        raise InputError("A missing value has a null mm, and any other a number.")
    if flag == Flag.TRACE and value.mm:
        raise InputError("A trace is too little to measure, so its mm is 0.")
    return flag
