"""The booklet of a revision: the page of an `intensity-formula` run, and so its report and its workbook."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from analysis.formulas import FormulaSet
from rainportal.charts.figure import Figure, Trace
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.formula_in_force.entry import FORM_LABELS
from rainportal.studies.formula_in_force.sections import Row, curve, curves, formula_table, intensity_figure
from rainportal.studies.frequency.figures import grouped, period_label
from rainportal.studies.intensity_formula import data_sections
from rainportal.studies.intensity_formula.data_sections import across_periods, zone_column
from rainportal.studies.intensity_formula.parameters import FIT_LABELS, RULE_LABELS
from rainportal.studies.shared.depth_sources import SOURCES


def page(run: Run) -> Iterator[Section]:
    yield _answer(run)
    yield _curves(run)
    if run.result["old_formulas"]:
        yield _old_formulas(run)
        yield _old_against_new(run)
    yield data_sections.gauges(run)
    yield from data_sections.fits(run)
    yield _depths(run)
    yield _forms(run)
    if any(row["error"] is not None for row in run.result["quantiles"]):
        yield _errors(run)
    yield _candidates(run)
    yield from _by_minute(run)
    yield from data_sections.annual_maxima(run)


def _titled(run: Run, title: str, zone: str | None) -> str:
    return _("%(title)s: %(place)s") % {"title": title, "place": zone} if zone_column(run) else title


def _with_errors(columns: list[Column], rows: Sequence[Row]) -> tuple[list[Column], list[Row]]:
    """Errors in per cent, as plain numbers so that a workbook can reckon with them."""
    errors = [
        Column("rms_error", _("RMS error (%)"), ".1f"),
        Column("largest_error", _("Largest error (%)"), ".1f"),
    ]
    if all(row["rms_error"] is None for row in rows):
        return columns, list(rows)
    return [*columns, *errors], [
        {**row, **{one.key: row[one.key] and 100 * row[one.key] for one in errors}} for row in rows
    ]


def _answer(run: Run) -> Section:
    result, given, zones = run.result, run.parameters, run.result["zones"]
    columns, rows = _with_errors(*formula_table(result["formulas"]))
    if any(row["kept_old"] for row in rows):
        columns.append(Column("kept_old", _("Old formula kept")))
    source = (
        _("The official source") if given["adopted"] else _(SOURCES[given["depths_from"] or "gauge"].label)
    )
    facts = [
        *[Fact(_("Zone"), zones[0]["zone"])] * (len(zones) == 1 and zones[0]["zone"] is not None),
        Fact(_("Depths from"), source),
        *[Fact(_("Depths of the zone"), _(RULE_LABELS[given["zone_depths"]]))] * (len(result["gauges"]) > 1),
        Fact(_("Fit of the formula"), _(FIT_LABELS[result["fit"]])),
        *[Fact(_("Climate factor"), result["climate_factor"], "g")] * (result["climate_factor"] != 1),
    ]
    if zones[0]["through_min"]:
        facts.append(Fact(_("The two points (min)"), zones[0]["through_min"].replace(",", ", ")))
    if len(zones) == 1:
        facts.append(Fact(_("Form of the formula"), _(FORM_LABELS[zones[0]["form"]])))
        facts.append(Fact(_("Verdict"), _(zones[0]["reason"])))
    return Section(
        _("Formulas to publish"),
        note=_(
            "I is in mm/h, and t in minutes. Every table and error comes from these rounded coefficients."
        ),
        facts=facts,
        columns=[*zone_column(run), *columns],
        rows=rows,
    )


def _curves(run: Run) -> Section:
    figures, depths = [], grouped(run.result["quantiles"], "zone")
    for zone, rows in grouped(run.result["formulas"], "zone").items():
        points = [
            Trace(
                period_label(period),
                [row["duration_min"] for row in own],
                [round(row["intensity_mm_h"], 2) for row in own],
                "points",
                colour=colour,
                legend=False,
            )
            for colour, (period, own) in enumerate(grouped(depths[zone], "return_period").items())
        ]
        figures.append(
            curves(_titled(run, _("Intensity by duration"), zone), FormulaSet.from_rows(rows), points)
        )
    note = _("The lines are the formulas, and the points are the design depths as intensities.")
    if any(row["kept_old"] for row in run.result["formulas"]):
        note += " " + _("Where the old formula is kept, the line lies above the points.")
    return Section(_("Curves"), note=note, figures=figures)


def _old_formulas(run: Run) -> Section:
    zones = {row["zone"]: row for row in run.result["zones"]}
    columns, rows = formula_table([zones[row["zone"]] | row for row in run.result["old_formulas"]])
    columns += [Column("old_in_force_from", _("In force from")), Column("old_source", _("Source"))]
    return Section(_("Old formulas"), columns=[*zone_column(run), *columns], rows=rows)


def _old_against_new(run: Run) -> Section:
    rows, future = run.result["revision"], bool(run.result.get("scenario_depths"))
    columns = [
        *zone_column(run),
        Column("return_period", _("Return period (years)"), ".6g"),
        Column("duration_min", _("Duration (min)")),
        Column("old_mm_h", _("Old (mm/h)"), ".1f"),
        Column("new_mm_h", _("New (mm/h)"), ".1f"),
        Column("change_percent", _("Change (%)"), "+.1f"),
        Column("old_return_period_now", _("Return period of the old formula now (years)"), ".1f"),
        *[
            Column(
                "old_return_period_in_design",
                _("Return period of the old formula under the scenario (years)"),
                ".1f",
            )
        ]
        * future,
        *[Column("kept_old", _("Old formula kept"))] * run.parameters["keep_old"],
    ]
    note = _("The return period is read from the fitted distributions, at the durations that have one.")
    return Section(
        _("Old against new"),
        note=note if rows else _("The ranges of the old and the new formulas have no duration in common."),
        figures=[_both_curves(run, zone) for zone in grouped(rows, "zone")],
        columns=columns,
        rows=rows,
    )


def _both_curves(run: Run, zone: str | None) -> Figure:
    """The new formulas as they were fitted, before any old one is kept."""
    (form,) = (row["form"] for row in run.result["zones"] if row["zone"] == zone)
    fitted = [row for row in run.result["candidates"] if (row["zone"], row["form"]) == (zone, form)]
    new, old = (
        FormulaSet.from_rows(fitted),
        FormulaSet.from_rows(grouped(run.result["old_formulas"], "zone")[zone]),
    )
    traces = []
    for colour, period in enumerate(old.return_periods):
        label = {"period": period_label(period)}
        if period in new.return_periods:
            traces.append(Trace(_("New, %(period)s") % label, *curve(new, period), colour=colour))
        traces.append(Trace(_("Old, %(period)s") % label, *curve(old, period), "dashed", colour=colour))
    return intensity_figure(_titled(run, _("Old against new"), zone), traces)


def _depths(run: Run) -> Section:
    columns, rows = across_periods(run.result["quantiles"], "depth_mm", ".1f")
    return Section(
        _("Design depths (mm)"),
        note=_("The formulas are fitted to these."),
        columns=[*zone_column(run), *columns],
        rows=rows,
    )


def _forms(run: Run) -> Section:
    columns, rows = _with_errors(
        [*zone_column(run), Column("label", _("Form of the formula"), phrases=True)],
        [{**row, "label": FORM_LABELS[row["form"]]} for row in run.result["forms"]],
    )
    notes = [_("One form serves all return periods.")]
    if any(row["rms_error"] is not None for row in rows):
        notes.append(_("An error is the formula's distance from a design depth, as a share of that depth."))
    if run.result["fit"] == "least-squares":
        notes.append(
            _("Least squares make the errors small as shares, so that every duration weighs the same.")
        )
    return Section(
        _("Choice of the form"),
        note=" ".join(notes),
        columns=[*columns, Column("reason", _("Verdict"), phrases=True)],
        rows=rows,
    )


def _errors(run: Run) -> Section:
    known = [
        row | {"error": 100 * row["error"]} for row in run.result["quantiles"] if row["error"] is not None
    ]
    columns, rows = across_periods(known, "error", "+z.1f")
    return Section(
        _("Errors of the new formulas (%)"),
        note=_("Above zero, the formula gives more rain than the design depth."),
        columns=[*zone_column(run), *columns],
        rows=rows,
        warnings=("poor_formula",),
    )


def _candidates(run: Run) -> Section:
    columns, rows = formula_table(run.result["candidates"])
    coefficients = [Column(name, name, ".10g") for name in "abn"]
    columns, rows = _with_errors([*zone_column(run), columns[1], columns[0], *coefficients], rows)
    note = _("Every form is a case of I = a / (tⁿ + b).")
    return Section(_("Coefficients of every form"), note=note, columns=columns, rows=rows, folded=True)


def _by_minute(run: Run) -> Iterator[Section]:
    for zone, own in grouped(run.result["intensities"], "zone").items():
        columns, rows = across_periods(own, "intensity_mm_h", ".1f")
        title = _titled(run, _("Intensity by minute (mm/h)"), zone)
        yield Section(title, columns=columns, rows=rows, folded=True)
