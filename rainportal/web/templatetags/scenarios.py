"""Names the climate scenario beside each fit in a list, with one query for the whole list."""

from collections.abc import Iterable, Mapping

from django import template
from django.utils.html import format_html

from rainportal.runs.official import scenarios

register = template.Library()


@register.simple_tag
def scenarios_of(rows: Iterable[object]) -> dict[int, str]:
    """By run id, for rows with a `run_id` or a `before_run_id`. Of a pair, the first is the row."""
    items = [row[0] if type(row) is tuple else row for row in rows]
    ids = {getattr(item, name, None) or 0 for item in items for name in ("run_id", "before_run_id")}
    return scenarios.of_fits(ids)


@register.filter
def scenario_in(run_id: int | None, named: Mapping[int, str]) -> str:
    name = named.get(run_id or 0)
    return format_html(' <span class="status">{}</span>', name) if name else ""
