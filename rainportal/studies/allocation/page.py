"""The page of an allocation run."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from analysis.frequency import FAMILIES
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.allocation import figures
from rainportal.studies.allocation.figures import Result
from rainportal.studies.design_risk.page import depth_facts
from rainportal.studies.frequency.depths import TABLE_WARNINGS
from rainportal.studies.frequency.figures import duration_label, grouped, limits_label
from rainportal.studies.frequency.page import by_return_period, depth_with_limits, labelled


def page(run: Run) -> Iterator[Section]:
    result, at_station = run.result, "quantiles" in run.result
    if at_station:
        yield _depths(result)
        if measured := [row for row in result["quantiles"] if row["measured_mm"]]:
            columns, rows = by_return_period(
                measured, "{0[measured_mm]:.1f} ({0[relative_error]:+.0%})".format
            )
            yield Section(
                _("What the gauge measured (mm)"),
                note=_("In brackets: how far the allocated depth lies above or below it."),
                columns=columns,
                rows=rows,
                warnings=("measured_available",),
            )
    yield _laws(result)
    if result.get("neighbours"):
        yield _neighbours(result)
    if result.get("check_points"):
        yield Section(
            _("Nagao's check of the recursion"),
            note=_(
                "Each year's heaviest intervals, paired with their larger neighbour. No depth rests on this."
            ),
            facts=[Fact(_("Station"), result["check_station"])],
            figures=[figures.heavy_pairs(result)],
        )
    yield _sums(result, folded=at_station and not run.parameters["sums_mm"])


def _depths(result: Result) -> Section:
    columns, rows = by_return_period(result["quantiles"], depth_with_limits)
    base = {str(row["return_period"]): f"{row['base_depth_mm']:.1f}" for row in result["quantiles"]}
    label = _("%(duration)s, the base") % {"duration": duration_label(result["base_min"])}
    return Section(
        _("Design depths (mm)"),
        note=_("In brackets: the %(limits)s of the base depth, in proportion. Allocation adds its own error.")
        % {"limits": limits_label(result["confidence"])},
        facts=[
            Fact(_("Distribution"), _(FAMILIES[result["quantiles"][0]["distribution"]].label)),
            *depth_facts(result),
        ],
        figures=[figures.depth_curves(result)],
        columns=columns,
        rows=[*rows, {"duration": label} | base],
        warnings=("allocated", "recursion_fallback", "recursion_low", "short_duration", *TABLE_WARNINGS),
    )


def _laws(result: Result) -> Section:
    return Section(
        _("Gamma law of each duration"),
        note=_("It describes any fixed interval, dry ones included, and not an annual maximum."),
        figures=[figures.rho_by_duration(result), figures.recursion_curves()],
        columns=[
            Column("duration", _("Duration")),
            Column("shape", _("Shape ν"), ".6f"),
            Column("scale_mm", _("Scale σ (mm)"), ".6f"),
            Column("rho", _("Correlation ρ"), ".6f"),
            Column("skew", _("Skew"), ".3f"),
            Column("rho_source", _("Source of ρ"), phrases=True),
        ],
        rows=labelled(result["gamma"]),
        warnings=("rho_bounded",),
    )


def _neighbours(result: Result) -> Section:
    durations = grouped(result["neighbours"], "duration_min")
    return Section(
        _("Gauges that lent their correlation"),
        columns=[
            Column("station", _("Station")),
            Column("distance_km", _("Distance (km)"), ".1f"),
            *(Column(str(d), _("ρ at %(minutes)g min") % {"minutes": d}, ".3f") for d in sorted(durations)),
        ],
        rows=[
            {**rows[0]} | {str(row["duration_min"]): row["rho"] for row in rows}
            for rows in grouped(result["neighbours"], "station").values()
        ],
    )


def _sums(result: Result, folded: bool) -> Section:
    return Section(
        _("Exact and approximate sum"),
        note=_("Each halving rests on the sum of two gamma intervals being nearly gamma again."),
        facts=[
            Fact(_("Shape of the sum"), result["sum_shape"]),
            Fact(_("Scale of the sum (mm)"), result["sum_scale_mm"]),
            Fact(_("Exact skew"), result["sum_skew"], ".3f"),
            Fact(_("Ratio of skews"), result["skew_ratio"], ".3f"),
        ],
        figures=[figures.exact_and_approximate(result), figures.skew_curve(result)],
        columns=[
            Column("depth_mm", _("Depth (mm)"), ".5g"),
            Column("exact_cdf", _("Exact CDF"), ".6f"),
            Column("approximate_cdf", _("Approximate CDF"), ".6f"),
            Column("exact_density_per_mm", _("Exact density (1/mm)"), ".4g"),
            Column("approximate_density_per_mm", _("Approximate density (1/mm)"), ".4g"),
        ],
        rows=result["sums"],
        folded=folded,
    )
