"""The page of a `storm-rarity` run. The official rating comes first, and then that by the years before."""

from collections.abc import Iterator, Sequence

import numpy as np
from django.utils.translation import gettext as _

from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.models import Run
from rainportal.runs.output import exports
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.frequency.figures import (
    duration_label,
    grouped,
    is_beyond_record,
    limits_label,
    longest_quoted_years,
    rarity_text,
)
from rainportal.studies.frequency.page import Row, labelled

MOST_CURVES = 8


def page(run: Run) -> Iterator[Section]:
    # An earlier version left the length of the record to its fit.
    years = {
        row["duration_min"]: row["years"] for fit in run.fits("frequency") for row in fit.result["samples"]
    }
    storms, rated = (
        [_worded({"record_years": years.get(row["duration_min"]), **row}) for row in run.result[table]]
        for table in ("storms", "rarity")
    )
    limits = limits_label(run.result["confidence"])
    periods = [Column("period", _("Return period (years)")), Column("limits", limits)]
    if any(row.get("record_years_before") for row in rated):
        periods = [
            Column("period_before", _("Return period by the years before it")),
            Column("limits_before", limits),
            Column("period", _("Return period by the fit that contains it")),
            periods[1],
        ]
    notes = [_("A record cannot tell return periods apart beyond three times its length.")]
    if official_run := run.result.get("official_run"):
        periods.insert(0, Column("period_official", _("Return period by the official depths")))
        notes.append(
            _(
                "The official depths are those of run #%(run)d, as in a storm report. The others are not official."
            )
            % {"run": official_run}
        )
    columns = [
        Column("duration", _("Duration")),
        Column("end", _("Ending")),
        Column("depth", _("Depth (mm)")),
        Column("corrected_mm", _("Corrected (mm)"), ".1f"),
        *periods,
    ]
    several = len(storms) > 1
    if several:
        yield Section(
            _("The rarest storms on record"),
            note=_("Each at the duration for which it was rarest."),
            columns=[Column("storm", _("Storm")), *columns],
            rows=storms,
        )
    first = _rarest_by(rated, "_official") or _rarest_by(rated, "_before") or storms[0]
    facts = [Fact(_("Rarest at"), first["duration"]), *(Fact(c.label, first[c.key]) for c in periods)]
    yield Section(
        _("Return period by duration"),
        note=" ".join(notes),
        facts=[] if several else facts,
        figures=[_figure(rated, limits)],
    )
    yield Section(
        _("Wettest windows"),
        note=_(
            "The corrected depth is the one that is rated. It has the fit's sliding correction, but is never more "
            "than the steps around its window held."
        )
        if (run.method_version or 0) >= 3
        else _(
            "The corrected depth, with the sliding correction if the fit has it, is the one that is rated."
        ),
        columns=[Column("storm", _("Storm"))] * several
        + [*columns, Column("rank", _("Rank among annual maxima"))],
        rows=rated,
        folded=several,
    )


def rarest(rows: Sequence[Row]) -> Row:
    return max(rows, key=lambda row: row["return_period"] or np.inf)


def workbook(run: Run) -> list[bytes]:
    """Beside each return period, which stays a number for programs, stands its wording on the page."""

    def quoted(row: Row) -> Iterator[tuple[str, object]]:
        for key, value in row.items():
            yield key, value
            suffix = key.removeprefix("return_period")
            if suffix != key and f"record_years{suffix}" in row:
                yield f"{key}_text", _quoted(row, suffix)

    sheets = exports.sheets_of(run)
    worded = {name: [dict(quoted(row)) for row in sheets[name]] for name in ("storms", "rarity")}
    return [exports.workbook(sheets | worded)]


def _rarest_by(rows: Sequence[Row], suffix: str) -> Row | None:
    rated = (row for row in rows if row.get(f"record_years{suffix}") is not None)
    return max(rated, key=lambda row: row[f"return_period{suffix}"] or np.inf, default=None)


def _quoted(row: Row, suffix: str) -> str | None:
    years = row.get(f"record_years{suffix}")
    return None if years is None else rarity_text(row[f"return_period{suffix}"], years)


def _worded(row: Row) -> Row:
    before = _rating(row, "_before") if row.get("record_years_before") else (None, None)
    return {
        **labelled([row])[0],
        "period_official": _quoted(row, "_official"),
        "depth": "≥ " * row["lower_bound"] + f"{row['depth_mm']:.1f}",
        **dict(
            zip(("period", "limits", "period_before", "limits_before"), (*_rating(row), *before), strict=True)
        ),
    }


def _rating(row: Row, suffix: str = "") -> tuple[str, str]:
    """The return period and its limits. An upper limit beyond what the record can tell leaves the range open."""
    period, lower, upper, years = (
        row[name + suffix] for name in ("return_period", "lower_years", "upper_years", "record_years")
    )
    limits = rarity_text(lower, years)
    if not is_beyond_record(lower, years):
        limits = (
            f"≥ {limits}" if is_beyond_record(upper, years) else f"{limits} – {rarity_text(upper, years)}"
        )
    return rarity_text(period, years), limits


def _figure(rated: Sequence[Row], limits: str) -> Figure:
    def capped(rows: Sequence[Row], key: str, by: str = "") -> list[float]:
        return [min(row[key + by] or np.inf, longest_quoted_years(row[f"record_years{by}"])) for row in rows]

    storms = grouped(rated, "storm")
    traces = []
    for colour, (number, rows) in enumerate(list(storms.items())[:MOST_CURVES]):
        minutes = [row["duration_min"] for row in rows]
        if len(storms) == 1:
            upper = capped(rows, "upper_years")
            traces.append(Trace(limits, minutes, capped(rows, "lower_years"), "band", colour, upper))
        if len(storms) == 1 and (before := [row for row in rows if row.get("record_years_before")]):
            periods = capped(before, "return_period", "_before")
            traces.append(
                Trace(
                    _("By the years before it"), [row["duration_min"] for row in before], periods, "dashed", 1
                )
            )
        if len(storms) == 1 and (
            known := [row for row in rows if row.get("record_years_official") is not None]
        ):
            durations, periods = (
                [row["duration_min"] for row in known],
                capped(known, "return_period", "_official"),
            )
            traces.append(Trace(_("By the official depths"), durations, periods, "line+points", 2))
        name = f"{number}: {rarest(rows)['end'][:10]}"
        labels = [duration_label(duration) for duration in minutes]
        traces.append(
            Trace(name, minutes, capped(rows, "return_period"), "line+points", colour, labels=labels)
        )
    x, y = Axis(_("Duration (min)"), "duration"), Axis(_("Return period (years)"), "log")
    return Figure(_("Return period, shown up to three times the record"), x, y, traces)
