"""The charts of a design storm."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from analysis.series import DAY_MIN
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.studies.frequency.figures import grouped, period_label
from rainportal.studies.frequency.stored import StoredFrequency

Row = Mapping[str, Any]

_BACKDROP_PERIODS = (2, 10, 100)
_CLOCK_TICKS_MIN = (1, 5, 10, 30, 60, 120, 180, 360, 720)


def time_axis(duration_min: int) -> tuple[Axis, int]:
    """The axis, and the minutes in its unit."""
    in_hours = duration_min > DAY_MIN / 2
    title, unit = (_("Time from the start (h)"), 60) if in_hours else (_("Time from the start (min)"), 1)
    every = next((minutes for minutes in _CLOCK_TICKS_MIN if duration_min <= 8 * minutes), DAY_MIN)
    ticks = [(minutes / unit, f"{minutes / unit:g}") for minutes in range(0, duration_min + 1, every)]
    return Axis(title, ticks=ticks), unit


def hyetograph(result: Row) -> Figure:
    axis, unit = time_axis(result["duration_min"])
    rows, step = result["hyetograph"], result["step_min"] / unit
    starts = [row["start_min"] / unit for row in rows]
    bars = Trace(
        _("Depth in each step"),
        [start + step / 2 for start in starts],
        [row["depth_mm"] for row in rows],
        "bars",
        width=step * (0.92 if len(rows) < 100 else 1),
    )
    mass = Trace(
        _("Cumulative depth"),
        [0, *(start + step for start in starts)],
        [0, *(row["cumulative_mm"] for row in rows)],
        second_axis=True,
    )
    depth = Axis(_("Depth in %(step_min)d min (mm)") % result, from_zero=True)
    return Figure(
        _("Hyetograph"), axis, depth, [bars, mass], Axis(_("Cumulative depth (mm)"), from_zero=True)
    )


def intensity_curves(result: Row, frequency: StoredFrequency | None) -> Figure:
    traces = [_intensities(_("This storm"), result["curve"], "depth_mm", "line", 0)]
    for measured, rows in grouped(result["depths"], "measured").items():
        name = _("Design depths") if measured else _("Design depths, estimated")
        traces.append(_intensities(name, rows, "design_mm", "points" if measured else "hollow", 1))
    if frequency:
        traces += _backdrop(
            frequency,
            result["curve"][-1]["duration_min"],
            "scenario" in result and "scenario" not in frequency.run.result,
        )
    x, y = Axis(_("Duration (min)"), "duration"), Axis(_("Intensity (mm/h)"), "log")
    return Figure(_("Intensity by duration"), x, y, traces)


def _backdrop(frequency: StoredFrequency, longest_min: float, today: bool) -> Iterator[Trace]:
    by_period = grouped(frequency.run.result["quantiles"], "return_period")
    for colour, period in enumerate(_BACKDROP_PERIODS, 2):
        rows = [row for row in by_period.get(period, ()) if row["duration_min"] <= longest_min]
        if len(rows) > 1:
            name = _("Gauge, %(period)s") % {"period": period_label(period)}
            if today:
                name = _("Gauge today, %(period)s") % {"period": period_label(period)}
            yield _intensities(name, rows, "depth_mm", "dashed", colour)


def _intensities(name: str, rows: Sequence[Row], depth_key: str, style: Any, colour: int) -> Trace:
    minutes = [row["duration_min"] for row in rows]
    return Trace(name, minutes, [60 * row[depth_key] / row["duration_min"] for row in rows], style, colour)
