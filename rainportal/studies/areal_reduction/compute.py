import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from analysis.areal.catchment import Catchment
from analysis.areal.factors import Factor, Factors, catchment_factors, circle_factors
from analysis.areal.network import Network
from analysis.areal.reduction import MIN_GAUGES, reduction_config
from analysis.areal.thiessen import Thiessen
from analysis.frequency.config import ALL_MONTHS
from analysis.messages import Notice
from rainportal.runs.context import Context
from rainportal.runs.kinds import Outcome
from rainportal.studies.areal.network import load_network, shared_step_min
from rainportal.studies.areal_reduction.parameters import ReductionParameters
from rainportal.studies.frequency.record import spanned_changes
from rainportal.studies.shared import open_findings
from rainportal.studies.shared.record_fingerprint import rain_fingerprint

HOURS_MIN = (60, 180, 360, 720, 1440)
DAYS_MIN = (1440, 2880, 4320)


def compute(context: Context, parameters: ReductionParameters) -> Outcome:
    limited = context.method_version >= 3
    catchment = (
        Catchment.from_geojson(parameters.catchment, limited=limited) if parameters.catchment else None
    )
    durations, step_min = _durations_and_step(context, parameters)
    config = reduction_config(
        durations,
        parameters.return_periods,
        parameters.distribution,
        parameters.min_years,
        parameters.months or ALL_MONTHS,
        parameters.year_start_month or 1,
    )
    network, notices = load_network(context, step_min, parameters.years, MIN_GAUGES)
    if catchment:
        found = catchment_factors(network, catchment, config, context.progress)
    else:
        radii_km = [math.sqrt(area_km2 / math.pi) for area_km2 in parameters.areas_km2 or ()]
        wanted_km = radii_km or parameters.radii_km or network.telling_radii_km
        found = circle_factors(network, wanted_km, config, context.progress)
    result: dict[str, Any] = {
        "step_min": step_min,
        "factors": [row for factor in found.factors for row in _factor_rows(factor, config.return_periods)],
        "gauges": _gauge_rows(found),
    }
    if catchment:
        rings = enumerate(catchment.rings())
        result["outline"] = [{"ring": n, "lon": x, "lat": y} for n, ring in rings for x, y in ring.round(6)]
    notices += found.notices
    if catchment and found.weights is not None:
        notices = list(_of_those_that_matter(notices, context, catchment))
    notices += _doubts(
        context, found.network if found.weights is None else found.network.only(found.weights > 0)
    )
    return Outcome(result, notices, rests_on=_rests_on(durations, network))


def basis(context: Context, parameters: ReductionParameters) -> object:
    durations, step_min = _durations_and_step(context, parameters)
    return _rests_on(durations, load_network(context, step_min, parameters.years, MIN_GAUGES)[0])


def _durations_and_step(context: Context, parameters: ReductionParameters) -> tuple[Sequence[int], int]:
    hourly = sum(gauge.serves(60) for gauge in context.gauges) >= max(MIN_GAUGES, len(context.gauges) / 2)
    durations = parameters.durations or (HOURS_MIN if hourly and parameters.step_min != 1440 else DAYS_MIN)
    return durations, parameters.step_min or shared_step_min(context.gauges, math.gcd(*durations))


def _of_those_that_matter(notices: list[Notice], context: Context, catchment: Catchment) -> Iterator[Notice]:
    """A gauge that was left out is named only if it would have stood for a part of the catchment."""
    placed = [gauge for gauge in context.gauges if gauge.lat is not None and gauge.lon is not None]
    lat, lon = np.array([(gauge.lat, gauge.lon) for gauge in placed]).T
    weights = Thiessen(catchment, lat, lon).weights(np.ones(len(placed), dtype=bool))
    idle = {gauge.code for gauge, weight in zip(placed, weights, strict=True) if not weight}
    for notice in notices:
        values = notice.text.values
        if "codes" not in values:
            yield notice
        elif codes := [code for code in values["codes"] if code not in idle]:
            yield Notice.from_json(notice.to_json() | {"values": {**values, "codes": codes}})


def _doubts(context: Context, used: Network) -> Iterator[Notice]:
    gauges = {gauge.code: gauge for gauge in context.gauges}
    for one in used.gauges:
        yield from spanned_changes(gauges[one.code], one.series)
        yield from open_findings.of_years(gauges[one.code], one.series.years)


def _rests_on(durations: Sequence[int], network: Network) -> object:
    return [durations, [[one.code, one.lat, one.lon, rain_fingerprint(one.series)] for one in network.gauges]]


def _factor_rows(factor: Factor, return_periods: Sequence[float]) -> Iterator[dict[str, Any]]:
    for index, return_period in enumerate(return_periods):
        yield {
            "duration_min": factor.duration_min,
            # Twelve digits give back an area that was asked for, which its radius has blurred.
            "area_km2": float(f"{factor.area_km2:.12g}"),
            "return_period": return_period,
            "factor": factor.factor[index],
            "radius_km": factor.radius_km,
            "least_ratio": factor.ratios[:, index].min(),
            "greatest_ratio": factor.ratios[:, index].max(),
            "areal_mm": np.mean([area.areal_mm[index] for area in factor.areas]),
            "point_mm": np.mean([area.point_mm[index] for area in factor.areas]),
            "areas": len(factor.areas),
            "gauges": factor.gauges,
            "years": factor.years,
        }


def _gauge_rows(found: Factors) -> list[dict[str, Any]]:
    weights = [None] * len(found.network) if found.weights is None else found.weights.tolist()
    return [
        {"station": gauge.code, "lat": gauge.lat, "lon": gauge.lon, "weight": weight}
        for gauge, weight in zip(found.network.gauges, weights, strict=True)
    ]
