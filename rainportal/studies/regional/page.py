"""The page of a regional run."""

from collections.abc import Iterator, Sequence

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from analysis.frequency.regional import GROWTH_FAMILIES
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Section
from rainportal.studies.frequency.figures import duration_label, grouped, limits_label, on_paper, paper_axis
from rainportal.studies.frequency.page import (
    Row,
    bracketed,
    by_return_period,
    depth_with_limits,
    design_facts,
    labelled,
)
from rainportal.studies.shared.fitted_labels import abbreviation


def page(run: Run) -> Iterator[Section]:
    result = run.result
    in_brackets = _("In brackets: the %(limits)s.") % {"limits": limits_label(result["confidence"])}
    yield _region(result["heterogeneity"], result["goodness_of_fit"])
    columns, rows = by_return_period(
        result["growth_curve"],
        lambda row: f"{row['growth_factor']:.2f} {bracketed(row['lower'], row['upper'], 2)}",
    )
    yield Section(
        _("Growth factors"),
        note=_("A station's depth is its mean annual maximum times these, and times any climate factor.")
        + f" {in_brackets}",
        figures=[_growth_curves(result["growth_curve"]), _ratio_diagram(result["discordancy"])],
        columns=columns,
        rows=rows,
    )
    tables = {
        station: by_return_period(quantiles, depth_with_limits)
        for station, quantiles in sorted(grouped(result["quantiles"], "station").items())
    }
    yield Section(
        _("Design depths (mm)"),
        note=in_brackets,
        facts=design_facts(run.parameters),
        columns=[Column("station", _("Station")), *columns],
        rows=[{"station": station, **row} for station, (_columns, rows) in tables.items() for row in rows],
        warnings=("climate_factor", "extrapolation", "consistency_repaired"),
    )
    yield _stations(result["discordancy"])
    if result["stations_left_out"]:
        yield Section(
            _("Stations left out"),
            columns=[
                Column("station", _("Station")),
                Column("duration", _("Duration")),
                Column("years", _("Usable years")),
                Column("reason", _("Reason"), phrases=True),
            ],
            rows=labelled(result["stations_left_out"]),
            folded=True,
        )


def _region(regions: Sequence[Row], fits: Sequence[Row]) -> Section:
    z = {
        d: {row["distribution"]: row["z"] for row in rows}
        for d, rows in grouped(fits, "duration_min").items()
    }
    return Section(
        _("The region"),
        note=_(
            "H under 1 is homogeneous, and a distribution fits where |Z| is 1.64 or less. The shape has "
            "Hosking's sign: negative is a heavy tail."
        ),
        columns=[
            Column("duration", _("Duration")),
            Column("stations", pgettext("how many", "Stations")),
            Column("station_years", _("Station-years")),
            Column("h1", "H", ".2f"),
            Column("verdict", _("Verdict"), phrases=True),
            *(Column(name, f"Z {abbreviation(name)}", ".2f") for name in grouped(fits, "distribution")),
            Column("label", _("Distribution"), phrases=True),
            Column("shape_hosking", _("Shape"), ".3f"),
        ],
        rows=[
            {**row, **z[row["duration_min"]], "label": GROWTH_FAMILIES[row["distribution"]].label}
            for row in labelled(regions)
        ],
        warnings=(
            "discordant_stations",
            "heterogeneous_region",
            "poor_fit",
            "few_stations",
            "stations_correlated",
        ),
    )


def _stations(sites: Sequence[Row]) -> Section:
    return Section(
        _("Stations and their discordancy"),
        columns=[
            Column("station", _("Station")),
            Column("duration", _("Duration")),
            Column("years", _("Usable years")),
            Column("index_mm", _("Mean (mm)"), ".1f"),
            Column("l_cv", _("L-CV"), ".3f"),
            Column("t3", _("L-skewness"), ".3f"),
            Column("t4", _("L-kurtosis"), ".3f"),
            Column("discordancy", "D", ".2f"),
            Column("discordant", _("Discordant")),
            Column("years_left_out", _("Years left out")),
        ],
        rows=labelled(sites),
        folded=True,
    )


def _growth_curves(factors: Sequence[Row]) -> Figure:
    traces = [
        Trace(
            duration_label(duration),
            on_paper([row["return_period"] for row in rows]),
            [row["growth_factor"] for row in rows],
            "line+points",
        )
        for duration, rows in grouped(factors, "duration_min").items()
    ]
    return Figure(
        _("Growth curves"), paper_axis(factors[-1]["return_period"]), Axis(_("Growth factor")), traces
    )


def _ratio_diagram(sites: Sequence[Row]) -> Figure:
    traces = [
        Trace(
            duration_label(duration),
            [row["t3"] for row in rows],
            [row["t4"] for row in rows],
            "points",
            labels=[row["station"] for row in rows],
        )
        for duration, rows in grouped(sites, "duration_min").items()
    ]
    skews = [row["t3"] for row in sites]
    t3 = np.linspace(min(*skews, 0), max(*skews, 0.4), 15)
    for name, family in GROWTH_FAMILIES.items():
        if family.has_shape:
            moments = family.moments(family.shape_for(t3))
            traces.append(Trace(abbreviation(name), moments.t3.tolist(), moments.t4.tolist(), "dashed"))
    return Figure(_("L-moment ratios of the stations"), Axis(_("L-skewness")), Axis(_("L-kurtosis")), traces)
