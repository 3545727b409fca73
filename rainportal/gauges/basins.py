"""Making a basin and its parts, and storing the rain that is derived for them."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import mode

import numpy as np
import shapely
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from analysis.areal.catchment import equal_area_projection
from analysis.basin import BasinGauges, BasinOutline
from analysis.messages import InputError, Text
from analysis.series import DAY_MIN, Series
from rainportal.gauges import stations
from rainportal.gauges.models import Basin, BasinDefinition, Change, Group, SourceFile, Station
from rainportal.gauges.storage import basin_gauges, writing


@dataclass(frozen=True)
class GaugeRules:
    group: Group | None
    reach_km: float
    gauge_km: float


def outline_of(definition: BasinDefinition) -> BasinOutline:
    parts = definition.parts
    return BasinOutline(
        tuple(part["name"] for part in parts),
        np.array([part["area_km2"] for part in parts]),
        tuple(shapely.from_wkt(part["shape_km"]) for part in parts),
        equal_area_projection(shapely.Point(definition.lon, definition.lat)),
    )


def shapes_by_station(definition_id: int) -> dict[int, shapely.Geometry]:
    """The whole basin and each part, in longitude and latitude."""
    definition = BasinDefinition.objects.get(pk=definition_id)
    outline = outline_of(definition)
    shapes_km = {part["station"]: km for part, km in zip(definition.parts, outline.parts_km, strict=True)}
    return {
        pk: outline.in_degrees(km)
        for pk, km in (shapes_km | {definition.station_id: outline.whole_km}).items()
    }


@transaction.atomic
def define(
    code: str, name: str, outline: BasinOutline, source: SourceFile, rules: GaugeRules, author: str
) -> list[Station]:
    """Make the basin or change it, and return it and then its parts. Its rain is not derived yet."""
    lat, lon, radius_km = outline.circle()
    definition = BasinDefinition(
        lat=lat, lon=lon, radius_km=radius_km, source=source, author=author, **vars(rules)
    )
    gauges = _gauges_for(definition, outline)
    shared = {"is_basin": True, "synthetic": gauges[0].synthetic, **_clock_of(gauges)}
    whole = stations.match_code(code) or stations.create(code, name=name, **shared)
    whole = writing.lock([whole])[whole.pk]
    _require_whole_basin(whole, shared)
    stations.update(whole, {"name": name or whole.name})
    parts = [_part(whole, part, shared) for part in outline.names] if len(outline.names) > 1 else []
    definition.station, definition.parts = (
        whole,
        [
            {"name": part, "station": station.pk, "area_km2": area_km2, "shape_km": shapely.to_wkt(shape, -1)}
            for part, station, area_km2, shape in zip(
                outline.names, parts or [whole], outline.areas_km2.tolist(), outline.parts_km, strict=True
            )
        ],
    )
    areas, last = [whole, *parts], whole.basin_definitions.order_by("id").last()
    same = last and all(getattr(last, name) == getattr(definition, name) for name in ("parts", *vars(rules)))
    if same and all(getattr(whole, name) == value for name, value in shared.items()):
        # A new row would make every result on the basin stale.
        return areas
    definition.save()
    _retire(list(Station.objects.filter(basin__definition__station=whole, closed_on=None)), areas, author)
    for station, area_km2 in zip(areas, [outline.areas_km2.sum(), *outline.areas_km2], strict=False):
        Basin.objects.update_or_create(
            station=station, defaults={"definition": definition, "area_km2": area_km2}
        )
    rows = Station.objects.filter(pk__in=[station.pk for station in areas])
    rows.update(closed_on=None, revision=F("revision") + 1, **shared)
    return areas


def store_years(station: Station, years: Mapping[tuple[int, int], Series | None], change: Change) -> None:
    """By step and year; None takes a year away. The caller holds the lock on the station."""
    for step_min in sorted({step_min for step_min, _ in years}):
        own = {year: values for (step, year), values in years.items() if step == step_min}
        if any(own.values()) or station.series.filter(step_min=step_min).exists():
            writer = writing.SeriesWriter(station, step_min, change)
            for year, values in own.items():
                writer.put_year(year, values)
            writer.close()


def stored_years(station: Station) -> list[tuple[int, int]]:
    return list(station.series.filter(blocks__current=True).values_list("step_min", "blocks__year"))


def note_shifts(station: Station, dates: Sequence[datetime.date], change: Change) -> None:
    """As site changes, so that every fit which spans one warns of it."""
    text = Text("The basin's gauges change to wetter or drier ones.")
    derived = station.site_changes.filter(change__action=Change.Action.DERIVATION)
    derived.exclude(date__in=dates).delete()
    for date in set(dates) - set(derived.values_list("date", flat=True)):
        station.site_changes.create(date=date, note=str(text), wording=text.to_json(), change=change)
        writing.touch(station, change)


def _gauges_for(definition: BasinDefinition, outline: BasinOutline) -> list[Station]:
    """The real gauges that can serve it, or else the synthetic ones."""
    for synthetic in (False, True):
        rows = stations.with_data().filter(pk__in=basin_gauges.candidates(definition, synthetic))
        placed = list(rows.exclude(lat=None).exclude(series=None, predecessors=None))
        lat, lon = (
            np.array([getattr(gauge, name) for gauge in placed], dtype=float) for name in ("lat", "lon")
        )
        within = outline.distances_km(lat, lon) <= definition.reach_km
        if within.any():
            distance_km = BasinGauges(outline, lat[within], lon[within]).mean_distances_km[0]
            if distance_km > definition.gauge_km:
                raise InputError(
                    "The gauges are too far from the outline: the nearest is on average {distance:.1f} km from a "
                    "point of it, and gauge_km allows {limit:g}. Add gauges, or raise gauge_km.",
                    distance=distance_km,
                    limit=definition.gauge_km,
                )
            return [gauge for gauge, near in zip(placed, within, strict=True) if near]
    raise InputError(
        "No gauge with a series lies within {reach:g} km of the outline, which is around latitude {lat:.2f} and "
        "longitude {lon:.2f}. Check the group, the gauges' coordinates, and that the file has longitude first.",
        reach=definition.reach_km,
        lat=definition.lat,
        lon=definition.lon,
    )


def _clock_of(gauges: Sequence[Station]) -> dict[str, int]:
    """That of most gauges. Rain days close as at the daily gauges, since hours can be summed to any day."""
    daily = set(Station.objects.filter(pk__in=[g.pk for g in gauges], series__step_min=DAY_MIN))
    offset_min = mode(gauge.utc_offset_min or 0 for gauge in gauges)
    alike = [gauge for gauge in gauges if (gauge.utc_offset_min or 0) == offset_min]
    closing = mode(gauge.day_close_hour for gauge in [g for g in alike if g in daily] or alike)
    return {"utc_offset_min": offset_min, "day_close_hour": closing}


def _require_whole_basin(station: Station, shared: Mapping[str, object]) -> None:
    if not station.is_basin:
        raise InputError("{code} is the code of a gauge. Give the basin another code.", code=station.code)
    if other := Basin.objects.filter(station=station).exclude(definition__station=station).first():
        raise InputError(
            "{code} is a part of the basin {whole}. Change that basin instead.",
            code=station.code,
            whole=other.definition.station.code,
        )
    if station.synthetic != shared["synthetic"]:
        raise InputError("Synthetic and measured values cannot share the station {code}.", code=station.code)


def _part(whole: Station, name: str, shared: Mapping[str, object]) -> Station:
    """Found by its name, since the basin or the part may have been given another code."""
    for parts in whole.basin_definitions.order_by("-id").values_list("parts", flat=True):
        own = [part["station"] for part in parts if part["name"] == name and part["station"] != whole.pk]
        if known := Station.objects.filter(pk__in=own).first():
            return known
    code = f"{whole.code}.{name}"
    if stations.match_code(code):
        raise InputError("Another station has the code {code}, which a part of the basin needs.", code=code)
    return stations.create(code, name=whole.name and f"{whole.name}, {name}"[:200], **shared)


def _retire(before: Sequence[Station], now: Sequence[Station], author: str) -> None:
    """A part that is gone is closed and emptied, since nothing would keep its rain up to date."""
    for station in writing.lock(set(before) - set(now)).values():
        if years := stored_years(station):
            change = Change.objects.create(action=Change.Action.DERIVATION, author=author)
            store_years(station, dict.fromkeys(years), change)
        station.basin.gauges.clear()
        Station.objects.filter(pk=station.pk).update(closed_on=timezone.localdate())
