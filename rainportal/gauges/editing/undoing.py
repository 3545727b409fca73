"""Taking back an import or a correction. The undo is itself a change, and deletes no stored value.

The station becomes what it would be if that change had never been made and every other had. So its other changes
are made again, in memory and in their order, and what then differs is stored.
"""

import copy
from collections.abc import Iterator
from typing import Any

from django.db import transaction

from analysis.messages import InputError, Text
from rainportal.gauges.editing import details, lifecycle
from rainportal.gauges.editing.replay import earlier_imports
from rainportal.gauges.editing.replay.difference import Difference
from rainportal.gauges.editing.replay.station import ReplayedStation
from rainportal.gauges.models import Change, Finding, Station
from rainportal.gauges.storage import writing

_DECISION = ("id", "status", "decided_by", "decided_at", "reason", "largest_mm")


def find(change_id: int) -> Change:
    if change := Change.objects.filter(pk=change_id).first():
        return change
    if Change.objects.filter(action=Change.Action.MERGED, pk__gt=max(change_id, 0)).exists():
        raise InputError(
            "There is no change {id}. If it was telemetry, it has been merged, and can no longer be undone.",
            id=change_id,
        )
    raise InputError("There is no change {id}.", id=change_id)


@transaction.atomic
def undo(change: Change, author: str, reason: str) -> Change:
    """Later changes stay. One that rests on this one, such as a correction of its values, must be undone first."""
    stations, last, first = _prepare(change)
    reversal = Change.objects.create(action=Change.Action.UNDO, author=author, reason=reason)
    texts = []
    for difference in _differences(stations, first):
        texts += _placed(difference, stations)
        difference.store(reversal)
    texts += _of_findings(first, last)
    if decided := list(first.findings.values(*_DECISION)):
        reversal.options = {"decisions": [row | {"decided_at": str(row["decided_at"])} for row in decided]}
        Finding.objects.filter(change=first).reopen()
    for decision in _to_restore(last):
        Finding.objects.filter(pk=decision["id"]).update(**decision, change=first)
    # Only now, since until here the stations' other changes had to be seen as they stood.
    reversal.undoes, reversal.wording = last, [text.to_json() for text in texts]
    reversal.save()
    return reversal


@transaction.atomic
def preview(change: Change) -> list[Text]:
    """What `undo` would do, a sentence for each thing. It refuses what `undo` would refuse."""
    stations, last, first = _prepare(change)
    texts = [text for difference in _differences(stations, first) for text in _placed(difference, stations)]
    return texts + _of_findings(first, last)


def _prepare(change: Change) -> tuple[dict[int, Station], Change, Change]:
    """The locked stations, and the last and the first of the chain of undos that the change is part of."""
    stations = writing.lock(change.stations.all())
    first = change = find(change.pk)
    if change.action == Change.Action.MERGED:
        raise InputError(
            "Change {id} is old telemetry that has been merged, and can no longer be undone. Correct or reject its"
            " values instead.",
            id=change.pk,
        )
    if not change.can_be_undone:
        raise InputError("Change {id} altered no observations, and cannot be undone here.", id=change.pk)
    if not change.stands:
        raise InputError(
            "Change {id} has already been undone, by change {undo}.", id=change.pk, undo=change.last_undo.pk
        )
    while first.undoes:
        first = first.undoes
    earlier_imports.recover(stations)
    return stations, change.last_undo, first


def _differences(stations: dict[int, Station], toggled: Change) -> Iterator[Difference]:
    for station in stations.values():
        undone = _undone(station)
        replayed = ReplayedStation(station, undone ^ {toggled.pk})
        if replayed.clashes:
            # An earlier release allowed some, and those do not stand in the way.
            present = ReplayedStation(station, undone).clashes
            for (change_id, _), cause in (
                item for item in replayed.clashes.items() if item[0] not in present
            ):
                raise _clash(station, change_id, toggled, cause)
        wanted = copy.copy(station)
        vars(wanted).update(replayed.details)
        if any(getattr(wanted, name) != getattr(station, name) for name in details.CLOCK):
            lifecycle.require_alike(wanted, lifecycle.joined_with(station))
        yield Difference(station, replayed)


def _undone(station: Station) -> set[int]:
    undone: set[int] = set()
    for pk, undoes in station.changes.exclude(undoes=None).order_by("-id").values_list("id", "undoes"):
        if pk not in undone:
            undone.add(undoes)
    return undone


def _clash(station: Station, change_id: int, toggled: Change, cause: Text) -> InputError:
    values = {"id": change_id, "code": station.code, "cause": cause}
    if change_id == toggled.pk:
        return InputError("Change {id} cannot come back at {code}, because {cause}", **values)
    if Change.objects.filter(pk=change_id, action=Change.Action.MERGED).exists():
        return InputError(
            "Change {id} of {code} is merged telemetry, which can no longer be undone. It could not stay, because"
            " {cause}",
            **values,
        )
    return InputError("Undo change {id} of {code} first. It could not stay, because {cause}", **values)


def _placed(difference: Difference, stations: dict[int, Station]) -> list[Text]:
    if len(stations) == 1:
        return list(difference.texts())
    return [
        Text("{place}: {cause}", place=difference.station.code, cause=text) for text in difference.texts()
    ]


def _of_findings(first: Change, last: Change) -> list[Text]:
    return [Text("Finding #{id} is open again.", id=finding.pk) for finding in first.findings.all()] + [
        Text("The decision on finding #{id} holds again.", id=row["id"]) for row in _to_restore(last)
    ]


def _to_restore(last: Change) -> list[dict[str, Any]]:
    """The decisions that an undo took back, unless others have been made since."""
    decisions = last.options.get("decisions", []) if last.undoes_id else []
    return [row for row in decisions if Finding.objects.filter(pk=row["id"], decided_at=None).exists()]
