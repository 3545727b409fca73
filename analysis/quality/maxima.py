"""Checks on imported annual maxima, which have no series behind them to look at."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from statistics import median

from analysis.messages import Text
from analysis.quality.issues import OF_MAXIMA, QualityIssue
from analysis.series import AnnualMaximum, Flag, new_year
from analysis.world_records import world_record_mm

ByYear = Mapping[int, float]
NeighbourMaxima = Mapping[int, ByYear]
"""A neighbour's annual maxima in mm, by duration in minutes and then by year."""

_FEWEST_YEARS = 5
_FEWEST_NEIGHBOURS = 2
_FAR_ABOVE = 4.0
"""A maximum is doubted at this many times the gauge's median, if its neighbours had nothing like it."""
_UNLIKE = 3.0
_STEADY_SHARE, _STEADY_SPAN, _STEADY_FROM_MIN = 0.95, 3, 480
"""Rain hardly ever keeps 95% of its intensity for three times as long, and for eight hours or more."""


def screen_maxima(
    maxima: Sequence[AnnualMaximum], neighbours: Sequence[NeighbourMaxima] = ()
) -> list[QualityIssue]:
    """Check imported annual maxima against world records, across durations, and against neighbours.

    Args:
        maxima: The station's imported maxima. Rejected ones are not looked at.
        neighbours: The annual maxima in mm of the gauges around it, by duration in minutes and then by year.

    Returns:
        At most one finding for each year, and one for a whole record that is out of scale. Their `step_min`
        is 0.
    """
    known = [one for one in maxima if one.flag not in (Flag.MISSING, Flag.REJECTED)]
    by_year: dict[int, list[AnnualMaximum]] = defaultdict(list)
    own: dict[int, dict[int, float]] = defaultdict(dict)
    for one in sorted(known, key=lambda one: (one.year, one.duration_min)):
        by_year[one.year].append(one)
        own[one.duration_min][one.year] = one.depth_mm

    def issue(check: str, text: Text, first: int, last: int) -> QualityIssue:
        largest_mm = max(one.depth_mm for one in known if first <= one.year <= last)
        return QualityIssue(check, new_year(first), new_year(last + 1), text, OF_MAXIMA, largest_mm, True)

    if text := _out_of_scale(own, neighbours):
        return [issue("maxima_scale", text, min(by_year), max(by_year))]
    found = []
    for year, rows in by_year.items():
        checks = (
            ("world_record", _beyond_records(rows)),
            ("maxima_durations", _across_durations(rows)),
            ("maxima_neighbours", _against_neighbours(rows, own, neighbours)),
        )
        # One fault shows in several durations and checks, and the first names it best.
        if doubt := next(((check, text) for check, texts in checks for text in texts), None):
            found.append(issue(*doubt, year, year))
    return found


def _beyond_records(rows: Iterable[AnnualMaximum]) -> Iterator[Text]:
    for one in rows:
        if one.depth_mm > (record_mm := world_record_mm(one.duration_min)):
            yield Text(
                "{depth:g} mm in {minutes} minutes is above the world record of about {record:.0f} mm.",
                depth=one.depth_mm,
                minutes=one.duration_min,
                record=record_mm,
            )


def _across_durations(rows: Sequence[AnnualMaximum]) -> Iterator[Text]:
    """`rows` are one year's, shortest first."""
    for short, long in combinations(rows, 2):
        values = {
            **{"short": short.duration_min, "short_mm": short.depth_mm},
            **{"long": long.duration_min, "long_mm": long.depth_mm},
        }
        # Fixed steps of another length can cut a storm in two.
        alike = short.step_min == long.step_min
        may_be_halved = 1 if alike or long.step_min is None else 2
        windows = -(-long.duration_min // short.duration_min) + (not alike and short.step_min is not None)
        times_as_long = long.duration_min / short.duration_min
        if long.flag != Flag.LOWER_BOUND and _clearly_over(short.depth_mm, may_be_halved * long.depth_mm):
            yield Text(
                "The maximum for {short} minutes, {short_mm:g} mm, is more than that for {long} minutes, "
                "{long_mm:g} mm.",
                **values,
            )
        elif short.flag == Flag.LOWER_BOUND or not long.depth_mm:
            continue
        elif _clearly_over(long.depth_mm, windows * short.depth_mm):
            yield Text(
                "{long_mm:g} mm cannot fall in {long} minutes if no {short} minutes held more than "
                "{short_mm:g} mm.",
                **values,
            )
        elif (
            short.step_min is None
            and times_as_long >= _STEADY_SPAN
            and long.duration_min >= _STEADY_FROM_MIN
            and long.depth_mm >= _STEADY_SHARE * times_as_long * short.depth_mm
        ):
            yield Text(
                "The rain is as intense over {long} minutes ({long_mm:g} mm) as over {short} minutes "
                "({short_mm:g} mm). The gauge may have stuck at one value.",
                **values,
            )


def _clearly_over(depth_mm: float, limit_mm: float) -> bool:
    """By more than rounding, or the reading of a chart, could explain."""
    return depth_mm > 1.1 * limit_mm + 1


def _against_neighbours(
    rows: Iterable[AnnualMaximum], own: NeighbourMaxima, neighbours: Sequence[NeighbourMaxima]
) -> Iterator[Text]:
    """Each gauge is measured by its own median, so that a wet hill is not doubted for being wet."""
    for one in rows:
        usual_mm = _usual_mm(own[one.duration_min])
        if not usual_mm or one.depth_mm < _FAR_ABOVE * usual_mm:
            continue
        theirs = [other.get(one.duration_min, {}) for other in neighbours]
        shares = [
            years[one.year] / usual for years in theirs if one.year in years and (usual := _usual_mm(years))
        ]
        if len(shares) >= _FEWEST_NEIGHBOURS and one.depth_mm / usual_mm > _UNLIKE * median(shares):
            yield Text(
                "{depth:g} mm in {minutes} minutes is {times:.1f} times the gauge's usual maximum. In that "
                "year its neighbours had {theirs:.1f} times their own.",
                depth=one.depth_mm,
                minutes=one.duration_min,
                times=one.depth_mm / usual_mm,
                theirs=median(shares),
            )


def _out_of_scale(own: NeighbourMaxima, neighbours: Sequence[NeighbourMaxima]) -> Text | None:
    ratios = []
    for duration_min, years in own.items():
        theirs = [usual for other in neighbours if (usual := _usual_mm(other.get(duration_min, {})))]
        if len(theirs) >= _FEWEST_NEIGHBOURS and (usual_mm := _usual_mm(years)):
            ratios.append(usual_mm / median(theirs))
    if not ratios or 1 / _FAR_ABOVE < median(ratios) < _FAR_ABOVE:
        return None
    return Text(
        "The usual maxima are {times:.2g} times those of the neighbours. Check the unit of the file.",
        times=median(ratios),
    )


def _usual_mm(years: ByYear) -> float | None:
    return median(years.values()) if len(years) >= _FEWEST_YEARS else None
