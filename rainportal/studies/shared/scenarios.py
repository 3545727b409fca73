"""The parameter `scenario`, and the scenarios that administrators make."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext
from pydantic import AfterValidator, Field, model_validator

from analysis.climate.scenario import PRESETS, Scenario
from analysis.messages import InputError
from rainportal.runs.context import Context
from rainportal.runs.models import ClimateScenario
from rainportal.runs.official import scenarios, standard
from rainportal.runs.parameters import Offered, Parameters, parse
from rainportal.runs.scenario_use import ScenarioUse
from rainportal.studies.shared.fields import Duration


def _known(name: str | None) -> str | None:
    return name if name in (None, scenarios.PRESENT) else scenarios.find(str(name).strip()).name


def _choices() -> list[tuple[str, str]]:
    return [
        ("", gettext("None, unless the source has one")),
        *((name, name) for name in scenarios.offered()),
        (scenarios.PRESENT, gettext("Today's climate")),
    ]


ScenarioName = Annotated[
    Annotated[str, Field(max_length=40)] | None,
    AfterValidator(_known),
    Offered(_choices),
    Field(
        title="Climate scenario",
        description="Changes each duration's design depth by its own factor, such as mlit-2c or arr-2c.",
    ),
]


class ScenarioChoices(Parameters):
    """For every kind that gives or takes design depths."""

    scenario: ScenarioName = None

    @model_validator(mode="after")
    def _one_way_to_say_none(self) -> Self:
        """Only a finished source can have a scenario to take off. Elsewhere it is the same question as None."""
        fields = type(self).model_fields
        finished = getattr(self, "adopted", False) or ("depths_from" not in fields and "atlas" in fields)
        named = getattr(self, "depths_from", None) not in (None, "gauge")
        if self.scenario == scenarios.PRESENT and not (finished or named):
            object.__setattr__(self, "scenario", None)
        return self


def use_scenario(context: Context, name: str | None) -> ScenarioUse:
    """Make this the run's scenario. Its result, warnings, page and exports then name it."""
    use, scenario = context.climate, None if name in (None, scenarios.PRESENT) else scenarios.find(str(name))
    if use.chosen and use.scenario != scenario:
        raise InputError("The stations' sources of depths were made with different scenarios. Choose one.")
    use.scenario, use.chosen = scenario, True
    return use


class NewScenario(Parameters):
    name: str = Field(
        max_length=40, title="Name", description="Small letters, digits and hyphens, such as city-2050."
    )
    source: str = Field(
        min_length=1, max_length=500, title="Source", description="The guidance or study that it comes from."
    )
    baseline_end: int = Field(
        ge=1850,
        le=2200,
        title="Last year of the baseline",
        description="A fit to later years gets a warning, since some warming then counts twice.",
    )
    durations: tuple[Duration, ...] | None = Field(
        None,
        max_length=40,
        title="Durations (min)",
        description="In rising order, such as 60,1440. Leave it empty for one value at every duration.",
    )
    factors: tuple[float, ...] | None = Field(
        None, max_length=40, title="Factors", description="One for each duration, such as 1.2,1.1."
    )
    warming_c: float | None = Field(
        None, ge=-5, le=10, title="Warming (°C)", description="With rates, in place of the factors."
    )
    rates_percent: tuple[Annotated[float, Field(ge=-50, le=50)], ...] | None = Field(
        None, max_length=40, title="Rates (% for each °C)", description="One for each duration, such as 15,8."
    )

    @model_validator(mode="after")
    def _is_a_scenario(self) -> Self:
        # The name goes into file names and into the paths of HEC-DSS.
        if not re.fullmatch(r"[a-z0-9]+([-.][a-z0-9]+)*", self.name):
            raise InputError("A scenario's name has only small letters, digits and hyphens, as in city-2050.")
        if any(0 < abs(rate) < 0.5 for rate in self.rates_percent or ()):
            raise InputError("Give the rates in per cent: 7, and not 0.07.")
        self.as_scenario()
        return self

    def as_scenario(self) -> Scenario:
        shared = (self.name, self.source.strip(), self.baseline_end, self.durations or (60,))
        if self.factors and self.warming_c is None and not self.rates_percent:
            return Scenario(*shared, self.factors)
        if self.factors or self.warming_c is None or not self.rates_percent:
            raise InputError("Give either factors, or a warming with its rates.")
        return Scenario.of_warming(*shared, self.warming_c, self.rates_percent)


def add(given: Mapping[str, Any], author: str) -> ClimateScenario:
    """The same scenario a second time changes nothing, except to offer it again if it was withdrawn."""
    new = parse(NewScenario, given).as_scenario()
    if new.name not in (*PRESETS, scenarios.PRESENT):
        try:
            with transaction.atomic():
                return ClimateScenario.objects.create(**vars(new), entered_by=author)
        except IntegrityError:
            held = ClimateScenario.objects.filter(name=new.name)
            if scenarios.of_row(held.get()) == new:
                held.update(withdrawn_at=None, withdrawn_by="")
                return held.get()
    raise InputError(
        "The name {name} is taken. Runs rely on a scenario's numbers, so a changed one needs a new name.",
        name=new.name,
    )


def withdraw(name: str, author: str) -> None:
    """Forms no longer offer it. Runs and schedules that name it go on working."""
    if scenarios.find(name).name in PRESETS:
        raise InputError("{name} is a preset, which cannot be withdrawn.", name=name)
    if (held := standard.current()) and held.choices.get("scenario") == name:
        raise InputError("The standard uses the scenario {name}. Change the standard first.", name=name)
    offered = ClimateScenario.objects.filter(name=name, withdrawn_at=None)
    offered.update(withdrawn_at=timezone.now(), withdrawn_by=author)


def listing() -> list[dict[str, Any]]:
    """The agency's own, and then the presets."""
    own = [(scenarios.of_row(row), row.withdrawn_at is not None) for row in ClimateScenario.objects.all()]
    return [
        vars(scenario) | {"preset": scenario.name in PRESETS, "withdrawn": withdrawn}
        for scenario, withdrawn in (*own, *((preset, False) for preset in PRESETS.values()))
    ]


def described(name: str) -> dict[str, Any]:
    return next(row for row in listing() if row["name"] == name)
