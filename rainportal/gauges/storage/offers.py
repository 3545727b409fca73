"""What a file offered a station, kept whole, so that an undo can tell what the other files would have stored."""

import datetime
import zlib
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from zlib_ng import zlib_ng

from analysis.messages import Text
from analysis.series import AnnualMaximum, Flag, Series
from rainportal.formats.contents import FileSeries, FileStation, SiteChange
from rainportal.gauges.models import Change, Station, StoredOffer
from rainportal.gauges.storage import blocks
from rainportal.gauges.storage.merging import Conflict

LARGEST_HOURS = "largest_hours"
_STEPS_AT_ONCE = 2**15
_PLAIN = ("name", "lat", "lon", "elevation_m", "utc_offset_min", "day_close_hour")


@dataclass(frozen=True)
class Offer:
    found: FileStation
    """On the file's own clock."""
    conflict: Conflict = "refuse"
    assumed_offset_min: int = 0
    """The installation's UTC offset at the time, which a station with none takes from a file that states none."""
    series_lost: bool = False
    """The file cannot be read again, so its series are known only by what they changed."""


def keep(offer: Offer, station: Station, change: Change, shift_min: int | None) -> StoredOffer:
    found, series = offer.found, [one.series for one in offer.found.series]
    hours = [] if found.largest_hours is None else [found.largest_hours]
    details = {name: getattr(found, name) for name in _PLAIN} | {
        "series": [[str(one.start), one.step_min, len(one)] for one in series],
        LARGEST_HOURS: [[str(one.start), one.step_min, len(one)] for one in hours],
        "maxima": [[np.array(number).item() for number in astuple(one)] for one in found.maxima],
        "site_changes": [[str(one.date), one.text.to_json()] for one in found.site_changes],
        "conflict": None if offer.conflict == "refuse" else offer.conflict,
        "assumed_offset_min": offer.assumed_offset_min or None,
        "series_lost": offer.series_lost or None,
    }
    return StoredOffer.objects.create(
        change=change,
        station=station,
        details={name: value for name, value in details.items() if value not in (None, "", [])},
        packed=_packed((*series, *hours)),
        shift_min=shift_min,
    )


def _packed(series: Iterable[Series]) -> bytes:
    """Each one's depths and then its flags. A part at a time, so that a long record is not copied."""
    packer, parts = zlib_ng.compressobj(2), []
    for one in series:
        for first in range(0, len(one), _STEPS_AT_ONCE):
            units = blocks.to_units(one.part(first, first + _STEPS_AT_ONCE))
            parts.append(packer.compress(units.astype("<i4").tobytes()))
        parts.append(packer.compress(one.flags.tobytes()))
    return b"".join([*parts, packer.flush()])


def read(row: StoredOffer) -> Offer:
    details: dict[str, Any] = row.details
    values, series, place = zlib.decompress(row.packed), [], 0
    for start, step_min, length in (*details.get("series", []), *details.get(LARGEST_HOURS, [])):
        units = np.frombuffer(values, "<i4", length, place)
        flags = np.frombuffer(values, np.uint8, length, place + units.nbytes)
        place += units.nbytes + flags.nbytes
        recorded_mm = units / blocks.UNITS_PER_MM
        recorded_mm[units == blocks.NOTHING] = np.nan
        one = Series(np.datetime64(start, "m"), step_min, recorded_mm, flags)
        series.append(FileSeries(one, np.zeros(length, np.int32)))
    hours = series.pop().series if LARGEST_HOURS in details else None
    found = FileStation(
        "",
        **{name: details[name] for name in _PLAIN if name in details},
        series=tuple(series),
        largest_hours=hours,
        maxima=tuple(
            AnnualMaximum(duration_min, year, depth_mm, step_min, Flag(flag))
            for duration_min, year, depth_mm, step_min, flag in details.get("maxima", [])
        ),
        site_changes=tuple(
            SiteChange(datetime.date.fromisoformat(date), Text.from_json(text))
            for date, text in details.get("site_changes", [])
        ),
    )
    conflict = details.get("conflict", "refuse")
    return Offer(found, conflict, details.get("assumed_offset_min", 0), "series_lost" in details)
