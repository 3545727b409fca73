"""The intensity formulas that a frequency run shows beside its depths."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from analysis.frequency import DepthTable
from analysis.frequency.formulas import FORMS, POOR_ERROR, fit_formulas
from analysis.messages import Notice, Text
from rainportal.runs.sections import Column, Section
from rainportal.studies.frequency.figures import grouped

Row = Mapping[str, Any]

POOR_FORMS = "poor_forms"


def formula_rows(table: DepthTable, climate_factor: float, as_first_released: bool) -> Iterator[Row]:
    """Release 0.1.0 fitted none to two durations, and gave an exact fit an error of zero."""
    minutes = table.durations_min
    for period, intensities in zip(table.return_periods, table.intensity_mm_h.T, strict=True):
        for formula in fit_formulas(minutes, intensities, fewest_durations=3 if as_first_released else 2):
            exact = FORMS[formula.formula].coefficients == len(minutes) and not as_first_released
            yield {
                "return_period": period,
                **vars(formula),
                **({"rms_error": None, "largest_error": None} if exact else {}),
                "from_min": minutes[0],
                "to_min": minutes[-1],
                "climate_factor": climate_factor,
            }


def poor_form_notices(rows: Sequence[Row]) -> Iterator[Notice]:
    if poor := [row for row in rows if (row["largest_error"] or 0) > POOR_ERROR]:
        worst = max(poor, key=lambda row: row["largest_error"])
        yield Notice(
            POOR_FORMS,
            "Formulas of these forms are over 10% from a design depth: {forms}. The worst is {error:.0%} off "
            "({form}, {period:g} years). Do not design with those.",
            forms=[Text.of_phrase(FORMS[name].label) for name in grouped(poor, "formula")],
            error=worst["largest_error"],
            form=Text.of_phrase(FORMS[worst["formula"]].label),
            period=worst["return_period"],
        )


def formula_sections(formulas: Sequence[Row], durations: int) -> Iterator[Section]:
    """The closest form for each return period, and then all of them."""
    if not formulas:
        if durations == 1:
            yield Section(
                _("Intensity formulas"), note=_("A formula needs depths for at least two durations.")
            )
        return
    rows = [_worded(row, durations) for row in formulas]
    columns = [
        Column("return_period", _("Return period (years)"), ".5g"),
        Column("label", _("Formula"), phrases=True),
        Column("expression", _("Form")),
        *(Column(constant, constant, ".5g") for constant in "abn"),
        Column("rms_error", _("RMS error"), ".1%"),
        Column("largest_error", _("Largest error"), ".1%"),
        Column("verdict", _("Verdict")),
    ]
    note = _(
        "Intensity in mm/h, with t in minutes from %(from_min)d to %(to_min)d only. Climate factor: "
        "%(climate_factor)g. Errors are against the design depths above."
    )
    closest = [
        min(alike, key=lambda row: (row["rms_error"] is None, row["rms_error"] or 0))
        for alike in grouped(rows, "return_period").values()
    ]
    advice = _("For a formula to publish, use the method Intensity formulas.")
    yield Section(
        _("Intensity formulas"),
        note=f"{note % formulas[0]} {advice}",
        columns=columns,
        rows=closest,
        warnings=(POOR_FORMS,),
    )
    yield Section(_("Coefficients of every form"), columns=columns, rows=rows, folded=True)


def _worded(row: Row, durations: int) -> Row:
    form, verdict = FORMS[row["formula"]], ""
    if form.coefficients >= durations:
        row, verdict = {**row, "rms_error": None, "largest_error": None}, _("Error unknown")
    elif row["largest_error"] > POOR_ERROR:
        verdict = _("Over 10 per cent off")
    return {**row, "label": form.label, "expression": form.expression, "verdict": verdict}
