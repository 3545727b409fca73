"""What the agency's standard holds, and changing it. `runs.official.standard` fills requests in from it."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from typing import Annotated, Any, Self

from django.db import transaction
from pydantic import Field, model_validator

from analysis.frequency.distributions import PEAK_FAMILIES
from analysis.messages import InputError
from rainportal import advisory_locks
from rainportal.runs.models import ScheduleStep, Standard
from rainportal.runs.official import standard
from rainportal.runs.parameters import Labels, Parameters, marker, parse
from rainportal.runs.recalculation import schedules
from rainportal.studies.frequency.parameters import DistributionChoices
from rainportal.studies.shared.depth_sources import DepthsFrom
from rainportal.studies.shared.fields import DISASTER_RELIEF, Thresholds, Years
from rainportal.studies.shared.scenarios import ScenarioName

_LOCK = 0x7261696E14
_DISTRIBUTION = DistributionChoices.model_fields["distribution"]


class StandardChoices(Parameters):
    """Each field has the name and the released default of the parameter that it fills in."""

    depths_from: DepthsFrom = Field(
        "gauge",
        title="Depths from",
        description="The source of design depths, unless the official one is used.",
    )
    distribution: Annotated[
        _DISTRIBUTION.annotation, marker(DistributionChoices, "distribution", Labels)  # type: ignore[name-defined]
    ] = Field("auto", title="Distribution", description="For every fit of annual maxima at one station.")
    sliding_correction: bool = deepcopy(DistributionChoices.model_fields["sliding_correction"])  # type: ignore[assignment]
    years: Years = None
    scenario: ScenarioName = None
    adopted: bool = Field(
        False,
        title="Commands and the API use the official depths",
        description="Where a station has them, unless the request chooses a fit. The pages always start from them.",
    )
    thresholds: Thresholds = DISASTER_RELIEF

    @model_validator(mode="after")
    def _is_for_annual_maxima(self) -> Self:
        if self.distribution in PEAK_FAMILIES:
            raise InputError("The standard's distribution must be one for annual maxima.")
        return self


def choices() -> StandardChoices:
    """The released defaults, until an administrator has chosen."""
    held = standard.current()
    return parse(StandardChoices, held.choices if held else {})


def is_chosen() -> bool:
    return standard.current() is not None


def described() -> dict[str, Any]:
    """As JSON, for the command and the API."""
    held = standard.current()
    return choices().model_dump(mode="json") | {
        "chosen": held is not None,
        "set_by": held.set_by if held else None,
        "set_at": held.set_at.isoformat(timespec="seconds") if held else None,
    }


def steps_that_differ() -> list[ScheduleStep]:
    """Those of enabled schedules that were saved with other choices than a new step would start from."""
    found = []
    for step in ScheduleStep.objects.filter(schedule__enabled=True).select_related("schedule"):
        # A step that is no longer valid says so on its schedule's page.
        with suppress(InputError):
            first = schedules.first_parameters(step.kind)
            own, usual = (schedules.valid_parameters(step.kind, given) for given in (step.parameters, first))
            found += [step] * any(own[name] != usual[name] for name in first)
    return found


@transaction.atomic
def change(given: Mapping[str, Any], author: str) -> Standard:
    """Choices that are not given stay as they are. Saving the same ones again adds nothing to the record."""
    advisory_locks.hold(_LOCK)
    held = standard.current()
    new = parse(StandardChoices, (held.choices if held else {}) | dict(given)).model_dump(mode="json")
    return held if held and held.choices == new else Standard.objects.create(choices=new, set_by=author)
