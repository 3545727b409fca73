"""The parts that a result's page is made of. The site, the report and the terminal all show these."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext

from rainportal.charts.figure import Figure

if TYPE_CHECKING:
    from rainportal.charts.maps.figure import Map

_STAMP = re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d)(?::00)?")


@dataclass(frozen=True)
class Column:
    """One column of a section's table.

    Attributes:
        key: The name of its value in each row.
        label: Its translated heading, with the unit.
    """

    key: str
    label: str
    format: str = ""
    """For numbers, as in `format(value, ".1f")`."""
    phrases: bool = False
    """The cells are `phrase`s, to be translated."""

    def text(self, row: Mapping[str, Any]) -> str:
        value = row.get(self.key)
        return gettext(value) if self.phrases and value else shown(value, self.format)


@dataclass(frozen=True)
class Fact:
    """One key figure of a section.

    Attributes:
        label: Its translated name, with the unit.
        value: A number or text. None is shown as a dash.
        format: For numbers, as in `format(value, ".1f")`.
    """

    label: str
    value: object
    format: str = ""

    @property
    def text(self) -> str:
        return shown(self.value, self.format)


@dataclass(frozen=True)
class Section:
    """One part of a result, as the page, the report and the terminal show it.

    Attributes:
        title: The translated heading.
        note: A line of explanation.
        facts: Key figures.
        figures: Charts.
        columns: The columns of its table.
        rows: The rows of its table, usually a table of the stored result.
    """

    title: str
    note: str = ""
    facts: Sequence[Fact] = ()
    figures: Sequence[Figure] = ()
    columns: Sequence[Column] = ()
    rows: Sequence[Mapping[str, Any]] = field(default=(), repr=False)
    warnings: Sequence[str] = ()
    """The codes of the warnings that belong beside it. The gravest of all stand beside the first section
    whatever this says, and those that no later section claims go below: see `runs.output.ranking`."""
    folded: bool = False
    """Detail: closed on the page until it is asked for, and left out in the terminal."""
    maps: Sequence["Map"] = ()
    """They stand above the charts, over the coast and the agency's layers."""

    def with_facts(self, *more: Fact) -> "Section":
        return replace(self, facts=[*self.facts, *more])

    @property
    def cells(self) -> list[list[str]]:
        return [[column.text(row) for column in self.columns] for row in self.rows]


def shown(value: object, number_format: str = "") -> str:
    if value is None:
        return "–"
    if isinstance(value, bool):
        return gettext("yes") if value else gettext("no")
    if isinstance(value, int | float):
        return format(value, number_format or ("d" if isinstance(value, int) else ".6g"))
    stamp = _STAMP.fullmatch(str(value))
    return " ".join(stamp.groups()) if stamp else str(value)
