"""The `storm-comparison` study: every method's storm for one station, side by side."""

from collections.abc import Iterator, Sequence
from typing import Literal

from django.utils.translation import gettext as _

from analysis.messages import Notice, Text, or_refusal, phrase
from analysis.storm.comparison import MethodComparison, compare_storms
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.context import Context
from rainportal.runs.kinds import Kind, Outcome
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Section
from rainportal.studies.design_storm.area import areal_factor_of
from rainportal.studies.design_storm.figures import Row, time_axis
from rainportal.studies.design_storm.page import (
    FIT_WARNINGS,
    area_sections,
    brief_facts,
    neighbour_sections,
)
from rainportal.studies.design_storm.parameters import METHOD_LABELS, StormParameters
from rainportal.studies.design_storm.result import CORRECTIONS, blocks, factor_notices, short_source, totals
from rainportal.studies.design_storm.site import LoadedInputs, StormSite
from rainportal.studies.frequency.figures import LONGEST_SHOWN_YEARS, duration_label, grouped, years_text
from rainportal.studies.shared import point_depths
from rainportal.studies.shared.source_facts import has_distributions


class ComparisonParameters(StormParameters):
    basic = ("return_period", "duration_min", "step_min", "pattern", "distribution", "adopted")


def compute(context: Context, parameters: ComparisonParameters) -> Outcome:
    site = StormSite(context, parameters)
    areal_factor, areal_notices = areal_factor_of(context, parameters)
    brief = site.request(areal_factor)
    tried = {method: or_refusal(site.load, method, brief) for method in METHOD_LABELS}
    found = compare_storms(
        {method: one.inputs if isinstance(one, LoadedInputs) else one for method, one in tried.items()}, brief
    )
    loaded = [one for one in tried.values() if isinstance(one, LoadedInputs)]
    result = {
        "return_period": brief.return_period,
        "duration_min": brief.duration_min,
        "climate_factor": brief.climate_factor,
        "areal_factor": brief.areal_factor,
        **short_source(found.reference, site),
        "source_depths": point_depths.source_rows(one.depths for one in loaded),
        "methods": [
            {"method": method, **totals(design.hyetograph), "stretch_factor": design.stretch_factor}
            for method, design in found.designs.items()
        ],
        "comparison": [
            {
                "method": method,
                "duration_min": row.duration_min,
                "depth_mm": row.storm_mm,
                "design_mm": row.design_mm,
                "return_period": row.return_period,
                "climate_factor": brief.climate_factor,
            }
            for method, rows in found.reached.items()
            for row in rows
        ],
        "hyetographs": [
            {"method": method, **row}
            for method, design in found.designs.items()
            for row in blocks(design.hyetograph)
        ],
    }
    notices = [*_notices(found), *factor_notices(brief), *_fit_notices(loaded), *areal_notices]
    return Outcome(result, notices, rests_on=site.rests_on(METHOD_LABELS))


def basis(context: Context, parameters: ComparisonParameters) -> object:
    return StormSite(context, parameters).rests_on(METHOD_LABELS)


def _fit_notices(loaded: Sequence[LoadedInputs]) -> Iterator[Notice]:
    """Of several sets of depths, the one with the most durations speaks for all."""
    yield from max(loaded, key=lambda one: len(one.depths.table.durations_min)).depths.notices
    yield from next((one.shape_notices for one in loaded if one.shape_notices), ())
    yield from (notice for one in loaded for notice in one.borrowed)


def _notices(found: MethodComparison) -> Iterator[Notice]:
    """Those about the depths once, and then each method's own under its name."""
    shared = found.reference.depths.notices if found.reference.depths else ()
    yield from shared
    for method, design in found.designs.items():
        for notice in design.notices:
            if notice not in shared:
                yield Notice(
                    notice.code,
                    "{method}: {warning}",
                    method=Text.of_phrase(METHOD_LABELS[method]),
                    warning=notice.text,
                )
    for method, reason in found.refused.items():
        yield Notice(
            "method_left_out",
            "{method} is left out. {reason}",
            method=Text.of_phrase(METHOD_LABELS[method]),
            reason=reason,
        )


def page(run: Run) -> Iterator[Section]:
    result, rated = run.result, has_distributions(run)

    def cell(row: Row) -> str:
        return f"{row['depth_mm']:.1f} ({years_text(row['return_period']) if rated else '–'})"

    yield Section(
        _("The storms"),
        facts=list(brief_facts(run)),
        figures=[_hyetographs(result), *([_rarity(result["comparison"])] if rated else [])],
        columns=[
            Column("label", _("Method"), phrases=True),
            Column("step_min", _("Step (min)")),
            Column("total_mm", _("Total (mm)"), ".1f"),
            Column("peak_mm_h", _("Wettest step (mm/h)"), ".1f"),
            Column("stretch_factor", _("Stretch factor"), ".2f"),
        ],
        rows=[{**row, "label": METHOD_LABELS[row["method"]]} for row in result["methods"]],
    )
    yield Section(
        _("Wettest window in mm, and its return period in years"),
        note=_(result["short_source_note"]) if result["short_source_note"] else "",
        columns=[
            Column("duration", _("Duration")),
            Column("design_mm", _("Design depth (mm)"), ".1f"),
            *(Column(row["method"], _(METHOD_LABELS[row["method"]])) for row in result["methods"]),
        ],
        rows=[
            {"duration": duration_label(minutes), "design_mm": rows[0]["design_mm"]}
            | {row["method"]: cell(row) for row in rows}
            for minutes, rows in sorted(grouped(result["comparison"], "duration_min").items())
        ],
        warnings=("large_misfit", "rare_window", "mild_window", "coarse_record", *FIT_WARNINGS),
    )
    yield from area_sections(run)
    yield from neighbour_sections(result)


def _hyetographs(result: Row) -> Figure:
    axis, unit = time_axis(result["duration_min"])
    steps_min = {row["method"]: row["step_min"] for row in result["methods"]}
    traces = []
    for method, rows in grouped(result["hyetographs"], "method").items():
        edges = [n * steps_min[method] / unit for n in range(len(rows) + 1)]
        traces.append(_trace(method, edges, [row["intensity_mm_h"] for row in (*rows, rows[-1])], "steps"))
    return Figure(_("Hyetographs"), axis, Axis(_("Intensity (mm/h)"), from_zero=True), traces)


def _rarity(comparison: Sequence[Row]) -> Figure:
    traces = [
        _trace(
            method,
            [row["duration_min"] for row in rows],
            [min(row["return_period"] or LONGEST_SHOWN_YEARS, LONGEST_SHOWN_YEARS) for row in rows],
            "line+points",
        )
        for method, rows in grouped(comparison, "method").items()
    ]
    x, y = Axis(_("Duration (min)"), "duration"), Axis(_("Return period (years)"), "log")
    return Figure(_("Return period reached, shown up to 10,000 years"), x, y, traces)


def _trace(
    method: str, x: Sequence[float], y: Sequence[float], style: Literal["steps", "line+points"]
) -> Trace:
    return Trace(_(METHOD_LABELS[method]), x, y, style, colour=list(METHOD_LABELS).index(method))


KIND = Kind(
    name="storm-comparison",
    title=phrase("Comparison of storms"),
    summary=phrase("Every method's design storm, and the return period that each reaches at each duration."),
    parameters=ComparisonParameters,
    compute=compute,
    page=page,
    main_table="comparison",
    basis=basis,
    point_depths=point_depths.of_storm,
    version=3,
    corrections=CORRECTIONS,
)
