"""Formulas as a table and as curves, for every page that shows a set of them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from analysis.formulas import FormulaSet
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.sections import Column
from rainportal.studies.formula_in_force.entry import FORM_LABELS
from rainportal.studies.frequency.figures import period_label

Row = Mapping[str, Any]


def formula_table(formulas: Sequence[Row]) -> tuple[list[Column], list[Row]]:
    columns = [
        Column("return_period", _("Return period (years)"), ".6g"),
        Column("label", _("Form of the formula"), phrases=True),
        Column("expression", _("Intensity formula")),
        Column("range", _("Range (min)")),
    ]
    return columns, [
        {**row, "label": FORM_LABELS[row["form"]], "range": f"{row['from_min']}–{row['to_min']}"}
        | {"expression": row["expression"].replace(" ", "\N{NO-BREAK SPACE}")}
        for row in formulas
    ]


def curve(formulas: FormulaSet, period: float) -> tuple[list[float], list[float]]:
    minutes = np.unique(np.geomspace(*formulas.range_min(period), 60).round())
    return minutes.tolist(), formulas.intensity_mm_h(period, minutes).round(2).tolist()


def curves(title: str, formulas: FormulaSet, more: Sequence[Trace] = ()) -> Figure:
    """Each return period has the colour of its place, the commonest first."""
    traces = [
        Trace(period_label(period), *curve(formulas, period), colour=colour)
        for colour, period in enumerate(formulas.return_periods)
    ]
    return intensity_figure(title, [*traces[::-1], *more])


def intensity_figure(title: str, traces: Sequence[Trace]) -> Figure:
    """People read values off these curves, so the axis has more ticks than a log scale usually gets."""
    ticks = [
        (digit * power, f"{digit * power:g}") for power in (1, 10, 100) for digit in (1, 1.5, 2, 3, 5, 7)
    ]
    return Figure(
        title, Axis(_("Duration (min)"), "duration"), Axis(_("Intensity (mm/h)"), "log", ticks), traces
    )
