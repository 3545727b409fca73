"""Loads the stations of a run as one network, and says which had to be left out."""

from collections.abc import Callable, Sequence
from statistics import mode
from typing import Annotated

from pydantic import AfterValidator, Field

from analysis.areal import network
from analysis.messages import InputError, Notice, Text
from analysis.series import DAY_MIN, STEPS_MIN, Series
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.studies.shared.fields import year_range

MAX_VALUES = 120_000_000
"""About 1 GB: a network's records are in memory together."""


def _step(step_min: int | None) -> int | None:
    if step_min is not None and step_min not in STEPS_MIN:
        raise InputError("The step must be one of {steps} minutes.", steps=STEPS_MIN)
    return step_min


Radii = Annotated[
    Annotated[tuple[Annotated[float, Field(ge=0.01, le=1000)], ...], Field(min_length=1, max_length=12)]
    | None,
    Field(title="Radii (km)", description="Of the circles. If empty, they suit the gauges' spacing."),
]
Step = Annotated[
    Annotated[int, Field(ge=1, le=DAY_MIN)] | None,
    AfterValidator(_step),
    Field(
        title="Step (min)",
        description="At which the gauges are averaged. If empty, the coarsest that gives the durations.",
    ),
]


def shared_step_min(gauges: Sequence[Gauge], divides_min: int) -> int:
    """The step that most gauges serve, and of those the coarsest. Days only where a gauge measures them."""
    gauges = [gauge for gauge in gauges if gauge.lat is not None] or gauges
    daily = any(DAY_MIN in gauge.steps for gauge in gauges)
    steps = [step for step in STEPS_MIN if divides_min % step == 0 and (daily or step < DAY_MIN)]
    return max(steps, key=lambda step: (sum(gauge.serves(step) for gauge in gauges), step))


def load_network(
    context: Context,
    step_min: int,
    years: str | None,
    needed: int,
    cut: Callable[[Series], Series] | None = None,
) -> tuple[network.Network, list[Notice]]:
    """`cut` keeps only a part of each series, as it is read."""
    placed: list[network.NetworkGauge] = []
    unplaced, coarse, empty = [], [], []
    for gauge in context.gauges:
        context.progress(0)
        if gauge.lat is None or gauge.lon is None:
            unplaced.append(gauge.code)
        elif not gauge.serves(step_min):
            # A finer record, imported later, would bring it in.
            gauge.count_all_as_read()
            coarse.append(gauge.code)
        elif not len(series := _series(gauge, step_min, years)):
            empty.append(gauge.code)
        else:
            clock = gauge.utc_offset_min, gauge.day_close_hour
            placed.append(
                network.NetworkGauge(gauge.code, gauge.lat, gauge.lon, cut(series) if cut else series, *clock)
            )
            _check_size(placed, len(context.gauges))
    placed, astray = _in_step(placed, step_min)
    reasons = _reasons(unplaced, coarse, empty, astray, step_min)
    if len(placed) < needed:
        refusal = Text(
            "Too few gauges: the method needs {needed}, and has {usable}.", needed=needed, usable=len(placed)
        )
        for reason in reasons:
            refusal = Text("{first} {second}", first=refusal, second=reason.text)
        raise InputError(refusal.template, **refusal.values)
    return network.Network.aligned(placed), reasons


def _series(gauge: Gauge, step_min: int, years: str | None) -> Series:
    series, limits = gauge.series(step_min), year_range(years)
    return series.in_years(*limits) if limits else series


def _in_step(
    placed: list[network.NetworkGauge], step_min: int
) -> tuple[list[network.NetworkGauge], list[str]]:
    """The largest set of gauges whose intervals end at the same moments, and the codes of the others."""
    usual = mode([gauge.lead_min % step_min for gauge in placed] or [0])
    astray = [gauge.code for gauge in placed if gauge.lead_min % step_min != usual]
    return [gauge for gauge in placed if gauge.code not in astray], astray


def _check_size(placed: Sequence[network.NetworkGauge], stations: int) -> None:
    if sum(len(gauge.series) for gauge in placed) > MAX_VALUES:
        raise InputError(
            "The records of {stations} stations are too large for one run, which holds about {fitting} of "
            "them. Choose the stations of one region, or fewer years.",
            stations=stations,
            fitting=len(placed) - 1,
        )


def _reasons(
    unplaced: list[str], coarse: list[str], empty: list[str], astray: list[str], step_min: int
) -> list[Notice]:
    reasons = [
        Notice(
            "no_coordinates",
            "Left out, with no coordinates (give lat and lon in a station table): {codes}.",
            codes=unplaced,
        ),
        Notice(
            "step_too_coarse",
            "Left out, with no record that sums to {step} minutes (a daily record serves only whole days): "
            "{codes}.",
            step=step_min,
            codes=coarse,
        ),
        Notice(
            "no_record_in_years", "Left out, with no record in the years asked for: {codes}.", codes=empty
        ),
        Notice(
            "intervals_differ",
            "Left out, because their time zone or the hour at which their rain day closes makes their "
            "intervals end at other moments than the rest: {codes}.",
            codes=astray,
        ),
    ]
    return [reason for reason in reasons if reason.text.values["codes"]]
