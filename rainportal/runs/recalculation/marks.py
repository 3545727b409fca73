"""A station summed up without reading a series, so that telemetry can be told from any other change."""

import hashlib
from collections import defaultdict
from collections.abc import Collection

from django.db.models import Count, F, Sum
from django.utils import timezone

from rainportal.gauges.models import Block, ImportedMaximum, SiteChange, Station
from rainportal.runs.models import Adoption, StationMark
from rainportal.runs.official.sources import any_of


def of(station_ids: Collection[int]) -> dict[int, StationMark]:
    """As they are now, and not yet stored. A deleted station has none."""
    now, attached, marks = timezone.now(), _attached(station_ids), {}
    stations = Station.objects.filter(any_of("id", station_ids)).order_by()
    for pk, revision, successor, lat, lon, synthetic, *rest in stations.values_list(
        *("id", "revision", "successor", "lat", "lon", "synthetic"),
        *("elevation_m", "utc_offset_min", "day_close_hour", "closed_on"),
    ):
        place = f"{successor or ''},{lat},{lon},{synthetic}"
        details = hashlib.sha256(str([rest, attached.get(pk)]).encode()).hexdigest()
        marks[pk] = StationMark(pk, revision, place, details, "", 0, 0.0, now, now)
    # The blocks may be newer than the revision. The next look then finds nothing but that, and calls it dry.
    _sum_up(marks)
    return marks


def store(marks: Collection[StationMark], gone: Collection[int]) -> None:
    fields = [field.name for field in StationMark._meta.concrete_fields if not field.primary_key]
    StationMark.objects.bulk_create(
        marks, update_conflicts=True, unique_fields=["station_id"], update_fields=fields
    )
    StationMark.objects.filter(pk__in=gone).delete()


def successor_in(mark: StationMark) -> int | None:
    return int(text) if (text := mark.place.partition(",")[0]) else None


def place_in(mark: StationMark) -> tuple[float, float] | None:
    _, lat, lon, _ = mark.place.split(",")
    return None if "None" in (lat, lon) else (float(lat), float(lon))


def _attached(station_ids: Collection[int]) -> dict[int, list[object]]:
    """By station: the dates of its site changes, and its adopted fits."""
    attached: dict[int, list[object]] = defaultdict(list)
    theirs = any_of("station_id", station_ids)
    for rows in (
        SiteChange.objects.filter(theirs).order_by("date").values_list("station", "date"),
        Adoption.objects.filter(theirs, superseded_at=None).order_by("id").values_list("station", "run"),
    ):
        for station_id, value in rows:
            attached[station_id].append(value)
    return attached


def _sum_up(marks: dict[int, StationMark]) -> None:
    """Rows are never altered and ids only rise, so their count and sum tell one set of them from another."""
    theirs = any_of("station_id", marks)
    blocks = Block.objects.filter(theirs, current=True).values_list("series__station")
    for pk, count, ids, length_min, total_mm in blocks.annotate(
        Count("id"), Sum("id"), minutes=Sum(F("length") * F("series__step_min")), rain=Sum("total_mm")
    ):
        marks[pk].contents, marks[pk].length_min, marks[pk].total_mm = f"{count},{ids}", length_min, total_mm
    maxima = ImportedMaximum.objects.filter(theirs, retired_by=None).order_by().values_list("station")
    for pk, count, ids in maxima.annotate(Count("id"), Sum("id")):
        marks[pk].contents += f";{count},{ids}"
