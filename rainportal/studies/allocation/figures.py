"""The charts of an allocation run."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from analysis.allocation.division import recursion_rho
from analysis.allocation.gamma import Gamma, PairSum, skew_ratio
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.studies.frequency.figures import duration_label, grouped, period_label

Result = Mapping[str, Any]


def depth_curves(result: Result) -> Figure:
    traces = []
    for colour, (period, rows) in enumerate(grouped(result["quantiles"], "return_period").items()):
        durations = [row["duration_min"] for row in rows]
        depths = [*(row["depth_mm"] for row in rows), rows[0]["base_depth_mm"]]
        traces.append(
            Trace(period_label(period), [*durations, result["base_min"]], depths, "line+points", colour)
        )
        if any(measured := [row["measured_mm"] for row in rows]):
            traces.append(Trace(_("Measured"), durations, measured, "hollow", colour, legend=not colour))
    axis = _duration_axis([row["duration_min"] for row in result["gamma"]])
    return Figure(_("Depth by duration"), axis, Axis(_("Depth (mm)"), from_zero=True), traces)


def rho_by_duration(result: Result) -> Figure:
    gamma, base = result["gamma"], result["gamma"][-1]
    durations = [row["duration_min"] for row in gamma]
    recursion = [recursion_rho(base["rho"], base["duration_min"], duration) for duration in durations]
    traces = [
        Trace(_("Used"), durations, [row["rho"] for row in gamma], "line+points"),
        Trace(_("Nagao's recursion"), durations, recursion, "dashed"),
    ]
    if lent := result.get("neighbours"):
        x, y, codes = ([row[key] for row in lent] for key in ("duration_min", "rho", "station"))
        traces.append(Trace(_("Nearby gauges"), x, y, "hollow", labels=codes))
    return Figure(_("Correlation of all intervals"), _duration_axis(durations), _rho_axis(), traces)


def heavy_pairs(result: Result) -> Figure:
    """Nagao's figure 4."""
    names = {1: _("Largest of each year"), 2: _("Two largest"), 3: _("Three largest")}
    traces = [
        Trace(names[largest], [row["duration_min"] for row in rows], [row["rho"] for row in rows], "points")
        for largest, rows in grouped(result["check_points"], "largest").items()
    ]
    traces += [
        Trace(
            _("Recursion from %(duration)s") % {"duration": duration_label(base_min)},
            [row["duration_min"] for row in rows],
            [row["rho"] for row in rows],
            "line" if base_min == 720 else "dashed",
        )
        for base_min, rows in grouped(result["check_curves"], "base_min").items()
    ]
    axis = _duration_axis(list(grouped(result["check_points"], "duration_min")))
    return Figure(_("Correlation of heavy intervals"), axis, _rho_axis(), traces)


def exact_and_approximate(result: Result) -> Figure:
    """Nagao's figure 2, as exceedance, since design rests on the upper tail."""
    base = result["gamma"][-1]
    pair = PairSum(Gamma(base["shape"], base["scale_mm"]), base["rho"])
    low_mm, high_mm = pair.approximate.exceeded_mm([0.999, 1e-4])
    depths_mm = np.linspace(low_mm, high_mm, 50)
    x = depths_mm.tolist()
    return Figure(
        _("Two base intervals together"),
        Axis(_("Depth (mm)")),
        Axis(_("Chance of exceeding"), "log", [(10.0**-power, f"{10.0**-power:g}") for power in range(5)]),
        [
            Trace(_("Exact"), x, (1 - pair.cdf(depths_mm)).tolist()),
            Trace(_("Gamma approximation"), x, (1 - pair.approximate.cdf(depths_mm)).tolist(), "dashed"),
        ],
    )


def skew_curve(result: Result) -> Figure:
    """Nagao's figure 1."""
    rho = np.linspace(0, 1, 51)
    return Figure(
        _("Approximate skew over exact skew"),
        _rho_axis(),
        Axis(_("Ratio of skews")),
        [
            Trace("(1+ρ)²/(1+3ρ)", rho.tolist(), skew_ratio(rho).tolist()),
            Trace(_("This base"), [result["gamma"][-1]["rho"]], [result["skew_ratio"]], "points"),
        ],
    )


def recursion_curves() -> Figure:
    """Nagao's figure 3."""
    rhos = np.linspace(0.001, 0.999, 51).tolist()
    traces = [Trace(f"m = {m}", rhos, [recursion_rho(rho, 1, m) for rho in rhos]) for m in (2, 4, 8, 16, 32)]
    return Figure(_("The recursion"), Axis(_("ρ of single intervals")), Axis(_("ρ of sums of m")), traces)


def _duration_axis(durations_min: list[int]) -> Axis:
    return Axis(_("Duration (min)"), "duration", [(duration, str(duration)) for duration in durations_min])


def _rho_axis() -> Axis:
    return Axis(_("Correlation ρ"), from_zero=True)
