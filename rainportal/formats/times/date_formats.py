"""The ways in which a date or a time is spelled.

A spelling is a cell with each digit replaced by 9. A column has few of them, so each is worked out once here,
and then applied to all its cells together.
"""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from rainportal.formats.cells.vocabulary import folded, month_named
from rainportal.formats.zones import clock_offset_min

_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018, "民國": 1911}
_ERAS |= dict(zip("mtshr", _ERAS.values(), strict=False)) | dict(
    zip("明大昭平令", _ERAS.values(), strict=False)
)

_WORD = r"(?P<name>[^\W\d_]{3,10})\.?"
_GAP = r" ?[-/. ] ?"
_DATES = (
    rf"(?P<year>9999){_GAP}(?P<month>99?){_GAP}(?P<day>99?)\.?",
    r"(?P<year>9999) ?[年년] ?(?P<month>99?) ?[月월] ?(?P<day>99?) ?[日일]?",
    rf"(?P<era>{'|'.join(_ERAS)})\.? ?(?:(?P<year>9{{1,3}})|元)"
    r" ?[-/.年] ?(?P<month>99?) ?[-/.月] ?(?P<day>99?) ?日?",
    rf"(?P<first>99?){_GAP}(?P<second>99?){_GAP}(?P<year>9999)",
    r"(?P<first>99?)[-/.](?P<second>99?)[-/.](?P<third>99?)",
    rf"(?P<day>99?)(?:st|nd|rd|th|\.)?(?: de |[-/ ])?{_WORD}(?: de |[-/ ]|, )?(?P<year>9999|99)",
    rf"{_WORD}[-/ ]?(?P<day>99?)(?:st|nd|rd|th)?(?:, ?|[-/ ])(?P<year>9999|99)",
    rf"(?P<year>9999)[-/ ]{_WORD}[-/ ](?P<day>99?)",
    r"(?P<year>9999)(?P<month>99)(?P<day>99)",
)
_PART_DATES = (
    r"(?P<year>9999) ?[-/年] ?(?P<month>99?) ?月?",
    r"(?P<month>99?)[-/.](?P<year>9999)",
    rf"{_WORD}[-/ ](?P<year>9999)",
    r"(?P<month>99?) ?月 ?(?P<day>99?) ?日",
    rf"(?P<day>99?)[-/ ]{_WORD}",
    r"(?P<first>99?)/(?P<second>99?)",
)
_ZONE = (
    r" ?(?:(?P<zone>z|utc?|gmt|jst|kst|ces?t|mes?z)? ?"
    r"(?:(?P<sign>[-+−])(?P<zone_hour>99?)(?::?(?P<zone_minute>99))?)?)"
)
_HALF = r"[ap]\.? ?m\.?|午前|午後|上午|下午"
_CLOCKS = (
    rf"(?P<half_before>{_HALF})? ?(?P<hour>99?) ?[:h時时.] ?(?:(?P<minute>99?)"
    rf"(?: ?[:分.] ?(?:(?P<sec>99?)(?:[.,](?P<tenth>9)9*)?秒?)?)?)? ?(?P<half>{_HALF}|uhr)?{_ZONE}",
    rf"(?P<hour>99?) ?(?P<half>{_HALF})",
    r"(?P<hour>99)(?P<minute>99) ?(?P<zone>z|utc|gmt)",
)
_BARE_CLOCKS = (rf"(?P<hour>99)(?:(?P<minute>99)(?P<sec>99)?)?{_ZONE}", r"(?P<hour>9)")
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_BETWEEN = r"(?: ?\([^\d()]{1,4}\))?"

_STAMPS = [
    *(rf"{_WEEKDAY}{date}{_BETWEEN}" for date in _DATES),
    *(
        rf"{_WEEKDAY}{d}{_BETWEEN}(?:[ t_:-]|, | - | at |(?<=[日)])){c}"
        for d in _DATES
        for c in _CLOCKS + _BARE_CLOCKS
    ),
    _DATES[-1] + _BARE_CLOCKS[0],
    _DATES[-1] + r"(?P<hour>99):(?P<minute>99)",
    *_PART_DATES,
    *(rf"{date} ?{_CLOCKS[0]}" for date in _PART_DATES[3:]),
]
_NUMBERS = ("year", "month", "day", "first", "second", "third", "hour", "minute", "sec", "tenth")


@dataclass(frozen=True)
class DateFormat:
    digits: dict[str, range]
    """For each number, which of the cell's digits make it up, counted from the left."""
    fixed: dict[str, int] = field(default_factory=dict)
    """What words and signs say: `month`, `era` (its year 0), `half` (0 or 12), `zone_min`, `zone_sign`."""

    def has(self, part: str) -> bool:
        return part in self.digits or part in self.fixed


def shape_of(text: str) -> str:
    return re.sub("[0-9]", "9", folded(text))


@lru_cache(maxsize=4096)
def date_spelling(shape: str) -> DateFormat | None:
    """Of a date, with or without a time of day."""
    shape = re.sub(r"^(9{8,14})[.,]9$", r"\1", shape)  # As a spreadsheet writes a whole number.
    return _first_match(shape, _STAMPS) if "9" in shape and len(shape) > 2 and not _is_number(shape) else None


@lru_cache(maxsize=4096)
def clock_spelling(shape: str) -> DateFormat | None:
    return _first_match(shape, _CLOCKS) if "9" in shape and not _is_number(shape) else None


def era_year(text: str) -> int | None:
    """`平成元年` gives 1989."""
    found = re.fullmatch(rf"({'|'.join(_ERAS)})\.? ?([0-9]{{1,3}}|元) ?年?度?", folded(text))
    return _ERAS[found[1]] + int(found[2].replace("元", "1")) if found else None


def _is_number(shape: str) -> bool:
    return bool(re.fullmatch(r"-?9{1,7}|-?9*[.,]9*", shape))


def _first_match(shape: str, patterns: list[str] | tuple[str, ...]) -> DateFormat | None:
    for pattern in patterns:
        if (found := re.fullmatch(pattern, shape)) and (spelling := _spelling(shape, found)):
            return spelling
    return None


def _spelling(shape: str, found: re.Match[str]) -> DateFormat | None:
    groups = {name: text for name, text in found.groupdict().items() if text}
    digits = {
        name: range(shape.count("9", 0, found.start(name)), shape.count("9", 0, found.end(name)))
        for name in (*_NUMBERS, "zone_hour", "zone_minute")
        if name in groups
    }
    fixed = {}
    if "name" in groups:
        if (month := month_named(groups["name"])) is None:
            return None
        fixed["month"] = month
    if "era" in groups:
        fixed |= {"era": _ERAS[groups["era"]]} | ({} if "year" in groups else {"year": 1})
    if (half := groups.get("half", groups.get("half_before", "uhr"))) != "uhr":
        fixed["half"] = 12 * half.startswith(("p", "午後", "下午"))
    if "sign" in groups:
        fixed["zone_sign"] = 1 if groups["sign"] == "+" else -1
    elif "zone" in groups:
        fixed["zone_min"] = clock_offset_min(groups["zone"]) or 0
    return DateFormat(digits, fixed)
