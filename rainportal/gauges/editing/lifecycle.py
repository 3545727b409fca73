"""A station over the years: closed, renamed, joined to a successor, and changed on site."""

import datetime
from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.db import connection, transaction
from django.db.models import F, Model
from django.utils import timezone

from analysis.messages import InputError, Text
from rainportal.gauges.models import FormerCode, SiteChange, Station
from rainportal.gauges.storage import writing

_LOCK = 0x7261696E03


def close(station: Station, on: datetime.date) -> None:
    """Its record and its fits stay."""
    _update(station, closed_on=on)


@transaction.atomic
def reopen(station: Station) -> None:
    _take_turns()
    station.refresh_from_db()
    if station.successor:
        raise InputError(
            "{code} is joined to {successor}. Separate them first.",
            code=station.code,
            successor=station.successor.code,
        )
    _update(station, closed_on=None)


@transaction.atomic
def rename(station: Station, code: str) -> None:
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


@transaction.atomic
def join(station: Station, successor: Station, on: datetime.date) -> None:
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
    _update(station, successor=new, closed_on=on)
    members = Station.objects.filter(pk__in=[member.pk for member in (*line, *other_line)])
    # Otherwise a first import could give an empty member another clock.
    if offsets := [member.utc_offset_min for member in members if member.utc_offset_min is not None]:
        members.filter(utc_offset_min=None).update(utc_offset_min=offsets[0])
    members.update(revision=F("revision") + 1)


@transaction.atomic
def separate(station: Station) -> None:
    """Take its record out of its successor's again. It stays closed, and earlier runs keep what they read."""
    _take_turns()
    members = [member.pk for member in joined_with(station)]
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
    links, found = Station.objects.exclude(successor=None).values_list("id", "successor"), set(station_ids)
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


def add_site_change(station: Station, date: datetime.date, note: str) -> SiteChange:
    change = SiteChange(station=station, date=date, note=note.strip())
    _validate(change, "note")
    change.save()
    return change


def remove_site_change(change: SiteChange) -> None:
    if change.change_id:
        raise InputError(
            "This site change came with import {id}. Undo that to remove it.", id=change.change_id
        )
    change.delete()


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
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK])


def _validate(row: Model, name: str) -> None:
    value = getattr(row, name)
    if "\x00" in value:
        raise InputError("The text holds a NUL character.")
    try:
        row.clean_fields(exclude=[field.name for field in row._meta.fields if field.name != name])
    except ValidationError as error:
        raise InputError("{place}: {cause}", place=name, cause=" ".join(error.messages)) from None
