"""`areal`: the gamma law of areal mean rain, in one storm or in each year's largest."""

import math
from datetime import datetime, timedelta

import numpy as np

from analysis.areal.annual import annual_storms
from analysis.areal.storm import MIN_GAUGES, Storm, storm_at, storm_notices
from analysis.messages import InputError, Notice, phrase
from analysis.series import DAY_MIN, Series
from rainportal.runs.context import Context
from rainportal.runs.kinds import Kind, Outcome, Stations
from rainportal.studies.areal.network import load_network, shared_step_min
from rainportal.studies.areal.page import page
from rainportal.studies.areal.parameters import ArealParameters
from rainportal.studies.areal.tables import annual_result, storm_result

_ZONE_MARGIN = np.timedelta64(3, "D")


def compute(context: Context, parameters: ArealParameters) -> Outcome:
    if parameters.time:
        storm, notices = _stated_storm(context, parameters, parameters.time)
        return Outcome(storm_result(storm, parameters), [*notices, *storm_notices(storm)])
    step_min = parameters.step_min or shared_step_min(context.gauges, parameters.duration_min)
    network, notices = load_network(context, step_min, parameters.years, MIN_GAUGES)
    radii_km = parameters.radii_km or network.telling_radii_km
    storms, left_out = annual_storms(network, parameters.duration_min, radii_km, parameters.r0_mm_h)
    largest = max(storms.values(), key=lambda storm: storm.largest_mm)
    result = storm_result(largest, parameters) | annual_result(storms)
    return Outcome(result, [*notices, *left_out, *storm_notices(largest)])


def _stated_storm(context: Context, parameters: ArealParameters, time: str) -> tuple[Storm, list[Notice]]:
    moment, is_date = datetime.fromisoformat(time), "T" not in time
    end = np.datetime64(moment.replace(tzinfo=None), "m") + np.timedelta64(DAY_MIN * is_date, "m")
    duration_min, given_offset = parameters.duration_min, moment.utcoffset()
    ahead_min = None if given_offset is None else given_offset // timedelta(minutes=1)
    minute = moment.minute + (0 if ahead_min is None else context.gauges[0].utc_offset_min - ahead_min)
    step_min = parameters.step_min or (
        DAY_MIN if is_date else shared_step_min(context.gauges, math.gcd(duration_min, 60, minute))
    )
    if is_date != (step_min == DAY_MIN) or (is_date and duration_min % DAY_MIN):
        raise InputError(
            "A date alone names a rain day, and goes with daily steps and a duration of whole days. "
            "For any other interval, give the time at which it ends, such as 2019-10-12T21:00."
        )

    def around(series: Series) -> Series:
        return series.window(end - np.timedelta64(duration_min, "m") - _ZONE_MARGIN, end + _ZONE_MARGIN)

    network, notices = load_network(context, step_min, parameters.years, MIN_GAUGES, around)
    if ahead_min is not None:
        end += np.timedelta64(network.utc_offset_min - ahead_min, "m")
    radii_km = parameters.radii_km or network.telling_radii_km
    return storm_at(network, end, duration_min, radii_km, parameters.r0_mm_h), notices


KIND = Kind(
    name="areal",
    title=phrase("Areal rainfall"),
    summary=phrase("How a storm's mean rain over an area is distributed, by the size of the area."),
    parameters=ArealParameters,
    compute=compute,
    page=page,
    main_table="circles",
    stations=Stations.MANY,
)
