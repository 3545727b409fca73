"""A person's edits to stations and groups, each kept in the list of changes."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from django.db import transaction

from analysis.messages import InputError, Text
from rainportal.formats.contents import StationRow
from rainportal.gauges import stations
from rainportal.gauges.editing import details, log
from rainportal.gauges.models import Change, Group, SourceFile, Station
from rainportal.gauges.storage import writing


@transaction.atomic
def add(code: str, given: Mapping[str, Any], groups: Collection[Group], author: str) -> Station:
    if Station.objects.filter(code=code).exists():
        raise InputError("There is already a station with the code {code}.", code=code)
    station = stations.create(code, **given)
    station.groups.add(*groups)
    log.record(Change.Action.STATION, [station], [Text("The station was added.")], author, "")
    return station


@transaction.atomic
def edit(
    station: Station, given: Mapping[str, Any], groups: Collection[Group], author: str, reason: str = ""
) -> Station:
    station = writing.lock([station])[station.pk]
    texts = list(details.in_words(details.of(station), given))
    texts += _of_groups(set(station.groups.all()), set(groups))
    if given.get("notes", station.notes) != station.notes:
        texts.append(Text("The notes were edited."))
    stations.update(station, given)
    station.groups.set(groups)
    log.record(Change.Action.STATION, [station], texts, author, reason)
    return station


@transaction.atomic
def set_members(group: Group, members: Collection[Station], author: str) -> None:
    before, after = set(group.stations.all()), set(members)
    group.stations.set(after)
    for moved, texts in (
        (after - before, _of_groups(set(), {group})),
        (before - after, _of_groups({group}, set())),
    ):
        if moved:
            log.record(Change.Action.STATION, moved, texts, author, "")


@transaction.atomic
def apply_list(source: SourceFile, rows: Sequence[StationRow], author: str) -> stations.TableOutcome:
    outcome = stations.apply_table(source.name, rows)
    if outcome.created or outcome.updated:
        text = Text(
            "Stations created: {created}. Updated: {updated}.",
            created=outcome.created,
            updated=outcome.updated,
        )
        log.record(Change.Action.STATION, outcome.stations, [text], author, "", source)
    return outcome


def _of_groups(before: set[Group], after: set[Group]) -> Iterator[Text]:
    if added := sorted(group.name for group in after - before):
        yield Text("Added to the groups: {names}.", names=added)
    if removed := sorted(group.name for group in before - after):
        yield Text("Taken out of the groups: {names}.", names=removed)
