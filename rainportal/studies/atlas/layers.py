"""One quantity of a stored atlas, for one duration and return period, in every cell and at every station."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from django.utils.translation import gettext as _
from pydantic import Field

from analysis.atlas.grid import Raster
from analysis.messages import InputError, phrase
from analysis.series import DAY_MIN, Floats
from rainportal.runs.models import Run
from rainportal.runs.parameters import Labels, Parameters
from rainportal.studies.atlas.stored import StoredAtlas
from rainportal.studies.frequency.figures import duration_label
from rainportal.studies.shared.fields import ReturnPeriod

QUANTITIES = {
    "depth": phrase("Design depth"),
    "lower": phrase("Lower limit"),
    "upper": phrase("Upper limit"),
    "width": phrase("Width of the limits"),
    "change": phrase("Change from an earlier atlas"),
}
USUAL_RETURN_PERIOD = 100.0


class LayerChoices(Parameters):
    duration_min: int | None = Field(
        None, ge=1, le=10**6, title="Duration (min)", description="If empty, the atlas's nearest to 24 hours."
    )
    return_period: ReturnPeriod = Field(USUAL_RETURN_PERIOD, title="Return period (years)")
    show: Annotated[Literal["depth", "lower", "upper", "width", "change"], Labels(QUANTITIES)] = Field(
        "depth", title="Show"
    )

    def duration_in(self, atlas: StoredAtlas) -> int:
        return self.duration_min or nearest_duration(atlas, DAY_MIN)


@dataclass(frozen=True, eq=False)
class Layer:
    run: Run
    duration_min: int
    return_period: float
    show: str
    cells: Floats
    stations: Floats
    """In the order of the atlas's codes."""
    earlier: Run | None = None

    @classmethod
    def of(cls, run: Run, choices: LayerChoices, earlier: Run | None = None) -> Self:
        atlas = StoredAtlas.of(run)
        asked = (choices.duration_in(atlas), choices.return_period)
        if choices.show != "change":
            cells, stations = (
                _quantity(choices.show, *one) for one in (atlas.layer(*asked), atlas.station_layer(*asked))
            )
            return cls(run, *asked, choices.show, cells, stations)
        if earlier is None:
            raise InputError("Choose an atlas to compare with.")
        return cls(run, *asked, choices.show, *_change(atlas, earlier, *asked), earlier)

    @property
    def unit(self) -> str:
        return "%" if self.show in ("width", "change") else "mm"

    @property
    def title(self) -> str:
        title = naming_scenario(
            layer_title(self.show, self.duration_min, self.return_period, self.earlier), self.run
        )
        if earlier := self.earlier and StoredAtlas.of(self.earlier).scenario:
            title = _("%(title)s, against scenario %(name)s") % {"title": title, "name": earlier.name}
        return title

    @property
    def file_stem(self) -> str:
        stem = f"atlas-{self.run.pk}-{self.duration_min}min-{self.return_period:g}y-{self.show}"
        scenario = StoredAtlas.of(self.run).scenario
        return f"{stem}-{scenario.name}" if scenario else stem


def layer_title(show: str, duration_min: int, return_period: float, earlier: Run | None = None) -> str:
    titles = {
        "depth": _("%(period)g-year depth in %(duration)s (mm)"),
        "lower": _("Lower limit of the %(period)g-year depth in %(duration)s (mm)"),
        "upper": _("Upper limit of the %(period)g-year depth in %(duration)s (mm)"),
        "width": _("Width of the limits of the %(period)g-year depth in %(duration)s (± %%)"),
        "change": _("Change in the %(period)g-year depth in %(duration)s from atlas #%(earlier)d (%%)"),
    }
    values = {
        "period": return_period,
        "duration": duration_label(duration_min),
        "earlier": earlier and earlier.pk,
    }
    return titles[show] % values


def naming_scenario(title: str, run: Run) -> str:
    scenario = StoredAtlas.of(run).scenario
    return _("%(title)s, scenario %(name)s") % {"title": title, "name": scenario.name} if scenario else title


def nearest_duration(atlas: StoredAtlas, duration_min: int) -> int:
    return min(atlas.durations_min, key=lambda own: abs(math.log(own / duration_min)))


def station_depths(run: Run, duration_min: int, return_period: float) -> dict[int, float]:
    """By station id. Empty for a duration that the atlas lacks."""
    atlas = StoredAtlas.of(run)
    try:
        depth_mm = atlas.station_layer(duration_min, return_period)[0]
    except InputError:
        return {}
    return {
        int(pk): mm for pk, mm in zip(atlas.station_ids, depth_mm.tolist(), strict=True) if math.isfinite(mm)
    }


def _quantity(show: str, depth_mm: Floats, lower_mm: Floats, upper_mm: Floats) -> Floats:
    if show == "width":
        return 100 * (upper_mm - lower_mm) / 2 / depth_mm
    return {"depth": depth_mm, "lower": lower_mm, "upper": upper_mm}[show]


def _change(atlas: StoredAtlas, earlier: Run, duration_min: int, period: float) -> tuple[Floats, Floats]:
    """Their grids may differ, so the earlier one is interpolated. Where either has no value, nor has the change."""
    before = StoredAtlas.of(earlier)
    try:
        raster = Raster(before.grid, before.layer(duration_min, period)[0])
    except InputError as error:
        raise InputError("Atlas #{id}: {cause}", id=earlier.pk, cause=error.text) from None
    cells = atlas.layer(duration_min, period)[0] / atlas.grid.spread(raster.at(*atlas.grid.centres()))
    if np.isnan(cells).all():
        raise InputError("Atlas #{id} and this one have no ground in common.", id=earlier.pk)
    held = station_depths(earlier, duration_min, period)
    stations = atlas.station_layer(duration_min, period)[0] / [
        held.get(pk, np.nan) for pk in atlas.station_ids
    ]
    return 100 * (cells - 1), 100 * (stations - 1)
