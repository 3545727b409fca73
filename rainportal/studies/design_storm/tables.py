"""The tables of a design storm's page. They are read from its steps, so they describe the file that is exported."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from django.utils.translation import gettext as _

from analysis.storm.hyetograph import Hyetograph
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Section
from rainportal.studies.design_storm.figures import Row
from rainportal.studies.frequency.figures import years_text
from rainportal.studies.frequency.page import labelled


def intensities(run: Run) -> Iterator[Section]:
    columns = [
        Column("duration", _("Duration")),
        Column("intensity_mm_h", _("Intensity (mm/h)"), ".1f"),
        Column("depth_mm", _("Depth (mm)"), ".1f"),
    ]
    in_steps, on_curve = [], []
    for row in labelled(run.result["intensity"]):
        if (mm := _held_mm(run.result, row["duration_min"])) is None:
            on_curve.append(row)
        else:
            in_steps.append({**row, "depth_mm": mm, "intensity_mm_h": 60 * mm / row["duration_min"]})
    if in_steps:
        yield Section(
            _("Intensity and depth"),
            note=_("The wettest windows of the steps that are exported."),
            columns=columns,
            rows=in_steps,
        )
    if on_curve:
        yield Section(
            _("On the storm's curve only"),
            note=_(
                "The exported steps do not hold these depths. For that, the step must divide the duration, and "
                "the storm must be as long."
            ),
            columns=columns,
            rows=on_curve,
            folded=not run.parameters.get("durations"),
        )


def against_depths(result: Row, rated: bool = True) -> Section:
    """Depths with no distribution are not `rated`. Their null return period is unknown, and not infinite."""
    section = Section(
        _("Against the design depths"),
        note=_(result["short_source_note"]) if result["short_source_note"] else "",
        columns=[
            Column("duration", _("Duration")),
            Column("design_mm", _("Design depth (mm)"), ".1f"),
            Column("limits", _("Confidence limits (mm)")),
            Column("measured", _("From the station's own fit")),
            Column("storm_mm", _("In the storm (mm)"), ".1f"),
            Column("misfit", _("Misfit"), "+z.1%"),
            Column("period", _("Return period reached (years)")),
        ],
        rows=[_against(row, _held_mm(result, row["duration_min"])) for row in labelled(result["depths"])],
    )
    lacking = () if rated else ("limits", "measured", "period")
    return replace(section, columns=[column for column in section.columns if column.key not in lacking])


def _against(row: Row, held_mm: float | None) -> Row:
    # An earlier version rated the curve's depth.
    was_rated = held_mm is not None and np.isclose(held_mm, row["storm_mm"])
    return {
        **row,
        "limits": None if row["lower_mm"] is None else f"{row['lower_mm']:.0f}–{row['upper_mm']:.0f}",
        "storm_mm": held_mm,
        "misfit": None if held_mm is None else held_mm / row["design_mm"] - 1,
        "period": years_text(row["return_period"]) if was_rated else None,
    }


def _held_mm(result: Row, duration_min: int) -> float | None:
    steps = Hyetograph(result["step_min"], np.array([row["depth_mm"] for row in result["hyetograph"]]))
    return steps.wettest_mm(duration_min) if steps.resolves(duration_min, result["duration_min"]) else None
