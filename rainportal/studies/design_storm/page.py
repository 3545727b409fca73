"""The page of a design storm."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.areal_reduction.page import area_of
from rainportal.studies.design_storm import figures, tables
from rainportal.studies.design_storm.figures import Row
from rainportal.studies.design_storm.parameters import F_SOURCE_LABELS, METHOD_LABELS
from rainportal.studies.frequency.figures import duration_label, probability_plot
from rainportal.studies.frequency.page import labelled
from rainportal.studies.frequency.stored import StoredFrequency
from rainportal.studies.shared.source_facts import has_distributions, source_facts
from rainportal.studies.storm_fit.page import PATTERN_LABELS, freund_figure

FIT_WARNINGS = ("years_left_out", "incomplete_years_kept", "poor_fit", "consistency_repaired")


def page(run: Run) -> Iterator[Section]:
    result = run.result
    fits = map(StoredFrequency, run.fits("frequency"))
    frequency = max(fits, key=lambda fit: len(fit.distributions), default=None)
    yield Section(
        _("The storm"),
        facts=[
            Fact(_("Method"), _(METHOD_LABELS[result["method"]])),
            *brief_facts(run),
            Fact(_("Step (min)"), result["step_min"]),
            Fact(_("Total (mm)"), result["total_mm"], ".1f"),
            Fact(_("Wettest step (mm/h)"), result["peak_mm_h"], ".1f"),
            *_method_facts(result),
        ],
        figures=[figures.hyetograph(result), figures.intensity_curves(result, frequency)],
    )
    yield from area_sections(run)
    yield from tables.intensities(run)
    if result["depths"]:
        yield tables.against_depths(result, has_distributions(run))
    if result.get("cross_check"):
        yield _against_bell(result)
    yield from neighbour_sections(result)
    if result["k"] is not None:
        yield _shape(result)
    if frequency:
        yield Section(
            _("The fits that it rests on"),
            figures=[
                probability_plot(frequency),
                *(freund_figure(fit.result) for fit in run.fits("storm-fit")),
            ],
            warnings=FIT_WARNINGS,
        )
    yield _steps(result)


def brief_facts(run: Run) -> Iterator[Fact]:
    result = run.result
    if result["return_period"]:
        yield Fact(_("Return period (years)"), result["return_period"], ".5g")
        if run.parameters["risk"] is not None:
            yield Fact(_("Service life (years)"), run.parameters["life_years"], "g")
            yield Fact(_("Accepted risk"), run.parameters["risk"], "g")
    yield Fact(_("Duration"), duration_label(result["duration_min"]))
    yield from source_facts(run)
    yield Fact(_("Climate factor"), result["climate_factor"], "g")
    if result["areal_factor"] != 1:
        yield Fact(_("Areal reduction factor"), result["areal_factor"], ".3f")


def area_sections(run: Run) -> Iterator[Section]:
    if any(run.parameters.get(name) for name in ("radius_km", "catchment", "areal_run")):
        yield from (area_of(fit, run.parameters["radius_km"]) for fit in run.fits("areal-reduction"))


def neighbour_sections(result: Row) -> Iterator[Section]:
    if result["neighbours"]:
        yield Section(
            _("Neighbours used"),
            columns=[
                Column("station", _("Station")),
                Column("distance_km", _("Distance (km)"), ".1f"),
                Column("years", _("Years used")),
                Column("duration", _("Duration")),
                Column("ratio", _("Share of the hourly depth"), ".3f"),
            ],
            rows=labelled(result["neighbours"]),
            folded=len(result["neighbours"]) > 8,
        )


def _method_facts(result: Row) -> Iterator[Fact]:
    if result["peak_position"] is not None:
        yield Fact(_("Position of the peak"), result["peak_position"], ".2f")
    if result["stretch_factor"] is not None:
        yield Fact(_("Observed from"), result["observed_start"])
        yield Fact(_("Observed depth (mm)"), result["observed_mm"], ".1f")
        yield Fact(_("Stretch factor"), result["stretch_factor"], ".2f")


def _against_bell(result: Row) -> Section:
    return Section(
        _("A second opinion under an hour"),
        note=_("No measurement stands behind these depths. Bell's are fixed shares of the hourly depth."),
        columns=[
            Column("duration", _("Duration")),
            Column("storm_mm", _("On the storm's curve (mm)"), ".1f"),
            Column("bell_mm", _("By Bell's ratios (mm)"), ".1f"),
        ],
        rows=labelled(result["cross_check"]),
    )


def _shape(result: Row) -> Section:
    facts = [
        Fact(_("Pattern"), _(PATTERN_LABELS[result["pattern"]])),
        Fact(_("Threshold u (mm/h)"), result["u_mm_h"], ".3f"),
        Fact(_("Spread σu (mm/h)"), result["sigma_u_mm_h"], ".3f"),
        Fact("k", result["k"], ".3f"),
        Fact("F", result["F"], ".3f"),
        Fact("y_p", result["y_p"], ".2f"),
    ]
    if result["F_after"] not in (None, result["F"]):
        facts.append(Fact(_("F after the peak"), result["F_after"], ".3f"))
    if result["F_source"] in F_SOURCE_LABELS:
        facts.append(Fact(_("F comes from"), _(F_SOURCE_LABELS[result["F_source"]])))
    return Section(
        _("Hashino's parameters and short formula"),
        note=_("Intensity in mm/h ≈ u + σu·[a·(r₁ − c)/(τ^m + b) + c], with the duration τ in hours."),
        facts=facts,
        columns=[
            Column("from_min", _("From (min)"), "g"),
            Column("to_min", _("To (min)"), "g"),
            *(Column(name, name, ".5f") for name in ("a", "b", "c", "m")),
            Column("r1", "r₁", ".5f"),
            Column("largest_error", _("Largest error"), ".1%"),
        ],
        rows=result["short_formula"],
    )


def _steps(result: Row) -> Section:
    return Section(
        _("Step by step"),
        columns=[
            Column("start_min", _("Start (min)")),
            Column("depth_mm", _("Depth (mm)"), ".2f"),
            Column("intensity_mm_h", _("Intensity (mm/h)"), ".1f"),
            Column("cumulative_mm", _("Cumulative depth (mm)"), ".1f"),
        ],
        rows=result["hyetograph"],
        folded=True,
    )
