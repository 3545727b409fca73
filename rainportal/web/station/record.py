"""Any stretch of a series as one chart of a few hundred bars, from a century down to single steps."""

import datetime
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from analysis.overview import Totals, totals
from analysis.series import DAY_MIN, Series, year_of
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.gauges.models import StoredSeries
from rainportal.gauges.storage import joined, long_reading
from rainportal.studies.frequency.figures import duration_label

MOST_BARS = 800
FEWEST_STEPS = 6
LONGEST_READ = np.timedelta64(12 * 366, "D")
"""A longer stretch is drawn from the blocks' yearly summaries, and no value is read."""


@dataclass(frozen=True)
class Stretch:
    start: np.datetime64
    end: np.datetime64


def stretch_of(series: StoredSeries, start: np.datetime64 | None, end: np.datetime64 | None) -> Stretch:
    """The stretch nearest to the one asked for that lies within the record and shows a few steps."""
    first, last = series.start, series.end
    begins: datetime.datetime = first if start is None else start.astype(datetime.datetime)
    ends: datetime.datetime = last if end is None else end.astype(datetime.datetime)
    length = min(max(ends - begins, datetime.timedelta(minutes=FEWEST_STEPS * series.step_min)), last - first)
    begins = min(max(begins, first), last - length)
    return Stretch(np.datetime64(begins, "m"), np.datetime64(begins + length, "m"))


def figure(series: StoredSeries, stretch: Stretch) -> Figure:
    if stretch.end - stretch.start > LONGEST_READ:
        found, title = _by_year(series, stretch), _("Depth in the year (mm)")
    else:
        edges, title = _periods(stretch, series.step_min)
        found = totals(_read(series, edges[0], edges[-1]), edges)
    starts, lengths = found.edges[:-1].astype("M8[s]"), np.diff(found.edges).astype("m8[s]")
    middles = np.datetime_as_string(starts + lengths // 2)
    stamps = np.char.replace(np.datetime_as_string(found.edges, "m"), "T", " ")
    labels = np.array([f"{start} – {end}" for start, end in pairwise(stamps)])
    widths_ms = 1000 * lengths.astype(float)

    def bars(name: str, values: NDArray[np.float64], colour: int, missing: bool = False) -> Trace:
        shown = values > 0 if colour else slice(None)
        return Trace(
            name,
            middles[shown].tolist(),
            values[shown].round(4).tolist(),
            "shade" if missing else "bars",
            colour,
            width=(widths_ms[shown] * (1 if missing or len(values) > 150 else 0.85)).tolist(),
            labels=labels[shown].tolist(),
            second_axis=missing,
        )

    traces = [
        bars(_("Rain"), found.measured_mm, 0),
        bars(_("Accumulated total, spread evenly"), found.spread_mm, 4),
        bars(_("Missing"), 100 * found.missing_share, 6, missing=True),
    ]
    time = Axis(_("Time"), "date", limits=(str(found.edges[0]), str(found.edges[-1])))
    # It hangs from the top, clear of the rain.
    missing = Axis(_("Missing (% of the period)"), limits=(100, 0))
    return Figure(_("Rain record"), time, Axis(title, from_zero=True), traces, missing, stacked=True)


def _periods(stretch: Stretch, step_min: int) -> tuple[NDArray[np.datetime64], str]:
    """The edges of the shortest periods that are not too many, and the title of their axis."""
    for minutes in (step_min, 10, 60, 360, DAY_MIN):
        period, epoch = np.timedelta64(minutes, "m"), np.datetime64(0, "m")
        if minutes % step_min == 0 and (stretch.end - stretch.start) / period <= MOST_BARS:
            edges = np.arange(stretch.start - (stretch.start - epoch) % period, stretch.end + period, period)
            return edges, _("Depth in %(duration)s (mm)") % {"duration": duration_label(minutes)}
    return _calendar_edges(stretch, "M"), _("Depth in the month (mm)")


def _calendar_edges(stretch: Stretch, unit: str) -> NDArray[np.datetime64]:
    first, last = (t.astype(f"M8[{unit}]") for t in (stretch.start, stretch.end - np.timedelta64(1, "m")))
    return np.arange(first, last + 2).astype("M8[m]")


def _read(series: StoredSeries, start: np.datetime64, end: np.datetime64) -> Series:
    # With a year on each side, for an accumulation that runs over the edge.
    refs = joined.refs_of(series, year_of(start) - 1, year_of(end) + 1)
    return long_reading.series_of(refs, series.step_min) if refs else Series.of(start, series.step_min, [])


def _by_year(series: StoredSeries, stretch: Stretch) -> Totals:
    edges = _calendar_edges(stretch, "Y")
    known = {year: (sum(by_month), total_mm) for year, (by_month, total_mm) in joined.by_year(series).items()}
    steps, depth_mm = np.array([known.get(year_of(edge), (0, 0)) for edge in edges[:-1]], dtype=float).T
    whole = np.diff(edges) / np.timedelta64(series.step_min, "m")
    return Totals(
        edges, np.where(steps > 0, depth_mm, np.nan), np.full(len(steps), np.nan), 1 - steps / whole
    )
