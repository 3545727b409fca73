"""The page of a recurrence run."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.frequency.figures import duration_label, grouped, period_label

Row = Mapping[str, Any]

MOST_TIME_LINES = 24


def page(run: Run) -> Iterator[Section]:
    result = run.result
    pooled = result["gauges"] > 1
    yield Section(
        _("Intervals between exceedances"),
        note=_(
            "Even where years are independent, the commonest interval is 1 year and the median about 0.7 T."
        ),
        facts=[
            Fact(_("Duration"), duration_label(result["duration_min"])),
            Fact(pgettext("how many", "Gauges"), result["gauges"]),
        ],
        columns=_interval_columns(with_level=not pooled),
        rows=result["summary" if pooled else "stations"],
        warnings=("pooled_not_independent", "few_intervals"),
    )
    time_lines = _time_lines(result)
    yield Section(_("Time line"), figures=[_gauges_by_year(result)] if pooled else time_lines)
    if histograms := [_histogram(*entry) for entry in grouped(result["intervals"], "return_period").items()]:
        yield Section(
            _("Against the geometric law"),
            note=_("A record cannot hold its longest intervals, so shuffled years are the fairer yardstick."),
            figures=histograms,
        )
    yield _clustering(result)
    if pooled:
        yield Section(
            _("Each gauge"),
            columns=[Column("station", _("Station")), *_interval_columns(with_level=True), _p_column()],
            rows=sorted(result["stations"], key=lambda row: row["station"]),
            folded=True,
        )
        yield Section(
            _("Each gauge's time line"),
            note=_("Only the first %(count)d are drawn.") % {"count": MOST_TIME_LINES}
            if result["gauges"] > MOST_TIME_LINES
            else "",
            figures=time_lines,
            folded=True,
        )


def _period_column() -> Column:
    return Column("return_period", _("Return period (years)"), ".5g")


def _p_column() -> Column:
    return Column("clustering_p", _("Clustering p"), ".3f")


def _interval_columns(with_level: bool) -> list[Column]:
    return [
        _period_column(),
        *[Column("depth_mm", _("Level (mm)"), ".2f")] * with_level,
        Column("years", pgettext("how many", "Years")),
        Column("exceedances", _("Exceedances")),
        Column("intervals", _("Intervals")),
        Column("mean_interval_years", _("Mean (years)"), ".1f"),
        Column("median_interval_years", _("Median (years)"), "g"),
        Column("geometric_median_years", _("Median in theory (years)"), ".1f"),
    ]


def _clustering(result: Row) -> Section:
    return Section(
        _("Clustering"),
        note=_("A p under 0.05 means more short intervals than the same years give in a random order."),
        columns=[
            _period_column(),
            Column("short_limit_years", _("Short is up to (years)")),
            Column("short_intervals", _("Short intervals")),
            Column("expected_short_intervals", _("Expected by chance"), ".1f"),
            _p_column(),
        ],
        rows=result["summary"],
        warnings=("clustering",),
    )


def _time_lines(result: Row) -> list[Figure]:
    """Masatsuka's figure 1."""
    levels, figures = grouped(result["stations"], "station"), []
    for code, rows in list(grouped(result["annual_maxima"], "station").items())[:MOST_TIME_LINES]:
        years = [row["year"] for row in rows]
        traces = [Trace(_("Annual maximum"), years, [row["depth_mm"] for row in rows], "bars", width=0.5)]
        traces += [
            Trace(period_label(level["return_period"]), [years[0], years[-1]], [level["depth_mm"]] * 2)
            for level in levels[code]
        ]
        figures.append(Figure(code, Axis(_("Year")), Axis(_("Depth (mm)"), from_zero=True), traces))
    return figures


def _gauges_by_year(result: Row) -> Figure:
    maxima, traces = result["annual_maxima"], []
    years = sorted({row["year"] for row in maxima})
    for period, levels in grouped(result["stations"], "return_period").items():
        level_mm = {row["station"]: row["depth_mm"] for row in levels}
        reached = Counter(row["year"] for row in maxima if row["depth_mm"] >= level_mm[row["station"]])
        traces.append(Trace(period_label(period), years, [reached[year] for year in years], "line+points"))
    return Figure(
        _("Gauges that reached their level"),
        Axis(_("Year")),
        Axis(pgettext("how many", "Gauges"), from_zero=True),
        traces,
    )


def _histogram(return_period: float, rows: Sequence[Row]) -> Figure:
    """Masatsuka's figure 2."""
    years = [row["interval_years"] for row in rows]
    return Figure(
        period_label(return_period),
        Axis(_("Interval (years)")),
        Axis(_("Intervals"), from_zero=True),
        [
            Trace(_("Observed"), years, [row["observed"] for row in rows], "bars", width=0.8),
            Trace(_("Geometric law"), years, [row["geometric"] for row in rows], "line+points"),
            Trace(_("Shuffled years"), years, [row["shuffled"] for row in rows], "dashed"),
        ],
    )
