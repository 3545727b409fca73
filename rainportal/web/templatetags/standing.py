"""What a reader must know beside a run's result: whether it is stale, and whether it is the official one."""

from typing import Any

from django import template
from django.utils.dates import MONTHS, WEEKDAYS
from django.utils.translation import gettext

from rainportal.runs import kinds
from rainportal.runs.models import Run, Schedule
from rainportal.runs.official import agreement
from rainportal.runs.recalculation import staleness

register = template.Library()


@register.inclusion_tag("web/standing.html", takes_context=True)
def standing_of(context: template.Context, run: Run) -> dict[str, Any]:
    return {
        "may": context.get("may", ""),
        "run": run,
        "standing": staleness.of(run),
        "verdict": agreement.verdict(run),
        "adoptions": run.adoptions.select_related("station"),
    }


@register.filter
def repeatable(run: Run) -> bool:
    return not kinds.get(run.kind).writes


@register.filter
def timing(schedule: Schedule) -> str:
    wordings: dict[str, str] = {
        Schedule.Repeat.DAILY: gettext("Every day at %(time)s"),
        Schedule.Repeat.WEEKLY: gettext("Every %(weekday)s at %(time)s"),
        Schedule.Repeat.MONTHLY: gettext("On day %(day)d of every month at %(time)s"),
        Schedule.Repeat.YEARLY: gettext("Every year on %(day)d %(month)s at %(time)s"),
    }
    if schedule.repeat not in wordings:
        return schedule.get_repeat_display()
    return wordings[schedule.repeat] % {
        "time": f"{schedule.time:%H:%M}",
        "weekday": WEEKDAYS.get(schedule.weekday),
        "day": schedule.day,
        "month": MONTHS.get(schedule.month),
    }
