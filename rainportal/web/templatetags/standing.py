"""What a reader must know beside a run's result: whether it is stale, and whether it is the official one."""

from typing import Any

from django import template
from django.utils.dates import MONTHS, WEEKDAYS
from django.utils.translation import gettext

from rainportal.runs import kinds
from rainportal.runs.fits import adoption
from rainportal.runs.models import Run, Schedule
from rainportal.runs.official import agreement
from rainportal.runs.recalculation import staleness

register = template.Library()


@register.inclusion_tag("web/standing.html", takes_context=True)
def standing_of(context: template.Context, run: Run, with_actions: bool = True) -> dict[str, Any]:
    may, decisions = context.get("may", ""), adoption.decisions_on(run)
    acts = with_actions and getattr(may, "administer", False)
    held = sum(len(one.stations) for one in decisions if one.adoption.superseded_at is None)
    fitted = run.parameter_sets.order_by().values("station").distinct().count() if acts else 0
    return {
        "may": may,
        "run": run,
        "standing": staleness.of(run),
        "official": agreement.status_of(run),
        "decisions": decisions,
        "may_adopt": held < fitted,
        "may_withdraw": acts and held,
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
