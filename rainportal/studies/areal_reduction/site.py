"""The reduction factor at one place, for a study that applies it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from analysis.areal.catchment import Catchment
from analysis.areal.thiessen import Thiessen
from analysis.messages import InputError, Notice
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.runs.models import Run

NEAR_CATCHMENT_KM = 5.0
"""A gauge further outside than this stands for a catchment only if a part of it has no nearer gauge."""


def site_factor(
    context: Context,
    gauge: Gauge,
    duration_min: int,
    return_period: float,
    *,
    area_km2: float | None = None,
    catchment: str | None = None,
    neighbour_km: float = 50.0,
    years: str | None = None,
    min_years: int = 10,
    months: Sequence[int] | None = None,
    year_start_month: int | None = None,
) -> tuple[float, list[Notice]]:
    """From the station and its neighbours, for circles of an area or for a catchment, with its warnings."""
    if (area_km2 is None) == (catchment is None):
        raise InputError("Give either an area or a catchment for the areal reduction, and not both.")
    if gauge.lat is None or gauge.lon is None:
        raise InputError(
            "Station {code} has no coordinates, so the gauges for its areal reduction cannot be found.",
            code=gauge.code,
        )
    parameters = {
        "durations": [duration_min],
        "return_periods": [return_period],
        "areas_km2": None if area_km2 is None else [area_km2],
        "catchment": catchment,
        "years": years,
        "min_years": min_years,
        "months": months,
        "year_start_month": year_start_month,
    }
    try:
        run = context.need("areal-reduction", parameters, [gauge, *context.neighbours(gauge, neighbour_km)])
    except InputError as refusal:
        raise InputError(
            "The gauges within {distance:g} km of {code} give no areal reduction. {reason}",
            distance=neighbour_km,
            code=gauge.code,
            reason=refusal.text,
        ) from None
    (row,) = run.result["factors"]
    return row["factor"], [*place_notices(run, gauge.code, gauge.lat, gauge.lon), *passed_on(run)]


def factor_of_run(run: Run, duration_min: int, return_period: float, radius_km: float | None = None) -> float:
    """A finished run's factor. Between its durations or return periods it is interpolated in their logarithms."""
    rows = run.result["factors"]
    radii_km = sorted({round(row["radius_km"], 2) for row in rows if row["radius_km"]})
    if radius_km and not radii_km:
        raise InputError("Areal reduction #{run} is for a catchment, so leave the radius empty.", run=run.pk)
    if radius_km or len(radii_km) > 1:
        rows = [row for row in rows if round(row["radius_km"], 2) == round(radius_km or 0, 2)]
        if not rows:
            raise InputError(
                "Areal reduction #{run} is for circles of {radii} km. Give one of those as the radius.",
                run=run.pk,
                radii=radii_km,
            )
    durations, periods = (sorted({row[key] for row in rows}) for key in ("duration_min", "return_period"))
    if not (durations[0] <= duration_min <= durations[-1] and periods[0] <= return_period <= periods[-1]):
        raise InputError(
            "Areal reduction #{run} has factors for {durations} minutes and {periods} years. Run it again with "
            "{duration} minutes and {period:g} years among them.",
            run=run.pk,
            durations=durations,
            periods=periods,
            duration=duration_min,
            period=return_period,
        )
    factors = {(row["duration_min"], row["return_period"]): row["factor"] for row in rows}
    at_period = [_between(return_period, periods, [factors[d, t] for t in periods]) for d in durations]
    return _between(duration_min, durations, at_period)


def _between(at: float, known: Sequence[float], factors: Sequence[float]) -> float:
    return float(np.interp(math.log(at), np.log(known), factors))


def passed_on(run: Run) -> list[Notice]:
    # Beside the caller's own warnings, "the record is short" would seem to be about the station.
    return [
        Notice(notice.code, "Areal reduction: {warning}", warning=notice.text)
        for notice in run.notices
        if notice.code != "synthetic"
    ]


def place_notices(run: Run, name: str, lat: float, lon: float) -> list[Notice]:
    """Refuses a place whose depths cannot stand for the run's catchment, and warns of one just outside it."""
    if not run.parameters["catchment"]:
        return []
    catchment = Catchment.from_geojson(run.parameters["catchment"], limited=False)
    (distance_km,) = Thiessen(catchment, np.array([lat]), np.array([lon])).distances_km
    weighted = [row["station"] for row in weighted_gauges(run)]
    if distance_km > NEAR_CATCHMENT_KM and name not in weighted:
        raise InputError(
            "{code} lies {distance:.0f} km outside the catchment, so its depths are not the catchment's. Make the "
            "storm at one of the gauges that stand for it: {codes}.",
            code=name,
            distance=distance_km,
            codes=weighted[:5],
        )
    outside = Notice(
        "gauge_outside_catchment",
        "{code} lies {distance:.1f} km outside the catchment, and the storm has its depths. Compare them with "
        "those of the gauges that stand for most of it: {codes}.",
        code=name,
        distance=distance_km,
        codes=weighted[:5],
    )
    return [outside] if distance_km >= 0.05 else []


def weighted_gauges(run: Run) -> list[Mapping[str, Any]]:
    """The gauges that stand for a part of the run's catchment, the largest part first."""
    return sorted((row for row in run.result["gauges"] if row["weight"]), key=lambda row: -row["weight"])
