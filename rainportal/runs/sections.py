"""The parts that a result's page is made of. The site, the report and the terminal all show these."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.utils.translation import gettext

from rainportal.charts.figure import Figure

_STAMP = re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d)(?::00)?")


@dataclass(frozen=True)
class Column:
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
    label: str
    value: object
    format: str = ""

    @property
    def text(self) -> str:
        return shown(self.value, self.format)


@dataclass(frozen=True)
class Section:
    """A heading with any of: a line of explanation, key figures, charts and a table."""

    title: str
    note: str = ""
    facts: Sequence[Fact] = ()
    figures: Sequence[Figure] = ()
    columns: Sequence[Column] = ()
    rows: Sequence[Mapping[str, Any]] = field(default=(), repr=False)
    warnings: Sequence[str] = ()
    """The codes of the warnings that belong beside it. Those that no section claims stand at the top."""
    folded: bool = False
    """Detail: closed on the page until it is asked for, and left out in the terminal."""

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
