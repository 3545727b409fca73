"""A small installation with one of everything, all of it belonging to the group north."""

import datetime
from dataclasses import dataclass

from analysis.messages import Text
from analysis.series import DAY_MIN, Series
from rainportal.gauges.models import Change, Finding, Group, Station
from rainportal.runs import queue
from rainportal.runs.models import Run, Schedule
from rainportal.studies.upload import file_import
from tests.access.fixtures import group
from tests.analysis.frequency.records import gumbel_depths, one_storm_a_year
from tests.builders import add_station, done

GUMBEL = {"distribution": "gumbel", "durations": [DAY_MIN], "bootstrap_samples": 100}
RAIN_FILE = b"time,mm\n2020-01-01 01:00,1\n2020-01-01 02:00,2\n2020-01-01 03:00,0\n"


@dataclass(frozen=True)
class World:
    north: Group
    station: Station
    fit: Run
    waiting: list[Run]
    change: Change
    finding: Finding
    schedule: Schedule


def build():
    north = group("north")
    station = add_station("A", one_storm_a_year(gumbel_depths(12), step_min=DAY_MIN), lat=35, lon=135)
    other = add_station("B", Series.of("2020-01-01", 60, [1, 2, 3]))
    north.stations.add(station, other)
    change = file_import.import_file(
        "a.csv", RAIN_FILE, file_import.ImportOptions(station="A"), "the tests"
    ).change
    schedule = Schedule.objects.create(name="Monthly", group=north)
    schedule.steps.create(kind="frequency")
    start = datetime.datetime(2020, 1, 1)
    return World(
        north,
        station,
        fit=done("frequency", station, **GUMBEL),
        waiting=queue.submit("frequency", [station, other], {}, "the tests"),
        change=change,
        finding=Finding.objects.create(
            station=station,
            check_name="spike",
            step_min=60,
            start=start,
            end=start + datetime.timedelta(hours=1),
            wording=Text("A spike.").to_json(),
        ),
        schedule=schedule,
    )
