from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from analysis.frequency import FAMILIES
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.models import Run
from rainportal.runs.recalculation import basins
from rainportal.runs.sections import Column, Fact, Section, shown
from rainportal.studies.basin_rain.page import outline_section, weights_section
from rainportal.studies.frequency.figures import duration_label, grouped, period_label
from rainportal.studies.frequency.page import depth_with_limits, labelled
from rainportal.studies.river_plan.compute import HYETOGRAPHS, reason

Rows = Sequence[Mapping[str, Any]]

MOST_CHARTS = 40
MOST_PARTS_DRAWN = 6


def page(run: Run) -> Iterator[Section]:
    yield _storms(run)
    yield from _duration(run)
    yield _limits(run.result["limits"])
    if run.result["checks"]:
        yield _checks(run)
    yield from _hyetographs(run)
    if derivation := basins.derivation_read_by(run):
        yield replace(outline_section(derivation), folded=True)
        for area in derivation.result["areas"][:1]:
            yield replace(weights_section(derivation, area["station"]), folded=True)


def _storms(run: Run) -> Section:
    result, given = run.result, run.parameters
    failed = grouped([row for row in result["checks"] if not row["passed"]], "storm")
    labels = {"climate_factor": _("Climate factor"), "scenario_factor": _("Factor of the scenario")}
    factors = [Fact(label, result[name], ".3g") for name, label in labels.items() if result.get(name, 1) != 1]
    with_climate = Fact(_("With the climate factor (mm)"), result["design_with_climate_mm"], ".1f")
    return Section(
        _("Design storms"),
        note=_(
            "The wettest windows of %(first)d–%(last)d that reach the design depth when stretched up to %(most)g "
            "times. One factor multiplies every step in every sub-basin, and any climate factor comes last."
        )
        % {"first": result["first_year"], "last": result["last_year"], "most": given["max_stretch"]},
        facts=[
            Fact(_("Design depth (mm)"), result["design_mm"], ".1f"),
            Fact(_("Duration"), duration_label(given["duration_min"])),
            Fact(_("Return period"), period_label(given["return_period"])),
            *factors,
            *[with_climate] * bool(factors),
            Fact(_("Accepted storms"), f"{result['accepted']} / {len(result['storms'])}"),
        ],
        columns=[
            Column("storm", _("Storm")),
            Column("start", _("Start")),
            Column("end", _("End")),
            Column("depth_mm", _("Observed (mm)"), ".1f"),
            Column("stretch_factor", _("Stretch factor"), ".3f"),
            Column("largest_ratio", _("Largest ratio to a limit"), ".2f"),
            Column("verdict", _("Result")),
        ],
        rows=[row | {"verdict": _verdict(failed.get(row["storm"], []))} for row in result["storms"]],
    )


def _verdict(failed: Rows) -> str:
    if not failed:
        return pgettext("a storm", "Accepted")
    return _("Rejected. %(reasons)s") % {"reasons": " ".join(reason(check).render(_) for check in failed)}


def _duration(run: Run) -> Iterator[Section]:
    result, share = run.result, run.parameters["held_share"]
    storms, minutes = result["large_storms"], [row["duration_min"] for row in result["durations"]]
    suggested = result["suggested_duration_min"]
    traces = [
        Trace(
            _("Large storms"),
            minutes * len(storms),
            [100 * storm[f"share_{one}"] for storm in storms for one in minutes],
            "hollow",
            labels=[storm["end"][:10] for storm in storms for _one in minutes],
        ),
        Trace(
            _("Median"), minutes, [100 * row["median_share"] for row in result["durations"]], "line+points"
        ),
        Trace(f"{share:.0%}", [minutes[0], minutes[-1]], [100 * share] * 2, "dashed"),
    ]
    axes = Axis(_("Duration (min)"), "duration"), Axis(_("Share of the storm's total (%)"), from_zero=True)
    yield Section(
        _("Evidence for the duration"),
        note=_(
            "The suggestion is the least duration that holds %(share)s of the total in most of the %(count)d largest "
            "storms. The time that a flood takes to reach the outlet matters too, so the planner decides."
        )
        % {"share": f"{share:.0%}", "count": len(storms)},
        facts=[
            Fact(_("Suggested duration"), suggested and duration_label(suggested)),
            Fact(_("Duration of this plan"), duration_label(run.parameters["duration_min"])),
            Fact(
                _("Median length of a storm (h)"),
                float(np.median([s["length_min"] for s in storms])) / 60,
                ".0f",
            ),
        ],
        figures=[Figure(_("Rain in the wettest window"), *axes, traces)],
        columns=[
            Column("duration", _("Duration")),
            Column("median_share", _("Median share"), ".0%"),
            Column("storms_held", _("Storms that reach %(share)s") % {"share": f"{share:.0%}"}),
        ],
        rows=labelled(result["durations"]),
    )
    yield Section(
        _("The largest storms, and the share in each duration"),
        note=_("A storm ends where under 0.1 mm an hour falls for six hours."),
        columns=[
            Column("start", _("Start")),
            Column("hours", _("Length (h)"), "g"),
            Column("total_mm", _("Total (mm)"), ".1f"),
            *(Column(f"share_{one}", duration_label(one), ".0%") for one in minutes),
        ],
        rows=[row | {"hours": row["length_min"] / 60} for row in storms],
        folded=True,
    )


def _limits(limits: Rows) -> Section:
    uses = {"design": _("Design depth"), "time": _("Limit in time"), "space": _("Limit in space")}
    return Section(
        _("The design depth, and the limits for rejection"),
        note=_("None includes a climate factor. The confidence limits are in brackets."),
        columns=[
            Column("use", _("Use")),
            Column("station", _("Station")),
            Column("duration", _("Duration")),
            Column("return_period", _("Return period (years)"), "g"),
            Column("depth", _("Depth (mm)")),
            Column("family", _("Distribution"), phrases=True),
        ],
        rows=[
            {**row, "use": uses[row["use"]], "depth": depth_with_limits(row)}
            | {"family": FAMILIES[row["distribution"]].label if row["distribution"] in FAMILIES else None}
            for row in labelled(limits)
        ],
        warnings=["not_checked", "part_not_adopted"],
    )


def _checks(run: Run) -> Section:
    def cell(check: Mapping[str, Any]) -> str:
        if check["ratio"] is None or check["limit_mm"] is None:
            return shown(check["depth_mm"], ".1f")
        return "* " * (not check["passed"]) + f"{check['depth_mm']:.1f} ({check['ratio']:.2f})"

    by_storm = grouped(run.result["checks"], "storm")
    headings = [
        duration_label(c["duration_min"]) if c["check"] == "time" else c["station"] for c in by_storm[1]
    ]
    return Section(
        _("Checks in time and in space"),
        note=_(
            "Each stretched depth in mm, with its ratio to the limit. A star marks one that is over its limit."
        ),
        columns=[
            Column("storm", _("Storm")),
            *(Column(str(i), heading) for i, heading in enumerate(headings)),
        ],
        rows=[
            {"storm": n} | {str(i): cell(c) for i, c in enumerate(checks)} for n, checks in by_storm.items()
        ],
    )


def _hyetographs(run: Run) -> Iterator[Section]:
    storms = list(zip(run.result["storms"], run.file(HYETOGRAPHS).arrays()["depth_mm"], strict=True))
    for rejected, title in ((False, _("The accepted storms")), (True, _("The rejected storms"))):
        if own := [(row, depths_mm) for row, depths_mm in storms if row["rejected"] == rejected]:
            note = _("Stretched, and with any climate factor.")
            if len(own) > MOST_CHARTS:
                note += " " + _("The first %(count)d are drawn.") % {"count": MOST_CHARTS}
            figures = [figure for storm in own[:MOST_CHARTS] for figure in _figures(run, *storm)]
            yield Section(title, note=note, figures=figures, folded=rejected)


def _figures(run: Run, storm: Mapping[str, Any], depths_mm: np.ndarray) -> Iterator[Figure]:
    """With many sub-basins, those that get the most and the least rain."""
    codes, step_h = [row["station"] for row in run.result["areas"]], run.result["step_min"] / 60
    edges = np.arange(depths_mm.shape[1] + 1) * step_h - run.parameters["lead_min"] / 60
    values = [[None if np.isnan(mm) else mm for mm in row] for row in depths_mm.round(2).tolist()]
    parts = (1 + np.argsort(-np.nansum(depths_mm[1:], axis=1), kind="stable")).tolist()
    half = MOST_PARTS_DRAWN // 2
    traces = [Trace(codes[0], (edges[:-1] + step_h / 2).tolist(), values[0], "shade", 0, width=step_h)]
    for colour, part in enumerate(sorted({*parts[:half], *parts[-half:]}), 1):
        traces.append(Trace(codes[part], edges.tolist(), [*values[part], values[part][-1]], "steps", colour))
    title = _("Storm %(number)d: %(date)s, stretched %(factor).2f times")
    yield Figure(
        title % {"number": storm["storm"], "date": storm["end"][:10], "factor": storm["stretch_factor"]},
        Axis(_("Hours from the start")),
        Axis(_("Rain in %(step)s (mm)") % {"step": duration_label(run.result["step_min"])}, from_zero=True),
        traces,
    )
