"""The charts of a frequency run."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from analysis.frequency import Distribution
from analysis.frequency.distributions.base import gumbel_variate
from analysis.frequency.notices import FURTHEST_EXTRAPOLATION
from analysis.frequency.selection import cunnane_positions
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.studies.frequency.stored import StoredFrequency
from rainportal.studies.shared.fitted_labels import abbreviation

LONGEST_SHOWN_YEARS = 10_000
PAPER_PERIODS = (1.1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 10_000, 100_000)


def duration_label(duration_min: int) -> str:
    if duration_min % 60:
        return _("%(minutes)d min") % {"minutes": duration_min}
    return _("%(hours)d h") % {"hours": duration_min // 60}


def period_label(return_period: float) -> str:
    return _("%(years)s years") % {"years": f"{round(return_period, 2):g}"}


def years_text(period: float | None) -> str:
    """A stored null is an infinite return period."""
    if period is None or period > LONGEST_SHOWN_YEARS:
        return f"> {LONGEST_SHOWN_YEARS:,}"
    return f"{period:.1f}" if period < 9.95 else f"{period:,.0f}"


def longest_quoted_years(record_years: int | None) -> int:
    return FURTHEST_EXTRAPOLATION * record_years if record_years else LONGEST_SHOWN_YEARS


def is_beyond_record(period: float | None, record_years: int | None) -> bool:
    return period is None or period > longest_quoted_years(record_years)


def rarity_text(period: float | None, record_years: int | None) -> str:
    """An observed storm's return period, as far as a record of this length can tell it."""
    if is_beyond_record(period, record_years):
        return _("over %(years)s years") % {"years": f"{longest_quoted_years(record_years):,}"}
    return years_text(period)


def paper_axis(longest_period: float) -> Axis:
    """Gumbel paper: the reduced variate, labelled in return periods."""
    periods = [period for period in PAPER_PERIODS if period <= longest_period * 1.01]
    ticks = [(on_paper([period])[0], f"{period:g}") for period in periods]
    return Axis(_("Return period (years)"), ticks=ticks, reading=_period_at)


def _period_at(variate: float) -> float:
    return float(f"{-1 / math.expm1(-math.exp(-variate)):.5g}")


def on_paper(return_periods: Sequence[float]) -> list[float]:
    return gumbel_variate(1 - 1 / np.array(return_periods)).tolist()


def grouped(rows: Sequence[Mapping[str, Any]], key: str) -> dict[Any, list[Mapping[str, Any]]]:
    groups: dict[Any, list[Mapping[str, Any]]] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


def intensity_curves(stored: StoredFrequency) -> Figure:
    traces = [
        Trace(
            period_label(period),
            [row["duration_min"] for row in rows],
            [row["intensity_mm_h"] for row in rows],
            "line+points",
        )
        for period, rows in grouped(stored.run.result["quantiles"], "return_period").items()
    ]
    title = _("Intensity by duration")
    if (factor := stored.run.result["climate_factor"]) != 1:
        title = _("Intensity by duration, with a climate factor of %(factor)g") % {"factor": factor}
    return Figure(
        title, Axis(_("Duration (min)"), "duration"), Axis(_("Intensity (mm/h)"), "log"), traces[::-1]
    )


def probability_plot(stored: StoredFrequency, durations_min: Sequence[int] = ()) -> Figure:
    """The annual maxima and chosen fit of these durations, or else of all."""
    longest = _longest_period(stored)
    traces = []
    for colour, duration in enumerate(durations_min or stored.distributions):
        name, fitted = duration_label(duration), stored.distributions[duration]
        traces.append(Trace(name, *_curve(fitted, longest), colour=colour))
        traces += _points(stored, duration, name, colour, legend=False)
    return Figure(_("Annual maxima and chosen fits"), paper_axis(longest), _depth_axis(), traces)


def candidates_plot(stored: StoredFrequency, duration_min: int) -> Figure:
    """One duration's annual maxima, with every candidate and the limits."""
    longest, result = _longest_period(stored), stored.run.result
    rows = stored.rows("quantiles", duration_min)
    changes = [row for row in result.get("scenario_depths", ()) if row["duration_min"] == duration_min]
    factors = [result["climate_factor"] * row["future_mm"] / (row["present_mm"] or 1) or 1 for row in changes]
    factors = factors or [result["climate_factor"]] * len(rows)
    lower, upper = (
        np.divide([row[key] for row in rows], factors).tolist() for key in ("lower_mm", "upper_mm")
    )
    periods = on_paper([row["return_period"] for row in rows])
    traces = [Trace(limits_label(result["confidence"]), periods, lower, "band", colour=0, upper=upper)]
    for place, fitted in enumerate(stored.candidates(duration_min), 1):
        name, curve = abbreviation(fitted.name), _curve(fitted, longest)
        if fitted == stored.distributions[duration_min]:
            traces.append(Trace(_("%(name)s, chosen") % {"name": name}, *curve, colour=0))
        else:
            traces.append(Trace(name, *curve, "dashed", colour=place))
    traces += _points(stored, duration_min, _("Annual maxima"), 0, legend=True)
    return Figure(duration_label(duration_min), paper_axis(longest), _depth_axis(), traces)


def maxima_by_year(stored: StoredFrequency) -> Figure:
    traces = []
    for duration in stored.distributions:
        depths = {
            row["year"]: row["depth_mm"] for row in stored.rows("annual_maxima", duration) if row["used"]
        }
        years = list(range(min(depths), max(depths) + 1))
        traces.append(Trace(duration_label(duration), years, [depths.get(y) for y in years], "line+points"))
    return Figure(_("Annual maxima as measured"), Axis(_("Year")), _depth_axis(), traces)


def limits_label(confidence: float) -> str:
    return _("%(percent)g%% limits") % {"percent": 100 * confidence}


def _depth_axis() -> Axis:
    return Axis(_("Depth (mm)"), from_zero=True)


def _longest_period(stored: StoredFrequency) -> float:
    result = stored.run.result
    return max(result["quantiles"][-1]["return_period"], *(2 * row["years"] for row in result["samples"]))


def _curve(fitted: Distribution, longest_period: float) -> tuple[list[float], list[float]]:
    periods = (1 + np.geomspace(0.01, longest_period - 1, 40)).tolist()
    return on_paper(periods), fitted.depth_mm(periods).round(2).tolist()


def _points(
    stored: StoredFrequency, duration_min: int, name: str, colour: int, legend: bool
) -> Iterator[Trace]:
    """The maxima at Cunnane's positions, or a plotted fit's own. Those that are only lower bounds are hollow."""
    used = [row for row in stored.rows("annual_maxima", duration_min) if row["used"]]
    used.sort(key=lambda row: row["corrected_mm"])
    positions = getattr(stored.distributions[duration_min], "positions", cunnane_positions)
    placed = list(zip(gumbel_variate(positions(len(used))).round(4).tolist(), used, strict=True))
    for flawed in (False, True):
        if shown := [(x, row) for x, row in placed if bool(row["flaw"]) == flawed]:
            yield Trace(
                _("Incomplete years") if flawed else name,
                [x for x, _row in shown],
                [round(row["corrected_mm"], 2) for _x, row in shown],
                "hollow" if flawed else "points",
                colour=colour,
                labels=[str(row["year"]) for _x, row in shown],
                legend=legend,
            )
