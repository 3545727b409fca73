"""What a plain table says beside its values: unit, zone, station, element and codes."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from analysis.messages import InputError, Notice
from analysis.series import Flag
from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.headings import column_named, listed
from rainportal.formats.cells.layout import Codes, Field, NoRainTable
from rainportal.formats.cells.sheet import Ints, Sheet
from rainportal.formats.cells.values import number_in, starts_with_number
from rainportal.formats.options import ReadOptions, Unit
from rainportal.formats.plain.outline import Outline
from rainportal.formats.publishers.jma import FIRST_WORDS, SYMBOLS
from rainportal.formats.series.maxima import duration_in
from rainportal.formats.series.table import rows_with, station_code

QUALITY_WORDS = {
    **dict.fromkeys(("ok", "good", "valid", "normal", "checked", "unchecked", "正常"), Flag.VALID),
    **dict.fromkeys(("missing", "m", "欠測"), Flag.MISSING),
    **dict.fromkeys(("trace", "t"), Flag.TRACE),
    **dict.fromkeys(("suspect", "doubtful", "poor", "bad", "invalid"), Flag.SUSPECT),
    **dict.fromkeys(("estimated", "e"), Flag.ESTIMATED),
    **dict.fromkeys(("lower bound", "lower_bound"), Flag.LOWER_BOUND),
    "accumulated": Flag.ACCUMULATED,
    "rejected": Flag.REJECTED,
}
_PLACE = {"lat": "lat|latitude|緯度", "lon": "lon|long|lng|longitude|経度", "elevation_m": "elevation_m|標高"}


def title_lines(titles: Iterable[Sequence[str]]) -> list[str]:
    return [" ".join(row).strip() for row in titles]


def unit_in_titles(titles: list[str], options: ReadOptions, notices: list[Notice]) -> Unit | None:
    """The unit that titles give for the rain. A size, as in `0.1 mm per tip`, is not taken for one."""
    about_rain = [
        t for t in titles if vocabulary.RAIN.found_in(t) or vocabulary.UNIT.found_in(t) or _is_unit(t)
    ]
    units = {unit: title for title in about_rain if (unit := vocabulary.unit_in(title))}
    if not units or set(units) == {"mm"}:
        return next(iter(units), None)
    unit, title = next(item for item in units.items() if item[0] != "mm")
    if options.unit is not None:
        return None
    if len(units) > 1 or (
        re.search(r"\d ?(mm|cm|in)", vocabulary.folded(title)) and not vocabulary.UNIT.found_in(title)
    ):
        raise InputError("The title “{title}” leaves the unit in doubt. Set unit.", title=title[:80])
    notices.append(Notice("unit_inferred", "The unit {unit} was taken from the title.", unit=unit))
    return unit


def _is_unit(title: str) -> bool:
    """Whether a title gives the unit of all the values, without naming them."""
    pattern = r"[(\[][^()\[\]]{1,12}[)\]]|.*\b(values|depths|amounts|data|intensity|intensities)\b.*"
    return bool(re.fullmatch(pattern, vocabulary.folded(title))) and not vocabulary.NOT_RAIN.found_in(title)


def unit_footnotes(outline: Outline) -> list[str]:
    rows = map(outline.sheet.row, outline.rows[-5:])
    notes = title_lines(row for row in rows if len(row) < 3 and not any(map(starts_with_number, row)))
    return [note for note in notes if vocabulary.UNIT.found_in(note) or _is_unit(note)]


def zone_labels(outline: Outline) -> list[str]:
    """The titles, or the one value of a column, that say which clock the times keep."""
    said = r"time ?zone|\btime(stamp)?s? (are|is|in)\b|時刻は|タイムゾーン"
    found = [title for title in title_lines(outline.titles) if re.search(said, vocabulary.folded(title))]
    for column, heading in enumerate(outline.headings):
        zoned = re.fullmatch("tz|(time[ _]?)?zone", vocabulary.folded(heading))
        if zoned and len(texts := set(outline.texts(column))) == 1:
            found += texts
    # A JMA download whose columns were moved or renamed is read as a plain table, and keeps its clock.
    if any(title.startswith(FIRST_WORDS) for title in title_lines(outline.titles)):
        found.append("JST")
    return found


def check_titles_allow_rain(titles: list[str]) -> None:
    if not any(map(vocabulary.RAIN.found_in, titles)) and (
        other := next(filter(vocabulary.NOT_RAIN.found_in, titles), None)
    ):
        raise NoRainTable(
            "The title “{title}” says that this is not rain. If it is, name its column in column.",
            title=other[:80],
        )


def check_not_maxima(captions: list[str]) -> None:
    """Each day's largest hour of rain is not the day's rain."""
    if captions and all(re.match(r"日最大|daily max", vocabulary.folded(caption)) for caption in captions):
        raise NoRainTable(
            "The title “{title}” says that this is not rain for each step.", title=captions[0][:80]
        )


def station_columns(outline: Outline, options: ReadOptions, taken: set[int]) -> dict[str, int]:
    headings = {
        i: heading for i, heading in enumerate(outline.headings) if i not in taken and outline.texts(i)
    }

    one_time = all(len(set(outline.texts(column))) < 2 for column in outline.time.values())

    def labels(column: int) -> bool:
        """Whether the cells name things, as against a gauge's own values or a count of the rows."""
        codes = [station_code(text) for text in outline.texts(column)]
        numbers = [number_in(code) for code in codes]
        if sum(number is None for number in numbers) > len(codes) / 2:
            return True
        if not all(re.fullmatch("[0-9]+|[0-9][0-9A-Z]{4,}", code) and code.strip("0") for code in codes):
            return False
        # A sample of a large network's rows may never meet one station twice.
        texts = outline.sheet.cells(column, outline.rows[:2000]).texts
        return one_time or len(set(map(station_code, texts))) < len(outline.rows[:2000])

    # Beside columns that name their durations, one headed "station" holds no rain, whatever its cells look like.
    of_maxima = set(outline.time) == {"year"} and any(map(duration_in, headings.values()))
    named = [
        i
        for i, h in headings.items()
        if _names_stations(h) and (labels(i) or (of_maxima and vocabulary.STATION.fill(h)))
    ]
    named += [i for i, h in headings.items() if vocabulary.folded(h) in ("id", "code", "name") and labels(i)]
    names = [column for column in named if vocabulary.NAME.found_in(headings[column])]
    codes = [column for column in named if column not in names] or names
    if options.station_column is not None:
        codes = [column_named(options.station_column, outline.headings)]
        if codes[0] in taken:
            raise InputError(
                "Column {column} holds times or values, and not stations. Leave out station_column.",
                column=codes[0] + 1,
            )
    if not codes:
        return {}
    found = {"code": codes[0]} | ({"name": names[0]} if names else {})
    for field, pattern in _PLACE.items():
        if columns := [
            i for i, heading in headings.items() if re.fullmatch(pattern, vocabulary.folded(heading))
        ]:
            found[field] = columns[0]
    return found


def _names_stations(heading: str) -> bool:
    measured = vocabulary.NOT_RAIN.found_in(heading) or re.search(
        r"\d|elev|height|lat|lon|標高", vocabulary.folded(heading)
    )
    return vocabulary.STATION.found_in(heading) and not measured


def check_one_station(outline: Outline, rows: Ints, taken: set[int]) -> None:
    """Ask about a column of words that divides the table into blocks, lest several gauges be joined as one."""
    for column, heading in enumerate(outline.headings):
        texts = outline.texts(column)
        if (
            column in taken
            or not heading
            or vocabulary.ASIDE.found_in(heading)
            or vocabulary.QUALITY.found_in(heading)
        ):
            continue
        if len(texts) < len(outline.sample) or len(set(texts)) < 2 or any(map(starts_with_number, texts)):
            continue
        cells = outline.sheet.cells(column, rows)
        if 1 < np.count_nonzero(np.diff(cells.codes)) + 1 == len(cells.texts) <= len(rows) / 2:
            raise InputError(
                "The column {name} divides the rows into blocks. "
                "If it names stations, set station_column to it; "
                "if all the rows are of one gauge, set station.",
                name=heading,
            )


def rain_rows(
    outline: Outline, options: ReadOptions, taken: set[int], notices: list[Notice]
) -> tuple[Ints, str]:
    """The rows to read where a column says what each row measures, and the word that it has for rain."""
    sheet, rows = outline.sheet, outline.rows
    if options.rows is not None:
        return _chosen_rows(outline, options.rows), options.rows
    for column, heading in enumerate(outline.headings):
        texts = outline.texts(column)
        if column in taken or len(texts) < 0.9 * len(outline.sample) or any(map(starts_with_number, texts)):
            continue
        if (
            vocabulary.ASIDE.found_in(heading)
            or vocabulary.NOT_RAIN.found_in(heading)
            or re.search("weather|condition|天気", vocabulary.folded(heading))
        ):
            continue
        if not any(
            vocabulary.RAIN.found_in(text) or vocabulary.NOT_RAIN.found_in(text) for text in set(texts)
        ):
            continue
        elements = sorted(set(sheet.cells(column, rows).texts) - {"", heading})
        rain = [
            text
            for text in elements
            if vocabulary.RAIN.found_in(text) and not vocabulary.NOT_RAIN.found_in(text)
        ]
        if len(rain) != 1:
            raise InputError(
                "The column {name} says what each row holds: {elements}. "
                "Set rows to the one that is rain, if any.",
                name=listed(outline.headings, [column])[0],
                elements=elements[:20],
            )
        if len(elements) > 1:
            notices.append(
                Notice("rows_chosen", "Only the rows marked {element} were read.", element=rain[0])
            )
        return rows_with(sheet, rows, column, rain[0]), rain[0]
    return rows, ""


def _chosen_rows(outline: Outline, wanted: str) -> Ints:
    columns: Iterable[int] = range(len(outline.headings))
    if found := re.fullmatch(r"(.+?)[:=](.+)", wanted):
        columns, wanted = [column_named(found[1], outline.headings)], found[2]
    for column in columns:
        if len(rows := rows_with(outline.sheet, outline.rows, column, wanted)):
            return rows
    raise InputError("No row holds {value}. Correct rows.", value=wanted)


def unit_in_rows(outline: Outline, rows: Ints, options: ReadOptions) -> Unit | None:
    column = next((i for i, heading in enumerate(outline.headings) if vocabulary.UNIT.fill(heading)), None)
    if column is None or options.unit is not None:
        return None
    texts = sorted(set(outline.sheet.cells(column, rows).texts) - {"", outline.headings[column]})
    units: set[Unit | None] = {"m" if text == "m" else vocabulary.unit_in(text) for text in texts}
    if len(units) > 1 or None in units:
        raise InputError(
            "The rows give their unit as {units}. Set rows to those of rain, or set unit.", units=texts[:10]
        )
    return units.pop() if units else None


def codes_of(
    sheet: Sheet, rows: Ints, fields: Sequence[Field], options: ReadOptions, notices: list[Notice]
) -> Codes:
    """JMA's symbols, which people copy with its tables. Elsewhere `--` may as well mean missing."""
    given = {vocabulary.folded(code) for code in (*options.missing_codes, *options.dry_codes)}
    sample = rows[:: max(1, len(rows) // 5000)]
    columns = [sheet.cells(field.column, sample) for field in fields[:40] if field.column is not None]
    if not columns or not len(rows):
        return Codes()
    texts = np.concatenate([cells.map(str, object) for cells in columns])
    zeros = sum(cells.map(lambda text: number_in(text) == 0, bool).sum() for cells in columns)
    dashes, blanks = (texts == "--").sum(), (texts == "").sum()
    wet = sum(cells.map(starts_with_number, bool).sum() for cells in columns) - zeros
    unsettled = "blank" not in given and options.absent is None and options.tip_mm is None
    if (
        unsettled
        and not zeros + dashes
        and wet >= 5
        and blanks > wet
        and not fields[0].maximum_of
        and not given
    ):
        raise InputError(
            "The table has no zeros, and most cells are blank. "
            "Put the word blank in dry_codes or in missing_codes."
        )
    if unsettled and not dashes and blanks > wet > zeros and not fields[0].maximum_of:
        notices.append(
            Notice(
                "blank_missing",
                "Most cells are blank, and were read as missing. If they were dry, put blank in dry_codes.",
            )
        )
    symbols = Codes(suffixes={mark: flag for mark, flag in SYMBOLS.suffixes.items() if mark != "#"})
    if options.absent == "dry" and "blank" not in given and not zeros and blanks > wet:
        notices.append(Notice("blank_dry", "The table has no zeros, so its blank cells were read as dry."))
        return Codes(dry=frozenset({""}), suffixes=symbols.suffixes)
    japanese = any(re.search(r"[)\]]$|^×$|^///$", text) for cells in columns for text in cells.texts)
    japanese = japanese or any("降水量" in text for row in list(sheet.head.values())[:10] for text in row)
    if not (japanese or dashes > zeros):
        return symbols
    if dashes and "--" not in given:
        notices.append(Notice("jma_symbols", "As in JMA's tables, -- was read as no rain."))
    return SYMBOLS
