"""The one way in which a study gets design depths. No study knows which source it has."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from django.utils.translation import gettext
from pydantic import Field, model_validator

from analysis.depths import Coverage, DepthModels, Depths
from analysis.frequency.notices import climate_notice
from analysis.messages import InputError, Notice, Text, phrase
from rainportal.runs.context import Context
from rainportal.runs.depths import DepthSource as DepthSource
from rainportal.runs.depths import GaugePool
from rainportal.runs.official import editions, scenarios, sources, standard
from rainportal.runs.parameters import Labels, Offered, Parameters
from rainportal.runs.scenario_use import ScenarioUse
from rainportal.studies.shared.fields import AtlasRun, Latitude, Longitude
from rainportal.studies.shared.scenarios import ScenarioChoices, use_scenario


@dataclass(frozen=True)
class Source:
    """A value of `depths_from`."""

    label: str
    module: str
    """Its `depth_source(context, parameters)` opens it. Sources import studies, and studies import this module,
    so each is imported on first use."""
    parameters: tuple[str, ...] = ()
    """The fields of `SourceChoices` that only this source takes."""


SOURCES = {
    "gauge": Source(phrase("The station's own fit"), "rainportal.studies.frequency.depths"),
    "atlas": Source(phrase("An atlas"), "rainportal.studies.atlas.depths", ("atlas", "lat", "lon")),
    "formula": Source(
        phrase("A formula in force"), "rainportal.studies.formula_in_force.depths", ("formula",)
    ),
}
_OF_A_NEW_FIT = ("distribution", "series", "years", "sliding_correction")

if TYPE_CHECKING:
    SourceName = str
else:
    SourceName = Literal[tuple(SOURCES)]
DepthsFrom = Annotated[SourceName | None, Labels({name: one.label for name, one in SOURCES.items()})]


def _zones() -> list[tuple[str, str]]:
    return [("", gettext("Automatic")), *((zone, zone) for zone in editions.in_force())]


FormulaZone = Annotated[
    Annotated[str, Field(max_length=100)] | None,
    Offered(_zones),
    Field(
        title="Zone of the formula",
        description="Whose formulas in force to use. If empty, the zone that is named after the station's group.",
    ),
]


class SourceChoices(ScenarioChoices):
    """Where a study's design depths come from. Every field defaults to None, which keeps earlier runs' keys."""

    depths_from: DepthsFrom = Field(
        None, title="Depths from", description="The source of design depths, unless the official one is used."
    )
    atlas: AtlasRun = None
    lat: Latitude = None
    lon: Longitude = None
    formula: FormulaZone = None

    @model_validator(mode="after")
    def _suits_the_source(self) -> Self:
        own = SOURCES[self.depths_from or "gauge"].parameters
        for name, source in SOURCES.items():
            if given := [
                one for one in source.parameters if one not in own and getattr(self, one) is not None
            ]:
                raise InputError("Only depths_from={source} takes {names}.", source=name, names=given)
        if self.depths_from == "gauge":
            # The same question as with none named, so it has the same key.
            object.__setattr__(self, "depths_from", None)
        return self


def has_depths(context: Context, parameters: Parameters) -> bool:
    """False for a calculator: a run with no station, which names no source that does without one."""
    if context.gauges or _name(parameters) != "gauge":
        return True
    if getattr(parameters, "scenario", None) not in (None, scenarios.PRESENT):
        raise InputError("A scenario changes design depths, so it needs a station, an atlas or a formula.")
    return False


def open_source(context: Context, parameters: Parameters) -> DepthSource:
    """The station's official source with `adopted`, and else the one that `depths_from` names.

    Its depths are those of the run's scenario, or else of the scenario that the source was made with.
    """
    source = _open(context, parameters)
    choose_scenario(context, parameters, source)
    return scenarios.UnderScenario(source, context.climate)


def open_present(context: Context, parameters: Parameters) -> DepthSource:
    """The same source in today's climate, for a method that must apply `context.climate` at a later step."""
    source = _open(context, parameters)
    choose_scenario(context, parameters, source)
    return scenarios.UnderScenario(source, ScenarioUse())


def open_without_scenario(context: Context, parameters: Parameters) -> DepthSource:
    """A further source in today's climate, whose own scenario does not become the run's."""
    return scenarios.UnderScenario(_open(context, parameters), ScenarioUse())


def choose_scenario(context: Context, parameters: Parameters, source: DepthSource) -> None:
    """A kind that rates observed storms does not follow the standard's scenario, and so not its source's either."""
    asked = getattr(parameters, "scenario", None)
    if included := getattr(source, "included_scenario", None):
        if asked not in (None, included):
            raise InputError(
                "The formulas already include the scenario {name}, which cannot be taken out or replaced.",
                name=included,
            )
        context.climate.included = scenarios.find(included)
    else:
        inherited = scenarios.own_scenario(source) if "scenario" in parameters.follows_standard else None
        use_scenario(context, asked or inherited)


def _open(context: Context, parameters: Parameters) -> DepthSource:
    if not has_depths(context, parameters):
        raise InputError("Design depths from a gauge need a station.")
    if getattr(parameters, "adopted", False):
        return _official(context, parameters)
    if _name(parameters) != "gauge" and any(gauge.is_basin for gauge in context.gauges):
        notice = Notice(
            "choices_overruled",
            "A basin's depths come from its own fit, since an atlas or a formula gives those at a point.",
        )
        own = import_module(SOURCES["gauge"].module).depth_source(context, parameters)
        return Adjusted.of(own, parameters, [notice])
    source: DepthSource = import_module(SOURCES[_name(parameters)].module).depth_source(context, parameters)
    notices = [] if _name(parameters) == "gauge" else _overruled_notices(parameters, _OF_A_NEW_FIT, {})
    return Adjusted(source, source.climate_factor, notices) if notices else source


@dataclass(frozen=True)
class Adjusted:
    """A finished run's depths, with another climate factor in place of its own, or with more warnings."""

    source: DepthSource
    climate_factor: float
    notices: Sequence[Notice] = ()

    @classmethod
    def of(cls, source: DepthSource, parameters: Parameters, notices: Sequence[Notice] = ()) -> Self:
        """It keeps its own factor unless the parameters give one."""
        return cls(source, getattr(parameters, "climate_factor", None) or source.climate_factor, notices)

    @property
    def pool(self) -> GaugePool | None:
        return self.source.pool

    @property
    def scenario(self) -> str | None:
        return scenarios.own_scenario(self.source)

    @property
    def included_scenario(self) -> str | None:
        return getattr(self.source, "included_scenario", None)

    def coverage(self, also_min: Sequence[int] = ()) -> Coverage:
        return self.source.coverage(also_min)

    def depths(self, durations_min: Sequence[int] | None, periods: Sequence[float]) -> Depths:
        own, factor = self.source.depths(durations_min, periods), self.climate_factor
        if factor == own.climate_factor:
            return replace(own, notices=[*self.notices, *own.notices])
        notices = [*self.notices, *(notice for notice in own.notices if notice.code != "climate_factor")]
        return replace(
            own,
            table=own.table.scaled(factor / own.climate_factor),
            by_minute=own.by_minute and own.by_minute.scaled(factor / own.climate_factor),
            climate_factor=factor,
            notices=notices + [climate_notice(factor)] * (factor != 1),
        )

    def models(self, durations_min: Sequence[int] | None) -> DepthModels:
        own = self.source.models(durations_min)
        return replace(own, notices=[*self.notices, *own.notices])


def _official(context: Context, parameters: Parameters) -> DepthSource:
    if not context.gauges:
        raise InputError("A radius, a catchment and adopted fits all need a station.")
    run = context.official(context.gauge)
    notices = _overruled_notices(parameters, ("depths_from", *_OF_A_NEW_FIT), run.parameters)
    return Adjusted.of(sources.present_depths(run, context.gauge.id), parameters, notices)


def overruled_choices(parameters: Parameters, names: Iterable[str], *heeded: Mapping[str, Any]) -> list[Text]:
    """The labels of those of these choices that are neither the default nor as one of `heeded` has them."""
    fields = type(parameters).model_fields
    return [
        Text.of_phrase(fields[name].title or name)
        for name in names
        if name in fields
        and getattr(parameters, name) not in (fields[name].default, *(one.get(name) for one in heeded))
    ]


def _overruled_notices(
    parameters: Parameters, names: Sequence[str], its_own: Mapping[str, Any]
) -> list[Notice]:
    """A finished source cannot heed a choice of fit. One that the standard filled in was nobody's choice."""
    chosen = overruled_choices(parameters, names, standard.choices_for(type(parameters)), its_own)
    notice = Notice(
        "choices_overruled",
        "The design depths are not from a new fit, so these choices did not change them: {names}.",
        names=chosen,
    )
    return [notice] * bool(chosen)


def _name(parameters: Parameters) -> str:
    return getattr(parameters, "depths_from", None) or "gauge"
