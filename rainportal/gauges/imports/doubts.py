"""Signs that a file does not belong to the station that it is being stored under."""

import datetime
from collections.abc import Iterator

from analysis.messages import Notice
from rainportal.formats.cells.vocabulary import folded
from rainportal.formats.contents import FileStation
from rainportal.gauges.models import Station


def of_file(station: Station, found: FileStation, is_new: bool) -> Iterator[Notice]:
    """Asked before the file has filled in any of the station's details."""
    own = [name for name in (found.name, found.own_code) if name]
    # The first file of a station made under another code is no sign, unless its own station is there too.
    if is_new:
        doubted = Station.objects.filter(code=found.own_code).exists()
    elif doubted := bool(own):
        names = [station.code, station.name, *station.former_codes.values_list("code", flat=True)]
        doubted = {*map(folded, own)}.isdisjoint(map(folded, names))
    if doubted:
        yield Notice(
            "other_station_named",
            "The file names the station “{named}”, and its values go to {station}.",
            named=own[0][:100],
            station=str(station),
        )
    ends = [(one.series.end - one.series.step).astype("M8[D]").item() for one in found.series]
    ends += [datetime.date(maximum.year, 1, 1) for maximum in found.maxima]
    if station.closed_on and ends and max(ends) > station.closed_on:
        yield Notice(
            "after_closing",
            "{code} closed on {closed}, and the file runs until {last}.",
            code=station.code,
            closed=station.closed_on,
            last=max(ends),
        )
