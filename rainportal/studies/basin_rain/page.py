import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext
from shapely.geometry import shape

from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.charts.maps.figure import Area, Map, Point
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.basin_rain.compute import POLYGONS
from rainportal.studies.frequency.figures import grouped

Rows = Sequence[Mapping[str, Any]]


def page(run: Run) -> Iterator[Section]:
    result = run.result
    whole, *parts = (row["station"] for row in result["areas"])
    yield outline_section(run)
    yield weights_section(run, whole)
    if parts:
        yield Section(
            _("Weights in the sub-basins"),
            columns=[Column("station", _("Sub-basin")), *_period_columns()],
            rows=[row for part in parts for row in _periods(run, part)],
            folded=True,
        )
    years = [row for row in result["years"] if row["station"] == whole]
    yield Section(
        _("Rain by year"),
        figures=[_totals(years)] if years else [],
        columns=[
            Column("year", _("Year")),
            Column("step_min", _("Step (min)")),
            Column("coverage", _("Share of the year with values"), ".1%"),
            Column("total_mm", _("Total (mm)"), ".1f"),
            Column("max_mm", _("Largest step (mm)"), ".1f"),
        ],
        rows=years,
        folded=True,
    )


def outline_section(run: Run) -> Section:
    result = run.result
    return Section(
        _("The basin and its gauges"),
        note=_(
            "Each step is the Thiessen mean of the gauges that report. It is missing where the nearest of them is on "
            "average over %(limit)g km from a point of the area."
        )
        % {"limit": result["gauge_km"]},
        facts=[
            Fact(_("Area (km²)"), result["area_km2"], ",.1f"),
            Fact(pgettext("how many", "Gauges"), len(result["gauges"])),
            Fact(_("Mean annual rain (mm)"), result["areas"][0]["annual_mm"], ",.0f"),
        ],
        maps=[_map(run)],
        columns=[
            Column("station", _("Station")),
            Column("area_km2", _("Area (km²)"), ",.1f"),
            Column("step_min", _("Step (min)")),
            Column("years", _("Years")),
            Column("whole_years", _("Nearly whole years")),
            Column("annual_mm", _("Mean annual rain (mm)"), ",.0f"),
        ],
        rows=[row | {"years": _span(row)} for row in result["areas"]],
    )


def weights_section(run: Run, code: str) -> Section:
    return Section(
        _("Thiessen weights by period"),
        note=_("The weights while all gauges report. When one is silent, the nearest others take its share."),
        columns=_period_columns(),
        rows=_periods(run, code),
        warnings=["gauges_shift"],
    )


def _period_columns() -> list[Column]:
    return [
        Column("years", _("Years")),
        Column("gauges_annual_mm", _("The gauges' mean annual rain (mm)"), ",.0f"),
        Column("weights", _("Weights")),
    ]


def _periods(run: Run, code: str) -> Rows:
    weights = grouped([row for row in run.result["weights"] if row["station"] == code], "first_year")
    return [
        row
        | {
            "years": _span(row),
            "weights": ", ".join(
                f"{one['gauge']}\u00a0{one['weight']:.3f}" for one in weights[row["first_year"]]
            ),
        }
        for row in run.result["periods"]
        if row["station"] == code
    ]


def _span(row: Mapping[str, Any]) -> str | None:
    return row["first_year"] and "–".join(map(str, sorted({row["first_year"], row["last_year"]})))


def _map(run: Run) -> Map:
    features = [
        (f["properties"], shape(f["geometry"])) for f in json.loads(run.file(POLYGONS).read())["features"]
    ]
    weights = {about["name"]: about["weight"] for about, _shape in features if about["feature"] == "thiessen"}
    return Map(
        _("Thiessen polygons of the latest period"),
        points=[
            Point(row["lat"], row["lon"], row["station"], weights[row["station"]])
            for row in run.result["gauges"]
            if row["station"] in weights
        ],
        areas=[
            Area(outline, about["name"], about["weight"], "thin")
            for about, outline in features
            if "weight" in about
        ]
        + [Area(outline, about["name"]) for about, outline in features if about["feature"] == "area"],
        legend=_("Weight"),
        number_format=".3f",
    )


def _totals(years: Rows) -> Figure:
    best = {row["year"]: row for row in sorted(years, key=lambda row: row["coverage"])}.values()
    sorts = {_("Nearly whole years"): True, _("Years with gaps"): False}
    traces = [
        Trace(name, [row["year"] for row in rows], [row["total_mm"] for row in rows], "bars", width=0.8)
        for name, whole in sorts.items()
        if (rows := [row for row in best if (row["coverage"] >= 0.9) == whole])
    ]
    return Figure(
        _("Rain by year"), Axis(_("Year")), Axis(_("Total (mm)"), from_zero=True), traces, stacked=True
    )
