"""What the user can say about a file that the file does not say itself."""

import datetime
import re
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from analysis.messages import InputError
from analysis.series import DAY_MIN, STEPS_MIN
from rainportal.formats.limits import MAX_COLUMNS
from rainportal.formats.zones import zone_named

Unit = Literal["mm", "0.1mm", "cm", "m", "in", "0.01in", "mm/h", "in/h", "cm/h", "mm/min"]
JmaNetwork = Literal["amedas", "observatory"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Words = Annotated[str, Field(max_length=500)]
WordList = Annotated[tuple[Words, ...], Field(max_length=MAX_COLUMNS)]


class ReadOptions(BaseModel):
    """What the user says about a file. The fields are the options of `rainportal import`.

    Every field may be left out. If a reader needs one, it refuses the file and names the field. An unknown
    field or a wrong value raises pydantic's `ValidationError`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False)

    station: Words | None = Field(
        None,
        title="Station code",
        description="The station that the file belongs to; in a file of several stations, the one to read.",
    )
    unit: Unit | None = Field(None, title="Unit", description="The unit of the values in the file.")
    stamp: Literal["end", "start"] | None = Field(
        None,
        title="Time stamp marks",
        description="Whether a time marks the end of its interval (the usual rule) or the start.",
    )
    absent: Literal["missing", "dry"] | None = Field(
        None,
        title="Steps with no row",
        description="Whether a step that has no row is missing, or dry because only wet steps are listed.",
    )
    timezone: Words | None = Field(
        None,
        title="Time zone of the file",
        description="An offset such as +09:00, or a zone such as Europe/Berlin if the clock kept summer "
        "time.",
    )
    date_order: DateOrder | None = Field(
        None,
        title="Order of day, month and year",
        description="How to read a date such as 01/02/03: day first, month first or year first.",
    )
    column: WordList = Field(
        (),
        title="Rain columns",
        description="The column that holds rain, or one for each station, by heading or by number from 1.",
    )
    step_min: int | None = Field(
        None,
        ge=1,
        le=DAY_MIN,
        title="Time step (min)",
        description="The step of the series: a divisor of 60, or 1440 for daily values.",
    )
    tip_mm: float | None = Field(
        None,
        gt=0,
        le=10,
        title="Depth of one tip (mm)",
        description="For the log of a tipping bucket: the rain that one tip stands for.",
    )
    cumulative: bool | None = Field(
        None,
        title="Values are a running total",
        description="Whether each value is the total so far, and not the rain of its own step.",
    )
    reset_at: Words | None = Field(
        None,
        title="Running total is cleared at",
        description="A time of day such as 09:00, or hourly, or none. Needed only if the file is too short to show it.",
    )
    day_close_hour: int | None = Field(
        None,
        ge=1,
        le=47,
        title="Hour at which a rain day closes",
        description="24 is a calendar day, 9 closes at 09:00 on the date, 33 at 09:00 the next morning.",
    )
    durations: WordList = Field(
        (),
        title="Columns of annual maxima",
        description="For a table with a row per year: COLUMN:MINUTES for each column, such as hour:60.",
    )
    sliding: WordList = Field(
        (),
        title="Sliding annual maxima",
        description="The durations (min) whose window slid freely, or all, or none. "
        "The rest are clock steps.",
    )
    jma_network: JmaNetwork | None = Field(
        None,
        title="Kind of JMA station",
        description="For JMA's largest hours: those of AMeDAS came from fixed steps until 2008 or later.",
    )
    year: int | None = Field(
        None, ge=1700, le=2200, title="Year", description="The year, for a sheet whose dates leave it out."
    )
    month: int | None = Field(
        None, ge=1, le=12, title="Month", description="The month, for a sheet that only numbers its days."
    )
    date: Words | None = Field(
        None,
        title="Date",
        description="The date, such as 2021-07-13, for a sheet that has only times of day.",
    )
    missing_codes: WordList = Field(
        (),
        title="Codes for missing",
        description="Values or marks that mean missing, such as 999 or a suffix x. "
        "The word blank is an empty cell.",
    )
    dry_codes: WordList = Field(
        (),
        title="Codes for no rain",
        description="Values that mean no rain, such as - or NR. The word blank is an empty cell.",
    )
    rows: Words | None = Field(
        None,
        title="Rows to read",
        description="Read only the rows with this value in a column: VALUE, or COLUMN:VALUE.",
    )
    time_column: WordList = Field(
        (),
        title="Time columns",
        description="The columns of the date and time, by heading or by number from 1, if they are not "
        "found.",
    )
    station_column: Words | None = Field(
        None,
        title="Station column",
        description="The column that names each row's station, by heading or by number from 1.",
    )
    sheet: Words | None = Field(
        None, title="Sheet", description="The one sheet of a workbook to read, by name or by number from 1."
    )
    encoding: Words | None = Field(
        None, title="Text encoding", description="Such as utf-8, cp932 or cp1252, if names come out garbled."
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, title="Decimal mark", description="Whether one and a half is written 1.5 or 1,5."
    )

    @field_validator(
        "column", "durations", "sliding", "missing_codes", "dry_codes", "time_column", mode="before"
    )
    @classmethod
    def _listed(cls, value: object) -> object:
        return (value,) if isinstance(value, str | int | float) else value

    @field_validator("step_min")
    @classmethod
    def _recorded_step(cls, step_min: int | None) -> int | None:
        if step_min is not None and step_min not in STEPS_MIN:
            raise InputError("The step must be one of {steps} minutes.", steps=STEPS_MIN)
        return step_min

    @field_validator("date")
    @classmethod
    def _calendar_date(cls, text: str | None) -> str | None:
        try:
            return text and datetime.date.fromisoformat(text.strip().replace("/", "-")).isoformat()
        except ValueError:
            raise InputError("Write the date as in 2021-07-13.") from None

    @field_validator("reset_at")
    @classmethod
    def _time_or_word(cls, text: str | None) -> str | None:
        if text is None or (text := text.strip().lower()) in ("hourly", "none"):
            return text
        if not (time := re.fullmatch("([01]?[0-9]|2[0-4])(?::([0-5][0-9]))?", text)):
            raise InputError("Give a time of day such as 09:00, or hourly, or none.")
        return f"{int(time[1]) % 24:02}:{time[2] or '00'}"

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            zone_named(name)
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                b"a".decode(name, "ignore")
            except (LookupError, ValueError):
                raise InputError("{name} is not a known text encoding.", name=name) from None
        return name

    @field_validator("durations")
    @classmethod
    def _column_and_minutes(cls, pairs: tuple[str, ...]) -> tuple[str, ...]:
        for pair in pairs:
            if not re.fullmatch(r".+[:=]\s*[1-9][0-9]{0,5}", pair):
                raise InputError("Write {pair} as COLUMN:MINUTES, such as hour:60.", pair=pair)
        return pairs

    @field_validator("sliding")
    @classmethod
    def _minutes_or_word(cls, words: tuple[str, ...]) -> tuple[str, ...]:
        spoken = tuple({"true": "all", "false": "none"}.get(word.lower(), word.lower()) for word in words)
        if not all(re.fullmatch("all|none|[1-9][0-9]{0,5}", word) for word in spoken):
            raise InputError("Give the sliding durations in minutes, or all, or none.")
        return spoken
