"""How long each thing is kept."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from pydantic import Field

from rainportal import advisory_locks
from rainportal.runs.models import RetentionPolicy
from rainportal.runs.parameters import Parameters, parse

_LOCK = 0x7261696E10
_MOST_DAYS = 36_500


class Policy(Parameters):
    automatic: bool = Field(
        True, title="Prune every week", description="Otherwise nothing goes until an administrator asks."
    )
    telemetry_days: int = Field(
        90,
        ge=0,
        le=_MOST_DAYS,
        title="Telemetry messages (days)",
        description="Then a month's messages become one change, which cannot be undone. Every value stays.",
    )
    copies_days: int = Field(
        7,
        ge=0,
        le=_MOST_DAYS,
        title="Replaced copies of a year (days)",
        description="A late value makes a new copy of its year. The old one stays if a run or an undo needs it.",
    )
    uploads_days: int = Field(
        30,
        ge=0,
        le=_MOST_DAYS,
        title="Files that were never stored (days)",
        description="Uploads that were refused or only previewed. The file of an import always stays.",
    )
    runs_days: int = Field(
        0,
        ge=0,
        le=_MOST_DAYS,
        title="Replaced runs (days)",
        description="Counted from when the same run was made again. Adopted and kept runs stay, with their fits.",
    )


def current() -> Policy:
    held = RetentionPolicy.objects.first()
    return parse(Policy, held.choices if held else {})


def awaits_a_choice() -> bool:
    """Whether an upgrade has held pruning back, and no administrator has chosen since."""
    return RetentionPolicy.objects.values_list("set_by", flat=True).first() == ""


def tried(given: Mapping[str, Any]) -> Policy:
    """The present policy with these changes."""
    return parse(Policy, current().model_dump() | dict(given))


@transaction.atomic
def change(given: Mapping[str, Any], author: str) -> Policy:
    """Choices that are not given stay as they are."""
    advisory_locks.hold(_LOCK)
    new = tried(given)
    if new != current() or awaits_a_choice():
        RetentionPolicy.objects.create(choices=new.model_dump(), set_by=author)
    return new
