from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section


def page(run: Run) -> Iterator[Section]:
    result = run.result
    stored = result["stored"]
    series = [
        row | {end: row[end] and row[end].replace("T", " ") for end in ("first", "last")}
        for row in result["series"]
        if row["step_min"]
    ]
    maxima = [row for row in result["series"] if row["duration_min"]]
    source = [
        Column("file", _("File")),
        Column("format", _("Format"), phrases=True),
        Column("station", _("Station")),
        Column("new_station", _("New station")),
    ]
    span = [Column("first", _("First")), Column("last", _("Last"))]
    effect = [
        Column("max_mm", _("Largest (mm)"), ".1f"),
        Column("added", _("New values"), ",d"),
        Column("changed", _("Changed values"), ",d"),
    ]
    yield Section(
        _("Stored") if stored else _("Preview: nothing is stored yet"),
        facts=[
            Fact(pgettext("how many", "Stations"), len({row["station"] for row in result["series"]})),
            Fact(_("New values"), result["added"], ",d"),
            Fact(_("Changed values"), result["changed"], ",d"),
        ],
    )
    if series:
        figures = [
            Column("missing", _("Missing steps"), ",d"),
            Column("total_mm", _("Total (mm)"), ",.1f"),
        ]
        columns = [*source, Column("step_min", _("Step (min)")), *span, *figures, *effect]
        yield Section(_("Series"), columns=columns, rows=series)
        yield Section(_("Rain in the files"), figures=list(_figures(run)))
    if maxima:
        columns = [*source, Column("duration_min", _("Duration (min)")), *span, *effect]
        yield Section(_("Annual maxima"), columns=columns, rows=maxima)


def _figures(run: Run) -> Iterator[Figure]:
    units = {
        "day": _("Rain in the day (mm)"),
        "month": _("Rain in the month (mm)"),
        "year": _("Rain in the year (mm)"),
    }
    same_series = itemgetter("file", "station", "step_min", "period")
    for (file, station, _step, period), group in groupby(run.result["totals"], same_series):
        rows = list(group)
        bars = Trace(station, [row["start"] for row in rows], [row["depth_mm"] for row in rows], "bars")
        yield Figure(
            f"{station} ({file})", Axis(_("Date"), "date"), Axis(units[period], from_zero=True), [bars]
        )
