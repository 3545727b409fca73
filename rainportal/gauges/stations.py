"""Finding, creating and updating stations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from analysis.messages import InputError
from rainportal.formats.contents import StationRow
from rainportal.gauges.editing import lifecycle
from rainportal.gauges.editing.details import DETAILS as DETAILS
from rainportal.gauges.editing.details import confirm
from rainportal.gauges.editing.details import installation_offset_min as installation_offset_min
from rainportal.gauges.models import FormerCode, Group, ImportedMaximum, Station, StoredSeries
from rainportal.gauges.storage import writing


def match_code(code: str) -> Station | None:
    """The station with this code, else this former code."""
    if "\x00" in code:
        return None
    return (
        Station.objects.filter(code=code).first() or Station.objects.filter(former_codes__code=code).first()
    )


def match(text: str) -> Station | None:
    """The station with this code, else this former code, else this name."""
    if "\x00" in text:
        return None
    if (by_code := match_code(text)) or not text:
        return by_code
    named = list(Station.objects.filter(name=text))
    if len(named) > 1:
        raise InputError(
            "Several stations are named {name}: {codes}. Say which by its code, with the option station.",
            name=text,
            codes=[station.code for station in named],
        )
    return named[0] if named else None


def find(text: str) -> Station:
    station = match(text)
    if station is None:
        raise InputError("No station has the code or name “{text}”.", text=text)
    return station


def find_group(name: str) -> Group:
    group = None if "\x00" in name else Group.objects.filter(name=name).first()
    if group is None:
        raise InputError("No group is named “{name}”.", name=name)
    return group


def in_group(name: str) -> list[Station]:
    """Those that a run on the group takes. One joined to a successor would otherwise count twice."""
    members = list(find_group(name).stations.filter(successor=None))
    if not members:
        raise InputError("The group {name} has no stations.", name=name)
    return members


def with_data() -> QuerySet[Station]:
    """Those that can be analysed. A station joined to a successor is analysed as part of that one."""
    series = StoredSeries.objects.filter(station=OuterRef("pk")).exclude(start=None)
    maxima = ImportedMaximum.objects.filter(station=OuterRef("pk"), retired_by=None)
    predecessors = Station.objects.filter(successor=OuterRef("pk"))
    return Station.objects.filter(Exists(series) | Exists(maxima) | Exists(predecessors), successor=None)


def whole_network() -> list[Station]:
    """Those that a run on all stations takes."""
    if not (found := list(with_data())):
        raise InputError("No station has data yet. Import a rain file first.")
    return found


def create(code: str, **details: Any) -> Station:
    """A new station, or the one that another import made with this code a moment ago."""
    _validate(Station(code=code, **details))
    return Station.objects.get_or_create(code=code, defaults=details)[0]


@dataclass(frozen=True)
class TableOutcome:
    stations: list[Station]
    created: int
    updated: int


@transaction.atomic
def apply_table(file_name: str, rows: Sequence[StationRow]) -> TableOutcome:
    """Create or update a station for each row. An empty cell leaves what is stored."""
    codes = [row.code for row in rows]
    # Under the lock, or a first import could store values on a clock that the table then changes.
    locked = writing.lock(Station.objects.filter(Q(code__in=codes) | Q(former_codes__code__in=codes)))
    known = {station.code: station for station in locked.values()}
    known |= {
        former.code: locked[former.station_id] for former in FormerCode.objects.filter(station__in=locked)
    }
    stations, created, updated = [], 0, 0
    for row in rows:
        station = known.setdefault(row.code, Station(code=row.code))
        given = {name: getattr(row, name) for name in DETAILS}
        new = {name: value for name, value in given.items() if value not in (None, getattr(station, name))}
        try:
            _update(station, new)
            groups = [group_named(name) for name in row.groups]
        except InputError as error:
            raise InputError(
                "{file}: Line {line}: {cause}", file=file_name, line=row.line, cause=error.text
            ) from None
        if station.pk is None:
            station.save()
            created += 1
        elif new or set(groups) - set(station.groups.all()):
            station.save(update_fields=list(new))
            updated += 1
        confirm(station, [name for name, value in given.items() if value is not None])
        station.groups.add(*groups)
        stations.append(station)
    return TableOutcome(stations, created, updated)


def update(station: Station, details: Mapping[str, Any]) -> None:
    """Set some of the `DETAILS` of a stored station."""
    if new := {name: value for name, value in details.items() if value != getattr(station, name)}:
        _update(station, new)
        station.save(update_fields=list(new))
        confirm(station, new)


def _update(station: Station, new: dict[str, Any]) -> None:
    if "utc_offset_min" in new and station.pk and station.series.exclude(start=None).exists():
        raise InputError(
            "{code} has observations at a UTC offset of {stored} minutes, which cannot become {given} here."
            " If the stored offset is wrong, change it in the admin.",
            code=station.code,
            stored=station.utc_offset_min,
            given=new["utc_offset_min"],
        )
    for name, value in new.items():
        setattr(station, name, value)
    if station.pk and new.keys() & {"utc_offset_min", "day_close_hour"}:
        lifecycle.require_alike(station, lifecycle.joined_with(station))
    _validate(station)


def group_named(name: str) -> Group:
    """It is made if there is none."""
    _validate(Group(name=name))
    return Group.objects.get_or_create(name=name)[0]


def _validate(row: Station | Group) -> None:
    try:
        row.full_clean(validate_unique=False, validate_constraints=False)
    except ValidationError as error:
        field, faults = next(iter(error.message_dict.items()))
        place = str(row)[:60] if field == "__all__" else f"{str(row)[:60]}, {field}"
        raise InputError("{place}: {cause}", place=place, cause=" ".join(faults)) from None
