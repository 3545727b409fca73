"""The section that every run with a climate scenario has: today's depths beside the future ones."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.utils.translation import gettext as _

from analysis.climate.scenario import PRESETS
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section

MOST_ROWS = 200


def with_scenario(run: Run, sections: Iterable[Section]) -> Iterator[Section]:
    """The answer names the scenario, and the comparison comes before the first folded section."""
    name = run.result.get("scenario")
    waiting = [_comparison(run.result)] if name else []
    for place, section in enumerate(sections):
        if name and not place:
            section = section.with_facts(Fact(_("Climate scenario"), name))
        while place and section.folded and waiting:
            yield waiting.pop()
        yield section
    yield from waiting


def factors_text(durations_min: Iterable[int], factors: Iterable[float]) -> str:
    given = [{"duration_min": d, "factor": f} for d, f in zip(durations_min, factors, strict=True)]
    if len(given) == 1:
        return _("%(factor).4g at every duration") % given[0]
    return _(", ").join(_("%(factor).4g at %(duration_min)d min") % row for row in given)


def _is_only_one(rows: Iterable[Mapping[str, Any]], key: str) -> bool:
    values = {row.get(key) for row in rows}
    return len(values) == 1 and None not in values


def _comparison(result: Mapping[str, Any]) -> Section:
    rows, source = result["scenario_depths"], result["scenario_source"]
    factors = result["scenario_factors"]
    places = [Column("zone", _("Zone")), Column("station", _("Station"))]
    columns = [
        *(column for column in places if len({row.get(column.key) for row in rows}) > 1),
        Column("duration_min", _("Duration (min)")),
        Column("return_period", _("Return period (years)"), ".5g"),
        Column("factor", _("Factor"), ".3f"),
        Column("present_mm", _("Today (mm)"), ".1f"),
        Column("future_mm", _("Future (mm)"), ".1f"),
    ]
    if any(row["future_return_period"] for row in rows):
        columns.append(
            Column("future_return_period", _("Future return period of today's depth (years)"), ".1f")
        )
    note = _("Depths at a point. Limits elsewhere on this page do not include the doubt about the scenario.")
    if len(rows) > MOST_ROWS:
        note += " " + _("These are the first %(count)d rows. The workbook has all.") % {"count": MOST_ROWS}
    return Section(
        _("Today's climate and the scenario"),
        note=note if rows else "",
        facts=[
            Fact(_("Climate scenario"), result["scenario"]),
            *(Fact(column.label, rows[0][column.key]) for column in places if _is_only_one(rows, column.key)),
            Fact(_("Baseline ends in"), result["scenario_baseline_end"]),
            Fact(
                _("Factors"),
                factors_text(*([row[key] for row in factors] for key in ("duration_min", "factor"))),
            ),
            Fact(_("Source"), _(source) if result["scenario"] in PRESETS else source),
        ],
        columns=columns if rows else (),
        rows=rows[:MOST_ROWS],
        warnings=("years_after_baseline", "scenario_preset"),
    )
