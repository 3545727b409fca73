"""Borrowing the correlation of short intervals from the gauges around a station."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from analysis.allocation.correlation import LEND_YEARS, lent_rho
from analysis.allocation.division import halvings_min
from analysis.distance import great_circle_km
from analysis.messages import Notice, Text
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.studies.allocation.parameters import AllocationParameters
from rainportal.studies.shared.record_fingerprint import rain_fingerprint


@dataclass(frozen=True)
class Lender:
    gauge: Gauge
    distance_km: float
    rho: dict[float, float]
    """By duration in minutes."""
    records: list[str]
    """The `settled_rain` of each series that was measured."""


def lenders(context: Context, parameters: AllocationParameters) -> list[Lender]:
    """For each halving of the base, the nearest gauges that can measure it.

    They lend from their whole record, since hourly gauges are often younger than the years asked for.
    """
    centre, found = context.gauge, list[Lender]()
    if centre.lat is None or centre.lon is None:
        return found
    wanted = halvings_min(parameters.base_min, parameters.durations_min)
    for gauge in context.neighbours(centre, parameters.neighbour_km):
        wanted = [d for d in wanted if sum(d in one.rho for one in found) < parameters.max_neighbours]
        context.progress(0.3 + 0.4 * min(len(found) / parameters.max_neighbours, 1))
        rho, records = _measure(gauge, wanted)
        if gauge.lat is not None and gauge.lon is not None and rho:
            distance_km = float(great_circle_km(centre.lat, centre.lon, gauge.lat, gauge.lon))
            found.append(Lender(gauge, distance_km, rho, records))
    return found


def fallback_notices(
    gauge: Gauge, found: Sequence[Lender], parameters: AllocationParameters
) -> Iterator[Notice]:
    halvings = halvings_min(parameters.base_min, parameters.durations_min)
    unmeasured = [d for d in halvings if not any(d in lender.rho for lender in found)]
    if not unmeasured:
        return
    cause = Text(
        "No gauge within {km:g} km has {years} years of record at so fine a step.",
        km=parameters.neighbour_km,
        years=LEND_YEARS,
    )
    if gauge.lat is None or gauge.lon is None:
        cause = Text("Station {code} has no coordinates, and so no neighbours.", code=gauge.code)
    yield Notice(
        "recursion_fallback",
        "The correlation at {durations} minutes comes from Nagao's recursion, and is not measured. {cause}",
        durations=unmeasured,
        cause=cause,
    )


def _measure(gauge: Gauge, durations_min: Sequence[float]) -> tuple[dict[float, float], list[str]]:
    """Only the series that a duration needs is read: hourly sums where they will do."""
    asked = []
    if gauge.serves(60):
        if long := [d for d in durations_min if d >= 60]:
            asked.append((gauge.series(60), long))
        if short := [d for d in durations_min if gauge.steps[0] <= d < 60]:
            asked.append((gauge.measured(gauge.steps[0]), short))
    rho = {d: value for series, durations in asked for d, value in lent_rho(series, durations).items()}
    return rho, [rain_fingerprint(series) for series, _ in asked]
