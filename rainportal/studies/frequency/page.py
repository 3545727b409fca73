"""The page of a frequency run."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from analysis.frequency import FAMILIES, rebuild
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section, shown
from rainportal.studies.frequency import figures
from rainportal.studies.frequency.figures import duration_label, grouped, limits_label, period_label
from rainportal.studies.frequency.formulas import formula_sections
from rainportal.studies.frequency.stored import StoredFrequency
from rainportal.studies.shared.fitted_labels import abbreviation, value_label

Row = Mapping[str, Any]


def page(run: Run) -> Iterator[Section]:
    stored = StoredFrequency(run)
    yield _depths(run)
    if any(row["corrected_mm"] != row["depth_mm"] for row in run.result["annual_maxima"]):
        yield _uncorrected(run)
    yield Section(
        _("Curves"),
        note=_("The probability plot shows the depths that were fitted, with no climate factor."),
        figures=[figures.intensity_curves(stored)] * (len(stored.distributions) > 1)
        + [figures.probability_plot(stored)],
    )
    yield _chosen(run)
    yield from formula_sections(run.result["formulas"], len(stored.distributions))
    yield _candidates(stored)
    yield _parameters(run)
    yield _years_left_out(run)
    yield _trends(stored)
    yield _maxima(run)


def by_return_period(quantiles: Sequence[Row], cell: Callable[[Row], str]) -> tuple[list[Column], list[Row]]:
    """A table of durations down and return periods across."""
    periods = [Column(str(t), period_label(t)) for t in sorted(grouped(quantiles, "return_period"))]
    return [_duration(), *periods], [
        {"duration": duration_label(duration)} | {str(row["return_period"]): cell(row) for row in rows}
        for duration, rows in grouped(quantiles, "duration_min").items()
    ]


def depth_with_limits(row: Row) -> str:
    places = 1 if row["depth_mm"] < 20 else 0
    return f"{row['depth_mm']:.1f} {bracketed(row['lower_mm'], row['upper_mm'], places)}"


def bracketed(lower: float, upper: float, places: int) -> str:
    return f"({lower:.{places}f}\N{NON-BREAKING HYPHEN}{upper:.{places}f})"


def labelled(rows: Sequence[Row]) -> list[Row]:
    """The rows, each with its duration in words."""
    return [{**row, "duration": duration_label(row["duration_min"])} for row in rows]


def design_facts(parameters: Row) -> list[Fact]:
    facts = [
        Fact(_("Sliding correction"), parameters["sliding_correction"]),
        Fact(_("Climate factor"), parameters["climate_factor"], "g"),
    ]
    if parameters["risk"] is not None:
        facts.append(Fact(_("Service life (years)"), parameters["life_years"], "g"))
        facts.append(Fact(_("Accepted risk"), parameters["risk"], "g"))
    return facts


def _duration() -> Column:
    return Column("duration", _("Duration"))


def _depths(run: Run) -> Section:
    samples = run.result["samples"]
    columns, rows = by_return_period(run.result["quantiles"], depth_with_limits)
    span = f"{min(row['first_year'] for row in samples)}–{max(row['last_year'] for row in samples)}"
    counts = sorted({row["years"] for row in samples})
    dry_share = max(row.get("dry_share") or 0 for row in run.result["fits"])
    return Section(
        _("Design depths (mm)"),
        note=_("In brackets: the %(limits)s.") % {"limits": limits_label(run.result["confidence"])},
        facts=[
            Fact(_("Record"), span),
            Fact(_("Years used"), f"{counts[0]}–{counts[-1]}" if len(counts) > 1 else counts[0]),
            *[Fact(_("Values to fit"), _("Peaks over a threshold"))] * (run.parameters["series"] == "peaks"),
            *[Fact(_("Share of dry years"), dry_share, ".0%")] * bool(dry_share),
            *design_facts(run.parameters),
        ],
        columns=columns,
        rows=rows,
        warnings=("climate_factor", "extrapolation", "consistency_repaired", "wide_limits"),
    )


def _uncorrected(run: Run) -> Section:
    columns, rows = by_return_period(run.result["quantiles"], lambda row: shown(row["uncorrected_mm"], ".1f"))
    return Section(
        _("Without the sliding correction (mm)"),
        note=_("From the maxima as measured at fixed steps, which is how plans often quote daily rain."),
        columns=columns,
        rows=rows,
    )


def _fit_table(rows: Sequence[Row], run: Run) -> tuple[list[Column], list[Row]]:
    period = period_label(run.parameters["selection_return_period"])
    columns = [
        _duration(),
        Column("label", _("Distribution"), phrases=True),
        Column("slsc", _("SLSC"), ".4f"),
        Column("jackknife_mm", _("Jackknife, %(period)s (mm)") % {"period": period}, ".1f"),
        Column("jackknife_error_mm", _("Jackknife error (mm)"), ".1f"),
        Column("reason", _("Verdict"), phrases=True),
    ]
    return columns, [{**row, "label": FAMILIES[row["distribution"]].label} for row in labelled(rows)]


def _chosen(run: Run) -> Section:
    columns, rows = _fit_table([row for row in run.result["fits"] if row["chosen"]], run)
    return Section(
        _("Chosen distributions"),
        note=_(
            "A fit is good where its SLSC is 0.04 or less, and steady where its jackknife error is small."
        ),
        columns=columns,
        rows=rows,
        warnings=("poor_fit", "record_beyond_fit"),
    )


def _candidates(stored: StoredFrequency) -> Section:
    columns, rows = _fit_table(stored.run.result["fits"], stored.run)
    columns[1] = Column("short", _("Distribution"))
    return Section(
        _("All candidates"),
        note=_(
            "LP3 is log-Pearson III. LN2 and LN3 are log-normal, with 2 and 3 parameters. "
            "No climate factor is applied here."
        ),
        figures=[figures.candidates_plot(stored, duration) for duration in stored.distributions],
        columns=columns,
        rows=[{**row, "short": abbreviation(row["distribution"])} for row in rows],
        folded=True,
    )


def _parameters(run: Run) -> Section:
    columns, rows = _fit_table(run.result["fits"], run)
    return Section(
        _("Parameters of the candidates"),
        note=_(
            "GEV and Pareto shapes have Hosking's sign: negative is a heavy tail. Logarithms are natural."
        ),
        columns=[*columns[:2], Column("parameters", pgettext("of a distribution", "Parameters"))],
        rows=[{**row, "parameters": _parameters_text(row)} for row in rows],
        folded=True,
    )


def _parameters_text(fit: Row) -> str:
    """A line breaks between parameters, and never inside one."""
    pairs = (f"{value_label(name)} = {value:.5g}" for name, value in rebuild(fit).parameters.items())
    return ", ".join(pair.replace(" ", "\N{NO-BREAK SPACE}") for pair in pairs)


def _years_left_out(run: Run) -> Section:
    """One row for each year and reason, since a bad year is usually bad for every duration."""
    rows = []
    for year, of_year in sorted(grouped(run.result["years_left_out"], "year").items()):
        for reason, alike in grouped(of_year, "reason").items():
            durations = ", ".join(duration_label(row["duration_min"]) for row in alike)
            every = len(alike) == len(run.result["samples"])
            rows.append({**alike[0], "year": year, "reason": reason, "for": _("all") if every else durations})
    columns = [
        Column("year", _("Year")),
        Column("reason", _("Reason"), phrases=True),
        Column("coverage", _("Valid steps"), ".1%"),
        Column("for", _("Durations")),
    ]
    return Section(
        _("Years left out"),
        note="" if rows else _("None: every year of the record is used."),
        columns=columns if rows else (),
        rows=rows,
        warnings=("years_left_out", "incomplete_years_kept"),
    )


def _trends(stored: StoredFrequency) -> Section:
    return Section(
        _("Samples and trends"),
        note=_("A p under 0.05 suggests a trend (Mann-Kendall) or a change of level (Pettitt)."),
        figures=[figures.maxima_by_year(stored)],
        columns=[
            _duration(),
            Column("values", pgettext("how many", "Values")),
            Column("l1_mm", _("Mean (mm)"), ".2f"),
            Column("l2_mm", _("L-scale (mm)"), ".2f"),
            Column("t3", _("L-skewness"), ".3f"),
            Column("sen_slope_mm_per_year", _("Sen's slope (mm a year)"), "+.3f"),
            Column("mann_kendall_p", _("Mann-Kendall p"), ".3f"),
            Column("pettitt_year", _("Likeliest change")),
            Column("pettitt_p", _("Pettitt p"), ".3f"),
        ],
        rows=labelled(stored.run.result["samples"]),
        folded=True,
    )


def _maxima(run: Run) -> Section:
    def cell(row: Row) -> str:
        depth = f"{row['depth_mm']:.1f}" + "?" * row["suspect"]
        return f"({depth})" if not row["used"] else f"≥ {depth}" if row["flaw"] else depth

    durations = [row["duration_min"] for row in run.result["samples"]]
    return Section(
        _("Annual maxima as measured (mm)"),
        note=_("In brackets: left out. ≥: incomplete, but used as it ranks in the top tenth. ?: suspect."),
        columns=[Column("year", _("Year")), *(Column(str(d), duration_label(d)) for d in durations)],
        rows=[
            {"year": year} | {str(row["duration_min"]): cell(row) for row in rows}
            for year, rows in sorted(grouped(run.result["annual_maxima"], "year").items())
        ],
        folded=True,
    )
