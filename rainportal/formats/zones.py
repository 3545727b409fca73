"""Time zones as people and files name them."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from zoneinfo import ZoneInfo

from analysis.messages import InputError

# Only abbreviations with one meaning: CST, IST and BST each have several.
_ABBREVIATIONS_H = {"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "JST": 9, "KST": 9, "MEZ": 1}
# As the name of a zone these have summer time, but beside a time they say which clock was in force.
_CLOCKS_H = {"CET": 1, "CEST": 2, "MESZ": 2}
_OFFSET = re.compile(r"(?:UTC?|GMT)?\s*([+-]?)\s*([0-9]{1,2})(?:(?::?([0-5][0-9]))|(\.[0-9]+))?")


def offset_min_of(text: str) -> int | None:
    """The minutes east of Greenwich that `+09:00`, `UTC-3`, `5.5` or `JST` stands for, else None."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip().upper()
    if text in _ABBREVIATIONS_H:
        return 60 * _ABBREVIATIONS_H[text]
    if not (found := _OFFSET.fullmatch(text)):
        return None
    sign, hours, minutes, fraction = found.groups()
    size = 60 * int(hours) + int(minutes or 0) + round(60 * float(fraction or 0))
    return (-size if sign == "-" else size) if size <= 14 * 60 else None


def clock_offset_min(text: str) -> int | None:
    """Like `offset_min_of`, for what a file writes of its own clock."""
    return 60 * _CLOCKS_H[text.upper()] if text.upper() in _CLOCKS_H else offset_min_of(text)


def offset_in(texts: Iterable[str]) -> int | None:
    """The UTC offset that a heading such as `Time (UTC+9)` gives."""
    for text in texts:
        if found := re.search(
            r"(?<![a-z])(?:utc|gmt|jst)(?![a-z])(?: ?[-+−] ?[0-9:.]+)?",
            unicodedata.normalize("NFKC", text).lower(),
        ):
            return offset_min_of(found[0])
    return None


def zone_named(name: str) -> datetime.tzinfo:
    """A fixed offset, or a zone of the IANA database."""
    if (offset_min := offset_min_of(name)) is not None:
        return datetime.timezone(datetime.timedelta(minutes=offset_min))
    try:
        return ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        raise InputError(
            "{name} is not a time zone. Give an offset such as +09:00, or a name such as Europe/Berlin.",
            name=name,
        ) from None
