import datetime
import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from analysis.messages import InputError, phrase
from analysis.risk.life import design_return_period
from analysis.series import DAY_MIN
from analysis.storm.hashino.storm import Pattern
from analysis.storm.request import FSource, PaperChoices, StormRequest
from rainportal.runs.parameters import Labels
from rainportal.studies.areal_reduction.parameters import CatchmentText
from rainportal.studies.frequency.depths import DepthChoices
from rainportal.studies.shared.fields import Durations, LifeYears, NeighbourKm, ReturnPeriod, Risk
from rainportal.studies.storm_fit.page import PATTERN_LABELS
from rainportal.studies.storm_fit.parameters import StormChoices

DEFAULT_RETURN_PERIOD = 50.0
LONGEST_MIN = 3 * DAY_MIN

METHOD_LABELS = {
    "calibrated": phrase("Hashino, calibrated"),
    "paper": phrase("Hashino, as published"),
    "alternating-block": phrase("Alternating block"),
    "chicago": phrase("Chicago"),
    "observed": phrase("Observed storm, stretched"),
}
F_SOURCE_LABELS = {
    "auto": phrase("10-minute depth, or regression"),
    "regression": phrase("Hashino's regression on k"),
    "fitted": phrase("The mean of the station's storms"),
    "ten-minute": phrase("The 10-minute depth"),
}
_PAPER_ONLY = ("sigma_u_mm_h", "k", "F", "F_after", "y_p", "hourly_mm", "ten_minute_mm")


class StormParameters(DepthChoices, StormChoices):
    """What a single storm and a comparison of methods have in common."""

    also_adopts = ("storm-fit",)
    shown_as_hint = ("return_period",)
    headings = {
        phrase("How rare"): ("return_period", "life_years", "risk", "climate_factor", "scenario", "adopted"),
        phrase("Shape of the storm"): (
            *("method", "duration_min", "step_min", "pattern", "peak_position", "storm_date", "durations"),
        ),
        phrase("Catchment, if the storm is not for a point"): (
            "radius_km",
            "catchment",
            "areal_run",
            "areal_factor",
        ),
        phrase("Hashino's parameters"): ("u_mm_h", *_PAPER_ONLY, "F_source"),
    }

    return_period: ReturnPeriod = Field(
        DEFAULT_RETURN_PERIOD, title="Return period (years)", description="Or give a service life and a risk."
    )
    life_years: LifeYears | None = Field(
        None,
        title="Service life (years)",
        description="With a risk, it takes the place of the return period.",
    )
    risk: Risk | None = Field(
        None,
        title="Accepted risk",
        description="The chance, between 0 and 1, that the storm is exceeded during the service life.",
    )
    duration_min: int = Field(
        360, ge=5, le=LONGEST_MIN, title="Duration (min)", description="Of the whole storm, up to 72 hours."
    )
    step_min: int | None = Field(
        None,
        ge=1,
        le=DAY_MIN,
        title="Step (min)",
        description="Of the hyetograph. If empty, 10 minutes, or the step of an observed storm's record.",
    )
    pattern: Annotated[Pattern | None, Labels(PATTERN_LABELS)] = Field(
        None,
        title="Pattern",
        description="If empty, Hashino's storm peaks at its end, and block and Chicago storms in the middle.",
    )
    peak_position: float | None = Field(
        None,
        ge=0,
        le=1,
        title="Position of the peak",
        description="For block and Chicago storms, in place of the pattern: 0 is the start, and 1 the end.",
    )
    storm_date: datetime.date | None = Field(
        None,
        title="Date of the observed storm",
        description="Such as 2019-10-12. If empty, the record's largest of that duration.",
    )
    neighbour_km: NeighbourKm = 50.0
    areal_factor: float | None = Field(
        None, gt=0, le=1, title="Areal reduction factor", description="Multiplies the whole storm."
    )
    radius_km: float | None = Field(
        None,
        ge=0.1,
        le=500,
        title="Radius of the area (km)",
        description="Computes the areal reduction for a circle, from the station and its neighbours.",
    )
    catchment: CatchmentText = None
    areal_run: int | None = Field(
        None,
        ge=1,
        lt=2**53,
        title="Areal reduction run",
        description="The number of a finished areal reduction, to take the factor of its area and its gauges.",
    )
    adopted: bool = Field(
        False,
        title="Use the official depths",
        description="With the adopted storm fit. In a form: where the station has them, unless you choose another fit.",
    )

    @model_validator(mode="after")
    def _settle_shared(self) -> Self:
        if period := design_return_period(self.life_years, self.risk):
            # A stored run sends the period that was worked out here.
            if "return_period" in self.model_fields_set and not math.isclose(self.return_period, period):
                raise InputError("Give either a return period, or a service life and a risk.")
            if not 1 < period <= 100_000:
                raise InputError(
                    "That life and risk give a return period of {period:.6g} years. It must be above 1 and "
                    "at most 100,000.",
                    period=period,
                )
            object.__setattr__(self, "return_period", period)
        if sum(given is not None for given in (self.areal_factor, self.radius_km, self.catchment)) > 1:
            raise InputError("Give only one of an areal reduction factor, a radius and a catchment.")
        if self.areal_run and (self.areal_factor or self.catchment):
            raise InputError(
                "An areal reduction run brings its own area and factor, so give neither with it."
            )
        if self.step_min and self.step_min > self.duration_min:
            raise InputError(
                "A step of {step} minutes is longer than the storm of {duration} minutes.",
                step=self.step_min,
                duration=self.duration_min,
            )
        return self

    @classmethod
    def unused(cls, stored: Mapping[str, Any], result: Mapping[str, Any]) -> set[str]:
        method, short_source = stored.get("method"), result.get("short_source")
        shape_is_fitted = method in (None, "calibrated") or short_source == "paper"
        if method == "paper":
            shape_is_fitted = None in (stored.get("u_mm_h"), stored.get("sigma_u_mm_h"), stored.get("k"))
        looked_around = short_source == "neighbours" or stored.get("radius_km") or stored.get("catchment")
        unused = {
            *(set(StormChoices.model_fields) - {"years", "u_mm_h"} if not shape_is_fitted else ()),
            *["F_source"] * (method != "paper" or stored.get("F") is not None),
            *["pattern"] * (method == "observed" or stored.get("peak_position") is not None),
            *["return_period"] * bool(stored.get("y_p") or stored.get("hourly_mm")),
            *["neighbour_km"] * (not looked_around),
        }
        return super().unused(stored, result) | unused

    def brief(self, climate_factor: float, areal_factor: float) -> StormRequest:
        by_pattern = 1.0 if self.pattern == "backward" else 0.5
        return StormRequest(
            return_period=self.return_period,
            duration_min=self.duration_min,
            step_min=self.step_min,
            pattern=self.pattern or "backward",
            peak_position=by_pattern if self.peak_position is None else self.peak_position,
            storm_date=self.storm_date.isoformat() if self.storm_date else None,
            climate_factor=climate_factor,
            areal_factor=areal_factor,
        )


class DesignStormParameters(StormParameters):
    basic = (
        *("return_period", "life_years", "risk", "climate_factor", "scenario", "adopted"),
        *("method", "duration_min", "step_min", "pattern"),
        *("radius_km", "catchment", "areal_run", "areal_factor"),
    )
    calculator = ("duration_min", "step_min", "pattern", "u_mm_h", *_PAPER_ONLY)

    method: Annotated[
        Literal["calibrated", "paper", "alternating-block", "chicago", "observed"], Labels(METHOD_LABELS)
    ] = Field("calibrated", title="Method", description="With no station, it is Hashino's as published.")
    durations: Durations | None = Field(
        None,
        title="Durations to tabulate (min)",
        description="For the table of intensities. If empty, the standard ones up to the storm's.",
    )
    sigma_u_mm_h: float | None = Field(
        None, ge=0.01, le=1000, title="Spread σu (mm/h)", description="Of hourly intensities above u."
    )
    k: float | None = Field(
        None, ge=0.01, le=1, title="Index k", description="Up to 1. The larger, the sharper the storm."
    )
    F: float | None = Field(
        None,
        ge=1e-6,
        lt=1,
        title="Conditional probability F",
        description="Between 0 and 1. The larger, the more slowly the storm fades.",
    )
    F_after: float | None = Field(
        None, ge=1e-6, lt=1, title="F after the peak", description="For a central storm with unequal sides."
    )
    F_source: Annotated[FSource, Labels(F_SOURCE_LABELS)] = Field(
        "auto", title="F comes from", description="For the published method, where F is not given."
    )
    y_p: float | None = Field(
        None, gt=0, le=10_000, title="Peak y_p", description="The peak intensity, as (x − u)/σu."
    )
    hourly_mm: float | None = Field(
        None,
        gt=0,
        le=1000,
        title="Hourly depth (mm)",
        description="In place of y_p: the storm's wettest hour.",
    )
    ten_minute_mm: float | None = Field(
        None, gt=0, le=1000, title="10-minute depth (mm)", description="With the hourly depth, it settles F."
    )

    @model_validator(mode="before")
    @classmethod
    def _whole_shape_means_paper(cls, given: Any) -> Any:
        whole = isinstance(given, dict) and all(given.get(name) for name in ("sigma_u_mm_h", "k"))
        return {"method": "paper", **given} if whole else given

    @model_validator(mode="after")
    def _suits_the_method(self) -> Self:
        nested = self.method in ("alternating-block", "chicago")
        if self.peak_position is not None and not nested:
            raise InputError("Only alternating-block and chicago take a peak_position.")
        if self.storm_date and self.method != "observed":
            raise InputError("Only the observed method takes a storm_date.")
        if self.durations and max(self.durations) > LONGEST_MIN:
            raise InputError("A storm's durations go up to {longest} minutes.", longest=LONGEST_MIN)
        if self.pattern is None and self.method in ("calibrated", "paper"):
            object.__setattr__(self, "pattern", "backward" if self.F_after is None else "central")
        return self

    def lacks_without_station(self) -> list[str]:
        if self.depths_from:
            return [
                name for name in ("lat", "lon") if self.depths_from == "atlas" and getattr(self, name) is None
            ]
        needed = ("u_mm_h", "sigma_u_mm_h", "k", *["hourly_mm"] * (self.y_p is None))
        return [name for name in needed if getattr(self, name) is None]

    @property
    def paper_only(self) -> list[str]:
        """The values given that no other method could use."""
        given = [name for name in _PAPER_ONLY if getattr(self, name) is not None]
        return given if self.F_source == "auto" else [*given, "F_source"]

    @property
    def paper_choices(self) -> PaperChoices:
        return PaperChoices(**{field.name: getattr(self, field.name) for field in fields(PaperChoices)})
