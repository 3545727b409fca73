"""Annual maxima, from a row per year or from the maxima of days or months."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from analysis.messages import InputError, Notice
from analysis.series import DAY_MIN, DECIMALS, STEPS_MIN, AnnualMaximum, Flag, Series
from analysis.world_records import world_record_mm
from rainportal.formats.cells.layout import Field, Readings
from rainportal.formats.cells.sheet import Ints
from rainportal.formats.cells.vocabulary import folded
from rainportal.formats.options import ReadOptions
from rainportal.formats.series.jma_steps import LAST_TEN_MINUTE_YEAR, jma_step_min, network_shown
from rainportal.formats.series.obedience import no_use_for
from rainportal.formats.times.stamps import DAY_S

_COMPLETE = 0.9
_MINUTES = {"分|min|mn": 1, "時間|h(?:ours?|rs?)?(?![a-z])": 60, "日|d(?:ays?)?(?![a-z])": DAY_MIN}


def duration_in(heading: str) -> int | None:
    """The minutes that a heading such as `最大1時間降水量`, `10 min` or `24h` names."""
    text = folded(heading)
    for word, minutes in _MINUTES.items():
        if found := re.search(rf"(?<![0-9.,])([0-9]{{1,5}}(?:[.,][0-9])?)[ _-]?(?:{word})", text):
            return round(float(found[1].replace(",", ".")) * minutes) or None
    largest = "max" in text
    if re.search("日(降水|雨)量|日 ?最大|最大 ?日(?![数時])", text) or (
        largest and re.search("daily|diari", text)
    ):
        return 60 if re.search("時間(雨|降水)量|hourly", text) else DAY_MIN
    return 60 if re.search("時間雨量|最大時間降水量", text) or (largest and "hourly" in text) else None


def dates_a_maximum(heading: str) -> bool:
    """Whether the column only says when a maximum fell."""
    return bool(re.search(r"起[日時]|時分|月.?日|日時|発生|(?<![a-z])date(?![a-z])", folded(heading)))


def japanese_maximum(heading: str) -> tuple[int, int | None] | None:
    """Duration and step of a maximum named in Japanese: days are calendar days, and the rest have no step."""
    if (
        "最大" not in heading
        or dates_a_maximum(heading)
        or not re.search("降水量|雨量", heading)
        or not (minutes := duration_in(heading))
    ):
        return None
    by_days = minutes % DAY_MIN == 0 and "時間" not in heading
    return minutes, DAY_MIN if by_days else None


def asked_step_min(duration_min: int, heading: str, options: ReadOptions) -> int | None:
    """The step that the option `sliding` gives a column of maxima."""
    if "all" in options.sliding or str(duration_min) in options.sliding:
        return None
    steps = [step for step in STEPS_MIN if duration_min % step == 0]
    # 24時間 is a run of clock hours, and no calendar day.
    return (
        options.step_min
        if options.step_min in steps
        else max(s for s in steps if s <= 60 or "時間" not in heading)
    )


def check_step_options(fields: Sequence[Field], options: ReadOptions) -> None:
    if options.sliding and options.jma_network:
        raise InputError("sliding and jma_network each give the maxima their steps. Leave out one of them.")
    if options.jma_network and any(f.maximum_of for f in fields) and not any(f.jma_steps for f in fields):
        raise no_use_for("jma_network", matters=True)
    durations = {str(field.maximum_of[0]) for field in fields if field.maximum_of}
    if durations and (strays := set(options.sliding) - {"all", "none", *durations}):
        raise InputError("sliding lists {strays}, but no column has that duration.", strays=sorted(strays))


def with_jma_steps(
    maxima: list[AnnualMaximum], readings: Readings, field: Field, options: ReadOptions, notices: list[Notice]
) -> list[AnnualMaximum]:
    """`readings` are all the values that the maxima were taken from, in mm."""
    network = options.jma_network
    if network is None and any(m.duration_min == 60 and m.year <= LAST_TEN_MINUTE_YEAR for m in maxima):
        known = readings.take(~np.isnan(readings.values))
        years = known.seconds.astype("M8[s]").astype("M8[Y]").astype(np.int64) + 1970
        if (network := network_shown(years, known.values, field.jma_network)) is None:
            raise InputError(
                "JMA's largest hour slid freely at observatories, but at AMeDAS stations it came from fixed "
                "steps until 2008 or later, and the file does not show which this is. Set jma_network=amedas "
                "or jma_network=observatory."
            )
        if network == "amedas":
            notices.append(
                Notice(
                    "amedas_inferred",
                    "The station was taken for an AMeDAS station, whose largest hour was a clock hour until "
                    "2002 and then came from 10-minute values until 2009. If it is an observatory, set "
                    "jma_network=observatory.",
                )
            )
    return [replace(m, step_min=jma_step_min(m.duration_min, m.year, network)) for m in maxima]


def one_for_each_year(maxima: Sequence[AnnualMaximum], notices: list[Notice]) -> tuple[AnnualMaximum, ...]:
    """Of a calendar day and 24 hours, the finer one that is complete."""
    best: dict[tuple[int, int], AnnualMaximum] = {}
    for one in maxima:
        other = best.setdefault((one.duration_min, one.year), one)
        if other is not one:
            best[one.duration_min, one.year] = min(
                other, one, key=lambda m: (m.flag == Flag.LOWER_BOUND, m.step_min or 0)
            )
            notices.append(
                Notice(
                    "finer_maxima",
                    "Two columns give maxima of {duration} minutes. Each year took the one with the finer step.",
                    duration=one.duration_min,
                )
            )
    return tuple(best.values())


def check_are_depths(maxima: Sequence[AnnualMaximum], *, rates: bool) -> None:
    """Depths grow with duration and intensities fall. `rates` says that the file's values were read as intensities."""
    by_duration: dict[int, dict[int, float]] = {}
    for one in maxima:
        if one.flag != Flag.LOWER_BOUND and one.depth_mm > 0:
            by_duration.setdefault(one.duration_min, {})[one.year] = one.depth_mm
    durations = sorted(by_duration)
    for short, long in [*pairwise(durations), *zip(durations[:1], durations[-1:], strict=True)]:
        years = by_duration[short].keys() & by_duration[long].keys()
        ratios = np.array([by_duration[long][year] / by_duration[short][year] for year in years])
        # One year alone may have a slip of the pen, but not by half.
        if not years or (len(years) == 1 and (rates or ratios[0] > 0.5)):
            continue
        if not rates and np.median(ratios) < 0.9:
            raise InputError(
                "The maxima of {long} minutes are less than those of {short} minutes, so they are not depths. "
                "If they are intensities, set unit=mm/h, unit=in/h or unit=mm/min. If not, correct durations.",
                short=short,
                long=long,
            )
        if rates and np.median(ratios) > 1.1 * long / short:
            raise InputError(
                "The values of {long} minutes are greater than those of {short} minutes, so they are not "
                "intensities. If they are depths, set unit=mm or unit=in.",
                short=short,
                long=long,
            )
    for duration, depths in by_duration.items():
        usual_mm = np.median(list(depths.values()))
        if duration <= DAY_MIN and len(depths) >= 3 and usual_mm > world_record_mm(duration) / 2:
            raise InputError(
                "The usual maximum of {duration} minutes comes to {depth:g} mm, which is more than half the world "
                "record. Set unit to what the values are in, such as unit=mm/h or unit=0.1mm.",
                duration=duration,
                depth=usual_mm,
            )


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


def by_day(readings: Readings) -> Series:
    """The maxima of days, as a daily series in which those that are not sound are missing."""
    days = readings.seconds // DAY_S
    depths_mm = np.full(np.ptp(days) + 1, np.nan)
    sound = np.isin(readings.flags, (Flag.VALID, Flag.TRACE))
    depths_mm[days[sound] - days.min()] = readings.values[sound].round(DECIMALS)
    return Series.of(np.datetime64(int(days.min()), "D").astype("M8[m]"), DAY_MIN, depths_mm)


def _lengths(days: Ints, finest: str) -> Ints:
    """The days that each row stands for."""
    if finest in ("year", "month"):
        periods = days.astype("M8[D]").astype("M8[Y]" if finest == "year" else "M8[M]")
        return (periods + 1).astype("M8[D]").astype(np.int64) - days
    return np.ones_like(days)


def _is_complete(year: np.datetime64, days: Ints, lengths: Ints) -> bool:
    if lengths.max(initial=0) >= 365:
        return True
    calendar = np.arange(year, year + 1, dtype="M8[D]")
    covered = np.zeros(len(calendar), dtype=bool)
    for start, length in zip(days - calendar[0].astype(np.int64), lengths, strict=True):
        covered[start : start + length] = True
    return bool(covered.mean() >= _COMPLETE and len(np.unique(calendar[covered].astype("M8[M]"))) == 12)
