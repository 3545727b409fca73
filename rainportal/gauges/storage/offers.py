"""What a file offered a station, kept whole, so that an undo can tell what the other files would have stored."""

import datetime
import zlib
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from analysis.messages import Text
from analysis.series import AnnualMaximum, Flag, Series
from rainportal.formats.contents import FileSeries, FileStation, SiteChange
from rainportal.gauges.models import Change, Station, StoredOffer
from rainportal.gauges.storage import blocks
from rainportal.gauges.storage.merging import Conflict

LARGEST_HOURS = "largest_hours"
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
    values = b"".join(
        blocks.to_units(one).astype("<i4").tobytes() + one.flags.tobytes() for one in (*series, *hours)
    )
    return StoredOffer.objects.create(
        change=change,
        station=station,
        details={name: value for name, value in details.items() if value not in (None, "", [])},
        packed=zlib.compress(values, 1),
        shift_min=shift_min,
    )


def read(row: StoredOffer) -> Offer:
    details: dict[str, Any] = row.details
    values, series, place = zlib.decompress(row.packed), [], 0
    for start, step_min, length in (*details.get("series", []), *details.get(LARGEST_HOURS, [])):
        units = np.frombuffer(values, "<i4", length, place)
        flags = np.frombuffer(values, np.uint8, length, place + units.nbytes)
        place += units.nbytes + flags.nbytes
        recorded_mm = np.where(units == blocks.NOTHING, np.nan, units / blocks.UNITS_PER_MM)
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
