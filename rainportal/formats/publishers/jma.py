"""The Japan Meteorological Agency's downloads of past observations."""

from dataclasses import replace

from analysis.messages import InputError, Notice, phrase
from analysis.series import DAY_MIN, Flag
from rainportal.formats.cells.layout import Clock, Codes, Field, Layout, Marks, NoRainTable
from rainportal.formats.cells.sheet import Sheet, cell_at
from rainportal.formats.cells.vocabulary import folded
from rainportal.formats.options import ReadOptions
from rainportal.formats.series.maxima import asked_step_min, check_step_options, japanese_maximum

JST_MIN = 540
FIRST_WORDS = "ダウンロードした時刻"
SYMBOLS = Codes(
    dry=frozenset({"--"}),
    suffixes={")": Flag.VALID, "]": Flag.LOWER_BOUND, "#": Flag.SUSPECT},
)
"""Those of the agency's tables, which a download may also use."""

_RAIN = {"降水量(mm)", "降水量の合計(mm)"}
_TIME = {
    "年月日時": "date",
    "年月日": "date",
    "年月": "date",
    "年": "year",
    "月": "month",
    "日": "day",
    "時": "hour",
}
_NO_PHENOMENON, _QUALITY, _HOMOGENEITY = "現象なし情報", "品質情報", "均質番号"
_TRACES = {"0": Flag.TRACE, "1": Flag.VALID}
_QUALITIES = {
    "8": Flag.VALID,
    "5": Flag.VALID,
    "4": Flag.LOWER_BOUND,
    "2": Flag.SUSPECT,
    "1": Flag.MISSING,
    "0": Flag.MISSING,
}


def download(sheet: Sheet, options: ReadOptions) -> Layout | None:
    head = list(sheet.head.items())[:12]
    at = next((i for i, (_, row) in enumerate(head) if row[0] in _TIME and any(row[1:])), None)
    stamped = any(row[0].startswith(FIRST_WORDS) for _, row in head)
    if stamped and any(row[0] in ("集計開始", "期間") for _, row in head):
        raise _several_days()
    if at is None:
        return None
    elements = [folded(cell) for cell in head[at][1]]
    if not stamped and not _is_trimmed_download(elements, [row for _, row in head], at):
        return None
    above = [row for _, row in head[:at] if not row[0] or row[0] == "集計開始"]
    below = []
    while at + 1 < len(head) and not head[at + 1][1][0]:
        at += 1
        below.append(head[at][1])
    if any(row[0] == "集計開始" for row in above):
        raise _several_days()
    notes = ["".join(cell_at(row, column) for row in below) for column in range(len(elements))]
    for column, name in enumerate(elements):
        if name in (_NO_PHENOMENON, _QUALITY, _HOMOGENEITY):  # The headings were put on one row.
            elements[column], notes[column] = elements[column - 1], name
    time = {_TIME[name]: column for column, name in enumerate(elements) if name in _TIME}
    fields = [
        _with_step(field, elements[field.column or 0], options)
        for field in _fields(elements, notes, _stations(above, len(elements)))
    ]
    check_step_options(fields, options)
    if not fields:
        raise NoRainTable(
            "This download holds no rain, only {elements}.",
            elements=list(dict.fromkeys(name for name in head[at - len(below)][1] if name not in _TIME))[:12],
        )
    notices = []
    hourly = "hour" in time or "年月日時" in elements
    if not (hourly or "day" in time or "年月日" in elements):
        if not (fields := [field for field in fields if field.maximum_of]):
            raise _several_days()
        notices.append(Notice("maxima_only", "The rows are months or years, so only their maxima were read."))
    return Layout(
        phrase("JMA download"),
        sheet.rows_from(head[at][0] + 1),
        time,
        tuple(fields),
        clock=Clock(60 if hourly else DAY_MIN, "end" if hourly else None, "missing", JST_MIN, 24, "ymd"),
        codes=SYMBOLS,
        monthly="年月" in elements and not hourly and "day" not in time,
        notices=tuple(notices),
        headings=elements,
        also_read=tuple(column for column, note in enumerate(notes) if note),
    )


def _with_step(field: Field, heading: str, options: ReadOptions) -> Field:
    if field.maximum_of is None:
        return field
    minutes, step_min = field.maximum_of
    if options.sliding:
        return replace(field, maximum_of=(minutes, asked_step_min(minutes, heading, options)))
    # Only observatories tell a trace from no rain at all.
    traced = any(marks.flags == _TRACES for marks in field.marks)
    return replace(field, jma_steps=step_min is None, jma_network="observatory" if traced else None)


def _is_trimmed_download(elements: list[str], head: list[list[str]], at: int) -> bool:
    """Whether this is a download whose first lines were deleted."""
    if {"時刻", "時分", "時間", "分", "地点", "地点名", "観測所"} & set(elements):
        return False
    if any(_QUALITY in row for row in head):
        return at > 0 or bool(_RAIN & set(elements))
    return at > 0 and not head[at - 1][0] and "降水量の合計(mm)" in elements


def _several_days() -> InputError:
    return InputError(
        "This download holds totals over periods of several days, which cannot be used. "
        "Download daily or hourly values."
    )


def _stations(above: list[list[str]], width: int) -> list[str]:
    """Each column's station. Namesakes are told apart by the row of prefectures."""
    names, prefectures = ([cell_at(row, i) for i in range(width)] for row in ([[], [], *above][:-3:-1]))
    places = set(zip(names, prefectures, strict=True))
    shared = {name for name, _ in places if sum(name == other for other, _ in places) > 1}
    return [f"{n}({p})" if n in shared and p else n for n, p in zip(names, prefectures, strict=True)]


def _fields(elements: list[str], notes: list[str], stations: list[str]) -> list[Field]:
    """A value's column has no note under its heading. Those after it qualify it, or are normals and times."""
    fields: list[Field] = []
    for column, element in enumerate(elements):
        maximum_of = japanese_maximum(element)
        if notes[column] or not (element in _RAIN or maximum_of):
            continue
        field = Field(column, stations[column], maximum_of=maximum_of)
        if any((other.station, other.maximum_of) == (field.station, maximum_of) for other in fields):
            raise InputError(
                "Two stations are named {name}. Download them separately, or with their prefectures.",
                name=field.station,
            )
        beside: dict[str, int] = {}
        for other in range(column + 1, len(elements)):
            if not notes[other] or elements[other] != element:
                break
            beside.setdefault(notes[other], other)
        # The homogeneity number comes last, under the note of whatever precedes it.
        site_column = next((other for note, other in beside.items() if note.endswith(_HOMOGENEITY)), None)
        meanings = {_NO_PHENOMENON: _TRACES, _QUALITY: _QUALITIES}
        marks = tuple(Marks(beside[note], flags) for note, flags in meanings.items() if note in beside)
        fields.append(replace(field, marks=marks, site_column=site_column))
    return fields
