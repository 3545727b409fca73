import re
import unicodedata
from typing import Annotated

from pydantic import BeforeValidator, Field

from analysis.messages import phrase
from analysis.model_rain.depths import LawChoice
from analysis.model_rain.fit import MIN_POOL_DAYS, MIN_RAIN_DAYS
from analysis.model_rain.seasons import MONTHS, Season, seasons_starting
from rainportal.runs.parameters import Labels, Parameters
from rainportal.studies.shared.fields import Years

LAW_LABELS = {
    "auto": phrase("By likelihood-ratio test"),
    "exponential": phrase("Exponential"),
    "hyperbolic": phrase("Hyperbolic"),
}
_SEASON_LABELS = {"auto": phrase("Found from the record"), "monthly": phrase("By month")}


def _seasons(given: object) -> str:
    text = ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given).strip()
    text = unicodedata.normalize("NFKC", text).replace("/", "-")
    if text in ("auto", "monthly"):
        return text
    return ",".join(season.start for season in seasons_starting(re.findall(r"[^,、，\s]+", text)))


class ModelChoices(Parameters):
    """What a fit takes, apart from its years: for a simulation, `years` is a count."""

    threshold_mm: float = Field(
        40.0,
        ge=0.1,
        le=2000,
        title="Threshold (mm a day)",
        description="Days with at least this much rain move sediment, and are modelled.",
    )
    seasons: Annotated[str, Field(max_length=366 * 6), BeforeValidator(_seasons), Labels(_SEASON_LABELS)] = (
        Field(
            "auto",
            title="Seasons",
            description="auto, monthly, or each season's first day, such as 03-01,06-11,07-21,10-11.",
        )
    )
    depth_law: Annotated[LawChoice, Labels(LAW_LABELS)] = Field(
        "auto", title="Law of depths", description="For the depth of a rain day above the threshold."
    )
    min_pool_days: int = Field(
        MIN_POOL_DAYS,
        ge=MIN_RAIN_DAYS,
        le=100_000,
        title="Fewest rain days for a depth law",
        description="Seasons with fewer share one law with their neighbours.",
    )

    @property
    def stated_seasons(self) -> tuple[Season, ...] | None:
        if self.seasons == "auto":
            return None
        return MONTHS if self.seasons == "monthly" else seasons_starting(self.seasons.split(","))


class ModelFitParameters(ModelChoices):
    basic = ("threshold_mm", "seasons", "years")

    years: Years = None
