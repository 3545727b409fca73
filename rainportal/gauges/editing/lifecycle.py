"""A station over the years: closed, renamed, joined to a successor, and changed on site."""

import datetime
from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, Model
from django.utils import timezone

from analysis.messages import InputError, Text
from rainportal import advisory_locks
from rainportal.gauges.editing import log
from rainportal.gauges.models import Change, FormerCode, SiteChange, Station
from rainportal.gauges.storage import recorded_days, station_state, writing

_LOCK = 0x7261696E03


@transaction.atomic
def close(station: Station, on: datetime.date, author: str = "", reason: str = "") -> None:
    """Its record and its fits stay."""
    _require_past(on)
    if (days := recorded_days.of([station.pk]).get(station.pk)) and on < days[1]:
        raise InputError(
            "{code} has values until {last}, so it cannot have closed on {date}.",
            code=station.code,
            last=days[1],
            date=on,
        )
    _update(station, closed_on=on)
    _log([station], Text("Closed on {date}.", date=on), author, reason)


@transaction.atomic
def reopen(station: Station, author: str = "", reason: str = "") -> None:
    _take_turns()
    station.refresh_from_db()
    if station.successor:
        raise InputError(
            "{code} is joined to {successor}. Separate them first.",
            code=station.code,
            successor=station.successor.code,
        )
    _update(station, closed_on=None)
    _log([station], Text("The station is open again."), author, reason)


@transaction.atomic
def rename(station: Station, code: str, author: str = "", reason: str = "") -> None:
    """Give it another code. The former one goes on finding it, and no other station can have that."""
    _take_turns()
    former, code = writing.lock([station])[station.pk].code, code.strip()
    _validate(Station(code=code), "code")
    if code == former:
        return
    others = Station.objects.exclude(pk=station.pk)
    if holder := others.filter(code=code).first() or others.filter(former_codes__code=code).first():
        raise InputError(
            "The code {code} is taken: it finds the station {other}.", code=code, other=str(holder)
        )
    station.former_codes.filter(code=code).delete()
    FormerCode.objects.create(station=station, code=former, until=timezone.localdate())
    _update(station, code=code)
    _log([station], Text("Renamed from {old} to {new}.", old=former, new=code), author, reason)


@transaction.atomic
def join(station: Station, successor: Station, on: datetime.date, author: str = "", reason: str = "") -> None:
    """Close the station, and make its record part of the successor's, whose values count where both have one."""
    _take_turns()
    locked = writing.lock([station, successor])
    old, new = locked[station.pk], locked[successor.pk]
    if old.successor:
        raise InputError(
            "{code} is joined to {successor}. Separate them first.",
            code=old.code,
            successor=old.successor.code,
        )
    line = joined_with(old)
    if new in line:
        raise InputError(
            "{successor} cannot succeed {code}: the record would lead back to itself.",
            code=old.code,
            successor=new.code,
        )
    other_line = joined_with(new)
    for mine in line:
        require_alike(mine, other_line)
    days = recorded_days.of([old.pk, new.pk])
    _check_handover(on, old, new, days)
    _update(station, successor=new, closed_on=on)
    handover = recorded_days.handover(on, days.get(old.pk), days.get(new.pk))
    text = Text(
        "{code} was joined to {successor}, with the handover on {date}.",
        code=old.code,
        successor=new.code,
        date=handover,
    )
    _log([old, new], text, author, reason)
    members = Station.objects.filter(pk__in=[member.pk for member in (*line, *other_line)])
    # Otherwise a first import could give an empty member another clock.
    if offsets := [member.utc_offset_min for member in members if member.utc_offset_min is not None]:
        members.filter(utc_offset_min=None).update(utc_offset_min=offsets[0])
    members.update(revision=F("revision") + 1)


@transaction.atomic
def separate(station: Station, author: str = "", reason: str = "") -> None:
    """Take its record out of its successor's again. It stays closed, and earlier runs keep what they read."""
    _take_turns()
    members = [member.pk for member in joined_with(station)]
    if successor := Station.objects.filter(predecessors=station).first():
        text = Text("{code} was separated from {successor}.", code=station.code, successor=successor.code)
        _log([station, successor], text, author, reason)
    _update(station, successor=None)
    Station.objects.filter(pk__in=members).update(revision=F("revision") + 1)


def joined_with(station: Station) -> list[Station]:
    """The stored stations that make one record with this one, itself included."""
    links = list(Station.objects.exclude(successor=None).values_list("id", "successor"))
    found = {station.pk}
    while more := {pk for link in links if found.intersection(link) for pk in link if pk} - found:
        found |= more
    return list(Station.objects.filter(pk__in=found))


def with_predecessors(station_ids: Iterable[int]) -> set[int]:
    """These stations, and all whose records are read as part of theirs."""
    links, found = [(one.pk, one.successor_id) for one in station_state.joined_stations()], set(station_ids)
    while more := {old for old, new in links if new in found} - found:
        found |= more
    return found


def require_alike(station: Station, others: list[Station]) -> None:
    """Stations that make one record must agree on what a stamp means, and on whether the rain is real."""
    for other in others:
        if other.pk != station.pk and (difference := _difference(station, other)):
            raise InputError(
                "{code} and {other} cannot make one record: {difference}",
                code=station.code,
                other=other.code,
                difference=difference,
            )


def add_site_change(station: Station, date: datetime.date, note: str, author: str = "") -> SiteChange:
    change = SiteChange(station=station, date=date, note=note.strip())
    _validate(change, "note")
    change.save()
    _log([station], Text("Site change added: {date}.", date=date), author, change.note)
    return change


def remove_site_change(change: SiteChange, author: str = "") -> None:
    if change.change_id:
        raise InputError(
            "This site change came with import {id}. Undo that to remove it.", id=change.change_id
        )
    _log([change.station], Text("Site change removed: {date}.", date=change.date), author, change.note)
    change.delete()


def _log(stations: list[Station], text: Text, author: str, reason: str) -> None:
    log.record(Change.Action.STATION, stations, [text], author, reason)


def _require_past(on: datetime.date) -> None:
    # A day's grace, since the station's clock may be ahead of the server's.
    if on > timezone.localdate() + datetime.timedelta(days=1):
        raise InputError("{given} lies in the future.", given=on)


def _check_handover(
    on: datetime.date, old: Station, new: Station, days: dict[int, recorded_days.Days]
) -> None:
    """The two may have run side by side for a time, but one of them must have been measuring by then."""
    _require_past(on)
    own, other = days.get(old.pk), days.get(new.pk)
    if own and other and other[1] < own[0]:
        raise InputError(
            "The record of {successor} ends before that of {code} begins. Join them the other way round.",
            code=old.code,
            successor=new.code,
        )
    if own and on < (earliest := max(own[0], min(own[1], other[0] if other else own[1]))):
        raise InputError(
            "By their records, {code} cannot have handed over to {successor} before {date}.",
            code=old.code,
            successor=new.code,
            date=earliest,
        )


def _difference(one: Station, other: Station) -> Text | None:
    offsets = (one.utc_offset_min, other.utc_offset_min)
    if one.is_basin or other.is_basin:
        return Text("a basin's rain is derived from its gauges alone.")
    if one.synthetic != other.synthetic:
        return Text("one is synthetic, and the other real.")
    if None not in offsets and offsets[0] != offsets[1]:
        return Text(
            "their UTC offsets are {first} and {second} minutes.", first=offsets[0], second=offsets[1]
        )
    if one.day_close_hour != other.day_close_hour:
        return Text(
            "their rain days close at hours {first} and {second}.",
            first=one.day_close_hour,
            second=other.day_close_hour,
        )
    return None


def _update(station: Station, **columns: object) -> None:
    """Only these columns, since an import may be counting the station's revisions meanwhile."""
    Station.objects.filter(pk=station.pk).update(**columns)
    station.refresh_from_db()


def _take_turns() -> None:
    """Two joins at once could each be sound and together make a cycle, and two renames could swap a code."""
    advisory_locks.hold(_LOCK)


def _validate(row: Model, name: str) -> None:
    value = getattr(row, name)
    if "\x00" in value:
        raise InputError("The text holds a NUL character.")
    try:
        row.clean_fields(exclude=[field.name for field in row._meta.fields if field.name != name])
    except ValidationError as error:
        raise InputError("{place}: {cause}", place=name, cause=" ".join(error.messages)) from None
