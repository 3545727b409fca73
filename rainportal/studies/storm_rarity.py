"""The `storm-rarity` study: the return period of an observed storm, duration by duration."""

import datetime
import re
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
from django.utils.translation import gettext as _
from pydantic import BeforeValidator, Field

from analysis.frequency.rarity import Rarity, ReferenceFits, rarest_storms, rarity_notices, rate_storm
from analysis.frequency.samples.maxima import Sources, require_duration
from analysis.messages import InputError, phrase
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.context import Context
from rainportal.runs.kinds import Kind, Outcome
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.frequency.figures import (
    LONGEST_SHOWN_YEARS,
    duration_label,
    grouped,
    limits_label,
    years_text,
)
from rainportal.studies.frequency.page import Row, labelled
from rainportal.studies.frequency.parameters import DistributionChoices, ServedDurations
from rainportal.studies.shared.depth_sources import SourceChoices, open_source

MOST_CURVES = 8
# These speak of the fit's own table of return periods, which this result does not hold.
TABLE_WARNINGS = ("extrapolation", "wide_limits", "below_threshold")


def _spelled_out(given: object) -> object:
    """A date alone is its noon. A bare number is refused, since pydantic would count it as seconds from 1970."""
    text = str(given).strip().replace("/", "-")
    if given is not None and not re.match(r"\d{4}-\d\d-\d\d", text):
        raise InputError("“{given}” is not a time such as 2019-10-12T21:00.", given=given)
    return given and (f"{text}T12:00" if len(text) == 10 else text)


class RarityParameters(SourceChoices, DistributionChoices):
    basic = ("time", "durations", "distribution")

    time: Annotated[datetime.datetime | None, BeforeValidator(_spelled_out)] = Field(
        None,
        title="Time of the storm",
        description="A date or a moment in it, in the station's standard time. If empty, the record's rarest storms.",
    )
    durations: ServedDurations = None
    search_hours: int = Field(
        24, ge=1, le=240, title="Search within (hours)", description="How far from that time to look."
    )
    storms: int = Field(10, ge=1, le=50, title="Number of storms", description="Where no time is given.")


def compute(context: Context, parameters: RarityParameters) -> Outcome:
    gauge = context.gauge
    sources = Sources(gauge.sources())
    if not sources.windows:
        raise InputError("Station {code} has no series, so it has no storm to rate.", code=gauge.code)
    for duration in parameters.durations or ():
        require_duration(sources, duration)
    models = open_source(context, parameters).models(parameters.durations)
    reference = ReferenceFits(
        models.fitted,
        models.plausible,
        models.maxima_mm,
        parameters.rules,
        models.confidence,
        parameters.durations or (),
    )
    within_min = 60 * parameters.search_hours
    if parameters.time:
        storms = [rate_storm(sources, reference, _moment(parameters.time, gauge.utc_offset_min), within_min)]
    else:
        storms = rarest_storms(sources, reference, parameters.storms, within_min)
    rated = [[_row(number, rarity) for rarity in storm] for number, storm in enumerate(storms, 1)]
    return Outcome(
        result={
            "confidence": reference.confidence,
            "storms": [_rarest(rows) for rows in rated],
            "rarity": [row for rows in rated for row in rows],
        },
        notices=[
            *rarity_notices(storms, reference),
            *(notice for notice in models.notices if notice.code not in TABLE_WARNINGS),
        ],
    )


def page(run: Run) -> Iterator[Section]:
    storms = [_worded(row) for row in run.result["storms"]]
    rated = [_worded(row) for row in run.result["rarity"]]
    limits = limits_label(run.result["confidence"])
    columns = [
        Column("duration", _("Duration")),
        Column("end", _("Ending")),
        Column("depth", _("Depth (mm)")),
        Column("corrected_mm", _("Corrected (mm)"), ".1f"),
        Column("period", _("Return period (years)")),
        Column("limits", limits),
    ]
    several = len(storms) > 1
    if several:
        yield Section(
            _("The rarest storms on record"),
            note=_("Each at the duration for which it was rarest."),
            columns=[Column("storm", _("Storm")), *columns],
            rows=storms,
        )
    yield Section(
        _("Return period by duration"),
        facts=[]
        if several
        else [
            Fact(_("Rarest at"), storms[0]["duration"]),
            Fact(_("Return period (years)"), storms[0]["period"]),
            Fact(limits, storms[0]["limits"]),
        ],
        figures=[_figure(run.result["rarity"], limits)],
    )
    yield Section(
        _("Wettest windows"),
        note=_(
            "The corrected depth, with the sliding correction if the fit has it, is the one that is rated."
        ),
        columns=[Column("storm", _("Storm"))] * several
        + [*columns, Column("rank", _("Rank among annual maxima"))],
        rows=rated,
        folded=several,
    )


def _moment(time: datetime.datetime, utc_offset_min: int) -> np.datetime64:
    if time.tzinfo:
        offset = time.utcoffset() or datetime.timedelta()
        shift_min = utc_offset_min - offset // datetime.timedelta(minutes=1)
        return np.datetime64(time.replace(tzinfo=None), "m") + np.timedelta64(shift_min, "m")
    return np.datetime64(time, "m")


def _row(number: int, rarity: Rarity) -> dict[str, Any]:
    window = rarity.window
    return {
        "storm": number,
        "duration_min": window.duration_min,
        "end": window.stamp,
        "depth_mm": window.depth_mm,
        "corrected_mm": window.corrected_mm,
        "return_period": rarity.return_period,
        "lower_years": rarity.lower_years,
        "upper_years": rarity.upper_years,
        "rank": rarity.rank,
        "lower_bound": window.lower_bound,
        "suspect": window.doubtful,
    }


def _rarest(rows: Sequence[Row]) -> Row:
    return max(rows, key=lambda row: row["return_period"] or np.inf)


def _worded(row: Row) -> Row:
    return {
        **labelled([row])[0],
        "depth": "≥ " * row["lower_bound"] + f"{row['depth_mm']:.1f}",
        "period": years_text(row["return_period"]),
        "limits": _limits_text(years_text(row["lower_years"]), years_text(row["upper_years"])),
    }


def _limits_text(lower: str, upper: str) -> str:
    """An upper limit beyond what is shown leaves the range open."""
    if lower.startswith(">"):
        return lower
    return f"≥ {lower}" if upper.startswith(">") else f"{lower} – {upper}"


def _figure(rated: Sequence[Row], limits: str) -> Figure:
    def capped(rows: Sequence[Row], key: str) -> list[float]:
        return [min(row[key] or LONGEST_SHOWN_YEARS, LONGEST_SHOWN_YEARS) for row in rows]

    storms = grouped(rated, "storm")
    traces = []
    for colour, (number, rows) in enumerate(list(storms.items())[:MOST_CURVES]):
        minutes = [row["duration_min"] for row in rows]
        if len(storms) == 1:
            upper = capped(rows, "upper_years")
            traces.append(Trace(limits, minutes, capped(rows, "lower_years"), "band", colour, upper))
        name = f"{number}: {_rarest(rows)['end'][:10]}"
        labels = [duration_label(duration) for duration in minutes]
        traces.append(
            Trace(name, minutes, capped(rows, "return_period"), "line+points", colour, labels=labels)
        )
    x, y = Axis(_("Duration (min)"), "duration"), Axis(_("Return period (years)"), "log")
    return Figure(_("Return period, shown up to 10,000 years"), x, y, traces)


KIND = Kind(
    name="storm-rarity",
    title=phrase("Rarity of a storm"),
    summary=phrase("The return period of an observed storm at each duration, or the record's rarest storms."),
    parameters=RarityParameters,
    compute=compute,
    page=page,
    main_table="rarity",
    version=2,
)
