"""The page of `areal`, with Matsubayashi, Takagi and Tonomura's figures 3, 4 and 5."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from analysis.areal.gamma import ArealGamma, theory_slope
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.areal.map import gauge_map

Result = Mapping[str, Any]


def page(run: Run) -> Iterator[Section]:
    result = run.result
    if "storms" in result:
        yield _storms(result)
    yield _storm(result, run.parameters["duration_min"])
    yield _gamma(result)
    yield _line(result)
    yield _exceedance(result)
    yield Section(
        _("Gauges"),
        columns=[Column("station", _("Station")), Column("depth_mm", _("Depth (mm)"), ".1f")],
        rows=result["gauges"],
        folded=True,
    )


def _storm(result: Result, duration_min: int) -> Section:
    hours, minutes = divmod(abs(result["utc_offset_min"]), 60)
    zone = f"UTC{'−' if result['utc_offset_min'] < 0 else '+'}{hours:02}:{minutes:02}"
    if "T" in result["time"]:
        when = Fact(_("Interval ending"), f"{result['time'].replace('T', ' ')} {zone}")
    else:
        when = Fact(_("Last rain day"), result["time"])
    return Section(
        _("The largest of these storms") if "storms" in result else _("The storm"),
        facts=[
            when,
            Fact(_("Duration (min)"), duration_min),
            Fact(_("Gauges with a value"), result["gauges_reporting"]),
            Fact(_("Mean of the gauges (mm)"), result["mean_mm"], ".1f"),
            Fact(_("Largest depth (mm)"), result["largest_mm"], ".1f"),
        ],
        maps=[gauge_map(_("Depth at each gauge"), result["gauges"], "depth_mm", _("Depth (mm)"))],
        warnings=["gauges_without_value"],
    )


def _gamma(result: Result) -> Section:
    return Section(
        _("Gamma law by radius"),
        note=_(
            "The theory expects one cell area at every radius. Kolmogorov's D is the largest gap between the "
            "fitted and the observed distribution; its 5% limit holds for independent values, so it is "
            "only a guide."
        ),
        figures=[_histogram(result, circles) for circles in result["circles"]],
        columns=[
            Column("radius_km", _("Radius (km)"), "g"),
            Column("shape", _("Shape n"), ".4f"),
            Column("rate_per_mm", _("Rate β (1/mm)"), ".5f"),
            Column("cell_area_km2", _("Cell area (km²)"), ".1f"),
            Column("gauges_per_circle", _("Gauges per circle"), ".1f"),
            Column("ks_distance", _("Kolmogorov's D"), ".3f"),
            Column("ks_limit", _("Limit of D"), ".3f"),
        ],
        rows=result["circles"],
        warnings=["circles_overlap", "radius_too_large", "single_gauge_circles", "poor_gamma_fit"],
    )


def _histogram(result: Result, circles: Result) -> Figure:
    width_mm = result["class_mm"]
    classes = [row for row in result["histogram"] if row["radius_km"] == circles["radius_km"]]
    # The density may be infinite at 0, and would flatten the bars.
    depths_mm = np.linspace(width_mm / 5, classes[-1]["to_mm"], 120)
    density = ArealGamma(circles["shape"], circles["rate_per_mm"]).density_per_mm(depths_mm)
    middles_mm = [row["from_mm"] + width_mm / 2 for row in classes]
    observed = [row["share"] / width_mm for row in classes]
    return Figure(
        _("Radius %(radius)g km") % {"radius": circles["radius_km"]},
        Axis(_("Areal mean rain (mm)"), from_zero=True),
        Axis(_("Density (1/mm)"), from_zero=True),
        [
            Trace(_("Circles"), middles_mm, observed, "bars", colour=5, width=0.96 * width_mm),
            Trace(_("Gamma law"), depths_mm.tolist(), density.tolist(), colour=1),
        ],
    )


def _line(result: Result) -> Section:
    circles = result["circles"]
    shapes, rates = [row["shape"] for row in circles], [row["rate_per_mm"] for row in circles]
    ends = [0, 1.1 * max(shapes)]
    traces = [
        Trace(_("Radii"), shapes, rates, "points", labels=[f"{row['radius_km']:g} km" for row in circles]),
        Trace(_("Line through the origin"), ends, [result["slope"] * n for n in ends], colour=0),
        Trace(_("Theory"), ends, [result["slope_theory"] * n for n in ends], "dashed", colour=1),
    ]
    return Section(
        _("Rate against shape"),
        note=_(
            "β/n is the reciprocal of the circles' mean by construction, so a straight line proves little."
        ),
        facts=[
            Fact(_("Slope aα (1/mm)"), result["slope"], ".5f"),
            Fact(_("Slope by theory (1/mm)"), result["slope_theory"], ".5f"),
        ],
        figures=[Figure(_("The β–n line"), *_line_axes(), traces)],
    )


def _line_axes() -> tuple[Axis, Axis]:
    return Axis(_("Shape n"), from_zero=True), Axis(_("Rate β (1/mm)"), from_zero=True)


def _exceedance(result: Result) -> Section:
    rows: dict[float, dict[str, float]] = {}
    for row in result["exceedance"]:
        rows.setdefault(row["depth_mm"], {"depth_mm": row["depth_mm"]})[str(row["area_km2"])] = row[
            "probability"
        ]
    areas = sorted({row["area_km2"] for row in result["exceedance"]})
    return Section(
        _("Chance that an area's mean exceeds a depth"),
        note=_("For an area placed anywhere in the network during this storm. It is not a chance per year."),
        columns=[
            Column("depth_mm", _("Depth (mm)"), "g"),
            *(Column(str(area), f"{round(area, 1):g} km²", ".3f") for area in areas),
        ],
        rows=list(rows.values()),
    )


def _storms(result: Result) -> Section:
    storms = result["storms"]
    means_mm = [row["mean_mm"] for row in storms]
    curve_mm = np.geomspace(0.8 * min(means_mm), 1.2 * max(means_mm), 80).tolist()
    years = [str(row["year"]) for row in storms]
    against_mean = [
        Trace(
            pgettext("legend", "Storms"), means_mm, [row["slope"] for row in storms], "hollow", labels=years
        ),
        Trace(_("Theory"), curve_mm, [theory_slope(mm, result["class_mm"]) for mm in curve_mm]),
    ]
    axes = Axis(_("Mean of the gauges (mm)"), from_zero=True), Axis(_("Slope aα (1/mm)"), from_zero=True)
    return Section(
        _("Each year's storm"),
        note=_("The interval with the year's largest depth at any one gauge."),
        figures=[
            Figure(_("Slope against mean rain"), *axes, against_mean),
            Figure(_("The β–n lines"), *_line_axes(), [_year_line(result, row["year"]) for row in storms]),
        ],
        columns=[
            Column("time", _("Interval ending")),
            Column("gauges_reporting", pgettext("how many", "Gauges")),
            Column("largest_mm", _("Largest depth (mm)"), ".1f"),
            Column("mean_mm", _("Mean of the gauges (mm)"), ".1f"),
            Column("slope", _("Slope aα (1/mm)"), ".5f"),
            Column("slope_theory", _("Slope by theory (1/mm)"), ".5f"),
        ],
        rows=storms,
        warnings=["year_left_out"],
    )


def _year_line(result: Result, year: int) -> Trace:
    circles = [row for row in result["storm_circles"] if row["year"] == year]
    shapes, rates = [row["shape"] for row in circles], [row["rate_per_mm"] for row in circles]
    labels = [f"{year}, {row['radius_km']:g} km" for row in circles]
    return Trace(str(year), shapes, rates, "line+points", labels=labels, legend=False)
