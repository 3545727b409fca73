"""The periods of a schedule's calendar, on the agency's clock."""

import datetime
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from dateutil import rrule
from django.conf import settings

from rainportal.runs.models import Schedule

Repeat = Schedule.Repeat


@dataclass(frozen=True)
class Period:
    name: str
    """Its time on the clock, so that the hour which autumn repeats is still one period."""
    begins: datetime.datetime
    """In UTC. A time that spring skips comes an hour later."""


def latest(schedule: Schedule, now: datetime.datetime) -> Period | None:
    """The last period to have begun since the timing was set. Those missed before it count as that one."""
    begun = [period for period in _around(schedule, now) if schedule.since < period.begins <= now]
    return begun[-1] if begun else None


def following(schedule: Schedule, now: datetime.datetime) -> Period | None:
    return next((period for period in _around(schedule, now) if period.begins > now), None)


def _around(schedule: Schedule, now: datetime.datetime) -> list[Period]:
    # The day asked for or the month's last, whichever comes first.
    by_day = {"bymonthday": (schedule.day, -1), "bysetpos": 1}
    rules: dict[str, tuple[int, dict[str, Any]]] = {
        Repeat.DAILY: (1, {"freq": rrule.DAILY}),
        Repeat.WEEKLY: (7, {"freq": rrule.WEEKLY, "byweekday": schedule.weekday}),
        Repeat.MONTHLY: (31, {"freq": rrule.MONTHLY, **by_day}),
        Repeat.YEARLY: (366, {"freq": rrule.YEARLY, "bymonth": schedule.month, **by_day}),
    }
    if schedule.repeat not in rules:
        return []
    zone, (days, rule) = ZoneInfo(settings.TIME_ZONE), rules[schedule.repeat]
    today = datetime.datetime.combine(now.astimezone(zone).date(), schedule.time)
    reach = datetime.timedelta(days=days + 2)
    return [
        Period(clock.isoformat(" ", "minutes"), clock.replace(tzinfo=zone).astimezone(datetime.UTC))
        for clock in rrule.rrule(dtstart=today - reach, until=today + reach, **rule)
    ]
