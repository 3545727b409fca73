"""The derivation. It takes unchanged years from the last one, and `verify` works them all out again."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from pydantic import Field

from analysis.basin import BasinOutline
from analysis.messages import Notice
from analysis.series import Series, new_year
from rainportal.formats.geo.shapes import Shape, write_geojson
from rainportal.gauges import basins
from rainportal.gauges.gauge import Gauge
from rainportal.gauges.models import Basin, BasinDefinition
from rainportal.runs.context import Context
from rainportal.runs.inputs import digest
from rainportal.runs.kinds import Outcome
from rainportal.runs.models import Run
from rainportal.runs.parameters import Parameters
from rainportal.studies.basin_rain import storing
from rainportal.studies.basin_rain.weights import GaugePeriods
from rainportal.studies.basin_rain.years import DerivedYear, YearlyRain

POLYGONS = "polygons.geojson"
_YEARLY_TABLES = ("years", "gauge_years")

Rows = list[dict[str, Any]]


class DerivationParameters(Parameters):
    """The rules belong to the basin, so that every derivation of it agrees."""

    analyse: bool | None = Field(
        None,
        title="Analyse afterwards",
        description="Queue the first analysis of the basin and of its parts.",
    )


def compute(context: Context, parameters: DerivationParameters) -> Outcome:
    whole = context.gauge
    assert whole.holding.basin
    definition = BasinDefinition.objects.get(pk=whole.holding.basin.definition)
    outline, parts = basins.outline_of(definition), {part.id: part for part in context.parts_of(whole)}
    areas = [whole, *(parts[part["station"]] for part in definition.parts if parts)]
    offered = context.gauges_of(whole)
    yearly = YearlyRain(whole, outline, _within(offered, outline, definition.reach_km), definition.gauge_km)
    last_run = Basin.objects.get(pk=whole.id).derived_by
    earlier = _earlier_years(None if context.repeating else last_run)
    rules = [definition.pk, context.method_version, whole.utc_offset_min, whole.day_close_hour]

    tables: dict[str, Rows] = {name: [] for name in (*_YEARLY_TABLES, "fingerprints")}
    derived: dict[int, dict[int, list[Series | None]]] = {}
    for done, year in enumerate(yearly.years):
        context.progress(0.8 * done / len(yearly.years))
        fingerprint = digest([rules, [area.code for area in areas], year, yearly.fingerprint(year)])[:24]
        rows = earlier.get(fingerprint)
        if rows is None:
            found = yearly.derive(year)
            derived[year], rows = found.rain, _rows_of(year, found, areas)
        for name in _YEARLY_TABLES:
            tables[name] += rows[name]
        tables["fingerprints"].append({"year": year, "fingerprint": fingerprint})

    periods = GaugePeriods(yearly, [area.code for area in areas], tables["gauge_years"])
    result = {
        "area_km2": whole.holding.basin.area_km2,
        "gauge_km": definition.gauge_km,
        "reach_km": definition.reach_km,
        "areas": [_area_row(area, tables["years"]) for area in areas],
        **periods.tables(),
        **tables,
    }
    derivation = storing.Derivation(definition.pk, last_run, areas, yearly.years, derived, periods)
    return Outcome(
        result,
        [*_notices(result, offered, yearly), *periods.notices()],
        on_finish=partial(storing.store, derivation, bool(parameters.analyse)),
        files={POLYGONS: write_geojson(_shapes(outline, areas, periods))},
    )


def _within(gauges: Sequence[Gauge], outline: BasinOutline, reach_km: float) -> list[Gauge]:
    placed = [gauge for gauge in gauges if gauge.lat is not None and gauge.steps]
    distances_km = outline.distances_km(np.array([g.lat for g in placed]), np.array([g.lon for g in placed]))
    return [gauge for gauge, distance_km in zip(placed, distances_km, strict=True) if distance_km <= reach_km]


def _earlier_years(run_id: int | None) -> dict[str, dict[str, Rows]]:
    """By fingerprint, the rows of each year that is stored."""
    run = Run.objects.filter(pk=run_id or 0).defer("inputs").first()
    if run is None:
        return {}
    years: dict[int, dict[str, Rows]] = defaultdict(lambda: defaultdict(list))
    for name in _YEARLY_TABLES:
        for row in run.result[name]:
            years[row["year"]][name].append(row)
    return {row["fingerprint"]: years[row["year"]] for row in run.result["fingerprints"]}


def _rows_of(year: int, found: DerivedYear, areas: Sequence[Gauge]) -> dict[str, Rows]:
    def summary(station: Gauge, series: Series) -> dict[str, Any]:
        known = np.count_nonzero(~np.isnan(series.depth_mm))
        return {
            "station": station.code,
            "year": year,
            "step_min": series.step_min,
            "coverage": round(float(known * series.step / (new_year(year + 1) - new_year(year))), 6),
            "total_mm": round(float(np.nansum(series.depth_mm)), 4),
        }

    years = [
        summary(area, series) | {"max_mm": np.nanmax(series.depth_mm)}
        for of_step in found.rain.values()
        for area, series in zip(areas, of_step, strict=False)
        if series
    ]
    return {"years": years, "gauge_years": [summary(*pair) for pair in found.records.items() if years]}


def _area_row(area: Gauge, years: Rows) -> dict[str, Any]:
    assert area.holding.basin
    own = sorted((row for row in years if row["station"] == area.code), key=lambda row: row["coverage"])
    best = {row["year"]: row for row in own}
    whole = [row["total_mm"] / row["coverage"] for row in best.values() if row["coverage"] >= 0.9]
    return {
        "station": area.code,
        "area_km2": area.holding.basin.area_km2,
        "step_min": min((row["step_min"] for row in own), default=None),
        "first_year": min(best, default=None),
        "last_year": max(best, default=None),
        "whole_years": len(whole),
        "annual_mm": np.mean(whole) if whole else None,
    }


def _shapes(outline: BasinOutline, areas: Sequence[Gauge], periods: GaugePeriods) -> Iterator[Shape]:
    for area, shape_km in zip(areas[1:] or areas, outline.parts_km, strict=True):
        yield Shape(area.code, outline.in_degrees(shape_km), {"feature": "area"})
    for gauge, weight, shape_km in periods.latest_polygons():
        yield Shape(
            gauge.code, outline.in_degrees(shape_km), {"feature": "thiessen", "weight": round(weight, 4)}
        )


def _notices(result: dict[str, Any], offered: Sequence[Gauge], yearly: YearlyRain) -> Iterator[Notice]:
    if empty := [row["station"] for row in result["areas"] if row["step_min"] is None]:
        yield Notice(
            "no_basin_rain",
            "{codes} has no rain, because the gauges that report are on average over {limit:g} km away. "
            "Add gauges, or raise gauge_km.",
            codes=empty,
            limit=result["gauge_km"],
        )
    if unplaced := [gauge.code for gauge in offered if gauge.lat is None]:
        yield Notice(
            "no_coordinates",
            "Left out, with no coordinates (give lat and lon in a station table): {codes}.",
            codes=unplaced,
        )
    if astray := [g.code for g in yearly.gauges if not any(yearly.is_aligned(g, step) for step in g.steps)]:
        yield Notice(
            "intervals_differ",
            "Left out, because their time zone or the hour at which their rain day closes makes their "
            "intervals end at other moments than the rest: {codes}.",
            codes=astray,
        )
