from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.frequency.figures import grouped
from rainportal.studies.model_rain_fit.page import days_text

Result = Mapping[str, Any]
Rows = Sequence[Mapping[str, Any]]


def page(run: Run) -> Iterator[Section]:
    result = run.result
    spans = {row["start"]: days_text(row["start"], row["end"]) for row in result["seasons"]}
    yield _overview(result, spans)
    if "pattern_probability" in result:
        yield _pattern(result, run.parameters["pattern"])
    if "sediment" in result:
        yield _sediment(result)
    yield _maxima(result)
    yield _thirds(result["month_thirds"])
    counts = [
        _compared(
            spans[start],
            rows,
            [row["rain_days"] for row in rows],
            Axis(_("Rain days"), "category"),
            _("Share of years"),
        )
        for start, rows in grouped(result["counts"], "season").items()
    ]
    yield Section(_("Counts, simulated against observed"), figures=counts, folded=True)
    gaps = [
        _compared(
            spans[start], rows, _gap_classes(rows), Axis(_("Gap (days)"), "category"), _("Share of gaps")
        )
        for start, rows in grouped(result["gaps"], "season").items()
    ]
    yield Section(_("Gaps, simulated against observed"), figures=gaps, folded=True)


def _gap_classes(rows: Rows) -> list[str]:
    starts = [row["from_days"] for row in rows]
    closed = [f"{low}–{high - 1}" if high > low + 1 else str(low) for low, high in pairwise(starts)]
    return [*closed, f"≥ {starts[-1]}"]


def _compared(title: str, rows: Rows, at: Sequence[Any], x: Axis, y: str, unit: str = "") -> Figure:
    observed, simulated, lower, upper = (
        [row[name + unit] for row in rows] for name in ("observed", "simulated", "lower", "upper")
    )
    traces = [
        Trace(_("90% band"), at, lower, "band", colour=1, upper=upper),
        Trace(_("Simulated"), at, simulated, colour=1),
        Trace(_("Observed"), at, observed, "points", colour=0),
    ]
    return Figure(title, x, Axis(y, from_zero=True), traces)


def _overview(result: Result, spans: Mapping[str, str]) -> Section:
    return Section(
        _("Simulated against observed"),
        note=_("The CSV export holds every simulated rain day. Days below the threshold are not modelled."),
        facts=[
            Fact(_("Simulated years"), result["years"], ",d"),
            Fact(_("Threshold (mm a day)"), result["threshold_mm"], "g"),
            Fact(_("Rain days per year"), result["rain_days_per_year"], ".3f"),
            Fact(_("Observed rain days per year"), result["observed_rain_days_per_year"], ".3f"),
            Fact(_("Largest day (mm)"), result["largest_mm"], ".1f"),
        ],
        columns=[
            Column("season", _("Season")),
            Column("mean", _("Rain days"), ".3f"),
            Column("observed_mean", _("Observed rain days"), ".3f"),
            Column("variance", _("Variance"), ".3f"),
            Column("observed_variance", _("Observed variance"), ".3f"),
            Column("gap_mean_days", _("Mean gap (days)"), ".1f"),
            Column("observed_gap_mean_days", _("Observed gap (days)"), ".1f"),
        ],
        rows=[{**row, "season": spans[row["start"]]} for row in result["seasons"]],
    )


def _days(days: int) -> str:
    return _("%(days)d-day maximum") % {"days": days}


def _maxima(result: Result) -> Section:
    rows: dict[int, dict[str, float]] = {}
    for row in result["quantiles"]:
        rows.setdefault(row["return_period"], dict(row))[str(row["days"])] = row["depth_mm"]
    periods = Axis(_("Return period (years)"), "log")
    return Section(
        _("Annual maxima"),
        note=_(
            "Only rain days count, on both sides, so these are not design depths. A band is where the model "
            "puts a point in 90% of records as long as the observed one."
        ),
        figures=[
            _compared(
                _days(days), found, [row["return_period"] for row in found], periods, _("Depth (mm)"), "_mm"
            )
            for days, found in grouped(result["annual_maxima"], "days").items()
        ],
        columns=[
            Column("return_period", _("Return period (years)")),
            *(
                Column(str(days), _("%(days)d-day maximum (mm)") % {"days": days}, ".0f")
                for days in (1, 2, 3)
            ),
        ],
        rows=list(rows.values()),
        warnings=["maxima_not_reproduced", "beyond_world_record", "far_beyond_record"],
    )


def _thirds(rows: Rows) -> Section:
    names = {
        1: pgettext("third of a month", "First"),
        2: pgettext("third of a month", "Middle"),
        3: pgettext("third of a month", "Last"),
    }
    return Section(
        _("Rain days within the month"),
        columns=[
            Column("name", _("Third of the month")),
            Column("simulated", _("Simulated"), ".1%"),
            Column("observed", _("Observed"), ".1%"),
        ],
        rows=[{**row, "name": names[row["third"]]} for row in rows],
        warnings=["placement_drifts"],
    )


def _pattern(result: Result, pattern: Sequence[str]) -> Section:
    return Section(
        _("Probability of the pattern"),
        note=_(
            "That the seasons which it touches have these rain days and no other, by Murota and Hashino's "
            "placement. A count or a gap that was never observed can make it 0."
        ),
        facts=[
            Fact(pgettext("of rain days", "Pattern"), ", ".join(pattern)),
            Fact(_("Probability of the days"), result["pattern_days_probability"], ".4g"),
            Fact(_("Probability of the depths"), result["pattern_depths_probability"], ".4g"),
            Fact(_("Probability per year"), result["pattern_probability"], ".4g"),
            Fact(_("Return period (years)"), result["pattern_return_period"], ".5g"),
        ],
    )


def _sediment(result: Result) -> Section:
    quantiles = grouped(result["sediment_quantiles"], "period_years")
    names = {years: _("Over %(years)d years") % {"years": years} for years in quantiles} | {1: _("Per year")}
    axes = Axis(_("Yield (unit of a)"), from_zero=True), Axis(_("Chance of not exceeding"), from_zero=True)

    digits = ",.0f" if result["sediment"][0]["mean"] >= 100 else ".4g"

    def distribution(years: int, rows: Rows) -> Figure:
        yields, chances = [row["yield"] for row in rows], [row["probability"] for row in rows]
        return Figure(names[years], *axes, [Trace(names[years], yields, chances, "line+points")])

    def row_of(row: Result) -> Result:
        at = {str(found["probability"]): found["yield"] for found in quantiles[row["period_years"]]}
        return {**row, **at, "name": names[row["period_years"]]}

    return Section(
        _("Sediment yield"),
        note=_("In the unit of the law's coefficient a. The percentages are chances of not being exceeded."),
        figures=[distribution(years, rows) for years, rows in quantiles.items()],
        columns=[
            Column("name", _("Period")),
            Column("mean", _("Mean"), digits),
            Column("sd", _("Standard deviation"), digits),
            *(Column(str(chance), f"{chance:.0%}", digits) for chance in (0.05, 0.5, 0.95, 0.99)),
        ],
        rows=[row_of(row) for row in result["sediment"]],
        warnings=["few_service_lives", "sediment_moments_unstable"],
    )
