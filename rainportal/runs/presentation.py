"""A run laid out for reading: its sections, each with its own warnings and its charts ready to draw."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext

from rainportal.charts.plotly import specification
from rainportal.runs import kinds
from rainportal.runs.models import Run
from rainportal.runs.parameters import FileText, Labels, as_text, marker
from rainportal.runs.sections import Section, shown


@dataclass(frozen=True)
class Part:
    section: Section
    warnings: list[str]

    @property
    def charts(self) -> list[dict[str, Any]]:
        return [
            {"title": str(figure.title), "plot": specification(figure)} for figure in self.section.figures
        ]

    @property
    def headings(self) -> list[tuple[str, bool]]:
        """Each column's label, and whether it holds numbers."""
        return [(column.label, self._is_numeric(column.key)) for column in self.section.columns]

    @property
    def rows(self) -> list[list[tuple[str, bool]]]:
        numeric = [is_numeric for _, is_numeric in self.headings]
        return [list(zip(cells, numeric, strict=True)) for cells in self.section.cells]

    def _is_numeric(self, key: str) -> bool:
        return any(type(row.get(key)) in (int, float) for row in self.section.rows)


@dataclass(frozen=True)
class Layout:
    warnings: list[str]
    """Those that concern the run as a whole."""
    parts: list[Part]


def layout(run: Run, first_sections: int | None = None) -> Layout:
    """With `first_sections`, an excerpt. It still carries every warning."""
    sections = list(kinds.get(run.kind).page(run)) if run.status == Run.Status.DONE else []
    waiting, parts = run.notices, []
    for section in sections[:first_sections]:
        # A warning inside a closed fold would go unseen.
        own = [] if section.folded else [notice for notice in waiting if notice.code in section.warnings]
        waiting = [notice for notice in waiting if notice not in own]
        parts.append(Part(section, [notice.text.render(gettext) for notice in own]))
    return Layout([notice.text.render(gettext) for notice in waiting], parts)


def title(kind: str) -> str:
    return gettext(kinds.get(kind).title) if kind in kinds.names() else kind


def parameter_rows(run: Run) -> list[tuple[str, str, str]]:
    """The label, name and value of each parameter that has a value."""
    given = {name: value for name, value in run.parameters.items() if value not in (None, "", [])}
    return worded_parameters(run.kind, given)


def own_choices(kind: str, parameters: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """The same, for those that are not the defaults."""
    fields = kinds.get(kind).parameters.model_fields
    defaults = {name: as_text(field.get_default(call_default_factory=True)) for name, field in fields.items()}
    return worded_parameters(kind, {n: v for n, v in parameters.items() if as_text(v) != defaults.get(n)})


def worded_parameters(kind: str, parameters: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    model, rows = kinds.get(kind).parameters, []
    for name, value in parameters.items():
        field, text = (
            model.model_fields.get(name),
            shown(value) if isinstance(value, bool) else as_text(value),
        )
        if text and field and (labels := marker(model, name, Labels)):
            text = gettext(labels.of.get(text, text))
        if text and field and marker(model, name, FileText):
            text = gettext("a file of %(count)d characters") % {"count": len(text)}
        rows.append((gettext(field.title) if field and field.title else name, name, text or "–"))
    return rows
