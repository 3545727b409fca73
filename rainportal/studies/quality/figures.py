"""A finding's charts: the gauge's own values, and its running total beside its neighbours'."""

import calendar
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from django.utils.translation import gettext as _

from analysis.quality import Clock
from analysis.series import DAY_MIN, Flag, Floats, Series
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.gauges.editing.corrections import Period
from rainportal.gauges.editing.decisions import period_of
from rainportal.gauges.models import Block, Finding, Station
from rainportal.studies.frequency.figures import duration_label, grouped

NEIGHBOURS_SHOWN = 4
_MOST_POINTS = 500
_LONGEST_LOADED = np.timedelta64(400, "D")
_MARGIN_DAYS = {"accumulation": 14, "resolution": 30, "daily_mismatch": 2}


def figures(finding: Finding) -> list[Figure]:
    if finding.is_of_maxima:
        return _maxima_figures(finding)
    period = period_of(finding)
    if period.end - period.start > _LONGEST_LOADED or finding.check_name == "double_mass":
        return _yearly(finding)
    shown = _with_margins(period, _MARGIN_DAYS.get(finding.check_name, 0))
    values = shown.values()
    totals = [_running_total(finding.station.code, values, _lag(finding.station, period.step_min))]
    if finding.check_name == "daily_mismatch":
        totals += _total_of(finding.station, [DAY_MIN], shown, _("Daily series"))
    for other in _neighbours(finding, shown):
        totals += _total_of(other, _steps(other, shown), shown, other.code)
    title = _("Running totals, with the nearest gauges") if len(totals) > 1 else _("Running total")
    return [
        _values_figure(finding.station, values, period.marks(values)),
        _by_time(title, totals),
    ]


def _maxima_figures(finding: Finding) -> list[Figure]:
    """Every year's maxima by duration, and by year. Those in doubt stand out."""
    rows = list(finding.station.maxima.filter(retired_by=None).values("year", "duration_min", "depth_mm"))
    curves = [
        Trace(
            str(year),
            [row["duration_min"] for row in of_year],
            [row["depth_mm"] for row in of_year],
            "line+points" if (doubted := finding.start.year <= year < finding.end.year) else "line",
            1 if doubted else 6,
            legend=doubted and finding.first == finding.last,
        )
        for year, of_year in grouped(rows, "year").items()
    ]
    by_year = [
        Trace(
            duration_label(minutes), [r["year"] for r in same], [r["depth_mm"] for r in same], "line+points"
        )
        for minutes, same in grouped(rows, "duration_min").items()
    ]
    depth = Axis(_("Depth (mm)"), from_zero=True)
    return [
        Figure(_("Each year's maxima by duration"), Axis(_("Duration (min)"), "duration"), depth, curves),
        Figure(_("Annual maxima as measured"), Axis(_("Year")), depth, by_year),
    ]


def _with_margins(period: Period, days: int) -> Period:
    least = np.timedelta64(max(days * DAY_MIN, 12 * period.step_min, 360), "m")
    margin = max((period.end - period.start) // 2, least)
    grid = "M8[D]" if margin >= np.timedelta64(1, "D") else "M8[h]"
    start, end = (period.start - margin).astype(grid), (period.end + margin).astype(grid) + 1
    return Period(period.station, period.step_min, start.astype("M8[m]"), end.astype("M8[m]"))


def _values_figure(station: Station, values: Series, doubted: np.ndarray) -> Figure:
    span_min = len(values) * values.step_min
    steps = (
        step for step in (values.step_min, 60) if step >= values.step_min and span_min <= step * _MOST_POINTS
    )
    step_min = next(steps, DAY_MIN)
    width = step_min // values.step_min
    middles = values.start + np.timedelta64(30 * step_min, "s") * (2 * np.arange(len(values) // width) + 1)
    times = (middles + _lag(station, values.step_min)).astype(str)

    def trace(name: str, depth_mm: Floats, colour: int) -> Trace:
        sums = np.nansum(depth_mm.reshape(-1, width), axis=1)
        return Trace(
            name, times[sums > 0].tolist(), sums[sums > 0].tolist(), "bars", colour, width=54e3 * step_min
        )

    ends = np.flatnonzero(doubted)[[0, -1]] + (0, 1)
    edges = (values.start + ends * values.step + _lag(station, values.step_min)).astype(str).tolist()
    top = max(float(np.nansum(values.recorded_mm.reshape(-1, width), axis=1).max()), 1)
    missing = times[(values.flags == Flag.MISSING).reshape(-1, width).any(axis=1)].tolist()
    # The bars leave dry steps out, so a base line keeps the axis on the whole window.
    traces = [
        Trace("", times[[0, -1]].tolist(), [0, 0], "line", 6, legend=False),
        Trace(_("In doubt"), edges, [0, 0], "band", 1, upper=[top, top]),
        trace(_("Recorded"), np.where(doubted, 0, values.recorded_mm), 0),
        replace(trace(_("In doubt"), np.where(doubted, values.recorded_mm, 0), 1), legend=False),
        *([Trace(_("Missing"), missing, [0] * len(missing), "points", 6)] if missing else []),
    ]
    title = _("%(code)s, by day") if step_min == DAY_MIN else _("%(code)s, every %(step)d minutes")
    return _by_time(title % {"code": station.code, "step": step_min}, traces)


def _by_time(title: str, traces: list[Trace]) -> Figure:
    return Figure(title, Axis(_("Time"), "date"), Axis(_("Depth (mm)"), from_zero=True), traces, stacked=True)


def _neighbours(finding: Finding, shown: Period) -> list[Station]:
    stations = Station.objects.prefetch_related("series").in_bulk(finding.neighbours)
    present = [stations[pk] for pk in finding.neighbours if pk in stations and _steps(stations[pk], shown)]
    return present[:NEIGHBOURS_SHOWN]


def _steps(station: Station, shown: Period) -> list[int]:
    """Those of its series that reach into the period: hours if it has them, which are quick to read."""
    start, end = shown.start.item(), shown.end.item()
    steps = [s.step_min for s in station.series.all() if s.start and s.start < end and s.end > start]
    return sorted(steps, key=lambda step: (step == DAY_MIN, -step))


def _total_of(station: Station, steps: list[int], shown: Period, name: str) -> Iterator[Trace]:
    """On the clock of the finding's station."""
    offset_min = (shown.station.utc_offset_min or 0) - (station.utc_offset_min or 0)
    shift = np.timedelta64(offset_min, "m") + _lag(station, steps[0])
    back = _lag(shown.station, shown.step_min) - shift
    yield _running_total(
        name, Period(station, steps[0], shown.start + back, shown.end + back).values(), shift
    )


def _running_total(name: str, values: Series, shift: np.timedelta64) -> Trace:
    """The line breaks where values are missing."""
    total_mm = np.concatenate(([0], np.nancumsum(values.recorded_mm)))
    total_mm[1:][values.flags == Flag.MISSING] = np.nan
    places = np.unique(np.linspace(0, len(values), _MOST_POINTS).round().astype(int))
    return Trace(
        name, (values.start + shift + places * values.step).astype(str).tolist(), total_mm[places].tolist()
    )


def _lag(station: Station, step_min: int) -> np.timedelta64:
    return Clock(day_close_hour=station.day_close_hour).day_lag * int(step_min == DAY_MIN)


def _yearly(finding: Finding) -> list[Figure]:
    """From the blocks' summaries, so that a finding of decades loads no value."""
    period = period_of(finding)
    own = _annual_totals(finding.station, finding.step_min)
    others = {
        other.code: _annual_totals(other, _steps(other, period)[0]) for other in _neighbours(finding, period)
    }
    annual = [
        Trace(code, list(totals), list(totals.values()), "line+points")
        for code, totals in ({finding.station.code: own} | others).items()
    ]
    curves = []
    for colour, (code, totals) in enumerate(others.items(), 1):
        years = [year for year in own if year in totals]
        x, y = (np.cumsum([side[year] for year in years]).tolist() for side in (totals, own))
        curves.append(Trace(code, x, y, "line+points", colour, labels=[str(year) for year in years]))
    depth = Axis(_("Depth (mm)"), from_zero=True)
    drawn = [Figure(_("Totals of nearly complete years"), Axis(_("Year")), depth, annual)]
    if curves:
        axes = Axis(_("Neighbour's running total (mm)")), Axis(_("Own running total (mm)"))
        drawn.append(Figure(_("Double-mass curves"), *axes, curves))
    return drawn


def _annual_totals(station: Station, step_min: int) -> dict[int, float]:
    rows = Block.objects.filter(series__station=station, series__step_min=step_min, current=True).order_by(
        "year"
    )
    return {
        year: total_mm
        for year, known, total_mm in rows.values_list("year", "known_by_month", "total_mm")
        if sum(known) * step_min >= 0.9 * (365 + calendar.isleap(year)) * DAY_MIN
    }
