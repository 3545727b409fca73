"""Merging a station's old telemetry into one change for each month.

The merged change offers the station all that its parts did, in their order, and no other change lies between them.
So the undo of any other change comes out as it would have. Only the parts can no longer be undone.
"""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from django.db.models import Max, Min, QuerySet

from analysis.messages import Text
from analysis.series import DAY_MIN, Flag, Series
from rainportal.formats.contents import FileSeries, FileStation
from rainportal.gauges.models import BlockChange, Change, Station, StoredOffer
from rainportal.gauges.storage import offers
from rainportal.gauges.storage.offers import Offer
from rainportal.gauges.storage.patches import aligned, differs

AT_ONCE = 2000
FEWEST = 10
"""Fewer changes in a row are taken for a person's, and not a logger's."""
LONGEST_MIN = 31 * DAY_MIN
"""So is one that spans more than this."""

_SENT = (Change.Action.IMPORT, Change.Action.REPEAT)
_ALTER_NO_VALUE = (Change.Action.REVIEW, Change.Action.STATION)
_ONLY_VALUES = {"series", "conflict", "assumed_offset_min"}


@dataclass(frozen=True)
class Message:
    """A change that gave one series of one station some values, with no file and nothing else."""

    id: int
    made_at: datetime.datetime
    sender: tuple[str, str]
    """Its author and its reason."""
    step_min: int
    offer: StoredOffer | None
    """The first release kept none. What such a change wrote says it all."""
    writes: list[BlockChange]

    @property
    def period(self) -> tuple[object, ...]:
        """No message is moved past one of another period, even at another step."""
        clock = self.offer.details.get("assumed_offset_min", 0) if self.offer else None
        return self.made_at.year, self.made_at.month, clock


def month_start(moment: datetime.datetime) -> datetime.datetime:
    return moment.astimezone(datetime.UTC).replace(day=1, hour=0, minute=0, second=0, microsecond=0)


def has_old(station: Station, before: datetime.datetime, after_id: int) -> bool:
    return _old(station, before, after_id).exists()


def next_groups(
    station: Station, before: datetime.datetime, after_id: int
) -> tuple[list[list[Message]], int | None]:
    """The messages to merge among the station's next changes, and the id to go on after, if there are more."""
    ends = _old(station, before, after_id).aggregate(first=Min("id"), last=Max("id"))
    if ends["first"] is None:
        return [], None
    between = station.changes.filter(pk__range=(ends["first"], ends["last"])).exclude(
        action__in=_ALTER_NO_VALUE
    )
    ids = list(between.order_by("id").values_list("id", flat=True)[:AT_ONCE])
    messages = _messages(station, Change.objects.filter(pk__in=ids, made_at__lt=before))
    groups = [group for group in _in_a_row([messages.get(pk) for pk in ids]) if len(group) >= FEWEST]
    return groups, ids[-1] if ids[-1] < ends["last"] else None


def merge(station: Station, group: Sequence[Message]) -> None:
    """The last takes the place of them all. The caller holds the station's lock."""
    first, last = group[0], group[-1]
    ids = [message.id for message in group]
    layers = layered([offers.read(message.offer) for message in group if message.offer])
    writes = _joined([row for message in group for row in message.writes])
    StoredOffer.objects.filter(change__in=ids).delete()
    BlockChange.objects.filter(change__in=ids).delete()
    Change.objects.filter(pk__in=ids[:-1]).only("pk").delete()
    text = Text(
        "{count:,} messages for the {step}-minute series, received from {first} to {last} UTC.",
        count=len(group),
        step=last.step_min,
        first=f"{first.made_at:%Y-%m-%d %H:%M}",
        last=f"{last.made_at:%Y-%m-%d %H:%M}",
    )
    Change.objects.filter(pk=last.id).update(action=Change.Action.MERGED, wording=[text.to_json()])
    for layer in layers:
        offers.keep(layer, station, Change(pk=last.id), 0)
    # As new rows, since a few old ones would keep every page of the table's indexes in use.
    for row in writes:
        row.pk, row.change_id = None, last.id
    BlockChange.objects.bulk_create(writes)


def _old(station: Station, before: datetime.datetime, after_id: int) -> QuerySet[Change]:
    return station.changes.filter(pk__gt=after_id, action__in=_SENT, source=None, made_at__lt=before)


def _messages(station: Station, changes: QuerySet[Change]) -> dict[int, Message]:
    plain = changes.filter(action__in=_SENT, source=None, options={}, undone_by=None)
    plain = plain.filter(maxima_added=None, maxima_retired=None, site_changes=None, findings=None)
    rows = {row[0]: row[1:] for row in plain.values_list("id", "made_at", "author", "reason")}
    shared = Change.stations.through.objects.filter(change__in=list(rows)).exclude(station=station)
    for pk in set(shared.values_list("change", flat=True)):
        del rows[pk]
    offered, written, found = defaultdict(list), defaultdict(list), {}
    for offer in StoredOffer.objects.filter(change__in=list(rows)):
        offered[offer.change_id].append(offer)
    for write in BlockChange.objects.filter(change__in=list(rows)).order_by("id"):
        written[write.change_id].append(write)
    steps_min = dict(station.series.values_list("id", "step_min"))
    for pk, (made_at, author, reason) in rows.items():
        own = offered[pk]
        if own:
            if len(own) > 1 or own[0].shift_min != 0 or not own[0].details.keys() <= _ONLY_VALUES:
                continue
            spans = [(step_min, length) for _, step_min, length in own[0].details.get("series", [])]
        else:
            spans = [(steps_min[row.series_id], row.after_length - row.before_length) for row in written[pk]]
        if len(spans) == 1 and spans[0][0] * spans[0][1] <= LONGEST_MIN:
            found[pk] = Message(
                pk, made_at, (author, reason), spans[0][0], next(iter(own), None), written[pk]
            )
    return found


def _in_a_row(changes: Sequence[Message | None]) -> Iterator[list[Message]]:
    """One sender's messages for one series, with nothing between them that could touch it. None is another change."""
    by_step: dict[int, list[Message]] = {}
    period = None
    for message in changes:
        if message is None or message.period != period:
            yield from by_step.values()
            by_step = {}
        if message is None:
            continue
        period, group = message.period, by_step.setdefault(message.step_min, [])
        if group and group[-1].sender != message.sender:
            yield group
            group = by_step[message.step_min] = []
        group.append(message)
    yield from by_step.values()


def layered(given: Sequence[Offer]) -> list[Offer]:
    """As few offers as do the same, in order, to any record. A value that is revised begins another."""
    layers: list[Offer] = []
    for offer in given:
        both = None
        if layers and layers[-1].conflict == offer.conflict:
            both = _together(layers[-1].found.series[0].series, offer.found.series[0].series)
        if both is None:
            layers.append(offer)
        else:
            series = FileSeries(both, np.zeros(len(both), np.int32))
            layers[-1] = replace(offer, found=FileStation("", series=(series,)))
    return layers


def _together(earlier: Series, later: Series) -> Series | None:
    # A gap between two years would lengthen the blocks of both, and an accumulation is stored whole or not at all.
    if earlier.years != later.years or any((one.flags == Flag.ACCUMULATED).any() for one in (earlier, later)):
        return None
    old, new = aligned(earlier, later)
    given = new.flags != Flag.MISSING
    if (given & (old.flags != Flag.MISSING) & differs(old, new)).any():
        return None
    return replace(
        old,
        recorded_mm=np.where(given, new.recorded_mm, old.recorded_mm),
        flags=np.where(given, new.flags, old.flags),
    )


def _joined(writes: Sequence[BlockChange]) -> list[BlockChange]:
    """A write that only extended a block becomes part of the write before it."""
    kept: list[BlockChange] = []
    latest: dict[int, BlockChange] = {}
    for row in writes:
        earlier = latest.get(row.year)
        if earlier and earlier.after_id == row.before_id == row.after_id:
            earlier.after_length = row.after_length
        else:
            latest[row.year] = row
            kept.append(row)
    return kept
