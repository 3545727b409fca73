"""Filters that word the product's own values."""

from collections.abc import Iterable

from django import template
from django.utils.dates import MONTHS, WEEKDAYS
from django.utils.translation import gettext

from analysis.messages import Text
from analysis.series import DAY_MIN
from rainportal.runs import presentation
from rainportal.runs.models import Run, Schedule
from rainportal.runs.parameters import as_text
from rainportal.runs.sections import shown

register = template.Library()

register.filter("kind_title", presentation.title)
register.filter("author", presentation.author)
register.filter("shown", shown)
register.filter("as_text", as_text)


@register.filter
def options_named(run: Run) -> list[tuple[str, str]]:
    return presentation.options_named(run.kind, run.cause.render(gettext)) if run.cause else []


@register.filter
def worded(text: Text | str) -> str:
    """A stored sentence or a `phrase`, in the reader's language."""
    return text.render(gettext) if isinstance(text, Text) else gettext(text)


@register.filter
def step_name(step_min: int) -> str:
    if step_min == DAY_MIN:
        return gettext("daily")
    return gettext("hourly") if step_min == 60 else gettext("%(minutes)d-minute") % {"minutes": step_min}


@register.filter
def utc_offset(minutes: int) -> str:
    return f"UTC{'−' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


@register.filter
def format_name(file_format: str) -> str:
    names = {"xlsx": "Excel", "dss": "HEC-DSS", "report": gettext("Report")}
    return names.get(file_format, file_format.upper())


@register.filter
def any_unfinished(runs: Iterable[Run]) -> bool:
    return not all(run.finished for run in runs)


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
