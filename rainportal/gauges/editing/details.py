"""The details of a station that files may set, and which of them files did set."""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from zoneinfo import ZoneInfo

from django.conf import settings

from analysis.messages import Text, phrase
from rainportal.formats.contents import FileStation
from rainportal.gauges.models import Station

DETAILS = ("name", "lat", "lon", "elevation_m", "utc_offset_min", "day_close_hour")
CLOCK = ("utc_offset_min", "day_close_hour")
LABELS = {
    "name": phrase("Name"),
    "lat": phrase("Latitude"),
    "lon": phrase("Longitude"),
    "elevation_m": phrase("Elevation (m)"),
    "utc_offset_min": phrase("UTC offset (minutes)"),
    "day_close_hour": phrase("Hour at which a rain day closes"),
}


def installation_offset_min() -> int:
    """The standard time of the agency's zone: its lesser offset in this year's winter and summer."""
    zone, year = ZoneInfo(settings.TIME_ZONE), datetime.date.today().year
    offsets = (datetime.datetime(year, month, 1, tzinfo=zone).utcoffset() for month in (1, 7))
    return min(int(offset.total_seconds()) // 60 for offset in offsets if offset is not None)


def of(station: Station) -> dict[str, Any]:
    return {name: getattr(station, name) for name in DETAILS}


def blank(name: str) -> Any:
    return getattr(Station(), name)


def offered(found: FileStation) -> dict[str, Any]:
    """The name and the place, as far as the file gives them."""
    given = {"name": found.name[:200], "elevation_m": found.elevation_m}
    if found.lat is not None and found.lon is not None:
        given |= {"lat": found.lat, "lon": found.lon}
    return {name: value for name, value in given.items() if value not in (None, "")}


def without_files(station: Station) -> dict[str, Any]:
    """What the details that files set were before. One that has been edited since is left out."""
    unedited = {name: old for name, (old, new) in station.from_files.items() if getattr(station, name) == new}
    if ("lat" in unedited) != ("lon" in unedited):
        return {name: old for name, old in unedited.items() if name not in ("lat", "lon")}
    return unedited


def set_from_file(station: Station, new: Mapping[str, Any]) -> None:
    before = of(station) | without_files(station)
    for name, value in new.items():
        station.from_files[name] = [before[name], value]
        setattr(station, name, value)
    station.save(update_fields=[*new, "from_files"])


def confirm(station: Station, names: Iterable[str]) -> None:
    """A person has given these, so they stay when the file that first gave them is undone."""
    if confirmed := station.from_files.keys() & set(names):
        station.from_files = {
            name: pair for name, pair in station.from_files.items() if name not in confirmed
        }
        station.save(update_fields=["from_files"])


def in_words(before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[Text]:
    """A sentence for each detail that differs."""
    for name, label in LABELS.items():
        if name in after and before[name] != after[name]:
            old, new = (Text("not set") if v in (None, "") else v for v in (before[name], after[name]))
            yield Text("{detail}: {old} → {new}.", detail=Text.of_phrase(label), old=old, new=new)
