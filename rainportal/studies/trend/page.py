"""The page of a network's trend."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.charts.maps.figure import Map, Point
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Section
from rainportal.studies.frequency.figures import duration_label, grouped, limits_label
from rainportal.studies.frequency.page import Row, labelled

MOST_MAPS = 6


def page(run: Run) -> Iterator[Section]:
    result, change = run.result, _("Change (% a decade)")
    yield Section(
        _("Trend of the annual maxima"),
        note=_(
            "A change of instrument or of sampling also looks like a trend. A past trend is no forecast: "
            "for design, use a climate scenario."
        ),
        columns=[
            Column("duration", _("Duration")),
            Column("percent_per_decade", change, "+.2f"),
            Column("limits", limits_label(result["confidence"])),
            Column("verdict", _("Verdict"), phrases=True),
            Column("stations", _("Stations")),
            Column("span", _("Record")),
        ],
        rows=[{**row, **_spans(row)} for row in labelled(result["trends"])],
    )
    yield Section(
        _("Year by year"),
        note=_(
            "How far the stations' maxima lie above their own levels, on average. Early years may have few."
        ),
        figures=[_by_year(*pair) for pair in grouped(result["anomalies"], "duration_min").items()],
    )
    placed = grouped([row for row in result["stations"] if row["lat"] is not None], "duration_min")
    if placed:
        yield Section(
            _("Each station's own trend"),
            note=_(
                "One station's trend is mostly noise. Look for a pattern, or for a station far from the rest."
            ),
            maps=[
                Map(
                    duration_label(minutes),
                    [
                        Point(row["lat"], row["lon"], row["station"], row["percent_per_decade"])
                        for row in rows
                    ],
                    legend=change,
                    number_format="+.1f",
                    colours="change",
                )
                for minutes, rows in list(placed.items())[:MOST_MAPS]
            ],
        )
    yield Section(
        _("Stations"),
        note=change,
        columns=[Column("station", _("Station"))]
        + [Column(str(row["duration_min"]), row["duration"], "+.1f") for row in labelled(result["trends"])],
        rows=[
            {"station": code} | {str(row["duration_min"]): row["percent_per_decade"] for row in rows}
            for code, rows in sorted(grouped(result["stations"], "station").items())
        ],
        folded=True,
    )


def _spans(row: Row) -> Row:
    limits = _("%(lower)+.2f to %(upper)+.2f") % row
    return {"limits": limits, "span": f"{row['first_year']}–{row['last_year']}"}


def _by_year(duration_min: int, rows: Sequence[Row]) -> Figure:
    years = [row["year"] for row in rows]
    traces = [
        Trace(_("Mean of the stations"), years, [round(row["anomaly_percent"], 2) for row in rows], "points"),
        Trace(_("Trend"), years, [round(row["trend_percent"], 2) for row in rows]),
    ]
    return Figure(duration_label(duration_min), Axis(_("Year")), Axis(_("Departure (%)")), traces)
