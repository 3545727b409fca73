"""Imports that were stored before offers were kept. Theirs are made once, by reading their files again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from django.db.models import Exists, OuterRef, Q
from pydantic import ValidationError

from analysis.messages import InputError
from analysis.series import DAY_MIN, Flag
from rainportal.formats.contents import FileStation, SiteChange
from rainportal.formats.options import ReadOptions
from rainportal.gauges import models
from rainportal.gauges.editing import details
from rainportal.gauges.models import Change, Station
from rainportal.gauges.storage import offers
from rainportal.gauges.storage.offers import Offer
from rainportal.gauges.storage.patches import PatchReader, differs


def recover(stations: Mapping[int, Station]) -> None:
    """The caller holds the stations' locks."""
    of_change = {"change": OuterRef("change"), "station": OuterRef("station")}
    links = Change.stations.through.objects.filter(station__in=stations, change__action=Change.Action.IMPORT)
    links = links.exclude(Exists(models.StoredOffer.objects.filter(**of_change))).filter(
        # Values that came with no file need no offer: the blocks that they wrote say it all.
        Q(change__source__isnull=False)
        | Exists(models.SiteChange.objects.filter(**of_change))
        | Exists(
            models.ImportedMaximum.objects.filter(added_by=OuterRef("change"), station=OuterRef("station"))
        )
    )
    pairs = list(links.order_by("change").values_list("change", "station"))
    first_given: dict[int, dict[str, Any]] = {pk: {} for pk in stations}
    change, in_file = None, []
    for change_id, station_id in pairs:
        if change is None or change.pk != change_id:
            change = Change.objects.get(pk=change_id)
            in_file = _read_again(change)
        station = stations[station_id]
        for offer, shift_min in _offers(change, station, in_file):
            offers.keep(offer, station, change, shift_min if change.stands else None)
            first_given[station_id] = _given(offer, shift_min) | first_given[station_id]
    for pk, given in first_given.items():
        # A detail that is just what the first file gave is taken to have come from it.
        same = {name: value for name, value in given.items() if value == getattr(stations[pk], name)}
        if new := {name: [details.blank(name), value] for name, value in same.items()}:
            stations[pk].from_files = new | stations[pk].from_files
            stations[pk].save(update_fields=["from_files"])


def _read_again(change: Change) -> list[FileStation]:
    # Imported late, since the readers are slow to load and few commands need them.
    from rainportal.formats.shared_options import read_one_of_many

    if change.source is None:
        return []
    options = {name: value for name, value in change.options.items() if name in ReadOptions.model_fields}
    try:
        files, _ = read_one_of_many(
            change.source.name,
            change.source.data,
            ReadOptions.model_validate(options),
            as_first_released=True,
        )
    except (InputError, ValidationError):
        return []
    return [found for contents in files for found in contents.stations]


def _offers(change: Change, station: Station, in_file: list[FileStation]) -> list[tuple[Offer, int]]:
    """The file's, if it gives what the import wrote. A reader may have changed since."""
    names = {station.code, station.name, *station.former_codes.values_list("code", flat=True)}
    own = in_file if len({found.code for found in in_file}) == 1 else [f for f in in_file if f.code in names]
    offset_min, conflict = station.utc_offset_min or 0, change.options.get("conflict", "refuse")
    moved = [0 if found.utc_offset_min is None else offset_min - found.utc_offset_min for found in own]
    maxima = tuple(row.value for row in change.maxima_added.filter(station=station).order_by("id"))
    if own and set(maxima) <= {maximum for found in own for maximum in found.maxima}:
        # Unmoved, if the station's offset has been corrected by hand since.
        for shifts_min in (moved, [0] * len(own)):
            if _gives_what_was_written(change, station, list(zip(own, shifts_min, strict=True))):
                kept = [Offer(found, conflict, details.installation_offset_min()) for found in own]
                return list(zip(kept, shifts_min, strict=True))
    site_changes = tuple(
        SiteChange(row.date, row.text) for row in change.site_changes.filter(station=station)
    )
    return [
        (Offer(FileStation("", maxima=maxima, site_changes=site_changes), "replace", series_lost=True), 0)
    ]


def _gives_what_was_written(change: Change, station: Station, own: list[tuple[FileStation, int]]) -> bool:
    series = [
        replace(one, start=one.start + np.timedelta64(0 if one.step_min == DAY_MIN else shift_min, "m"))
        for found, shift_min in own
        for one in (file_series.series for file_series in found.series)
    ]
    for patch in PatchReader().read(PatchReader.rows().filter(change=change, series__station=station)):
        after = patch.after
        unexplained = patch.written & (after.flags != Flag.MISSING)
        # Nor may it give a value where the import left none, unless that was a conflict.
        spared = change.options.get("conflict", "refuse") != "refuse" or len(own) > 1
        for one in (one.window(after.start, after.end) for one in series if one.step_min == after.step_min):
            unexplained &= differs(one, after)
            if not spared and ((one.flags != Flag.MISSING) & (after.flags == Flag.MISSING)).any():
                return False
        if unexplained.any():
            return False
    return True


def _given(offer: Offer, shift_min: int) -> dict[str, Any]:
    found, given = offer.found, details.offered(offer.found)
    if found.series or offer.series_lost:
        unstated = None if offer.series_lost else offer.assumed_offset_min
        given["utc_offset_min"] = unstated if found.utc_offset_min is None else found.utc_offset_min
    if any(one.series.step_min == DAY_MIN for one in found.series):
        given["day_close_hour"] = found.day_close_hour and found.day_close_hour + shift_min // 60
    return given
