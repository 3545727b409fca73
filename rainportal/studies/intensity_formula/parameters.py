"""The choices of a revision of intensity formulas."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from analysis.formulas import FormulaChoices
from analysis.messages import InputError, phrase
from rainportal.formats.geo.shapes import shapes_text
from rainportal.runs.parameters import FileText, Labels
from rainportal.studies.formula_in_force.entry import FORM_LABELS, FormName, Zone
from rainportal.studies.frequency.depths import DepthChoices
from rainportal.studies.frequency.parameters import FitChoices
from rainportal.studies.shared.fields import Duration, Durations, ReturnPeriods

FIT_LABELS = {"least-squares": phrase("Least squares"), "two-point": phrase("Through two points")}
RULE_LABELS = {
    "mean": phrase("The mean of the gauges"),
    "largest": phrase("The largest of the gauges"),
    "representative": phrase("A representative gauge"),
}


class FormulaParameters(DepthChoices):
    # A revision starts from the data. The official source may be the very formula that it revises.
    follows_standard = (*FitChoices.follows_standard, "scenario")
    basic = (
        *("durations", "return_periods", "distribution", "years", "scenario", "depths_from"),
        *("form", "fit", "zone", "zone_depths", "representative", "keep_old"),
    )
    headings = {
        phrase("The formula"): ("form", "fit", "through", "from_min", "to_min", "digits"),
        phrase("The zone, and its formulas in force"): (
            *("zone", "zone_depths", "representative", "zones", "keep_old"),
        ),
    }

    durations: Durations | None = Field(
        None,
        title="Durations (min)",
        description="Those that the formula is fitted to. If empty, the usual ones up to 24 hours.",
    )
    return_periods: ReturnPeriods | None = Field(
        None,
        title="Return periods (years)",
        description="If empty, those of the formulas in force, or else nine from 2 to 100 years.",
    )
    form: Annotated[
        Literal["auto", FormName], Labels({"auto": phrase("Choose automatically"), **FORM_LABELS})
    ] = Field("auto", title="Form of the formula", description="Automatically: the one with the least error.")
    fit: Annotated[Literal["least-squares", "two-point"], Labels(FIT_LABELS)] = Field(
        "least-squares", title="Fit of the formula", description="Two points cannot settle Cleveland's form."
    )
    through: Durations | None = Field(
        None, title="The two points (min)", description="If empty, 10 and 60 minutes, or else the two ends."
    )
    from_min: Duration | None = Field(
        None, title="Valid from (min)", description="The range to publish. If empty, that of the durations."
    )
    to_min: Duration | None = Field(None, title="Valid to (min)", description="The longest.")
    digits: int = Field(
        5, ge=2, le=8, title="Significant digits", description="Of a and b, as they will be published."
    )
    zone: Zone = Field(
        None, title="Zone", description="Its name. The new formulas are compared with those in force there."
    )
    zone_depths: Annotated[Literal["mean", "largest", "representative"], Labels(RULE_LABELS)] = Field(
        "mean", title="Depths of the zone", description="Where it has several gauges."
    )
    representative: tuple[Annotated[str, Field(max_length=100)], ...] | None = Field(
        None, max_length=100, title="Representative gauge", description="Its code. One for each zone."
    )
    zones: Annotated[str | None, FileText(shapes_text)] = Field(
        None,
        max_length=5_000_000,
        title="Outlines of the zones",
        description="GeoJSON or a zipped shapefile. Each named area gets formulas from the gauges inside it.",
    )
    keep_old: bool = Field(
        False,
        title="Keep the old formula where it is larger",
        description="So that no design intensity falls.",
    )

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.representative:
            if self.zone_depths == "largest":
                raise InputError("Take either a representative gauge or the largest of the gauges.")
            object.__setattr__(self, "zone_depths", "representative")
        if self.through and (len(self.through) != 2 or self.fit != "two-point"):
            raise InputError("Give exactly two durations in through, and only with fit=two-point.")
        if self.fit == "two-point" and self.form == "cleveland":
            raise InputError("Cleveland's formula has three coefficients, and two points cannot settle them.")
        return self

    @classmethod
    def unused(cls, stored: Mapping[str, Any], result: Mapping[str, Any]) -> set[str]:
        one_gauge = len(result.get("gauges", ())) == 1
        return super().unused(stored, result) | ({"zone_depths"} if one_gauge else set())

    @property
    def choices(self) -> FormulaChoices:
        return FormulaChoices(
            self.form, self.fit, self.digits, self.through or (), self.from_min, self.to_min
        )
