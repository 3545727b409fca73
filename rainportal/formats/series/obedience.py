"""An option is obeyed or refused. These are the refusals of options that a file gives no use for."""

import re
from collections.abc import Sequence

import numpy as np

from analysis.messages import InputError, Notice, Text
from rainportal.formats.cells.headings import column_named
from rainportal.formats.cells.layout import Layout
from rainportal.formats.cells.vocabulary import folded
from rainportal.formats.contents import FileStation
from rainportal.formats.options import ReadOptions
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
    given = {"year": {"year": options.year}, "month": {"month": options.month}}
    if options.date:
        given["date"] = dict(zip(("year", "month", "day"), map(int, options.date.split("-")), strict=True))
    # The 00:00 that closes a period bears the date of the next.
    closing = (parts.get("hour", NONE) == 0) & (parts.get("minute", 0) <= 0)
    for option, wanted in given.items():
        for part, number in wanted.items():
            if (
                number is not None
                and (
                    other := np.broadcast_to(parts.get(part, NONE) != number, len(lines))
                    & np.logical_not(closing)
                ).any()
            ):
                raise UnusedOptionError(
                    "Line {line} has a date of its own, which {option}={value} contradicts. Leave out {option}.",
                    line=lines[other.argmax()],
                    option=option,
                    value=getattr(options, option),
                )


def check_contents(stations: Sequence[FileStation], options: ReadOptions) -> None:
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
