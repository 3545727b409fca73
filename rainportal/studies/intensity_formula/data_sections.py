"""The booklet's account of its data: the zones and gauges, the years used, and the fits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from django.utils.translation import gettext as _

from analysis.frequency import FAMILIES
from analysis.frequency.notices import year_spans
from rainportal.charts.maps.figure import Area, Map, Point
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Section
from rainportal.studies.formula_in_force.sections import Row
from rainportal.studies.frequency.figures import duration_label, grouped, period_label, probability_plot
from rainportal.studies.frequency.stored import StoredFrequency
from rainportal.studies.intensity_formula.zones import outlines

MOST_GAUGES_IN_FULL = 40
"""Beyond this many, each gauge's plot and maxima are left to its own fit's report."""


def zone_column(run: Run) -> list[Column]:
    return [Column("zone", _("Zone"))] * (len(run.result["zones"]) > 1)


def across_periods(rows: Sequence[Row], key: str, number_format: str) -> tuple[list[Column], list[Row]]:
    """Durations down and return periods across."""
    lines: dict[tuple[Any, int], dict[str, Any]] = {}
    for row in rows:
        place = {"zone": row["zone"], "duration_min": row["duration_min"]}
        lines.setdefault((row["zone"], row["duration_min"]), place)[str(row["return_period"])] = row[key]
    periods = [Column(str(t), period_label(t), number_format) for t in sorted(grouped(rows, "return_period"))]
    return [Column("duration_min", _("Duration (min)")), *periods], list(lines.values())


def gauges(run: Run) -> Section:
    rows, zones = run.result["gauges"], [row["zone"] for row in run.result["zones"]]
    areas = [
        Area(geometry, name, style="outline" if name in zones or not zone_column(run) else "thin", named=True)
        for name, geometry in outlines(run.parameters["zones"]).items()
    ]
    points = [Point(row["lat"], row["lon"], row["station"]) for row in rows if row["lat"] is not None]
    return Section(
        _("Zones and gauges"),
        maps=[Map(_("Zones and gauges"), points, areas)] if points or areas else [],
        columns=[
            *zone_column(run),
            Column("station", _("Station")),
            Column("name", _("Name")),
            Column("lat", _("Latitude"), ".4f"),
            Column("lon", _("Longitude"), ".4f"),
            Column("used", _("Used")),
        ],
        rows=rows,
        warnings=("gauge_left_out", "gauges_outside_zones", "zones_without_gauges"),
    )


def fits(run: Run) -> Iterator[Section]:
    """Nothing, where the depths come from no gauge's own fit."""
    found, rows = _fits(run), []
    for code, stored, durations in found:
        for minutes in durations:
            (sample,) = stored.rows("samples", minutes)
            (fit,) = (row for row in stored.rows("fits", minutes) if row["chosen"])
            span = f"{sample['first_year']}–{sample['last_year']}"
            gaps = year_spans([row["year"] for row in stored.rows("years_left_out", minutes)])
            rows.append(
                {"station": code, "duration_min": minutes, "span": span, "years": sample["years"]}
                | {
                    "gaps": ", ".join(gaps) or None,
                    "label": FAMILIES[fit["distribution"]].label,
                    "slsc": fit["slsc"],
                }
            )
    if not rows:
        return
    corrected = any(
        row["corrected_mm"] != row["depth_mm"]
        for _code, stored, durations in found
        for minutes in durations
        for row in stored.rows("annual_maxima", minutes)
    )
    yield Section(
        _("Data and years used"),
        note=_("Maxima that were read at fixed steps are raised by the sliding correction.") * corrected,
        columns=[
            Column("station", _("Station")),
            Column("duration_min", _("Duration (min)")),
            Column("span", _("Record")),
            Column("years", _("Years used")),
            Column("gaps", _("Years left out")),
            Column("label", _("Distribution"), phrases=True),
            Column("slsc", _("SLSC"), ".3f"),
        ],
        rows=rows,
        warnings=("poor_fit", "short_record", "incomplete_years_kept"),
    )
    if len(found) <= MOST_GAUGES_IN_FULL:
        yield Section(
            _("Probability plots"),
            note=_("The annual maxima and the fits, on Gumbel paper. They are of today's climate."),
            figures=[
                replace(probability_plot(stored, minutes), title=_named(run, code))
                for code, stored, minutes in found
            ],
        )


def annual_maxima(run: Run) -> Iterator[Section]:
    found = _fits(run)
    for code, stored, durations in found if len(found) <= MOST_GAUGES_IN_FULL else ():
        used = [row for minutes in durations for row in stored.rows("annual_maxima", minutes) if row["used"]]
        yield Section(
            _("%(title)s: %(place)s")
            % {"title": _("Annual maxima as measured (mm)"), "place": _named(run, code)},
            columns=[
                Column("year", _("Year")),
                *(Column(str(d), duration_label(d), ".1f") for d in durations),
            ],
            rows=[
                {"year": year} | {str(row["duration_min"]): row["depth_mm"] for row in rows}
                for year, rows in sorted(grouped(used, "year").items())
            ],
            folded=True,
        )


def _named(run: Run, code: str) -> str:
    name = next(row["name"] for row in run.result["gauges"] if row["station"] == code)
    return code if name in ("", code) else f"{name} ({code})"


def _fits(run: Run) -> list[tuple[str, StoredFrequency, list[int]]]:
    """Each used gauge's code, the fit that gave its depths, and the formula's durations."""
    codes = {read["id"]: read["code"] for read in (run.inputs or {})["gauges"]}
    wanted = grouped(run.result["gauge_depths"], "station")
    found: dict[str, tuple[str, StoredFrequency, list[int]]] = {}
    for stored in map(StoredFrequency, run.fits("frequency")):
        code = codes.get(stored.run.stations[0].pk, "")
        durations = sorted(grouped(wanted.get(code, ()), "duration_min"))
        if durations and set(durations) <= set(stored.distributions):
            found.setdefault(code, (code, stored, durations))
    return [found[code] for code in wanted if code in found]
