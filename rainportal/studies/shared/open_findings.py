"""The warning of a fit that rests on values which are still in doubt."""

from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.frequency import AnnualMaxima
from analysis.frequency.samples.peaks import Peaks
from analysis.messages import Notice, Text
from analysis.quality import Clock
from analysis.quality.issues import HIDING, OF_MAXIMA, TITLES
from analysis.series import DAY_MIN, Series
from rainportal.gauges.gauge import Gauge
from rainportal.gauges.storage.station_state import OpenFinding

_NAMED = 5

Windows = NDArray[np.datetime64]
"""A row of starts above a row of ends."""


def of_maxima(gauge: Gauge, samples: Iterable[tuple[AnnualMaxima, Peaks | None]]) -> Iterator[Notice]:
    """For a fit to annual maxima or to peaks."""
    windows: list[Windows] = []
    years, imported = set(), set()
    for maxima, peaks in samples:
        years |= {year.year for year in maxima.used}
        imported |= {year.year for year in maxima.used if year.imported}
        ends = [year.end for year in maxima.used if year.end is not None] + (peaks.ends if peaks else [])
        # Years read from a daily series are stamped by date, and the others by the minute.
        for unit in {end.dtype for end in ends}:
            windows.append(
                _windows(gauge, np.array([end for end in ends if end.dtype == unit]), maxima.duration_min)
            )
    return _notices(gauge, windows, years, imported)


def of_steps(gauge: Gauge, series: Series, at_least_mm: float) -> Iterator[Notice]:
    """For a fit to the steps that reach a threshold."""
    ends = series.stamps(np.flatnonzero(series.depth_mm >= at_least_mm))
    return _notices(gauge, [_windows(gauge, ends, series.step_min)], series.years)


def of_windows(gauge: Gauge, windows: Sequence[Series]) -> Iterator[Notice]:
    """For a result that is made of these stretches of the record."""
    spans = [_windows(gauge, one.stamps([len(one) - 1]), len(one) * one.step_min) for one in windows]
    return _notices(gauge, spans, ())


def of_years(gauge: Gauge, years: Collection[int]) -> Iterator[Notice]:
    """For a fit to the maxima of means over several gauges, whose times are not this gauge's own."""
    of_series = [one for one in gauge.open_findings() if one.step_min != OF_MAXIMA]
    return _warning(gauge, [one for one in of_series if one.touches_maximum and _is_in(one, years)])


def _is_in(finding: OpenFinding, years: Collection[int]) -> bool:
    return any(year in years for year in range(finding.start.year, finding.end.year + 1))


def _windows(gauge: Gauge, stamps: NDArray[np.datetime64], duration_min: int) -> Windows:
    ends = stamps.astype("M8[m]")
    if np.datetime_data(stamps.dtype)[0] == "D":
        ends += np.timedelta64(1, "D") + Clock(day_close_hour=gauge.day_close_hour).day_lag
    return np.array([ends - np.timedelta64(duration_min, "m"), ends])


def _notices(
    gauge: Gauge, windows: list[Windows], years: Collection[int], imported: Collection[int] = ()
) -> Iterator[Notice]:
    starts, ends = np.hstack([np.empty((2, 0), "M8[m]"), *windows])

    def bears_on_fit(finding: OpenFinding) -> bool:
        if finding.step_min == OF_MAXIMA:
            return any(finding.start.year <= year < finding.end.year for year in imported)
        lag = Clock(day_close_hour=gauge.day_close_hour).day_lag * int(finding.step_min == DAY_MIN)
        start, end = np.datetime64(finding.start) + lag, np.datetime64(finding.end) + lag
        may_hide_a_storm = finding.check_name in HIDING and finding.touches_maximum
        return bool(((starts < end) & (ends > start)).any()) or (may_hide_a_storm and _is_in(finding, years))

    return _warning(gauge, filter(bears_on_fit, gauge.open_findings()))


def _warning(gauge: Gauge, findings: Iterable[OpenFinding]) -> Iterator[Notice]:
    if bearing := sorted(findings, key=lambda one: not one.touches_maximum):
        yield Notice(
            "open_findings",
            "The fit for {code} rests on values that the quality checks doubt. Open findings: {count}, such as"
            " {examples}. Decide on them under Review, and run it again.",
            code=gauge.code,
            count=len(bearing),
            examples=[
                Text(
                    "{check} ({date})",
                    check=Text.of_phrase(TITLES[one.check_name]),
                    date=one.start.date().isoformat(),
                )
                for one in bearing[:_NAMED]
            ],
        )
