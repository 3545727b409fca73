"""What a reader must know beside a run's result: whether it is stale, and whether it is the official one."""

from typing import Any

from django import template

from rainportal.runs import kinds, staleness
from rainportal.runs.models import Run

register = template.Library()


@register.inclusion_tag("web/standing.html", takes_context=True)
def standing_of(context: template.Context, run: Run) -> dict[str, Any]:
    return {
        "may": context.get("may", ""),
        "run": run,
        "standing": staleness.of(run),
        "adoptions": run.adoptions.select_related("station"),
    }


@register.filter
def repeatable(run: Run) -> bool:
    return not kinds.get(run.kind).writes
