"""The page of a design-risk run."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from analysis.frequency import FAMILIES
from analysis.risk.life import TABLE_RISKS, return_period_for, risk_over
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.frequency.depths import TABLE_WARNINGS
from rainportal.studies.frequency.figures import grouped, limits_label
from rainportal.studies.frequency.page import depth_with_limits, labelled
from rainportal.studies.shared.source_facts import source_facts

Result = Mapping[str, Any]

CHART_RISKS = (0.05, 0.1, 0.2, 0.3, 0.5)


def page(run: Run) -> Iterator[Section]:
    result = run.result
    yield Section(
        _("Life, risk and return period"),
        note=_("The risk is the chance that the design rain is exceeded at least once during the life."),
        facts=[
            Fact(_("Return period (years)"), result["return_period"], ".6g"),
            Fact(_("Service life (years)"), result["life_years"], ".6g"),
            Fact(_("Risk"), result["risk"], ".6g"),
            Fact(_("k, the return period over the life"), result["k"], ".4g"),
        ],
        warnings=("life_under_a_year",),
    )
    if "quantiles" in result:
        yield _depths(run)
    yield Section(_("Charts"), figures=[_life_chart(result), _risk_by_year(result)])
    yield _k_table(result)


def depth_facts(result: Result) -> list[Fact]:
    return [
        Fact(_("Sliding correction"), result["sliding_correction"]),
        Fact(_("Climate factor"), result["climate_factor"], "g"),
    ]


def _depths(run: Run) -> Section:
    result = run.result
    return Section(
        _("Design depths"),
        note=_(
            "In brackets: the %(limits)s. The fit may be wrong either way, which usually raises the "
            "risk. The last two columns count it in."
        )
        % {"limits": limits_label(result["confidence"])},
        facts=[*source_facts(run), *depth_facts(result)],
        columns=[
            Column("duration", _("Duration")),
            Column("label", _("Distribution"), phrases=True),
            Column("depth", _("Depth (mm)")),
            Column("expected_risk", _("Its risk, with uncertainty"), ".3g"),
            Column("depth_for_risk_mm", _("Depth that keeps the risk (mm)"), ".1f"),
        ],
        rows=[
            {
                **row,
                "label": getattr(FAMILIES.get(row["distribution"]), "label", None),
                "depth": depth_with_limits(row),
            }
            for row in labelled(result["quantiles"])
        ],
        warnings=TABLE_WARNINGS,
    )


def _risk_label(risk: float) -> str:
    return _("Risk %(risk)g") % {"risk": risk}


def _life_chart(result: Result) -> Figure:
    """Masatsuka's figure 3."""
    lives = np.geomspace(1, max(200, result["life_years"]), 30).tolist()
    traces = [
        Trace(_risk_label(risk), lives, [return_period_for(life, risk) for life in lives])
        for risk in CHART_RISKS
    ]
    traces.append(Trace(_("This design"), [result["life_years"]], [result["return_period"]], "points", 6))
    return Figure(
        _("Return period by service life"),
        Axis(_("Service life (years)"), "log"),
        Axis(_("Return period (years)"), "log"),
        traces,
    )


def _risk_by_year(result: Result) -> Figure:
    years = np.linspace(0, 2 * result["life_years"], 41).tolist()
    risks = [0.0, *(risk_over(year, result["return_period"]) for year in years[1:])]
    return Figure(
        _("How the risk grows"),
        Axis(_("Years in service")),
        Axis(_("Risk"), from_zero=True),
        [
            Trace(_("Risk"), years, risks),
            Trace(_("This design"), [result["life_years"]], [result["risk"]], "points", 6),
        ],
    )


def _k_table(result: Result) -> Section:
    return Section(
        _("Masatsuka's table of k"),
        note=_("Multiply a life by k for its return period."),
        columns=[
            Column("period", _("Return period (years)")),
            *(Column(str(risk), _risk_label(risk), ".2f") for risk in TABLE_RISKS),
        ],
        rows=[
            {"period": period or "∞"} | {str(row["risk"]): row["k"] for row in rows}
            for period, rows in grouped(result["k_table"], "return_period").items()
        ],
    )
