"""A gauge's record, as frequency analysis takes it."""

from collections.abc import Iterable, Iterator

import numpy as np

from analysis.frequency import AnnualMaxima, Sources
from analysis.messages import Notice
from analysis.series import Series, new_year
from rainportal.gauges.gauge import Gauge


def sources_of(gauge: Gauge) -> Sources:
    return Sources(gauge.sources(), gauge.maxima())


def site_change_notices(gauge: Gauge, fitted: Iterable[AnnualMaxima]) -> Iterator[Notice]:
    """A warning for each change of site, instrument or way of taking maxima that the fitted years may hide."""
    used = [year for maxima in fitted for year in maxima.used]
    if years := [year.year for year in used]:
        yield from _changes_between(gauge, new_year(min(years)), new_year(max(years) + 1))
    if any(year.imported and year.step_min is None for year in used):
        yield from gauge.assumed_step_notices()


def spanned_changes(gauge: Gauge, fitted: Series) -> Iterator[Notice]:
    """The same warnings, for a fit to the whole of a series."""
    known = np.flatnonzero(~np.isnan(fitted.depth_mm))
    if len(known):
        yield from _changes_between(gauge, *(fitted.start + known[[0, -1]] * fitted.step))


def _changes_between(gauge: Gauge, start: np.datetime64, end: np.datetime64) -> Iterator[Notice]:
    for date, change in gauge.site_changes:
        if start < np.datetime64(date) < end:
            yield Notice(
                "site_change",
                "The fit for {code} spans a change on {date} ({change}). If the gauge has caught rain "
                "differently since, fit the years on one side of it.",
                code=gauge.code,
                date=date.isoformat(),
                change=change,
            )
