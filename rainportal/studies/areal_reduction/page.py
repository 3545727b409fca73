import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import shapely
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.charts.maps.figure import Area
from rainportal.runs.kinds import NextRun
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.areal.map import gauge_map
from rainportal.studies.areal_reduction.site import weighted_gauges
from rainportal.studies.frequency.figures import duration_label, grouped, period_label

Rows = Sequence[Mapping[str, Any]]


def page(run: Run) -> Iterator[Section]:
    result = run.result
    yield _factors(result["factors"], result["step_min"])
    if "outline" in result:
        yield _catchment(result["gauges"], result["outline"], result["factors"][0]["area_km2"])
    yield Section(
        _("Depths behind the factors"),
        note=_("For circles, the means over all circles of a radius, and the range of their own ratios."),
        columns=[
            Column("duration_min", _("Duration (min)")),
            Column("area_km2", _("Area (km²)"), ".1f"),
            Column("return_period", _("Return period (years)"), "g"),
            Column("areal_mm", _("Areal depth (mm)"), ".1f"),
            Column("point_mm", _("Gauges' depth (mm)"), ".1f"),
            Column("least_ratio", _("Least ratio"), ".3f"),
            Column("greatest_ratio", _("Greatest ratio"), ".3f"),
            Column("areas", _("Areas")),
        ],
        rows=result["factors"],
        folded=True,
    )


def stations_used(run: Run) -> list[str]:
    return [row["station"] for row in run.result["gauges"] if row["weight"] != 0]


def next_storm(run: Run) -> NextRun:
    """At the gauge that stands for most of the catchment. For circles the user chooses one."""
    weighted = weighted_gauges(run)
    station = {"station": weighted[0]["station"]} if weighted else {}
    return NextRun(_("Make a design storm with this factor"), "design-storm", station | {"areal_run": run.pk})


def area_of(reduction: Run, radius_km: float | None) -> Section:
    """For the page of a run that took its factor from this one: the area, and the gauges behind the factor."""
    result = reduction.result
    if "outline" in result:
        return _catchment(result["gauges"], result["outline"], result["factors"][0]["area_km2"])
    radius_km = radius_km or result["factors"][0]["radius_km"]
    return Section(
        _("Circles for the areal reduction"),
        facts=[
            Fact(_("Area (km²)"), math.pi * radius_km**2, ".1f"),
            Fact(_("Stations"), ", ".join(row["station"] for row in result["gauges"])),
        ],
        warnings=["few_gauges_per_area", "circle_wider_than_network"],
    )


def _factors(factors: Rows, step_min: int) -> Section:
    periods = sorted({row["return_period"] for row in factors})
    rows: dict[tuple[float, int], dict[str, Any]] = {}
    for row in factors:
        rows.setdefault((row["area_km2"], row["duration_min"]), dict(row))[str(row["return_period"])] = row[
            "factor"
        ]
    if len({row["area_km2"] for row in factors}) > 1:
        figures = [_against_area(factors, period) for period in periods]
    else:
        figures = [_against_duration(factors, periods)]
    return Section(
        _("Areal reduction factors"),
        note=_("The T-year depth of the area's mean rain, over the mean T-year depth of its gauges."),
        facts=[Fact(_("Step (min)"), step_min)],
        figures=figures,
        columns=[
            Column("area_km2", _("Area (km²)"), ".1f"),
            Column("duration_min", _("Duration (min)")),
            *(Column(str(period), period_label(period), ".3f") for period in periods),
            Column("gauges", pgettext("how many", "Gauges"), ".1f"),
            Column("years", pgettext("how many", "Years")),
        ],
        rows=list(rows.values()),
        warnings=["factor_capped", "few_gauges_per_area", "radius_not_served", "circle_wider_than_network"],
    )


def _trace(name: str, rows: Rows, x: str) -> Trace:
    return Trace(name, [row[x] for row in rows], [row["factor"] for row in rows], "line+points")


def _against_area(factors: Rows, period: float) -> Figure:
    by_duration = grouped(grouped(factors, "return_period")[period], "duration_min")
    traces = [_trace(duration_label(duration), rows, "area_km2") for duration, rows in by_duration.items()]
    title = _("Return period of %(period)s") % {"period": period_label(period)}
    return Figure(title, Axis(_("Area (km²)"), "log"), Axis(_("Reduction factor")), traces)


def _against_duration(factors: Rows, periods: Sequence[float]) -> Figure:
    traces = [
        _trace(
            period_label(period), [row for row in factors if row["return_period"] == period], "duration_min"
        )
        for period in periods
    ]
    return Figure(
        _("Factor by duration"), Axis(_("Duration (min)"), "duration"), Axis(_("Reduction factor")), traces
    )


def _catchment(gauges: Rows, outline: Rows, area_km2: float) -> Section:
    rings = grouped(outline, "ring").values()
    edges = [Area(shapely.Polygon([(point["lon"], point["lat"]) for point in ring])) for ring in rings]
    own = sorted((row for row in gauges if row["weight"] > 0), key=lambda row: -row["weight"])
    return Section(
        _("Catchment and Thiessen weights"),
        note=_("The weights while all gauges report. When one is silent, the nearest others take its share."),
        facts=[Fact(_("Area (km²)"), area_km2, ".1f")],
        maps=[gauge_map(_("The catchment's gauges"), own, "weight", _("Weight"), edges)],
        columns=[Column("station", _("Station")), Column("weight", _("Weight"), ".3f")],
        rows=own,
        warnings=["no_gauge_in_catchment", "one_gauge_dominates"],
    )
