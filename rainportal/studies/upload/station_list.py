"""From an uploaded table of stations to stored stations, within the rights of whoever sent it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from django.db import transaction

from analysis.messages import InputError, Notice, Text, or_refusal
from rainportal.access.rights import Rights
from rainportal.formats import station_list
from rainportal.formats.contents import StationRow
from rainportal.formats.options import ReadOptions
from rainportal.formats.read import read_file
from rainportal.gauges import station_edits
from rainportal.gauges.editing import details
from rainportal.gauges.models import FormerCode, Group, SourceFile, Station

MAX_BYTES = 2 * 2**20
"""A list is read while its sender waits. This holds some 20,000 stations."""


@dataclass(frozen=True)
class Listed:
    station: Station
    is_new: bool
    changes: list[Text]


def is_one(source: SourceFile) -> bool:
    """It has columns for a place, and no rain. A table of rain may give each row's coordinates too."""
    if source.size > MAX_BYTES:
        return False
    columns = or_refusal(station_list.columns_of, source.name, data := source.data)
    if isinstance(columns, InputError) or not {"lat", "lon"} <= columns.found.keys() or columns.has_times:
        return False
    return isinstance(or_refusal(read_file, source.name, data, ReadOptions()), InputError)


@transaction.atomic
def store(
    source: SourceFile, columns: Mapping[str, str], group: str, caller: Rights, *, preview: bool
) -> tuple[list[Listed], tuple[Notice, ...]]:
    """Every station joins `group`, if one is named. A preview does the same, and then takes it all back."""
    read = station_list.read_station_list(source.name, source.data, columns)
    codes = [row.code for row in read.rows]
    known = {station.code: station for station in Station.objects.filter(code__in=codes)}
    known |= {
        old.code: old.station for old in FormerCode.objects.filter(code__in=codes).select_related("station")
    }
    caller.require_stations(known.values())
    rows = [replace(row, groups=(*row.groups, group)) if group else row for row in read.rows]
    if not caller.all_stations:
        rows = _within_groups(rows, known, caller)
    outcome = station_edits.apply_list(source, rows, caller.name)
    listed = []
    for row, station in zip(rows, outcome.stations, strict=True):
        old = known.get(row.code)
        changes = list(details.in_words(details.of(old), details.of(station))) if old else []
        listed.append(Listed(station, old is None, changes))
    transaction.set_rollback(preview)
    return listed, read.notices


def _within_groups(rows: list[StationRow], known: Mapping[str, Station], caller: Rights) -> list[StationRow]:
    for name in {name for row in rows for name in row.groups}:
        caller.require_group(Group.objects.filter(name=name).first() or Group(name=name))
    loose = {row.code for row in rows if row.code not in known and not row.groups}
    own = caller.group_for_new_station() if loose else None
    return [replace(row, groups=(own.name,)) if own and row.code in loose else row for row in rows]
