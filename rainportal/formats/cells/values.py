"""Numbers, and the codes that stand in their place."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from analysis.messages import InputError, Notice
from analysis.series import Flag, Floats
from rainportal.formats.cells.layout import Codes, Flags, Marks
from rainportal.formats.cells.sheet import Cells, Ints, Sheet
from rainportal.formats.cells.vocabulary import folded
from rainportal.formats.options import ReadOptions

_MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "nd",
    "m",
    "missing",
    "no data",
    "nodata",
    "?",
    "<na>",
}
_MISSING |= {"#n/a", "#value!", "#div/0!", "#ref!", "\\n", "欠測", "欠", "×", "///"}
_TRACE = {"t", "tr", "trace", "微量"}
_NUMBER = re.compile(r"([-+]?(?:[0-9][0-9.,]*|[.,][0-9]+)(?:e[-+]?[0-9]{1,3})?) ?(.*)")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


@dataclass(frozen=True)
class Values:
    numbers: Floats
    flags: Flags
    notices: tuple[Notice, ...]


def number_in(text: str, decimal: str | None = None) -> float | None:
    """The number that fills a cell. With no decimal mark given, a lone point or comma is taken as one."""
    found = _NUMBER.fullmatch(_plain(text))
    return _number(found[1], decimal) if found and not found[2] else None


def numbers_in(cells: Cells) -> Floats:
    """NaN where a cell is not a number."""
    return cells.map(lambda text: math.nan if (number := number_in(text)) is None else number, np.float64)


def starts_with_number(text: str) -> bool:
    return bool(_NUMBER.match(_plain(text)))


def holds_value(text: str, codes: Codes) -> bool:
    """Whether a cell has a number that is no code for missing."""
    if not starts_with_number(text):
        return False
    meaning = _meaning(text, codes, None)
    return meaning is None or not (meaning[1] == Flag.MISSING or _is_sentinel(meaning[0]))


def with_user_codes(codes: Codes, options: ReadOptions) -> Codes:
    def keys(given: Iterable[str]) -> frozenset[str]:
        return frozenset("" if folded(code) == "blank" else _key(code) for code in given)

    missing, dry = keys(options.missing_codes), keys(options.dry_codes)
    return replace(
        codes,
        missing=(codes.missing - dry) | missing,
        dry=(codes.dry - missing) | dry,
        suffixes={**codes.suffixes, **dict.fromkeys(missing - {""}, Flag.MISSING)},
        missing_up_to=-1e-9 if "negative" in missing else codes.missing_up_to,
    )


def read_values(cells: Cells, lines: Ints, codes: Codes, decimal: str | None) -> Values:
    def line_of(positions: list[int]) -> tuple[int, str]:
        at = cells.per_row(np.isin(np.arange(len(cells.texts)), positions)).argmax()
        return int(lines[at]), cells.texts[cells.codes[at]][:40]

    if decimal is None and (unclear := _unclear_marks(cells.texts)):
        line, text = line_of(unclear)
        raise InputError(
            "Line {line}: the mark in {text} could be a decimal mark or part the thousands. "
            "Set decimal to point or comma.",
            line=line,
            text=text,
        )
    meanings = [_meaning(text, codes, decimal) for text in cells.texts]
    if unknown := [i for i, meaning in enumerate(meanings) if meaning is None]:
        line, text = line_of(unknown)
        raise InputError(
            "Line {line}: “{text}” is not a depth of rain. "
            "If it is a code, list it in missing_codes or dry_codes.",
            line=line,
            text=text,
        )
    numbers = np.array([meaning[0] for meaning in meanings if meaning])
    flags = np.array([meaning[1] for meaning in meanings if meaning], dtype=np.uint8)
    notices = []
    if sentinels := [i for i in np.flatnonzero(numbers < 0).tolist() if _is_sentinel(numbers[i])]:
        notices.append(
            Notice(
                "negative_codes",
                "Negative codes ({codes}) were read as missing, first on line {line}.",
                codes=sorted(set(numbers[sentinels].tolist()))[:5],
                line=line_of(sentinels)[0],
            )
        )
        numbers[sentinels], flags[sentinels] = np.nan, Flag.MISSING
    return Values(cells.per_row(numbers), cells.per_row(flags), tuple(notices))


def marked(values: Values, marks: Marks, sheet: Sheet, rows: Ints) -> Values:
    """The values with the flags that a column of quality codes gives them."""
    cells = sheet.cells(marks.column, rows)
    unknown = sorted({text for text in cells.texts if text and _key(text) not in marks.flags})
    otherwise = Flag.VALID if marks.otherwise is None else marks.otherwise
    given = cells.map(lambda text: marks.flags.get(_key(text), otherwise if text else Flag.VALID), np.uint8)
    applies = np.where(given == Flag.TRACE, values.numbers == 0, given != Flag.VALID)
    applies &= ~np.isnan(values.numbers) | (given == Flag.ACCUMULATED)
    notices = values.notices
    if unknown and marks.otherwise is None:
        notices += (
            Notice(
                "unknown_quality_codes",
                "The meaning of the quality codes {codes} is not known, and their values were taken as "
                "they are.",
                codes=[code[:20] for code in unknown[:8]],
            ),
        )
    if (dropped := (given == Flag.MISSING) & (values.numbers > 0)).any():
        notices += (
            Notice(
                "marked_missing",
                "Values that their quality code calls missing were not read, first on line {line}.",
                line=rows[dropped.argmax()] + 1,
            ),
        )
    numbers = np.where(given == Flag.MISSING, np.nan, values.numbers)
    return Values(numbers, np.where(applies, given, values.flags), notices)


def _plain(text: str) -> str:
    return folded(text).replace("−", "-")


def _key(text: str) -> str:
    """One spelling for each code, so that 999, 999.0 and 999,0 are the same."""
    number = number_in(text)
    return _plain(text) if number is None else f"{number:.12g}"


def _number(digits: str, decimal: str | None) -> float | None:
    mark = {"point": ".", "comma": ",", None: "," if digits.rfind(",") > digits.rfind(".") else "."}[decimal]
    other = "." if mark == "," else ","
    if other in digits and not re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{mark}\d*)?", digits):
        return None
    try:
        number = float(digits.replace(other, "").replace(mark, "."))
    except ValueError:
        return None
    return number + 0.0 if math.isfinite(number) else None


def _unclear_marks(texts: list[str]) -> list[int]:
    """Cells such as 1,234, unless the rest of the column shows what the mark is."""
    grouped = {i: found[1] for i, text in enumerate(texts) if (found := _GROUPED.fullmatch(text))}
    if not grouped:
        return []
    decimals = {
        m for i, text in enumerate(texts) if i not in grouped for m in re.findall(r"([.,])\d+$", text)
    }
    return [i for i, mark in grouped.items() if mark not in (decimals or {"."})]


def _meaning(text: str, codes: Codes, decimal: str | None) -> tuple[float, Flag] | None:
    plain = _plain(text)
    found = _NUMBER.fullmatch(plain)
    number = _number(found[1], decimal) if found else None
    key = f"{number:.12g}" if found and number is not None and not found[2] else plain
    if key in codes.dry:
        return 0.0, Flag.VALID
    if key in codes.trace or key in _TRACE - codes.missing or re.fullmatch(r"< ?0[.,][0-9]+", key):
        return 0.0, Flag.TRACE
    if key in codes.missing or key in _MISSING or (number is not None and number <= codes.missing_up_to):
        return math.nan, Flag.MISSING
    if found and number is not None and not found[2]:
        return number, Flag.VALID
    for suffix, flag in codes.suffixes.items():
        if plain.endswith(suffix) and not suffix[-1].isdigit():
            bare = _meaning(plain.removesuffix(suffix), replace(codes, suffixes={}), decimal)
            if bare is not None:
                return (math.nan, Flag.MISSING) if Flag.MISSING in (flag, bare[1]) else (bare[0], flag)
    return None


def _is_sentinel(number: float) -> bool:
    return number <= -90 or number in (-1, -9, -9.9, -9.99, -9.999)
