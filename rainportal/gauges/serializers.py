"""Stations and findings as JSON, for the command line and the API."""

from collections import defaultdict
from typing import Any

from django.db.models import F, QuerySet

from rainportal.gauges.models import Finding, FormerCode, Group, Station, StoredSeries

_PLAIN = ("code", "name", "lat", "lon", "elevation_m", "utc_offset_min", "day_close_hour")


def describe(stations: QuerySet[Station]) -> list[dict[str, Any]]:
    """In four queries. Prefetching into models would take several times as long for a national network."""
    rows = list(stations.values("id", *_PLAIN, "synthetic", "closed_on", successor_code=F("successor__code")))
    ids = [row["id"] for row in rows]
    groups, former_codes, series = defaultdict(list), defaultdict(list), defaultdict(list)
    for station_id, name in Group.objects.filter(stations__in=ids).values_list("stations", "name"):
        groups[station_id].append(name)
    for station_id, code in (
        FormerCode.objects.filter(station__in=ids).order_by("id").values_list("station", "code")
    ):
        former_codes[station_id].append(code)
    for one in StoredSeries.objects.filter(station__in=ids).exclude(start=None).order_by("step_min"):
        series[one.station_id].append(
            {"step_min": one.step_min, "first": one.first, "last": one.last, "missing": one.missing_steps}
        )
    return [
        {name: row[name] for name in _PLAIN}
        | {
            "groups": groups[row["id"]],
            "synthetic": row["synthetic"],
            "closed_on": row["closed_on"].isoformat() if row["closed_on"] else None,
            "successor": row["successor_code"],
            "former_codes": former_codes[row["id"]],
            "series": series[row["id"]],
        }
        for row in rows
    ]


def describe_finding(finding: Finding) -> dict[str, Any]:
    return {
        name: getattr(finding, name) for name in ("id", "step_min", "largest_mm", "touches_maximum", "status")
    } | {
        "station": finding.station.code,
        "check": finding.check_name,
        "first": finding.first.replace(" ", "T"),
        "last": finding.last.replace(" ", "T"),
        "message": str(finding.text),
        "decided_by": finding.decided_by or None,
        "reason": finding.reason or None,
        "change": finding.change_id,
    }
