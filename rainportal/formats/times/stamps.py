"""The time of each row, from one column or several."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from analysis.messages import InputError, Notice
from rainportal.formats.cells.sheet import Cells, Ints, Letters, Mask, Sheet, batches, distinct_rows
from rainportal.formats.cells.vocabulary import folded, month_named
from rainportal.formats.limits import FIRST_YEAR, LAST_YEAR
from rainportal.formats.options import DateOrder
from rainportal.formats.times.date_formats import DateFormat, clock_spelling, date_spelling, era_year

DAY_S = 86400
NONE = -30_000
"""A part of the time that a row does not give."""
Parts = dict[str, Ints]
"""A number a row, for those of `year`, `month`, `day`, `hour`, `minute`, `sec`, `offset` that are given.

They may have only 8 or 16 bits, so widen them before multiplying.
"""

_HOUR_RANGE = r"([0-9]{1,2})(?:時|:00)? ?[-~〜–] ?([0-9]{1,2})(?:時|:00|h)?"
_ORDERS: dict[DateOrder, tuple[str, str, str]] = {
    "dmy": ("day", "month", "year"),
    "mdy": ("month", "day", "year"),
    "ymd": ("year", "month", "day"),
}


@dataclass(frozen=True)
class RowTimes:
    parts: Parts
    readable: Mask
    notices: tuple[Notice, ...]
    orders: frozenset[DateOrder] = frozenset()
    """The orders of day, month and year that the dates leave open. Empty where they spell their own."""
    ranges: bool = False
    """Each row gave both ends of its step, and the parts are those of the end."""


def row_times(sheet: Sheet, rows: Ints, columns: Mapping[str, int], order: DateOrder | None) -> RowTimes:
    parts: Parts = {}
    readable = np.ones(len(rows), dtype=bool)
    notices: list[Notice] = []
    orders: frozenset[DateOrder] = frozenset()
    finest = next(
        role
        for role in ("minute", "clock", "hour", "day", "day_of_year", "date", "month", "year")
        if role in columns
    )
    for role, column in sorted(columns.items(), key=lambda item: item[0] != "date"):
        found, known = _column_parts(sheet, rows, role, column)
        if role == "date" and "hour" in found and np.count_nonzero(known) < len(known) / 2:
            found, known = _with_bare_clocks(
                found, known, *_spelled_parts(sheet, rows, column, clock_spelling)
            )
        if role != finest and not known.all():
            found, known = _carried_down(found, known, sheet.cells(column, rows[~known]))
        if role == "date":
            orders = _open_orders(found)
            found = _in_order(found, rows, order, notices)
        parts |= found
        readable &= known
    if "minute" in columns and not columns.keys() & {"hour", "clock"}:
        parts["hour"], parts["minute"] = np.divmod(parts["minute"], np.int32(60))
    ranges = "hour" in columns and any(
        re.fullmatch(_HOUR_RANGE, folded(text)) for text in sheet.cells(columns["hour"], rows[:24]).texts
    )
    if "offset" in parts and readable.any():
        parts = _ends_of_ranges(parts, readable, rows)
        ranges = ranges or "offset" not in parts
    if "short_year" in parts or (
        "date" not in columns and (parts.get("year", np.array([NONE])) // 100 == 0).any()
    ):
        short = parts.pop("short_year", parts["year"] // 100 == 0) > 0
        parts["year"] = np.where(short, _full_year(parts["year"]), parts["year"])
        years = parts["year"][short]
        notices.append(
            Notice(
                "short_years",
                "Years of two digits were read as {first} to {last}.",
                first=years.min(),
                last=years.max(),
            )
        )
    if "day_of_year" in parts:
        parts |= _month_and_day(parts["year"], parts.pop("day_of_year"))
    return RowTimes(parts, readable, tuple(notices), orders, ranges)


def _carried_down(parts: Parts, known: Mask, unknown: Cells) -> tuple[Parts, Mask]:
    """A date, a month or a year is often written once, beside the first of its rows."""
    if all(unknown.texts):
        return parts, known
    source = np.arange(len(known))
    source[np.flatnonzero(~known)[unknown.map(lambda text: not text, bool)]] = 0
    np.maximum.accumulate(source, out=source)
    return {name: numbers[source] for name, numbers in parts.items()}, known[source]


def _with_bare_clocks(dated: Parts, known: Mask, clocks: Parts, timed: Mask) -> tuple[Parts, Mask]:
    """A column may give the date only beside the first time of each day."""
    source = np.maximum.accumulate(np.where(known, np.arange(len(known)), 0))
    bare = timed & ~known & known[source]
    if bare.sum() <= known.sum():
        return dated, known
    parts = {name: np.where(bare, numbers[source], numbers) for name, numbers in dated.items()}
    for name in parts.keys() & {"hour", "minute", "sec"}:
        parts[name] = np.where(bare, clocks.get(name, 0), dated[name])
    return parts, known | bare


def _month_and_day(years: Ints, numbers: Ints) -> Parts:
    """Day 366 of a common year becomes 29 February, which that year lacks as well."""
    firsts, years = _first_days(), years.astype(np.int32)
    days = firsts.take(years * 12, mode="clip") + numbers - 1
    months = np.searchsorted(firsts, days, "right") - 1
    month, day = months - years * 12 + 1, days - firsts.take(months, mode="clip") + 1
    spare = (numbers == 366) & (month == 13)
    return {
        "month": np.where(spare, 2, month).astype(np.int32),
        "day": np.where(spare, 29, day).astype(np.int32),
    }


def seconds_of(parts: Mapping[str, Ints]) -> tuple[Ints, Mask]:
    """Seconds since 1970, and whether the calendar has such a time. 24:00 is the next day's midnight."""
    count = len(parts["year"])
    seconds, real = np.empty(count, np.int64), np.empty(count, bool)
    for span in batches(count):
        seconds[span], real[span] = _seconds_of(
            {n: numbers[span].astype(np.int32) for n, numbers in parts.items()}
        )
    return seconds, real


def _seconds_of(parts: Parts) -> tuple[Ints, Mask]:
    year, month, day = parts["year"], parts.get("month", np.int32(1)), parts.get("day", np.int32(1))
    hour, minute, second = (np.maximum(parts.get(name, np.int32(0)), 0) for name in ("hour", "minute", "sec"))
    firsts = _first_days()
    months = (year * 12 + (month - 1)).astype(np.intp)
    days = firsts[:-1].take(months, mode="clip") + (day - 1)
    clock_s = hour * 3600 + minute * 60 + second
    real = (
        (year >= 0)
        & (month >= 1)
        & (month <= 12)
        & (day >= 1)
        & (days < firsts[1:].take(months, mode="clip"))
    )
    seconds = days * np.int64(DAY_S)
    seconds += clock_s
    return seconds, real & (clock_s <= DAY_S) & (minute <= 60) & (second <= 60)


@cache
def _first_days() -> NDArray[np.int32]:
    """The day, counted from 1970, on which each month of the years 0 to 9999 begins."""
    return (np.arange(10000 * 12 + 1) - 1970 * 12).astype("M8[M]").astype("M8[D]").astype(np.int32)


def moment(seconds: int | np.integer) -> np.datetime64:
    """For a message: with seconds only where there are some."""
    return np.datetime64(int(seconds), "s").astype("M8[s]" if seconds % 60 else "M8[m]")


def part_number(role: str, text: str) -> int:
    """The number in a cell that holds one part of a time, such as `3`, `3.0`, `3月` or `March`."""
    if found := re.fullmatch(r"([0-9]{1,4})(?:[.,]0*)? ?(?:年度?|月|日|時|分|h)?", folded(text)):
        return int(found[1])
    if role == "hour" and (found := re.fullmatch(_HOUR_RANGE, folded(text))):
        return int(found[1]) + 1 if (int(found[2]) - int(found[1])) % 24 == 1 else NONE
    return (month_named(text) if role == "month" else era_year(text) if role == "year" else None) or NONE


def column_number(role: str, text: str) -> int:
    """As `part_number`, in a column known to hold that part. Elsewhere 2.032 is more likely a depth than a year."""
    return (formatted_year(text) if role == "year" else None) or part_number(role, text)


def formatted_year(text: str) -> int | None:
    """A year that a spreadsheet formatted as it does any number: 1,974 or 1.974E+03."""
    found = re.fullmatch(r"([12])[,. '’]([0-9]{3})(?:[.,]0+|0*e\+?0?3)?", folded(text))
    year = int(found[1] + found[2]) if found else 0
    return year if FIRST_YEAR <= year <= LAST_YEAR else None


def _column_parts(sheet: Sheet, rows: Ints, role: str, column: int) -> tuple[Parts, Mask]:
    if role == "date":
        sample = sheet.cells(column, rows[:: max(1, len(rows) // 50)]).texts
        if sum(map(is_count, sample)) > len(sample) / 2:
            return _counted_parts(sheet, rows, column)
        return _spelled_parts(sheet, rows, column, date_spelling)
    if role == "clock":
        return _spelled_parts(sheet, rows, column, clock_spelling)
    cells = sheet.cells(column, rows)
    numbers = cells.map(lambda text: column_number(role, text), np.int32)
    known = numbers != NONE
    padded = any(re.fullmatch("00[0-9]{2}", text) for text in cells.texts)
    if role == "hour" and (padded or (numbers.max() >= 100 and np.median(numbers[known]) > 24)):
        return {"hour": numbers // 100, "minute": numbers % 100}, known
    return {role: numbers}, known


def _counted_parts(sheet: Sheet, rows: Ints, column: int) -> tuple[Parts, Mask]:
    """Times left as a spreadsheet's count of days, or as a Unix count of seconds."""
    counts = sheet.cells(column, rows).map(
        lambda t: t.replace(",", ".") if is_count(t, surely=False) else "nan", float
    )
    unix = np.nanmedian(counts) > 10**8
    known = counts > 10**8 if unix else counts < 10**8
    seconds = np.round(np.where(known, counts, 0) * (1 if unix else 1440)).astype(np.int64) * (
        1 if unix else 60
    )
    stamps = np.datetime64(0 if unix else "1899-12-30", "s") + seconds
    parts = {
        "year": stamps.astype("M8[Y]").astype(int) + 1970,
        "month": stamps.astype("M8[M]").astype(int) % 12 + 1,
        "day": (stamps.astype("M8[D]") - stamps.astype("M8[M]")).astype(int) + 1,
    }
    if (seconds % DAY_S).any():
        parts |= {"hour": seconds % DAY_S // 3600, "minute": seconds % 3600 // 60, "sec": seconds % 60}
    if unix:
        parts["offset"] = np.zeros_like(seconds)
    return {name: numbers.astype(np.int32) for name, numbers in parts.items()}, known


def is_count(text: str, *, surely: bool = True) -> bool:
    """Whether a cell counts days or seconds. Ten digits surely do only where they are not like YYYYMMDDHH."""
    if surely and re.match(r"(1[89]|2[01])[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9][0-2]", text):
        return False
    return bool(re.fullmatch(r"([1-6][0-9]{4}|9[0-9]{8}|1[0-9]{9})([.,][0-9]+)?", text))


def _spelled_parts(
    sheet: Sheet, rows: Ints, column: int, spelling_of: Callable[[str], DateFormat | None]
) -> tuple[Parts, Mask]:
    parts: Parts = {}
    known = np.zeros(len(rows), dtype=bool)
    for span in batches(len(rows)):
        for shape, which, by_place in _by_shape(_narrow_letters(sheet, rows[span], column)):
            text = folded(shape.decode(errors="replace")).strip("'=\"\u200b\u200e")
            places = [i for i, letter in enumerate(shape) if letter == ord("9")]
            if (spelling := spelling_of(text)) is None or len(places) != text.count("9"):
                continue
            known[span][which] = True
            for name, numbers in _numbers(by_place, places, spelling).items():
                if name not in parts:
                    parts[name] = np.full(len(rows), NONE, dtype=np.int16)
                parts[name][span][which] = numbers
    return parts, known


def _narrow_letters(sheet: Sheet, rows: Ints, column: int) -> Letters:
    letters = sheet.letters(column, rows)
    if letters.max() < 0xEF or not (letters == 0xEF).any():  # The first byte of a full-width digit.
        return letters
    cells = sheet.cells(column, rows)
    return Sheet.of([unicodedata.normalize("NFKC", text)] for text in cells.texts).letters(0, cells.codes)


def _by_shape(letters: Letters) -> Iterator[tuple[bytes, Ints | slice, Letters]]:
    """Each shape, the rows that have it, and their letters place by place."""
    by_place = np.ascontiguousarray(letters.T)
    # Only digits lie between two digits, so where the extremes of every place agree, all the rows do.
    least, most = _shaped(by_place.min(axis=1)), _shaped(by_place.max(axis=1))
    if np.array_equal(least, most):
        yield most.tobytes().rstrip(b"\0"), slice(None), by_place
        return
    shapes, codes = distinct_rows(_shaped(letters))
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for shape, which in zip(shapes, members, strict=True):
        yield shape, which, by_place.take(which, axis=1)


def _shaped(letters: Letters) -> Letters:
    """A shape has a 9 for every digit."""
    is_digit = (letters - np.uint8(ord("0")) <= 9).view(np.uint8)
    return np.maximum(letters, is_digit * np.uint8(ord("9")))


def _numbers(by_place: Letters, places: list[int], spelling: DateFormat) -> Parts:
    count = by_place.shape[1]
    found = {name: np.full(count, number, dtype=np.int16) for name, number in spelling.fixed.items()}
    for name, digits in spelling.digits.items():
        found[name] = np.zeros(count, dtype=np.int16)
        for digit in digits:
            found[name] *= 10
            found[name] += by_place[places[digit]] - ord("0")
    if "era" in found:
        found["year"] += found.pop("era")
    elif len(spelling.digits.get("year", ())) == 2:
        found["short_year"] = np.ones_like(found["year"])
    if "half" in found:
        found["hour"] = np.where(found["hour"] > 12, found["hour"], found["hour"] % 12 + found.pop("half"))
    if "tenth" in found:
        found["sec"] += found.pop("tenth") >= 5
    if "zone_sign" in found:
        found["offset"] = found.pop("zone_sign") * (found.pop("zone_hour") * 60 + found.pop("zone_minute", 0))
    elif "zone_min" in found:
        found["offset"] = found.pop("zone_min")
    return found


def _ends_of_ranges(parts: Parts, readable: Mask, rows: Ints) -> Parts:
    """`01:00-02:00` is spelled like a time with an offset, but its second half moves on with its first."""
    offsets = parts["offset"]
    given = readable & (offsets != NONE)
    if not given.any() or np.ptp(offsets[given]) == 0:
        return parts
    starts = parts["hour"] * np.int32(60) + np.maximum(parts.get("minute", 0), 0)
    lengths = (-offsets - starts) % 1440
    if np.ptp(lengths[readable]) == 0 and offsets[given].max() <= 0 and 0 < lengths[given][0] <= 360:
        ends = starts + lengths
        return {name: parts[name] for name in parts.keys() - {"offset"}} | {
            "hour": ends // 60,
            "minute": ends % 60,
        }
    if (far := given & (np.abs(offsets - offsets[given][0]) > 120)).any():
        raise InputError(
            "Line {line}: the UTC offset differs by hours from that of the first row.",
            line=rows[far.argmax()] + 1,
        )
    return parts


def _full_year(short: Ints) -> Ints:
    """The latest such year that is not in the future."""
    latest = datetime.date.today().year + 1
    return latest - (latest - short) % 100


def _open_orders(parts: Parts) -> frozenset[DateOrder]:
    if "first" in parts and ("third" in parts or "year" not in parts):
        return frozenset(_ORDERS)
    # The year stands last, as in 01/02/2003 and 01-Feb-03.
    return frozenset(("dmy", "mdy") if parts.keys() & {"first", "short_year"} else ())


def _in_order(parts: Parts, rows: Ints, order: DateOrder | None, notices: list[Notice]) -> Parts:
    """Settle which of the numbers in dates such as 01/02/2003 are the day and the month."""
    if "first" not in parts:
        return parts
    open_ = parts["first"] != NONE
    first, second = parts.pop("first"), parts.pop("second")
    third = parts.pop("third", np.full_like(first, NONE))
    short = third != NONE

    def read_as(order: DateOrder) -> Parts:
        named = dict(zip(_ORDERS[order], (first, second, third), strict=True))
        if order == "ymd":
            named = {
                "year": np.where(short, first, NONE),
                "month": np.where(short, second, first),
                "day": np.where(short, third, second),
            }
        settled = {n: np.where(v != NONE, v, parts.get(n, NONE)).astype(np.int32) for n, v in named.items()}
        if (settled["year"] == NONE).all():
            del settled["year"]
        return parts | settled | ({"short_year": short.astype(np.int32)} if short.any() else {})

    if order is None:
        orders = [order for order in _ORDERS if order != "ymd" or short.any()]
        order = _evident_order({order: read_as(order) for order in orders}, open_, rows, notices)
    return read_as(order)


def _evident_order(
    readings: dict[DateOrder, Parts], open_: Mask, rows: Ints, notices: list[Notice]
) -> DateOrder:
    days, faults = {}, {}
    for order, parts in readings.items():
        year = parts.get("year", np.full(len(open_), 2000))[open_]
        year = np.where(year < 100, _full_year(year), year)
        seconds, real = seconds_of({"year": year, "month": parts["month"][open_], "day": parts["day"][open_]})
        days[order], faults[order] = seconds[real] // DAY_S, int((~real).sum())
    # The order with the fewest impossible dates; the reader then names the line of any that are left.
    fitting = [order for order in readings if faults[order] == min(faults.values())]
    distinct = {order: np.unique(days[order]) for order in readings}
    daily = {order: (np.diff(dates) == 1).sum() for order, dates in distinct.items()}
    # One mistyped date must not turn a run of days into a run of months.
    contradicted = max(daily.values()) > 2 * max(daily[order] for order in fitting) + 1
    if not contradicted and all(np.array_equal(days[order], days[fitting[0]]) for order in fitting):
        return fitting[0]
    consecutive = [order for order in fitting if daily[order] >= max(12, len(distinct[order]) / 2)]
    if len(consecutive) == 1:
        notices.append(
            Notice(
                "date_order_inferred",
                "Dates were read in the order {order}, the only one in which the days follow each other.",
                order=consecutive[0],
            )
        )
        return consecutive[0]
    raise InputError(
        "Line {line}: the dates can be read day first or month first. Set date_order to one of {orders}.",
        line=rows[open_][0] + 1,
        orders=list(readings),
    )
