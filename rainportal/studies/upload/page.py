"""The page of an upload: what the files hold, and what storing them adds and changes."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section


def page(run: Run) -> Iterator[Section]:
    result = run.result
    yield Section(
        _("Stored") if result["stored"] else _("Preview: nothing is stored yet"),
        facts=[
            Fact(pgettext("how many", "Stations"), len({row["station"] for row in result["series"]})),
            Fact(_("New values"), result["added"], ",d"),
            Fact(_("Changed values"), result["changed"], ",d"),
        ],
    )
    span = [Column("first", _("First")), Column("last", _("Last"))]
    if series := [row for row in result["series"] if row["step_min"]]:
        sums = [Column("missing", _("Missing steps"), ",d"), Column("total_mm", _("Total (mm)"), ",.1f")]
        if records := result.get("records"):
            columns = [Column("station", _("Station")), Column("step_min", _("Step (min)")), *span, *sums]
            note = _("What was stored before and the files, merged. A step that several hold counts once.")
            yield Section(_("Each station's whole record"), note, columns=columns, rows=records)
        yield _table(_("Series"), series, [Column("step_min", _("Step (min)")), *span, *sums])
        figures = list(_figures(run))
        counts = {"drawn": len(figures), "total": len(series)}
        cut = _("The first %(drawn)d of %(total)d series.") % counts
        yield Section(_("Rain in the files"), cut if len(figures) < len(series) else "", figures=figures)
    if maxima := [row for row in result["series"] if row["duration_min"]]:
        yield _table(_("Annual maxima"), maxima, [Column("duration_min", _("Duration (min)")), *span])


def _table(title: str, rows: Sequence[Mapping[str, Any]], own: list[Column]) -> Section:
    """A file or format that every row shares is said once, which leaves room for the last columns."""
    source = [Column("file", _("File")), Column("format", _("Format"), phrases=True)]
    shared = [column for column in source if len({row[column.key] for row in rows}) == 1]
    return Section(
        title,
        facts=[Fact(column.label, column.text(rows[0])) for column in shared],
        columns=[
            *(column for column in source if column not in shared),
            Column("station", _("Station")),
            Column("new_station", _("New station")),
            *own,
            Column("max_mm", _("Largest (mm)"), ".1f"),
            Column("added", _("New values"), ",d"),
            Column("changed", _("Changed values"), ",d"),
        ],
        rows=rows,
    )


def _figures(run: Run) -> Iterator[Figure]:
    units = {
        "day": _("Rain in the day (mm)"),
        "month": _("Rain in the month (mm)"),
        "year": _("Rain in the year (mm)"),
    }
    same_series = itemgetter("file", "station", "step_min", "period")
    for (file, station, _step, period), group in groupby(run.result["totals"], same_series):
        rows = list(group)
        traces = [Trace(station, [row["start"] for row in rows], [row["depth_mm"] for row in rows], "bars")]
        # With no mark of its own, a period with no value would look dry.
        if missing := [row["start"] for row in rows if row["depth_mm"] is None]:
            traces.append(Trace(_("Missing"), missing, [0] * len(missing), "points", 6))
        yield Figure(
            f"{station} ({file})", Axis(_("Date"), "date"), Axis(units[period], from_zero=True), traces
        )
