"""Annual maxima, from a row per year or from the maxima of days or months."""

import re

import numpy as np

from analysis.messages import InputError
from analysis.series import DAY_MIN, DECIMALS, AnnualMaximum, Flag
from rainportal.formats.cells.layout import Readings
from rainportal.formats.cells.sheet import Ints
from rainportal.formats.cells.vocabulary import folded
from rainportal.formats.times.stamps import DAY_S

_COMPLETE = 0.9
_MINUTES = {"分|min|mn": 1, "時間|h(?:ours?|rs?)?(?![a-z])": 60, "日|d(?:ays?)?(?![a-z])": DAY_MIN}


def duration_in(heading: str) -> int | None:
    """The minutes that a heading such as `最大1時間降水量`, `10 min` or `24h` names."""
    text = folded(heading)
    for word, minutes in _MINUTES.items():
        if found := re.search(rf"(?<![0-9.,])([0-9]{{1,5}}(?:[.,][0-9])?)[ _-]?(?:{word})", text):
            return round(float(found[1].replace(",", ".")) * minutes) or None
    return DAY_MIN if re.search("日(降水|雨)量", text) else 60 if "時間雨量" in text else None


def japanese_maximum(heading: str) -> tuple[int, int | None] | None:
    """Duration and step of a maximum as JMA names it: days are calendar days, and the rest slide."""
    if (
        "最大" not in heading
        or not re.search("降水量|雨量", heading)
        or not (minutes := duration_in(heading))
    ):
        return None
    by_days = minutes % DAY_MIN == 0 and "時間" not in heading
    return minutes, DAY_MIN if by_days else None


def annual_maxima(
    readings: Readings, finest: str, duration_min: int, step_min: int | None, *, each_year: bool
) -> list[AnnualMaximum]:
    """A year's largest value is a lower bound where under 90% of it is valid, or a whole month is not.

    With `each_year`, a lone row in every year is taken for that year's maximum, dated by when it fell.
    """
    readings = readings.take(np.argsort(readings.seconds, kind="stable"))
    days = (readings.seconds - (finest == "hour")) // DAY_S
    readings, days = readings.take(known := ~np.isnan(readings.values)), days[known]
    if (differ := (np.diff(readings.seconds) == 0) & (np.diff(readings.values) != 0)).any():
        at = differ.argmax()
        raise InputError(
            "Lines {first} and {second} give different maxima for the same period.",
            first=readings.lines[at],
            second=readings.lines[at + 1],
        )
    years = days.astype("M8[D]").astype("M8[Y]")
    if each_year and len(np.unique(years)) == len(years):
        days, finest = years.astype("M8[D]").astype(np.int64), "year"
    lengths = _lengths(days, finest)
    maxima = []
    for year in np.unique(years):
        own = np.flatnonzero(years == year)
        top = own[readings.values[own].argmax()]
        valid = own[readings.flags[own] != Flag.LOWER_BOUND]
        flag = (
            Flag(readings.flags[top]) if _is_complete(year, days[valid], lengths[valid]) else Flag.LOWER_BOUND
        )
        depth_mm = round(float(readings.values[top]), DECIMALS)
        maxima.append(AnnualMaximum(duration_min, year.item().year, depth_mm, step_min, flag))
    return maxima


def _lengths(days: Ints, finest: str) -> Ints:
    """The days that each row stands for."""
    if finest in ("year", "month"):
        periods = days.astype("M8[D]").astype("M8[Y]" if finest == "year" else "M8[M]")
        return (periods + 1).astype("M8[D]").astype(np.int64) - days
    return np.ones_like(days)


def _is_complete(year: np.datetime64, days: Ints, lengths: Ints) -> bool:
    calendar = np.arange(year, year + 1, dtype="M8[D]")
    covered = np.zeros(len(calendar), dtype=bool)
    for start, length in zip(days - calendar[0].astype(np.int64), lengths, strict=True):
        covered[start : start + length] = True
    return bool(covered.mean() >= _COMPLETE and len(np.unique(calendar[covered].astype("M8[M]"))) == 12)
