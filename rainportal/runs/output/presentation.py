"""A run laid out for reading: its sections, each with its own warnings and its charts ready to draw."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext

from analysis.messages import Notice
from rainportal.charts import numbers
from rainportal.charts.figure import Figure
from rainportal.charts.plotly import specification
from rainportal.formats.writers.tables import write_csv
from rainportal.runs import kinds
from rainportal.runs.models import Run
from rainportal.runs.official import agreement
from rainportal.runs.output.labels import in_labels
from rainportal.runs.output.ranking import MOST_BESIDE_ANSWER, Remark, remarks
from rainportal.runs.output.scenario_section import with_scenario
from rainportal.runs.parameters import FileText, Labels, Parameters, as_text, marker
from rainportal.runs.sections import Section, shown

_LONG_TABLE_ROWS = 30
_FIGURES = re.compile(r"(?!.*, )[-+−–≥>*(\s]*(\d[-+−–‑\d.,:%()?>\s]*)?")
"""A number or a range, but not a list, which must be free to wrap."""
_WITH_ASIDE = re.compile(r"((?:\* )?[\d.,]+) (\([^()]*\))")


def _cell(text: str) -> str:
    """A figure's limits go under it in smaller type, so that a wide table still fits."""
    if parts := _WITH_ASIDE.fullmatch(str(text)):
        return f"{parts[1]} <small>{escape(parts[2])}</small>"
    return escape(text)


def chart(figure: Figure) -> dict[str, Any]:
    """What `runs/chart.html` needs to draw a figure, and to save its numbers."""
    csv = write_csv(numbers.rows(figure, gettext)).decode()
    return {"title": str(figure.title), "plot": specification(figure), "csv": csv}


@dataclass(frozen=True)
class Part:
    section: Section
    warnings: list[str]
    warnings_below: int = 0
    """Beside the answer: how many kinds of warning found no room there."""

    @property
    def charts(self) -> list[dict[str, Any]]:
        return [chart(figure) for figure in self.section.figures]

    @property
    def drawings(self) -> list[tuple[str, SafeString]]:
        """The title and SVG of each figure."""
        # Only a report pays for importing matplotlib.
        from rainportal.charts import svg

        return [(figure.title, mark_safe(svg.drawing(figure))) for figure in self.section.figures]

    @property
    def maps(self) -> list[dict[str, Any]]:
        from rainportal.runs.output import maps

        return [maps.on_screen(figure) for figure in self.section.maps]

    @property
    def map_drawings(self) -> list[tuple[str, SafeString]]:
        from rainportal.runs.output import maps

        return [(figure.title, mark_safe(maps.on_paper(figure))) for figure in self.section.maps]

    @property
    def printed_columns(self) -> int:
        """A long and narrow table of numbers runs down several columns of a page."""
        section = self.section
        values = (row.get(column.key) for row in section.rows for column in section.columns)
        if len(section.rows) <= _LONG_TABLE_ROWS or any(isinstance(value, str) for value in values):
            return 1
        return 3 if len(section.columns) <= 4 else 2 if len(section.columns) <= 7 else 1

    @property
    def table(self) -> SafeString:
        return self._table()

    @property
    def printed_table(self) -> SafeString:
        """The head of a long table is repeated on every page, so it says what the table is."""
        section = self.section
        title = f'<tr class="title"><td colspan="{len(section.columns)}">{escape(section.title)}</td></tr>'
        return self._table(title if len(section.rows) > _LONG_TABLE_ROWS else "")

    def _table(self, above: str = "") -> SafeString:
        """The table's head and body. A template would take several times as long over thousands of cells."""
        cells = self.section.cells
        classes = [
            ' class="number"' if self._is_numeric(column.key, (row[place] for row in cells)) else ""
            for place, column in enumerate(self.section.columns)
        ]

        def line(tag: str, texts: Iterable[str], more: str = "") -> str:
            pairs = zip(classes, texts, strict=True)
            return "".join(
                ["<tr>", *(f"<{tag}{more}{c}>{_cell(text)}</{tag}>" for c, text in pairs), "</tr>\n"]
            )

        head = line("th", (column.label for column in self.section.columns), ' scope="col"')
        return mark_safe(
            f"<thead>{above}{head}</thead><tbody>{''.join(line('td', row) for row in cells)}</tbody>"
        )

    def _is_numeric(self, key: str, texts: Iterable[str]) -> bool:
        """It holds numbers, or text such as a depth with its limits."""
        holds_numbers = any(type(row.get(key)) in (int, float) for row in self.section.rows)
        filled = set(texts) - {shown(None), ""}
        return holds_numbers or (key != "station" and bool(filled) and all(map(_FIGURES.fullmatch, filled)))


@dataclass(frozen=True)
class Layout:
    warnings: list[str]
    """The gravest, where there is no section for them to stand in."""
    parts: list[Part]
    below: Sequence[Remark] = ()
    """What follows the sections: notes, and the warnings that were not given in full beside one."""


def sections_of(run: Run) -> Iterable[Section]:
    return with_scenario(run, kinds.get(run.kind).page(run))


def layout(run: Run) -> Layout:
    sections = sections_of(run) if run.status == Run.Status.DONE else []
    return _with_warnings(sections, run.notices, run.kind)


def excerpt(run: Run, *, with_chart: bool = True, already_said: Collection[Notice] = ()) -> Layout:
    """The answer, and the first section with a chart. It carries every warning that has not been said."""
    sections: list[Section] = []
    for section in sections_of(run):
        if not sections or section.figures:
            sections.append(section)
        if section.figures or not with_chart:
            break
    return _with_warnings(
        sections, [notice for notice in run.notices if notice not in already_said], run.kind
    )


def _with_warnings(sections: Iterable[Section], notices: list[Notice], kind: str = "") -> Layout:
    """The gravest few stand beside the answer. The rest go to a later section that claims them, or below."""
    # The stored warning tells of the day on which it was made. Pages and reports say how it stands today.
    every = remarks([notice for notice in notices if notice.code != agreement.WARNING])
    if kind in kinds.names():
        model = kinds.get(kind).parameters
        every = [Remark(one.code, [in_labels(model, text) for text in one.texts]) for one in every]
    grave = [remark for remark in every if not remark.is_note]
    first = grave[:MOST_BESIDE_ANSWER]
    placed, parts = list(first), list[Part]()
    for section in sections:
        if not parts:
            parts.append(Part(section, [remark.line for remark in first], len(grave) - len(first)))
            continue
        # A warning inside a closed fold would go unseen.
        claimed = () if section.folded else section.warnings
        own = [remark for remark in every if remark.code in claimed and remark not in placed]
        placed += own
        parts.append(Part(section, [remark.line for remark in own]))
    below = [Remark(one.code, one.texts[1:]) if one in placed else one for one in every]
    return Layout([] if parts else [one.line for one in first], parts, [one for one in below if one.texts])


def options_named(kind: str, sentence: str) -> list[tuple[str, str]]:
    """The name and label of each parameter that a sentence calls by its name on the command line alone."""
    named = set(re.findall(r"\w+_\w+|\w+(?==)", sentence, re.ASCII))
    fields = kinds.get(kind).parameters.model_fields
    labels = [(name, gettext(field.title or name)) for name, field in fields.items() if name in named]
    return [(name, label) for name, label in labels if label not in sentence]


def parameter_rows(run: Run) -> list[tuple[str, str, str]]:
    """The label, name and value of each parameter that has a value."""
    model = kinds.get(run.kind).parameters
    in_order = dict.fromkeys(model.model_fields) | run.parameters
    given = {name: value for name, value in in_order.items() if value not in (None, "", [])}
    if model.calculator and not run.stations:
        # The defaults of the others, such as a return period, would claim what played no part.
        chosen = {name for _, name, _ in own_choices(run.kind, given)}
        given = {name: value for name, value in given.items() if name in chosen or name in model.calculator}
    files = {name: text for name, text in (run.asked or {}).items() if text and name in given}
    return [
        (label, name, files[name] if name in files and marker(model, name, FileText) else text)
        for label, name, text in worded_parameters(run.kind, given)
    ]


def own_choices(kind: str, parameters: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """The same, for those that are not the defaults."""
    fields = kinds.get(kind).parameters.model_fields
    defaults = {name: as_text(field.get_default(call_default_factory=True)) for name, field in fields.items()}
    return worded_parameters(
        kind, {n: v for n, v in parameters.items() if v is not None and as_text(v) != defaults.get(n)}
    )


def worded_parameters(kind: str, parameters: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    return worded_values(kinds.get(kind).parameters, parameters)


def worded_values(model: type[Parameters], parameters: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    rows = []
    for name, value in parameters.items():
        field, text = (
            model.model_fields.get(name),
            shown(value if isinstance(value, bool) else as_text(value)),
        )
        if text and field and (labels := marker(model, name, Labels)):
            text = gettext(labels.of.get(text, text))
        if text and field and marker(model, name, FileText):
            text = gettext("a file of %(count)d characters") % {"count": len(text)}
        rows.append((gettext(field.title) if field and field.title else name, name, text or "–"))
    return rows
