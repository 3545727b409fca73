"""Which column of values each column of quality codes belongs to."""

import re

from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.values import starts_with_number
from rainportal.formats.plain.outline import Outline

_FILLERS = {"code", "codes", "data", "measurement", "value", "of", "情報"}


def flag_columns(outline: Outline, column: int, *, alone: bool) -> list[int]:
    """Those that qualify a column. `alone` says that it is the only one read."""
    headings = outline.headings
    flags = [c for c, heading in enumerate(headings) if c != column and vocabulary.QUALITY.found_in(heading)]
    values = [c for c in range(len(headings)) if c not in flags and c not in outline.time.values()]

    def owner(flag: int) -> int | None:
        stem = (
            _words(vocabulary.QUALITY.removed_from(re.sub("(?<=[a-z])(?=[A-Z])", " ", headings[flag])))
            - _FILLERS
        )
        if named := [c for c in values if stem and stem <= _words(headings[c])]:
            return min(named, key=lambda c: (c != flag - 1, len(_words(headings[c])), abs(flag - c)))
        if vocabulary.NOT_RAIN.found_in(headings[flag]):
            return None
        before = [
            c for c in values if c < flag and (c == column or any(map(starts_with_number, outline.texts(c))))
        ]
        # One set of flags serves the whole row. Of several, each follows its own values.
        several = any(
            min(flags) < c < max(flags) for c in values if any(map(starts_with_number, outline.texts(c)))
        )
        return column if alone and not several else max(before, default=None)

    near = (
        flags
        if alone
        else [
            flag
            for flag in flags
            if abs(flag - column) < 3 or _words(headings[column]) & _words(headings[flag])
        ]
    )
    return [flag for flag in near if owner(flag) == column]


def _words(heading: str) -> set[str]:
    parted = vocabulary.folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading))
    return set(re.findall(r"[^\W_]+", re.sub(r"[(\[].*?[)\]]|\.\d+$", "", parted)))
