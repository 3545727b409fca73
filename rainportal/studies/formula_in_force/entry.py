"""What an agency gives to put formulas in force: one typed formula, a table, or a finished revision."""

import datetime
import re
import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from analysis.formulas import Formula
from analysis.frequency.formulas import FORMS
from analysis.messages import InputError, phrase
from rainportal.formats.formula_table import table_text
from rainportal.runs.parameters import FileText, Labels, Parameters
from rainportal.studies.shared.fields import Duration, ReturnPeriod
from rainportal.studies.shared.scenarios import ScenarioName

FORM_LABELS = {name: form.label for name, form in FORMS.items()}
FormName = Literal["talbot", "sherman", "kuno-ishiguro", "cleveland"]
_SPELLINGS = {
    "talbot": ("talbot", "タルボット"),
    "sherman": ("sherman", "シャーマン"),
    "kuno-ishiguro": ("kuno", "久野"),
    "cleveland": ("cleveland", "クリーブランド", "君島"),
}


def _form_name(given: object) -> object:
    text = unicodedata.normalize("NFKC", str(given)).strip().lower()
    return next((name for name, starts in _SPELLINGS.items() if text.startswith(starts)), given)


def _date(given: object) -> object:
    """A bare number is refused, since pydantic would count it as seconds from 1970."""
    text = unicodedata.normalize("NFKC", str(given)).strip()
    found = re.fullmatch(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?([ T]00:00(:00)?)?", text)
    try:
        return (
            given if given is None else datetime.date(*map(int, found.groups()[:3] if found else (0, 0, 0)))
        )
    except ValueError:
        raise InputError("“{given}” is not a date such as 2020-04-01.", given=text[:60]) from None


def _one_line(text: str | None) -> str | None:
    return " ".join((text or "").split()) or None


Zone = Annotated[Annotated[str, Field(max_length=100)] | None, AfterValidator(_one_line)]


class EditionFields(Parameters):
    """What all formulas of one edition share."""

    zone: Zone = Field(
        None,
        title="Zone",
        description="The stations of a group with the same name take this zone's formulas.",
    )
    in_force_from: Annotated[datetime.date | None, BeforeValidator(_date)] = Field(
        None,
        title="In force from",
        description="Such as 2020-04-01. The same date adds to an edition, and a later one replaces it.",
    )
    source: Annotated[Annotated[str, Field(max_length=500)] | None, AfterValidator(_one_line)] = Field(
        None, title="Source", description="The manual or notice that publishes them."
    )
    scenario: ScenarioName = Field(
        None, title="Scenario already included", description="So that it is never applied a second time."
    )
    climate_factor: float | None = Field(
        None, ge=0.5, le=3, title="Climate factor already included", description="If empty, none."
    )


class FormulaFields(Parameters):
    """I = a / (tⁿ + b), with I in mm/h and t in minutes."""

    return_period: ReturnPeriod | None = Field(
        None, title="Return period (years)", description="It must be more than 1."
    )
    form: Annotated[FormName | None, BeforeValidator(_form_name), Labels(FORM_LABELS)] = Field(
        None, title="Form of the formula", description="If empty, it follows from b and n."
    )
    a: float | None = Field(
        None,
        gt=0,
        le=1e9,
        title="Coefficient a",
        description="In I = a / (tⁿ + b), in mm/h with t in minutes.",
    )
    b: float | None = Field(
        None, ge=-1e6, le=1e6, title="Coefficient b", description="With its sign. Sherman's form has none."
    )
    n: float | None = Field(
        None, gt=0, le=10, title="Exponent n", description="For Sherman's and Cleveland's forms."
    )
    from_min: Duration | None = Field(
        None, title="Valid from (min)", description="The shortest duration for which it is published."
    )
    to_min: Duration | None = Field(None, title="Valid to (min)", description="The longest.")

    def formula(self) -> Formula:
        """Nothing is assumed but what the form itself fixes."""
        name = self.form or _form_of(self.b, self.n)
        fixed: dict[str, Any] = {"n": FORMS[name].exponent, "b": None if FORMS[name].has_offset else 0.0}
        values = fixed | self.model_dump(include=set(FormulaFields.model_fields), exclude_none=True)
        require({field: values.get(field) for field in FormulaFields.model_fields if field != "form"})
        values["form"] = name
        return Formula(**values)


class Line(FormulaFields, EditionFields):
    """One formula with all that is known of its edition."""


class NewFormulas(Line):
    """A table's own columns come first. These fields fill in what it lacks."""

    headings = {
        phrase("Edition"): ("zone", "in_force_from", "source"),
        phrase("One formula"): tuple(FormulaFields.model_fields),
        phrase("Or several at once"): ("table", "revision"),
        phrase("Allowance for climate change"): ("scenario", "climate_factor"),
    }

    table: Annotated[str | None, FileText(table_text)] = Field(
        None,
        title="Table of formulas",
        description="CSV or Excel, with the columns zone, return_period, form, a, b, n, from_min and to_min.",
    )
    revision: int | None = Field(
        None, ge=1, lt=2**63, title="Run number", description="Of a finished run of intensity formulas."
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if sum(given is not None for given in (self.a, self.table, self.revision)) != 1:
            raise InputError("Give one of these: a formula's coefficients, a table, or a run's number.")
        return self


def require(values: dict[str, Any]) -> None:
    if lacking := [name for name, value in values.items() if value is None]:
        raise InputError("These are needed too: {names}.", names=lacking)


def _form_of(b: float | None, n: float | None) -> str:
    if n is None:
        raise InputError("Give the form, or else the exponent n.")
    return {1: "talbot", 0.5: "kuno-ishiguro"}.get(n, "cleveland") if b else "sherman"
