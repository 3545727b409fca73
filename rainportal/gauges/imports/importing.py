"""Storing what a file holds: all of it, or nothing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.db import transaction

from analysis.messages import InputError
from rainportal.formats.contents import Contents
from rainportal.gauges import stations
from rainportal.gauges.imports.reports import Imported
from rainportal.gauges.imports.station_import import StationImport, place_of
from rainportal.gauges.models import Change, SourceFile, Station, StoredOffer
from rainportal.gauges.storage import writing
from rainportal.gauges.storage.merging import Conflict


@dataclass(frozen=True)
class Stored:
    change: Change | None
    """None where the file held nothing new."""
    items: list[Imported]
    stations: list[Station]


@transaction.atomic
def store(
    files: Sequence[Contents],
    *,
    author: str,
    reason: str = "",
    conflict: Conflict = "refuse",
    keep_source: Callable[[], SourceFile] | None = None,
    options: Mapping[str, Any] | None = None,
    synthetic: bool = False,
    admit: Callable[[list[Station], list[Station]], None] | None = None,
) -> Stored:
    """`admit` sees the stations that were there and those just made, before any value is stored, and may refuse."""
    matched, created = _match_stations(files, synthetic)
    if admit:
        # One that another import made and filled a moment ago is not this one's to claim.
        new = [station for station in matched.values() if station.pk in created and not station.revision]
        admit([station for station in matched.values() if station not in new], new)
    locked = writing.lock(matched.values())
    change = Change.objects.create(
        action=Change.Action.IMPORT, author=author, reason=reason, options=options or {}
    )
    items: list[Imported] = []
    for contents in files:
        for found in contents.stations:
            station = locked[matched[found.code].pk]
            try:
                items += StationImport(
                    contents, found, station, station.pk in created, change, conflict
                ).run()
            except InputError as error:
                raise InputError("{file}: {cause}", file=contents.name, cause=error.text) from None
    touched = set(Change.stations.through.objects.filter(change=change).values_list("station", flat=True))
    brought_news = bool(touched)
    change.source = keep_source() if keep_source else None
    if not brought_news and _was_imported(change):
        change.delete()
        return Stored(None, items, list(locked.values()))
    # Its values are these stations' too, and stay if the change that first stored them is undone.
    if untouched := locked.keys() - touched:
        change.stations.add(*untouched)
    if change.source or not brought_news:
        change.action = Change.Action.IMPORT if brought_news else Change.Action.REPEAT
        change.save(update_fields=["source", "action"])
    return Stored(change if brought_news else None, items, list(locked.values()))


def _was_imported(change: Change) -> bool:
    """The very same file or values again are not a second change, which would have to be undone twice."""
    own = list(change.offers.all())
    if not own:
        return True
    earlier = Change.objects.filter(stations=own[0].station_id, source=change.source)
    if change.source:
        aside = dict.fromkeys(("conflict", "group"))
        return any(one.stands for one in earlier if one.options | aside == change.options | aside)
    for offer in own:
        same = {"station": offer.station_id, "details": offer.details, "packed": offer.packed}
        earlier = earlier.filter(pk__in=StoredOffer.objects.filter(**same).values("change"))
    return any(one.stands for one in earlier)


def _match_stations(files: Sequence[Contents], synthetic: bool) -> tuple[dict[str, Station], set[int]]:
    """New stations are made in the order of their codes, so that two imports cannot each wait for the other."""
    wanted = {found.code: (contents.name, found) for contents in files for found in contents.stations}
    matched, created = {}, set()
    for code, (file_name, found) in sorted(wanted.items()):
        try:
            station = stations.match(code)
            if station is None:
                station = stations.create(code, name=found.name, synthetic=synthetic, **place_of(found))
                created.add(station.pk)
            writing.require_gauge(station)
            if station.synthetic != synthetic:
                raise InputError("Synthetic and measured values cannot share the station {code}.", code=code)
        except InputError as error:
            raise InputError("{file}: {cause}", file=file_name, cause=error.text) from None
        matched[code] = station
    return matched, created
