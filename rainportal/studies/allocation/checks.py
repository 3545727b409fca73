"""What finer records say of an allocation: the gauge's own depths, and Nagao's check of the recursion."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from analysis.allocation.correlation import LEND_YEARS
from analysis.allocation.heavy_pairs import BASES_MIN, heavy_correlations, recursion_curve
from analysis.frequency import Sources, YearRules, annual_maxima
from analysis.messages import InputError
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.studies.allocation.parameters import AllocationParameters
from rainportal.studies.frequency.depths import station_depths
from rainportal.studies.frequency.record import sources_of


def measured_depths(
    context: Context, parameters: AllocationParameters, climate_factor: float
) -> dict[tuple[int, float], float]:
    """The gauge's own depths by duration and return period, where it has enough years to fit them."""
    sources, rules = sources_of(context.gauge), parameters.rules
    durations = [
        duration
        for duration in parameters.durations_min
        if duration < parameters.base_min
        and sources.gives(duration)
        and len(annual_maxima(sources, duration, rules).used) >= rules.min_years
    ]
    if not durations:
        return {}
    own = parameters.model_copy(update={"adopted": False, "climate_factor": climate_factor})
    try:
        rows = station_depths(context, own, durations, parameters.return_periods).quantiles
    except InputError:
        return {}  # The comparison is an extra: the estimate stands without it.
    return {(row["duration_min"], row["return_period"]): row["depth_mm"] for row in rows}


def recursion_check(gauge: Gauge, lending: Sequence[Gauge], rules: YearRules) -> dict[str, Any]:
    """At the gauge itself where it has the hours, and else at the nearest lender."""
    rules = replace(rules, year_start_month=1)
    for candidate in (gauge, *lending):
        if not candidate.serves(60):
            continue
        hourly = candidate.series(60)
        maxima = annual_maxima(
            Sources([hourly]), 60, rules if candidate is gauge else replace(rules, years=None)
        )
        if len(maxima.used) >= LEND_YEARS:
            points = heavy_correlations(hourly, [year.year for year in maxima.used])
            return {
                "check_station": candidate.code,
                "check_points": [asdict(point) for point in points],
                "check_curves": [
                    {"base_min": base_min, "duration_min": duration_min, "rho": rho}
                    for base_min in BASES_MIN
                    for duration_min, rho in recursion_curve(points, base_min).items()
                ],
            }
    return {"check_station": None, "check_points": [], "check_curves": []}
