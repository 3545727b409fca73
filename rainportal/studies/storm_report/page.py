from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from analysis.series import DAY_MIN
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.charts.maps.figure import Area, Map, Point
from rainportal.formats.geo.shapes import Shape, read_shapes
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section, shown
from rainportal.studies.frequency.figures import (
    duration_label,
    grouped,
    is_beyond_record,
    longest_quoted_years,
    rarity_text,
)
from rainportal.studies.frequency.page import labelled
from rainportal.studies.storm_report.compute import OUTLINES

Row = Mapping[str, Any]

MOST_CHARTS = 12
MOST_IN_DETAIL = 100


def page(run: Run) -> Iterator[Section]:
    result = run.result
    gauges, windows = result["gauges"], grouped(result["rarity"], "station")
    yield _table(run, windows)
    if maps := _maps(run):
        yield Section(_("Maps"), maps=maps)
    if result["thresholds_passed"]:
        yield Section(
            _("Thresholds passed"),
            columns=[
                Column("station", _("Station")),
                Column("duration", _("Duration")),
                Column("threshold_mm", _("Threshold (mm)"), "g"),
                Column("depth_mm", _("Depth (mm)"), ".1f"),
                Column("end", _("Ending")),
            ],
            rows=labelled(result["thresholds_passed"]),
            folded=True,
        )
    notable = sorted(gauges, key=lambda row: (not row["new_record"], -(row["return_period"] or 0)))[
        :MOST_IN_DETAIL
    ]
    yield Section(
        _("Wettest windows and previous records"),
        note=_("The %(count)d stations with the rarest rain. The workbook has them all.")
        % {"count": MOST_IN_DETAIL}
        if len(gauges) > MOST_IN_DETAIL
        else "",
        columns=[Column("station", _("Station")), *window_columns(run)],
        rows=window_rows([window for row in notable for window in windows.get(row["station"], [])]),
        folded=True,
    )
    yield Section(
        _("Hyetographs"),
        note=_("The wettest stations. The download “Hyetograph sheets” has a sheet for every station."),
        figures=[hyetograph(*pair) for pair in with_rain(run)[:MOST_CHARTS]],
    )


def period_facts(run: Run) -> list[Fact]:
    return [Fact(_("Start"), run.result["start"]), Fact(_("End"), run.result["end"])]


def label(row: Row) -> str:
    return f"{row['name']} ({row['station']})" if row["name"] not in ("", row["station"]) else row["station"]


def outlines(run: Run) -> list[Shape]:
    has_basins = any(row["basin"] for row in run.result["gauges"])
    return read_shapes(OUTLINES, run.file(OUTLINES).read()) if has_basins else []


def with_rain(run: Run) -> list[tuple[Row, Row]]:
    """The row of each station that has values, wettest first, with its row of `hyetographs`."""
    rain = {row["station"]: row for row in run.result["hyetographs"]}
    return [(row, rain[row["station"]]) for row in run.result["gauges"] if row["station"] in rain]


def window_columns(run: Run) -> list[Column]:
    return [
        Column("duration", _("Duration")),
        Column("depth", _("Depth (mm)")),
        Column("end", _("Ending")),
        Column("period", _("Return period (years)")),
        *[Column("period_today", _("In today's climate (years)"))] * ("scenario" in run.result),
        Column("record_mm", _("Previous record (mm)"), ".1f"),
        Column("record_end", _("Its date")),
        Column("record_years", _("Years of record")),
    ]


def window_rows(windows: Sequence[Row]) -> list[Row]:
    return [
        {
            **row,
            "depth": _depth(row),
            "period": _period(row),
            "period_today": _period(row, "return_period_today"),
        }
        for row in labelled(windows)
    ]


def hyetograph(row: Row, rain: Row) -> Figure:
    step = np.timedelta64(rain["step_min"], "m")
    depths_mm = {stamp: mm for stamp, mm in rain.items() if stamp[0].isdecimal()}
    # A day is named by its date, and any shorter step by its end.
    ends = np.array(list(depths_mm), "M8[m]") + (step if rain["step_min"] == DAY_MIN else 0 * step)
    middles = np.datetime_as_string(ends - step // 2).tolist()
    running_mm = [round(total, 1) for total in accumulate(mm or 0 for mm in depths_mm.values())]
    title = _("Rain in %(step)s (mm)") % {"step": duration_label(rain["step_min"])}
    traces = [
        Trace(title, middles, list(depths_mm.values()), "bars", width=60_000 * rain["step_min"]),
        Trace(_("Running total (mm)"), np.datetime_as_string(ends).tolist(), running_mm, second_axis=True),
    ]
    if gaps := [middle for middle, mm in zip(middles, depths_mm.values(), strict=True) if mm is None]:
        traces.append(Trace(_("Missing"), gaps, [0] * len(gaps), "hollow"))
    return Figure(
        f"{label(row)}: {_total(row)} mm",
        Axis(_("Time"), "date"),
        Axis(title, from_zero=True),
        traces,
        Axis(_("Running total (mm)"), from_zero=True),
    )


def _table(run: Run, windows: Mapping[str, Sequence[Row]]) -> Section:
    gauges = run.result["gauges"]
    minutes = sorted({row["duration_min"] for row in run.result["rarity"]})
    points = [row for row in gauges if not row["basin"]]
    names, rows = Counter(row["name"] for row in gauges), []
    for row in gauges:
        own = {window["duration_min"]: window for window in windows.get(row["station"], [])}
        rarest = own.get(row["rarest_duration_min"]) or own.get(DAY_MIN)
        rows.append(
            {"station": row["name"] if row["name"] and names[row["name"]] == 1 else label(row)}
            | {"total": _total(row), "marks": _marks(row)}
            | {str(d): _depth(w) + f" ({_period(w)})" * w["rated"] for d, w in own.items()}
            | {"rarest": rarest and duration_label(rarest["duration_min"]), "end": rarest and rarest["end"]}
            | {"record_mm": rarest and rarest["record_mm"]}
        )
    return Section(
        _("The storm at each station"),
        note=_(
            "The wettest window of each duration in mm, with its return period in years in brackets. That comes from "
            "the official depths, or else from a fit that ends before the storm. * is a new record, and ≥ has a gap."
        )
        + (" " + _("The return periods are those of the scenario's climate.")) * ("scenario" in run.result),
        facts=[
            *period_facts(run),
            Fact(_("Largest total (mm)"), gauges[0]["total_mm"], ".1f"),
            Fact(_("Gauges with a new record"), sum(row["new_record"] for row in points)),
            Fact(
                _("Gauges over a threshold"),
                f"{sum(row['threshold_passed'] for row in points)} / {len(points)}",
            ),
        ],
        columns=[
            Column("station", _("Station")),
            Column("total", _("Total (mm)")),
            *(Column(str(one), duration_label(one)) for one in minutes),
            Column("rarest", _("Rarest (else 24 h)")),
            Column("end", _("Ending")),
            Column("record_mm", _("Its previous record (mm)"), ".1f"),
            Column("marks", _("Notes")),
        ],
        rows=rows,
    )


def _total(row: Row) -> str:
    return "≥ " * bool(row["missing_min"]) + shown(row["total_mm"], ".1f")


def _depth(window: Row) -> str:
    return "* " * window["new_record"] + "≥ " * window["lower_bound"] + f"{window['depth_mm']:.1f}"


def _period(window: Row, key: str = "return_period") -> str:
    return "–" if window.get(key) is None else rarity_text(window[key], window.get("fit_years"))


def _marks(row: Row) -> str:
    marks = {
        _("basin"): row["basin"],
        _("no values"): row["total_mm"] is None,
        _("over a threshold"): row["threshold_passed"],
        _("%(hours).3g h missing") % {"hours": (row["missing_min"] or 0) / 60}: row["missing_min"],
        _("open findings: %(count)d") % {"count": row["open_findings"]}: row["open_findings"],
        _("official depths"): row.get("official"),
    }
    return _(", ").join(mark for mark, holds in marks.items() if holds)


def _maps(run: Run) -> list[Map]:
    rows = {row["station"]: row for row in run.result["gauges"]}
    placed, shapes = [row for row in rows.values() if row["lat"] is not None], outlines(run)

    def drawn(
        title: str,
        legend: str,
        values: Mapping[str, float | None],
        number_format: str,
        names: Mapping[str, str] = {},
    ) -> Map:
        points = [
            Point(row["lat"], row["lon"], names.get(row["station"], row["station"]), values[row["station"]])
            for row in reversed(placed)
        ]
        areas = [
            Area(s.geometry, names.get(s.name, s.name), None if s.properties["has_parts"] else values[s.name])
            for s in shapes
        ]
        return Map(title, points, areas, legend=legend, number_format=number_format)

    if not placed and not shapes:
        return []
    maps = [
        drawn(_("Total rain"), _("Total (mm)"), {code: row["total_mm"] for code, row in rows.items()}, ".1f")
    ]
    periods = {
        code: row["return_period"] and min(row["return_period"], longest_quoted_years(row.get("fit_years")))
        for code, row in rows.items()
    }
    beyond = {
        code: f"{code} ({_period(row)})"
        for code, row in rows.items()
        if row["return_period"] and is_beyond_record(row["return_period"], row.get("fit_years"))
    }
    if any(periods.values()):
        title = _("The longest return period of any duration, shown up to three times the record")
        maps.append(drawn(title, _("Return period (years)"), periods, ".0f", beyond))
    return maps
