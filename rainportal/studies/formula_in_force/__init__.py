"""The `formula-in-force` study: a zone's published formulas at its stations, so that they can be adopted."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from analysis.formulas import FormulaSet, formula_notices
from analysis.messages import phrase
from rainportal.runs.context import Context
from rainportal.runs.kinds import Fitted, Kind, Outcome, Stations
from rainportal.runs.models import Run
from rainportal.runs.official import scenarios
from rainportal.runs.parameters import Parameters
from rainportal.runs.sections import Fact, Section
from rainportal.studies.formula_in_force.depths import (
    FormulaDepths,
    official_at_place,
    required_edition,
    stored_depths,
)
from rainportal.studies.formula_in_force.register import formula_rows
from rainportal.studies.formula_in_force.sections import curves, formula_table
from rainportal.studies.frequency.page import by_return_period
from rainportal.studies.shared.depth_sources import FormulaZone


class InForceParameters(Parameters):
    formula: FormulaZone = None


def compute(context: Context, parameters: InForceParameters) -> Outcome:
    edition = required_edition(context, parameters.formula)
    source = FormulaDepths(edition)
    context.climate.included = scenarios.find(edition.scenario) if edition.scenario else None
    by_duration: dict[int, dict[float, float]] = {}
    for period in source.formulas.return_periods:
        for minutes in sorted({*source.coverage().durations_min, *source.formulas.range_min(period)}):
            if depth_mm := source.depth_mm(minutes, period):
                by_duration.setdefault(minutes, {})[period] = depth_mm
    values = {"climate_factor": edition.climate_factor}
    result: dict[str, Any] = {
        "zone": edition.zone,
        "edition": edition.pk,
        "in_force_from": edition.in_force_from,
        "source": edition.source,
        **values,
        "formulas": formula_rows(source.formulas),
        "quantiles": [
            {
                "duration_min": minutes,
                "return_period": period,
                "depth_mm": mm,
                "intensity_mm_h": mm * 60 / minutes,
            }
            for minutes, depths_mm in sorted(by_duration.items())
            for period, mm in depths_mm.items()
        ],
    }
    sets = [
        Fitted(gauge, "formula", values, minutes, depths_mm)
        for gauge in context.gauges
        for minutes, depths_mm in sorted(by_duration.items())
    ]
    return Outcome(result, formula_notices(source.formulas), sets)


def page(run: Run) -> Iterator[Section]:
    result = run.result
    columns, rows = formula_table(result["formulas"])
    yield Section(
        _("Formulas in force"),
        note=_("I is in mm/h, and t in minutes."),
        facts=[
            Fact(_("Zone"), result["zone"]),
            Fact(_("In force from"), result["in_force_from"]),
            Fact(_("Source"), result["source"]),
            *[Fact(_("Climate factor"), result["climate_factor"], "g")] * (result["climate_factor"] != 1),
        ],
        columns=columns,
        rows=rows,
    )
    columns, rows = by_return_period(result["quantiles"], lambda row: f"{row['depth_mm']:.1f}")
    figure = curves(_("Intensity by duration"), FormulaSet.from_rows(result["formulas"]))
    yield Section(_("Design depths (mm)"), figures=[figure], columns=columns, rows=list(rows))


KIND = Kind(
    name="formula-in-force",
    title=phrase("Depths from a formula in force"),
    summary=phrase("A zone's published formulas at its stations. Adopt it to make them the official source."),
    parameters=InForceParameters,
    compute=compute,
    page=page,
    main_table="quantiles",
    stations=Stations.MANY,
    stored_depths=stored_depths,
    official_at_place=official_at_place,
)
