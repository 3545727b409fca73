"""The areal reduction of a storm: given, taken from a finished run, or worked out from the gauges around."""

import math

from analysis.messages import InputError, Notice
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.runs.models import Run
from rainportal.studies.areal_reduction.site import factor_of_run, passed_on, place_notices, site_factor
from rainportal.studies.design_storm.parameters import StormParameters


def areal_factor_of(context: Context, given: StormParameters) -> tuple[float, list[Notice]]:
    """One factor for the whole storm: that of its duration, rounded up to whole hours."""
    station, hours_min = context.gauge if context.gauges else None, 60 * math.ceil(given.duration_min / 60)
    if given.areal_run:
        run = context.named_run("areal-reduction", given.areal_run)
        factor = factor_of_run(run, hours_min, given.return_period, given.radius_km)
        return factor, [*_place_notices(run, station, given), *passed_on(run)]
    if given.radius_km is None and given.catchment is None:
        return given.areal_factor or 1.0, []
    if station is None:
        raise InputError("A radius, a catchment and adopted fits all need a station.")
    same_years = context.method_version >= 3
    return site_factor(
        context,
        station,
        hours_min,
        given.return_period,
        area_km2=None if given.radius_km is None else math.pi * given.radius_km**2,
        catchment=given.catchment,
        neighbour_km=given.neighbour_km,
        years=given.years,
        min_years=given.min_years,
        months=given.months if same_years else None,
        year_start_month=given.year_start_month if same_years else None,
    )


def gauges_behind(context: Context, given: StormParameters) -> list[Gauge]:
    """Those from which the factor is worked out anew. A given factor and a named run have none."""
    anew = not given.areal_run and (given.radius_km is not None or given.catchment is not None)
    return context.neighbours(context.gauge, given.neighbour_km) if anew and context.gauges else []


def _place_notices(reduction: Run, station: Gauge | None, given: StormParameters) -> list[Notice]:
    place = station or given
    if place.lat is None or place.lon is None:
        return []
    name = station.code if station else f"{place.lat:g}, {place.lon:g}"
    return place_notices(reduction, name, place.lat, place.lon)
