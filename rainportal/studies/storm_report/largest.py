"""The largest storms of a network, to choose a report's period from. It reads stored fits, and no series."""

import datetime
from dataclasses import dataclass

from analysis.series import DAY_MIN
from rainportal.gauges import stations
from rainportal.gauges.models import Group
from rainportal.runs.models import ParameterSet, Run

LISTED = 10
MOST_FITS_READ = 150
_SAME_STORM = datetime.timedelta(days=2)


@dataclass
class NetworkStorm:
    day: datetime.date
    """On which its wettest 24 hours end."""
    depth_mm: float
    station: str
    gauges: int = 1
    """Those at which it was the year's largest."""

    @property
    def start(self) -> datetime.date:
        return self.day - datetime.timedelta(days=2)

    @property
    def end(self) -> datetime.date:
        return self.day + datetime.timedelta(days=1)


def network_storms(group: Group | None) -> list[NetworkStorm]:
    """By the largest 24-hour annual maximum. In a large network, of the gauges with the largest design depths."""
    gauges = stations.with_data().filter(is_basin=False, **({"groups": group} if group else {}))
    daily = ParameterSet.objects.filter(station__in=gauges, duration_min=DAY_MIN, run__kind="frequency")
    # The one with the most years, since a storm report leaves fits that end before its storm.
    fits = daily.order_by("station_id", "-values__years", "-id").distinct("station_id")
    wettest = sorted(
        fits.values_list("design_depths", "run", "station__code"), key=lambda row: -row[0][-1][1]
    )
    codes = {run: code for _, run, code in wettest[:MOST_FITS_READ]}
    maxima = [
        (row["depth_mm"], datetime.date.fromisoformat(row["end"][:10]), codes[run.pk])
        for run in Run.objects.filter(pk__in=codes).only("result_json").iterator(20)
        for row in run.result["annual_maxima"]
        if row["duration_min"] == DAY_MIN and row["end"]
    ]
    storms: list[NetworkStorm] = []
    for depth_mm, day, code in sorted(maxima, reverse=True):
        if same := next((storm for storm in storms if abs(storm.day - day) <= _SAME_STORM), None):
            same.gauges += 1
        elif len(storms) < LISTED:
            storms.append(NetworkStorm(day, depth_mm, code))
    return storms
