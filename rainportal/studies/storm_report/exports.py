"""A storm report as GeoJSON and as printed sheets, and the news that a schedule sends."""

from typing import Any

import shapely
from django.utils.translation import gettext as _

from rainportal.formats.geo.shapes import Shape, write_geojson
from rainportal.runs.kinds import Export
from rainportal.runs.models import Run
from rainportal.runs.output import exports, report
from rainportal.runs.sections import Fact, Section, shown
from rainportal.studies.frequency.figures import duration_label, grouped, is_beyond_record, rarity_text
from rainportal.studies.storm_report import page


def _geojson(run: Run) -> list[bytes]:
    """A point for each gauge that has coordinates, and a polygon for each basin."""
    outlines = {shape.name: shape.geometry for shape in page.outlines(run)}
    windows, shapes = grouped(run.result["rarity"], "station"), []
    for row in run.result["gauges"]:
        place = outlines.get(row["station"]) if row["lat"] is None else shapely.Point(row["lon"], row["lat"])
        periods = {
            f"return_period_{w['duration_min']}": w["return_period"] for w in windows.get(row["station"], [])
        }
        if place:
            shapes.append(Shape("", place, row | periods))
    about = {"start": run.result["start"], "end": run.result["end"], "run": run.pk} | exports.scenario_of(run)
    return [write_geojson(shapes, **about)]


def _workbook(run: Run) -> list[bytes]:
    """People read it, so it quotes a return period as the page does. CSV and JSON keep the number."""

    def quoted(row: dict[str, Any]) -> dict[str, Any]:
        periods = {key: row[key] for key in ("return_period", "return_period_today") if row.get(key)}
        years = row.get("fit_years")
        return row | {
            key: rarity_text(one, years) for key, one in periods.items() if is_beyond_record(one, years)
        }

    sheets = exports.sheets_of(run)
    return [
        exports.workbook(sheets | {name: list(map(quoted, sheets[name])) for name in ("gauges", "rarity")})
    ]


def _sheets(run: Run) -> list[bytes]:
    windows = grouped(run.result["rarity"], "station")
    sheets = [
        Section(
            page.label(row),
            facts=[
                *page.period_facts(run),
                *(Fact(_("Climate scenario"), name) for name in exports.scenario_of(run).values()),
            ],
            figures=[page.hyetograph(row, rain)],
            columns=page.window_columns(run),
            rows=page.window_rows(windows.get(row["station"], [])),
        )
        for row, rain in page.with_rain(run)
    ]
    return [report.write_sheets(run, sheets)]


def alert(run: Run, before: Run | None) -> list[str]:
    """Each threshold that is passed, unless the report before said so already of the same rain."""
    told = {
        (row["station"], row["duration_min"], row["threshold_mm"])
        for row in (before.result["thresholds_passed"] if before else [])
        if row["end"] >= run.result["start"][: len(row["end"])]
    }
    line = _("%(code)s: %(depth).1f mm in %(duration)s, ending %(end)s. The threshold is %(threshold)g mm.")
    return [
        line
        % {
            "code": row["station"],
            "depth": row["depth_mm"],
            "duration": duration_label(row["duration_min"]),
            "end": shown(row["end"]),
            "threshold": row["threshold_mm"],
        }
        for row in run.result["thresholds_passed"]
        if (row["station"], row["duration_min"], row["threshold_mm"]) not in told
    ]


EXPORTS = {
    "report": Export("html", lambda run: [report.write(run)]),
    "xlsx": Export("xlsx", _workbook),
    "geojson": Export("geojson", _geojson),
    "sheets": Export("html", _sheets),
}
