"""Tables of one day or one month whose date stands only in a title, as on JMA's web pages, or in an option."""

import re

from analysis.messages import InputError
from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.options import ReadOptions
from rainportal.formats.plain.outline import time_kind
from rainportal.formats.series.idle_lines import another_table
from rainportal.formats.times.date_formats import era_year

_HOURS = vocabulary.Words("hours? hr time ending", "時分 時刻 時間 時")
_CALENDAR = vocabulary.Words("date datum years? months?", "年 月 日付 日時")
_DATE_HEADINGS = (vocabulary.PARTS["year"], vocabulary.PARTS["month"], vocabulary.Words("datetime timestamp"))
_NOT_OF_THE_DATA = vocabulary.Words(
    "printed created issued updated downloaded exported since opened", "作成 出力 印刷 更新 設置 開始 現在"
)
_DATES = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>[0-9]{4}|(?:明治|大正|昭和|平成|令和) ?(?:[0-9]{1,2}|元)) ?年 ?(?:\([^()]*\))? ?"
        r"(?P<month>[0-9]{1,2}) ?月(?: ?(?P<day>[0-9]{1,2}) ?日)?(?: ?\(.\))?",
        r"(?<![0-9])(?P<year>(?:1[89]|20)[0-9]{2})[-/](?P<month>[0-9]{1,2})(?:[-/](?P<day>[0-9]{1,2}))?(?![0-9])",
        r"(?:(?<![0-9])(?P<day>[0-9]{1,2}) )?(?<![a-z])(?P<month>[a-z]{3,9}),? (?P<year>(?:1[89]|20)[0-9]{2})",
    )
]
_DAY = re.compile(r"([0-9]{1,2}) ?日?(?: ?\(.\))?")
_CLOCK = re.compile(r"([0-9]{1,2})(?: ?時|(:[0-9]{2})(?::00)?)?")


def with_dates(sheet: Sheet, options: ReadOptions | None = None) -> Sheet:
    """The sheet with whole dates in its first column, line for line. Any other comes back as it is."""
    top, hourly = _headings(sheet)
    if top is None:
        return _after_index(sheet, options)
    pattern = _CLOCK if hourly else _DAY
    heading = sheet.cell(top, 0)
    below = [row for index, row in sheet.head.items() if index > top and row[0] not in ("", heading)]
    if not below or not pattern.fullmatch(vocabulary.folded(below[0][0])):
        return sheet
    titles = [" ".join(row) for index, row in sheet.head.items() if index < top]
    found = [date for title in titles for date in _dates(title)] or _dates(sheet.name)
    if len({date for date, _ in found}) != 1 or found[0][0].count("-") != 1 + hourly:
        stamps = [pattern.fullmatch(vocabulary.folded(row[0])) for row in below]
        numbers = [int(stamp[1]) for stamp in stamps if stamp]
        dated = any(time_kind(text) in ("date", "short date") for text in below[0]) or any(
            words.fill(text) for text in sheet.row(top)[1:] for words in _DATE_HEADINGS
        )
        if dated or len(numbers) < len(below) / 2 or max(numbers) > (24 if hourly else 31):
            return sheet
        found = [(_given_date(options or ReadOptions(), hourly=hourly), "")]
    date, wording = found[-1]
    rows: list[list[str]] = []
    for index in range(len(sheet)):
        row = sheet.row(index) or [""]
        if index > top and (stamp := pattern.fullmatch(vocabulary.folded(row[0]))):
            row[0] = f"{date} {stamp[1]}{stamp[2] or ':00'}" if hourly else f"{date}-{stamp[1]}"
        elif row[0] == heading and (heading or index == top):
            row[0] = f"date {heading}"
        elif dates := _dates(" ".join(row)):
            if index > top and (len(dates) > 1 or dates[0][1] not in ("", wording)):
                raise another_table(index)
            date, row = dates[0][0], [dates[0][1]]
        rows.append(row)
    return Sheet.of(rows, sheet.name)


def _after_index(sheet: Sheet, options: ReadOptions | None) -> Sheet:
    """A program may number the rows in a first column with no heading."""
    row = next(iter(sheet.head.values()))
    if row[0] or len(row) < 3 or not (_HOURS.fill(row[1]) or vocabulary.PARTS["day"].fill(row[1])):
        return sheet
    if any(time_kind(text) for other in list(sheet.head.values())[:5] for text in other[:2]):
        return sheet
    bare = Sheet.of((sheet.row(index)[1:] for index in range(len(sheet))), sheet.name)
    if (dated := with_dates(bare, options)) is bare:
        return sheet
    return Sheet.of((["", *dated.row(index)] for index in range(len(dated))), sheet.name)


def _given_date(options: ReadOptions, *, hourly: bool) -> str:
    if hourly and options.date:
        return options.date
    if hourly:
        raise InputError("The rows have times of day, but no date. Set date, as in date=2021-07-13.")
    if options.year and options.month:
        return f"{options.year}-{options.month}"
    if options.year:
        raise InputError("The rows only number the days. Set month.")
    raise InputError("The rows only number the days. Set year and month.")


def _headings(sheet: Sheet) -> tuple[int | None, bool]:
    """The row of headings that opens with the day or the hour and gives no date, and which of them it is."""
    for index, row in list(sheet.head.items())[:12]:
        hourly = _HOURS.fill(row[0])
        if len(row) > 1 and (hourly or vocabulary.PARTS["day"].fill(row[0]) or _counts_a_month(sheet, index)):
            dated = any(_CALENDAR.fill(text) or vocabulary.month_named(text) for text in row)
            months = [text for text in row if text.isdigit()] == [str(month) for month in range(1, 13)]
            return (None if dated or months else index), hourly
    return None, False


def _counts_a_month(sheet: Sheet, top: int) -> bool:
    """Whether the first column has no heading, and runs from 1 to the last day of a month."""
    firsts = [row[0] for index, row in sheet.head.items() if index >= top]
    return 29 <= len(firsts) <= 32 and firsts == ["", *map(str, range(1, len(firsts)))]


def _dates(title: str) -> list[tuple[str, str]]:
    """Each date or month in a title, in ISO form, with what else the title says."""
    text, dates = vocabulary.folded(title), []
    if _NOT_OF_THE_DATA.found_in(text):
        return []
    for found in (found for pattern in _DATES for found in pattern.finditer(text)):
        month = found["month"] if found["month"].isdigit() else vocabulary.month_named(found["month"])
        if month:
            parts = (era_year(found["year"]) or found["year"], month, found["day"])
            dates.append(("-".join(str(part) for part in parts if part), text.replace(found[0], "").strip()))
    return dates
