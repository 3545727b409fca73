"""An option is obeyed or refused. These are the refusals of options that a file gives no use for."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from analysis.messages import InputError, Notice, Text
from rainportal.formats.cells.headings import column_named
from rainportal.formats.cells.layout import Clock, Layout
from rainportal.formats.cells.vocabulary import folded
from rainportal.formats.contents import FileStation
from rainportal.formats.options import DateOrder, ReadOptions
from rainportal.formats.times.stamps import NONE, Parts

LAYOUT_OPTIONS = frozenset({"column", "time_column", "station_column", "rows", "durations", "tip_mm"})
_OF_SERIES = ("stamp", "absent", "reset_at", "cumulative", "tip_mm", "timezone")
_OF_MAXIMA = ("sliding", "jma_network")
MAY_BE_UNUSED = LAYOUT_OPTIONS | {
    *_OF_SERIES,
    *_OF_MAXIMA,
    "step_min",
    "year",
    "month",
    "date",
    "date_order",
    "sheet",
    "encoding",
}


class UnusedOptionError(InputError):
    """The file cannot be read with `option`.

    Attributes:
        matters: Whether it speaks of something that the file has, so that to go on without it would defy it.
    """

    def __init__(self, template: str, /, *, option: str, matters: bool = False, **values: object) -> None:
        super().__init__(template, option=option, **values)
        self.option, self.matters = option, matters


def check_layout(layout: Layout, options: ReadOptions) -> None:
    """An option that names the very columns which the format reads is obeyed already."""
    if options.reset_at and not options.cumulative:
        raise InputError("Only a running total is cleared. Set cumulative to true, or leave out reset_at.")
    own = {
        "column": {field.column for field in layout.fields},
        "time_column": set(layout.time.values()),
        "station_column": {layout.station_columns.get("code")},
    }
    for option in sorted(LAYOUT_OPTIONS - layout.obeys):
        if not (given := getattr(options, option)):
            continue
        names = [given] if isinstance(given, str) else given
        if (
            option in own
            and layout.headings
            and own[option] == {column_named(n, layout.headings) for n in names}
        ):
            continue
        raise UnusedOptionError(
            "The file's format ({format}) settles what is read. Leave out {option}.",
            format=Text.of_phrase(layout.format),
            option=option,
            # A format that does not take tip_mm holds depths, and no tips.
            matters=option != "tip_mm" and any(_may_pick(option, name, layout.headings) for name in names),
        )


def _may_pick(option: str, given: str, headings: Sequence[str]) -> bool:
    """Only a heading that the file lacks is surely meant for another file. A number or a bare value may fit any."""
    if option == "rows" and ":" not in given:
        return True
    name = re.split("[:=]", given)[0] if option in ("rows", "durations") else given
    return name.strip().isdigit() or any(folded(name) == folded(heading) for heading in headings)


def check_dates(parts: Parts, lines: np.ndarray, options: ReadOptions) -> None:
    """The rows must not have another year, month or date than the one given."""

    def rows_at(**wanted: int) -> np.ndarray:
        found = np.ones(len(lines), dtype=bool)
        for part, number in wanted.items():
            found &= parts.get(part, NONE) == number
        return found

    for option, (own, following) in _periods(options).items():
        # The 00:00 that closes a period bears the date of the next.
        closing = rows_at(**following, hour=0) & (parts.get("minute", 0) <= 0)
        if (other := ~rows_at(**own) & ~closing).any():
            raise UnusedOptionError(
                "Line {line} has a date of its own, which {option}={value} contradicts. Leave out {option}.",
                line=lines[other.argmax()],
                option=option,
                value=getattr(options, option),
            )


def _periods(options: ReadOptions) -> dict[str, tuple[dict[str, int], dict[str, int]]]:
    """For each option that names a period: its parts, and those of the first day after it."""
    periods = {}
    if options.year is not None:
        periods["year"] = {"year": options.year}, {"year": options.year + 1, "month": 1, "day": 1}
    if options.month is not None:
        periods["month"] = {"month": options.month}, {"month": options.month % 12 + 1, "day": 1}
    if options.date:
        day = np.datetime64(options.date)
        own, following = (
            dict(zip(("year", "month", "day"), map(int, str(date).split("-")), strict=True))
            for date in (day, day + 1)
        )
        periods["date"] = own, following
    return periods


def check_date_order(open_: Collection[DateOrder], layout: Layout, options: ReadOptions) -> list[Notice]:
    """`open_` holds the orders that the dates allow, and is empty where they spell their own."""
    if options.date_order is None:
        return []
    if open_ and options.date_order not in open_:
        raise UnusedOptionError(
            "The dates are read with the year last, which date_order={value} contradicts. "
            "Leave out date_order; or, if the year does stand first, write it with four digits.",
            option="date_order",
            value=options.date_order,
        )
    if (stated := layout.clock.date_order) not in (None, options.date_order) and open_:
        return [overruled("date_order", stated, options.date_order)]
    # With no headings, the order also tells a column of days from one of months before the year.
    day = layout.time.get("day")
    in_columns = day is not None and day < layout.time.get("year", 0) and not any(layout.headings)
    return [] if open_ or in_columns else [unused("date_order")]


def check_stamp_of_dates(clock: Clock, options: ReadOptions) -> list[Notice]:
    """Where rows have a date and no time, only the hour at which the day closes can place them."""
    if options.stamp is None:
        return []
    if (hour := clock.day_close_hour) is None:
        return [
            Notice(
                "stamp_of_dates",
                "The rows have dates and no times, so stamp moves nothing. If a day does not run from "
                "midnight to midnight, set day_close_hour.",
            )
        ]
    if hour == 24 or (hour < 24) == (options.stamp == "end"):
        return []
    if options.day_close_hour is None:
        return [unused("stamp")]
    raise UnusedOptionError(
        "Each day closes at hour {hour} of its date, which stamp={value} contradicts. "
        "Leave out stamp, and set day_close_hour to {other} if that is meant.",
        option="stamp",
        hour=hour,
        value=options.stamp,
        other=hour + 24 if hour < 24 else hour - 24,
    )


def check_contents(stations: Sequence[FileStation], options: ReadOptions) -> list[Notice]:
    if not any(station.maxima for station in stations):
        for option in _OF_MAXIMA:
            if getattr(options, option):
                raise UnusedOptionError("The file holds no annual maxima. Leave out {option}.", option=option)
    if not any(station.series for station in stations):
        for option in (*_OF_SERIES, *(() if options.sliding else ("step_min",))):
            if getattr(options, option):
                raise UnusedOptionError(
                    "The file holds only annual maxima. Leave out {option}.", option=option
                )
        steps_min = {maximum.step_min for station in stations for maximum in station.maxima}
        if options.step_min and options.step_min not in steps_min:
            return [unused("step_min")]
    return []


def unused(*options: str) -> Notice:
    return Notice(
        "options_unused",
        "The file has no use for these options, and was read without them: {options}.",
        options=sorted(options),
    )


def no_use_for(option: str, *, matters: bool = False) -> InputError:
    return UnusedOptionError(
        "This kind of file has no use for {option}. Leave out {option}.", option=option, matters=matters
    )


def overruled(option: str, stated: object, given: object) -> Notice:
    return Notice(
        "file_overruled",
        "The file implies {stated} for {option}, but {given} was used as you asked.",
        option=option,
        stated=stated,
        given=given,
    )
