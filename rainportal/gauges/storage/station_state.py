"""What a station held at one moment, by reference: enough to read exactly the same again years later."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db import connection, transaction
from django.db.models import Field, Func, OuterRef, QuerySet
from pydantic import BaseModel, ConfigDict

from analysis.messages import Text
from rainportal import prepared
from rainportal.gauges.models import (
    Basin,
    Block,
    Finding,
    ImportedMaximum,
    SiteChange,
    Station,
    StoredOffer,
    StoredSeries,
)
from rainportal.gauges.storage import recorded_days
from rainportal.gauges.storage.blocks import BlockRef
from rainportal.gauges.storage.offers import LARGEST_HOURS


class OpenFinding(BaseModel):
    model_config = ConfigDict(frozen=True)

    id: int
    check_name: str
    step_min: int
    start: datetime.datetime
    end: datetime.datetime
    touches_maximum: bool


class BasinState(BaseModel):
    model_config = ConfigDict(frozen=True)

    definition: int
    area_km2: float
    parts: list[int]
    """The stations of its sub-basins. A sub-basin has none."""


class StationState(BaseModel):
    """Runs store this as JSON, so a new field needs a default."""

    model_config = ConfigDict(frozen=True)

    id: int
    code: str
    name: str
    lat: float | None
    lon: float | None
    elevation_m: float | None
    utc_offset_min: int
    day_close_hour: int
    synthetic: bool
    site_changes: list[tuple[datetime.date, dict[str, Any]]]
    blocks: dict[int, list[BlockRef] | None]
    """By step. In a run's record, None stands for a series that the run did not read."""
    maxima: list[int] | None
    findings: list[OpenFinding] | None = None
    """For a basin, those of its gauges."""
    basin: BasinState | None = None
    largest_hours: list[int] | None = None
    """The offers of the standing files that list each day's largest hour. They count as read with the maxima."""

    @property
    def is_joined(self) -> bool:
        return any(text["template"] == _handover("").template for _, text in self.site_changes)

    def narrowed(self, steps: Collection[int], maxima: bool, findings: bool = False) -> "StationState":
        """Without the references that were not read."""
        blocks = {step: refs if step in steps else None for step, refs in self.blocks.items()}
        read = {"maxima": maxima, "largest_hours": maxima, "findings": findings}
        unread = [name for name, was_read in read.items() if not was_read]
        return self.model_copy(update={"blocks": blocks, **dict.fromkeys(unread)})

    def has_all_of(self, read: "StationState") -> bool:
        """Whether reading this in the same way would give just what `read` gave."""
        steps = [step for step, refs in read.blocks.items() if refs is not None]
        return self.narrowed(steps, read.maxima is not None, read.findings is not None) == read


def members_of(states: Iterable[StationState]) -> set[int]:
    """The stations whose values the joined ones among these hold, even if they have been separated since."""
    joined = [state for state in states if state.is_joined]
    if not joined:
        return set()
    block_ids = [block for state in joined for refs in state.blocks.values() for block, _ in refs or ()]
    maxima = [pk for state in joined for pk in state.maxima or ()]
    return {
        *Block.objects.filter(pk__in=block_ids).values_list("series__station", flat=True),
        *ImportedMaximum.objects.filter(pk__in=maxima).values_list("station", flat=True),
    }


def _handover(code: str) -> Text:
    return Text("The record passes from {code} to its successor.", code=code)


@contextmanager
def one_moment() -> Iterator[None]:
    """Make several queries see the database as it was at the first, so an import shows wholly or not at all."""
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield


@prepared.Query
def joined_stations() -> QuerySet[Station]:
    return Station.objects.exclude(successor=None).order_by("closed_on", "id")


@prepared.Query
def _blocks(ids: Any) -> QuerySet[Any]:
    by_year = Block.objects.filter(series=OuterRef("pk"), current=True).order_by("year")
    refs = ArraySubquery(
        by_year.values(ref=Func("id", "length", template="ARRAY[%(expressions)s]", output_field=Field()))
    )
    return (
        StoredSeries.objects.filter(station__in=ids)
        .order_by("step_min")
        .values_list("station", "step_min", refs)
    )


@prepared.Query
def _maxima(ids: Any) -> QuerySet[Any]:
    return ImportedMaximum.objects.filter(station__in=ids, retired_by=None).values_list("station", "id")


@prepared.Query
def _site_changes(ids: Any) -> QuerySet[SiteChange]:
    return SiteChange.objects.filter(station__in=ids)


@prepared.Query
def _open_findings(ids: Any) -> QuerySet[Any]:
    found = Finding.objects.open().filter(station__in=ids).order_by("id")
    return found.values_list("station", *OpenFinding.model_fields)


def take(stations: Collection[Station]) -> dict[int, StationState]:
    """The current holdings, each with those of the stations that it succeeded. Call within `one_moment`."""
    joined = joined_stations()
    lines = {station.pk: lineage(station, joined) for station in stations}
    ids = {member.pk for line in lines.values() for member in line}
    blocks, maxima, changes = defaultdict(list), defaultdict(list), defaultdict(list)
    for station_id, step_min, refs in _blocks(ids):
        if refs:
            blocks[station_id].append((step_min, refs))
    for station_id, maximum in _maxima(ids):
        maxima[station_id].append(maximum)
    hours = defaultdict(list)
    if maxima:
        listing = StoredOffer.objects.filter(station__in=list(maxima), details__has_key=LARGEST_HOURS)
        for station_id, offer in listing.exclude(shift_min=None).order_by("id").values_list("station", "id"):
            hours[station_id].append(offer)
    for change in _site_changes(ids):
        changes[change.station_id].append((change.date, change.text.to_json()))
    basins, sources = _basins([station.pk for station in stations if station.is_basin])
    findings = defaultdict(list)
    for station_id, *row in _open_findings(ids.union(*sources.values())):
        findings[station_id].append(OpenFinding(**dict(zip(OpenFinding.model_fields, row, strict=True))))

    in_lines = {member.pk for line in lines.values() if len(line) > 1 for member in line}
    days = recorded_days.of(in_lines) if in_lines else {}

    def holding(line: list[Station]) -> StationState:
        by_step: dict[int, Any] = defaultdict(list)
        for member in line:
            for step_min, refs in blocks[member.pk]:
                by_step[step_min] += refs
        station = line[-1]
        handovers = [
            (
                recorded_days.handover(old.closed_on, days.get(old.pk), days.get(old.successor_id or 0)),
                _handover(old.code).to_json(),
            )
            for old in line[:-1]
            if old.closed_on
        ]
        return StationState(
            id=station.pk,
            code=station.code,
            name=station.name,
            lat=station.lat,
            lon=station.lon,
            elevation_m=station.elevation_m,
            utc_offset_min=next((s.utc_offset_min for s in line[::-1] if s.utc_offset_min is not None), 0),
            day_close_hour=station.day_close_hour,
            synthetic=station.synthetic,
            site_changes=sorted([c for s in line for c in changes[s.pk]] + handovers, key=lambda c: c[0]),
            blocks=by_step,
            maxima=[maximum for member in line for maximum in maxima[member.pk]],
            findings=[f for pk in sources.get(station.pk) or [s.pk for s in line] for f in findings[pk]],
            basin=basins.get(station.pk),
            largest_hours=[offer for member in line for offer in hours[member.pk]] or None,
        )

    return {station_id: holding(line) for station_id, line in lines.items()}


def _basins(station_ids: list[int]) -> tuple[dict[int, BasinState], dict[int, list[int]]]:
    """The state of each, and the gauges that have a share in its rain."""
    if not station_ids:
        return {}, {}
    rows = Basin.objects.filter(station__in=station_ids)
    areas = list(Basin.objects.filter(definition__in=rows.values("definition")).order_by("station_id"))
    states, sources = {}, defaultdict(list)
    for pk, definition, whole, area_km2 in rows.values_list(
        "pk", "definition", "definition__station", "area_km2"
    ):
        parts = [
            area.pk for area in areas if pk == whole and area.definition_id == definition and area.pk != pk
        ]
        states[pk] = BasinState(definition=definition, area_km2=area_km2, parts=parts)
    for pk, gauge in rows.exclude(gauges=None).order_by("gauges__id").values_list("pk", "gauges"):
        sources[pk].append(gauge)
    return states, sources


def lineage(station: Station, joined: list[Station]) -> list[Station]:
    """The stations whose records lead up to this one's, oldest first, and then the station."""
    others = [other for other in joined if other.pk != station.pk]
    before = [old for other in others if other.successor_id == station.pk for old in lineage(other, others)]
    return [*before, station]
