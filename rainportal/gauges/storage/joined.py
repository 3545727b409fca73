"""A station's record together with its predecessors', summed up as its pages show it."""

from collections import defaultdict
from typing import Any

from django.db.models import Case, QuerySet, When

from analysis.series import monthly_coverage
from rainportal.gauges.models import Block, Station, StoredSeries
from rainportal.gauges.storage import blocks, station_state
from rainportal.gauges.storage.blocks import BlockRef


def lineage(station: Station) -> list[Station]:
    """The stations whose values make up this one's record, oldest first."""
    joined = Station.objects.exclude(successor=None).order_by("closed_on", "id")
    return station_state.lineage(station, list(joined))


def latest_of(station: Station) -> Station:
    """The station that carries its record on today, which may be itself."""
    return latest_of(station.successor) if station.successor else station


def series_of(station: Station) -> list[StoredSeries]:
    """One for each step, finest first. One that takes in a predecessor's is not a stored row."""
    by_step = defaultdict(list)
    for one in StoredSeries.objects.filter(station__in=lineage(station)).exclude(start=None):
        by_step[one.step_min].append(one)
    found = []
    for step_min, parts in sorted(by_step.items()):
        whole = parts[0]
        if [part.station_id for part in parts] != [station.pk]:
            start, end = min(part.start for part in parts), max(part.end for part in parts)
            whole = StoredSeries(station=station, step_min=step_min, start=start, end=end)
            whole.known_steps = sum(sum(known) for known, _ in by_year(whole).values())
        found.append(whole)
    return found


def refs_of(series: StoredSeries, first_year: int, last_year: int) -> list[BlockRef]:
    """In the order in which `blocks.read` lets a successor's values count."""
    return list(_blocks(series).filter(year__range=(first_year, last_year)).values_list("id", "length"))


def by_year(series: StoredSeries) -> dict[int, tuple[list[int], float]]:
    """The known steps of each month, and the total in mm. Only a year that two stations share is read."""
    rows: dict[int, list[Any]] = defaultdict(list)
    for year, *row in _blocks(series).values_list("year", "id", "length", "known_by_month", "total_mm"):
        rows[year].append(row)
    summed = {}
    for year, held in rows.items():
        if len(held) == 1:
            summed[year] = held[0][2], held[0][3]
        else:
            values = blocks.read([(block, length) for block, length, *_ in held], series.step_min)
            summed[year] = monthly_coverage(values)[0][0].tolist(), values.total_mm
    return summed


def _blocks(series: StoredSeries) -> QuerySet[Block]:
    line = [series.station_id] if series.pk else [member.pk for member in lineage(series.station)]
    place = Case(*(When(series__station=pk, then=index) for index, pk in enumerate(line)))
    held = Block.objects.filter(series__station__in=line, series__step_min=series.step_min, current=True)
    return held.order_by(place, "year")
