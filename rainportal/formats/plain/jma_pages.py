"""What the headings of JMA's web tables show, and how to restore them where pasting lost their columns."""

import re
from collections.abc import Sequence

from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.cells.values import starts_with_number
from rainportal.formats.cells.vocabulary import folded
from rainportal.formats.options import JmaNetwork

_TOTAL, _DAY, _SHORT = (
    "降水量 合計(mm)",
    "降水量 日最大(mm)",
    ("降水量 最大 1時間(mm)", "降水量 最大 10分間(mm)"),
)
_RAIN_COLUMNS = {
    "時分": ("降水量(mm)",),
    "時": ("降水量(mm)",),
    "日": (_TOTAL, *_SHORT),
    "年": (_TOTAL, _DAY, *_SHORT),
}


def network_of(headings: Sequence[str]) -> JmaNetwork | None:
    """Only observatories measure pressure, and only AMeDAS's pages put the unit under each column of rain."""
    texts = [folded(heading).replace(" ", "") for heading in headings]
    if any("気圧" in text for text in texts):
        return "observatory"
    return "amedas" if {"降水量最大1時間(mm)", "降水量日最大(mm)"} <= set(texts) else None


def with_page_headings(sheet: Sheet) -> Sheet:
    """Pasted as text, a merged heading takes one cell, so the headings no longer stand over their columns.

    The pages of main elements (主な要素) keep one order, which gives them back. Any other sheet comes back as it is.
    """
    head = list(sheet.head.items())[:30]
    top = next((at for at, (_, row) in enumerate(head) if row[0] in _RAIN_COLUMNS and len(row) > 1), None)
    if top is None:
        return sheet
    names = head[top][1]
    first = next((at for at in range(top + 1, len(head)) if re.fullmatch("[0-9:]+", head[at][1][0])), top)
    tiers, (start, values) = [row for _, row in head[top:first]], head[first]
    pressure = ["気圧 現地", "気圧 海面"] * names[1].startswith("気圧")
    aligned = (
        len(names) >= len(values) or not all(names) or any(row[0] in ("", names[0]) for row in tiers[1:])
    )
    elements = re.findall("気圧|降水量|気温", " ".join(" ".join(row) for row in tiers))
    if (
        len(tiers) < 2
        or aligned
        or elements[: 2 + bool(pressure)] != ["気圧", "降水量", "気温"][not pressure :]
    ):
        return sheet
    if pressure and any(starts_with_number(text) and not re.match(r"\d{3}", text) for text in values[1:3]):
        return sheet
    headings = [names[0], *pressure, *_RAIN_COLUMNS[names[0]], "気温"]
    rows = [sheet.row(index) if not head[top][0] <= index < start else [] for index in range(len(sheet))]
    rows[head[top][0]] = headings + [str(n + 1) for n in range(len(headings), sheet.widest)]
    return Sheet.of(rows, sheet.name)
