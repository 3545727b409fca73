"""What a run was asked, in words: all that played a part for its report, and the gist for a list."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext

from analysis.messages import Text
from rainportal.runs import kinds
from rainportal.runs.models import Run
from rainportal.runs.output import presentation

_MOST_LISTED = 3


def played_a_part(run: Run) -> list[tuple[str, str, str]]:
    """The label, name and value of each parameter that bore on a finished run's result."""
    unused = kinds.get(run.kind).parameters.unused(run.parameters, run.result)
    return [row for row in presentation.parameter_rows(run) if row[1] not in unused]


def gist(run: Run) -> str:
    """Its return period, duration and method, which tell one run of a kind from another. It reads no result."""
    if run.kind not in kinds.names():
        return ""
    unused = kinds.get(run.kind).parameters.unused(run.parameters, {})
    given = {name: value for name, value in run.parameters.items() if value and name not in unused}
    texts = []
    if periods := _numbers(given, "return_period", "return_periods"):
        texts.append(gettext("%(years)s years") % {"years": periods})
    if durations := _numbers(given, "duration_min", "durations"):
        texts.append(gettext("%(minutes)s min") % {"minutes": durations})
    choices = {
        name: given[name]
        for name in ("method", "distribution", "scenario")
        if given.get(name, "auto") != "auto"
    }
    return " · ".join(texts + [text for *_, text in presentation.worded_parameters(run.kind, choices)])


def _numbers(given: Mapping[str, Any], one: str, several: str) -> str:
    values = [given[one]] if one in given else given.get(several, ())
    # An upload's `durations` name its columns.
    numbers = [round(float(value), 1) for value in values if isinstance(value, int | float)]
    if len(numbers) > _MOST_LISTED:
        return f"{min(numbers):g}–{max(numbers):g}"
    return Text("{numbers}", numbers=numbers).render(gettext)
