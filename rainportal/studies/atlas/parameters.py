"""The choices of an atlas."""

from typing import Annotated

from pydantic import AfterValidator, Field

from analysis.frequency.config import FEWEST_YEARS, STANDARD_RETURN_PERIODS
from analysis.messages import InputError, Text
from rainportal.runs.parameters import FileText
from rainportal.studies.frequency.parameters import RecordChoices
from rainportal.studies.shared.fields import Durations, ReturnPeriods, Seed
from rainportal.studies.shared.scenarios import ScenarioChoices

_MOST_FILE_CHARACTERS = 25_000_000


def _shapes_text(name: str, data: bytes) -> str:
    from rainportal.formats.geo.shapes import shapes_text

    return shapes_text(name, data)


def _raster_text(name: str, data: bytes) -> str:
    from rainportal.formats.geo.rasters import raster_text

    return raster_text(name, data)


def _begins_as(starts: tuple[str, ...], refusal: Text) -> AfterValidator:
    """A quick look, which catches a file's name that was sent in place of its contents."""

    def checked(text: str | None) -> str | None:
        if text is not None and not text.lstrip().startswith(starts):
            raise InputError("{cause}", cause=refusal)
        return text

    return AfterValidator(checked)


_IS_GEOJSON = _begins_as(
    ("{",), Text("Give GeoJSON or a zipped shapefile. The API takes the text of GeoJSON.")
)
_IS_TIFF = _begins_as(("SUk", "TU0"), Text("Give a GeoTIFF file. The API takes it in Base64."))


class AtlasParameters(ScenarioChoices, RecordChoices):
    basic = ("durations", "return_periods", "years", "scenario", "cell_km", "boundary")
    follows_standard = ("sliding_correction", "years", "scenario")

    min_years: int = Field(
        FEWEST_YEARS,
        ge=FEWEST_YEARS,
        le=1000,
        title="Fewest usable years",
        description="A station with fewer lends nothing, and still gets depths.",
    )
    durations: Durations | None = Field(
        None, title="Durations (min)", description="If empty, all that the network can give."
    )
    return_periods: ReturnPeriods = Field(
        STANDARD_RETURN_PERIODS, title="Return periods (years)", description="Each must be more than 1."
    )
    cell_km: float | None = Field(
        None,
        ge=0.05,
        le=500,
        title="Cell size (km)",
        description="Of the map's grid. If empty, one that suits the area.",
    )
    reach_km: float | None = Field(
        None,
        ge=1,
        le=1000,
        title="Reach (km)",
        description="A place further than this from every gauge is refused. If empty, it follows from their spacing.",
    )
    boundary: Annotated[str | None, FileText(_shapes_text), _IS_GEOJSON] = Field(
        None,
        max_length=_MOST_FILE_CHARACTERS,
        title="Boundary",
        description="GeoJSON or a zipped shapefile. The map's grid is clipped to it.",
    )
    covariate: Annotated[str | None, FileText(_raster_text), _IS_TIFF] = Field(
        None,
        max_length=_MOST_FILE_CHARACTERS,
        title="Covariate",
        description="A GeoTIFF of something that heavy rain follows, such as elevation or mean annual rain.",
    )
    seed: Seed = 0
