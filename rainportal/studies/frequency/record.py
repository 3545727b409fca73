"""A gauge's record, as frequency analysis takes it."""

from collections.abc import Iterable, Iterator

from analysis.frequency import AnnualMaxima, Sources
from analysis.messages import Notice
from rainportal.gauges.gauge import Gauge


def sources_of(gauge: Gauge) -> Sources:
    return Sources(gauge.sources(), gauge.maxima())


def site_change_notices(gauge: Gauge, fitted: Iterable[AnnualMaxima]) -> Iterator[Notice]:
    """A warning for each change of site or instrument that has fitted years on both sides of it."""
    years = [year.year for maxima in fitted for year in maxima.used]
    for date, change in gauge.site_changes:
        if years and (min(years), 1, 1) < (date.year, date.month, date.day) < (max(years) + 1, 1, 1):
            yield Notice(
                "site_change",
                "The fit for {code} spans a change on {date} ({change}). If the gauge has caught rain "
                "differently since, fit the years on one side of it.",
                code=gauge.code,
                date=date.isoformat(),
                change=change,
            )
