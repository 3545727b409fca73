"""A station as JSON, for the command line and the API."""

from typing import Any

from django.db.models import Prefetch, QuerySet

from rainportal.gauges.models import Station, StoredSeries


def with_details(stations: QuerySet[Station]) -> QuerySet[Station]:
    """With all that `describe` reads, in a fixed number of queries."""
    return stations.select_related("successor").prefetch_related(
        "groups", "former_codes", Prefetch("series", StoredSeries.objects.exclude(start=None))
    )


def describe(station: Station) -> dict[str, Any]:
    return {
        "code": station.code,
        "name": station.name,
        "lat": station.lat,
        "lon": station.lon,
        "elevation_m": station.elevation_m,
        "utc_offset_min": station.utc_offset_min,
        "day_close_hour": station.day_close_hour,
        "groups": [group.name for group in station.groups.all()],
        "synthetic": station.synthetic,
        "closed_on": station.closed_on.isoformat() if station.closed_on else None,
        "successor": station.successor.code if station.successor else None,
        "former_codes": [former.code for former in station.former_codes.all()],
        "series": [
            {
                "step_min": series.step_min,
                "first": series.first,
                "last": series.last,
                "missing": series.missing_steps,
            }
            for series in station.series.all()
        ],
    }
