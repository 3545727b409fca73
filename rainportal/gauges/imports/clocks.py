"""Bringing a file's series onto its station's clock."""

import dataclasses

import numpy as np

from analysis.messages import InputError, Notice
from analysis.series import DAY_MIN, Series
from rainportal.formats.contents import FileStation
from rainportal.gauges.editing import details, lifecycle
from rainportal.gauges.models import Station


def shift_of(station: Station, found: FileStation) -> int:
    """The minutes from the file's clock to the station's."""
    if found.utc_offset_min is None or station.utc_offset_min is None:
        return 0
    return station.utc_offset_min - found.utc_offset_min


def on_station_clock(station: Station, found: FileStation, series: Series) -> tuple[Series, list[Notice]]:
    """Also fixes the station's UTC offset and rain day, where this is the first file to bear on them."""
    if station.utc_offset_min is None:
        stated = found.utc_offset_min
        offset_min = details.installation_offset_min() if stated is None else stated
        details.set_from_file(station, {"utc_offset_min": offset_min})
    shift_min = shift_of(station, found)
    if series.step_min == DAY_MIN:
        return series, _agree_on_rain_day(station, found.day_close_hour, shift_min)
    if shift_min % series.step_min:
        raise InputError(
            "The file's clock is {shift} minutes from that of {code}, which is no whole number of its"
            " {step}-minute steps.",
            shift=abs(shift_min),
            code=station.code,
            step=series.step_min,
        )
    if not shift_min:
        return series, []
    notice = Notice(
        "stamps_shifted",
        "The stamps were moved by {shift:+d} minutes, from the file's clock to the standard time of {code}.",
        shift=shift_min,
        code=station.code,
    )
    return dataclasses.replace(series, start=series.start + np.timedelta64(shift_min, "m")), [notice]


def _agree_on_rain_day(station: Station, file_close_hour: int | None, shift_min: int) -> list[Notice]:
    if file_close_hour is None:
        return []
    close_hour = file_close_hour + shift_min / 60
    if close_hour == station.day_close_hour:
        return []
    has_days = station.series.filter(step_min=DAY_MIN).exclude(start=None).exists()
    if has_days or shift_min % 60 or not 1 <= close_hour <= 47:
        raise InputError(
            "The file's rain days close at hour {file:g} on the clock of {code}, whose own close at hour"
            " {stored}. Days that close at different hours cannot be one series: import the file under another"
            " station code.",
            file=close_hour,
            code=station.code,
            stored=station.day_close_hour,
        )
    details.set_from_file(station, {"day_close_hour": int(close_hour)})
    lifecycle.require_alike(station, lifecycle.joined_with(station))
    return [
        Notice(
            "rain_day_set",
            "The rain day of {code} now closes at hour {hour}, counted from the midnight that begins its date.",
            code=station.code,
            hour=station.day_close_hour,
        )
    ]
