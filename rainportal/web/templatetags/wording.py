"""Filters that word the product's own values."""

from collections.abc import Iterable

from django import template
from django.utils.translation import gettext

from analysis.messages import Text
from analysis.series import DAY_MIN
from rainportal.gauges import authors
from rainportal.runs import kinds
from rainportal.runs.models import Run
from rainportal.runs.output import conditions, presentation
from rainportal.runs.output.table_names import table_name
from rainportal.runs.parameters import as_text
from rainportal.runs.sections import shown

register = template.Library()

register.filter("author", authors.worded)
register.filter("shown", shown)
register.filter("as_text", as_text)
register.filter("gist", conditions.gist)
register.filter("table_name", table_name)


@register.filter
def kind_title(kind: str) -> str:
    return kinds.title(kind)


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
    names = {
        "xlsx": "Excel",
        "dss": "HEC-DSS",
        "geotiff": "GeoTIFF",
        "geojson": "GeoJSON",
        "report": gettext("Report"),
        "sheets": gettext("Hyetograph sheets"),
    }
    return names.get(file_format, file_format.upper())


@register.filter
def any_unfinished(runs: Iterable[Run]) -> bool:
    return not all(run.finished for run in runs)
