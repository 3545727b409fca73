"""The warning of a fit that rests on values which are still in doubt."""

from collections.abc import Collection, Iterable, Iterator

import numpy as np

from analysis.frequency import AnnualMaxima
from analysis.frequency.peaks import Peaks
from analysis.messages import Notice, Text
from analysis.quality.doubts import HIDING, TITLES
from analysis.series import DAY_MIN, Series
from rainportal.gauges.gauge import Gauge
from rainportal.gauges.holdings import OpenFinding
from rainportal.studies.quality import clock_of

_NAMED = 5

Window = tuple[np.datetime64, np.datetime64]


def of_maxima(gauge: Gauge, samples: Iterable[tuple[AnnualMaxima, Peaks | None]]) -> Iterator[Notice]:
    """For a fit to annual maxima or to peaks."""
    windows, years = [], set()
    for maxima, peaks in samples:
        years |= {year.year for year in maxima.used}
        ends = [year.end for year in maxima.used if year.end is not None] + (peaks.ends if peaks else [])
        windows += [_window(gauge, end, maxima.duration_min) for end in ends]
    return _notices(gauge, windows, years)


def of_steps(gauge: Gauge, series: Series, at_least_mm: float) -> Iterator[Notice]:
    """For a fit to the steps that reach a threshold."""
    ends = series.stamps(np.flatnonzero(series.depth_mm >= at_least_mm))
    return _notices(gauge, [_window(gauge, end, series.step_min) for end in ends], series.years)


def _window(gauge: Gauge, stamp: np.datetime64, duration_min: int) -> Window:
    end = stamp.astype("M8[m]")
    if np.datetime_data(stamp.dtype)[0] == "D":
        end += np.timedelta64(1, "D") + clock_of(gauge).day_lag
    return end - np.timedelta64(duration_min, "m"), end


def _notices(gauge: Gauge, windows: list[Window], years: Collection[int]) -> Iterator[Notice]:
    starts, ends = np.array(windows, dtype="M8[m]").reshape(-1, 2).T

    def bears_on_fit(finding: OpenFinding) -> bool:
        lag = clock_of(gauge).day_lag * int(finding.step_min == DAY_MIN)
        start, end = np.datetime64(finding.start) + lag, np.datetime64(finding.end) + lag
        may_hide_a_storm = finding.check_name in HIDING and finding.touches_maximum
        in_years = any(year in years for year in range(finding.start.year, finding.end.year + 1))
        return bool(((starts < end) & (ends > start)).any()) or (may_hide_a_storm and in_years)

    if bearing := sorted(
        filter(bears_on_fit, gauge.open_findings()), key=lambda one: not one.touches_maximum
    ):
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
