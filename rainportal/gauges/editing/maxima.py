"""Rejecting or scaling imported annual maxima, or stating their step. As with a series, the change can be undone."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Self, get_args

from django.db import transaction
from django.db.models import QuerySet

from analysis.messages import InputError, Text
from analysis.series import DECIMALS, AnnualMaximum, Flag
from rainportal.formats.options import JmaNetwork
from rainportal.formats.series.jma_steps import jma_step_min
from rainportal.gauges.editing.corrections import check_factor, given_reason
from rainportal.gauges.models import Change, Finding, ImportedMaximum, Station
from rainportal.gauges.storage import assumed_steps, writing

StepRule = Literal["amedas", "observatory", "sliding"]
STEP_RULES = get_args(StepRule)


@dataclass(frozen=True)
class MaximaPeriod:
    """A station's own imported maxima of every duration, from one year to another."""

    station: Station
    first_year: int
    last_year: int

    @classmethod
    def of(cls, finding: Finding) -> Self:
        return cls(finding.station, finding.start.year, finding.end.year - 1)

    def rows(self) -> QuerySet[ImportedMaximum]:
        return self.station.maxima.filter(retired_by=None, year__range=(self.first_year, self.last_year))

    def fingerprint(self) -> str:
        return hashlib.sha256(repr([row.value for row in self.rows()]).encode()).hexdigest()

    def largest_mm(self) -> float:
        return max((row.depth_mm for row in self.rows() if row.flag != Flag.REJECTED), default=0.0)


def reject(period: MaximaPeriod, author: str, reason: str) -> Change:
    return _rewrite(period, lambda value: replace(value, flag=Flag.REJECTED), author, reason)


def scale(period: MaximaPeriod, factor: float, author: str, reason: str) -> Change:
    check_factor(factor)
    return _rewrite(
        period,
        lambda value: replace(value, depth_mm=round(value.depth_mm * factor, DECIMALS)),
        author,
        reason,
    )


def of_assumed_step(station: Station) -> list[ImportedMaximum]:
    return assumed_steps.among(list(station.maxima.filter(retired_by=None)))


@transaction.atomic
def state_steps(station: Station, rule: str, author: str, reason: str = "") -> Change:
    """Give the maxima whose step was assumed those of JMA's kind of station, or confirm that they slid."""
    if rule not in STEP_RULES:
        raise InputError("The steps must be one of {rules}.", rules=STEP_RULES)
    station = writing.lock([station])[station.pk]
    if not (rows := of_assumed_step(station)):
        raise InputError("No imported maxima of {code} are in doubt about their step.", code=station.code)
    values = {row.pk: row.value for row in rows}
    if rule != "sliding":
        network: JmaNetwork = "amedas" if rule == "amedas" else "observatory"
        values = {
            pk: replace(one, step_min=jma_step_min(one.duration_min, one.year, network))
            for pk, one in values.items()
        }
    text = Text(
        "The steps of {count} imported annual maxima were stated as {rule}.", count=len(rows), rule=rule
    )
    change = Change.objects.create(
        action=Change.Action.CORRECTION,
        author=author,
        reason=given_reason(reason) if reason else "",
        wording=[text.to_json()],
        options={assumed_steps.STATED_BY: rule},
    )
    _replace(station, values, change)
    return change


@transaction.atomic
def _rewrite(
    period: MaximaPeriod, alter: Callable[[AnnualMaximum], AnnualMaximum], author: str, reason: str
) -> Change:
    reason = given_reason(reason)
    station = writing.lock([period.station])[period.station.pk]
    altered = {row.pk: new for row in period.rows() if (new := alter(row.value)) != row.value}
    if not altered:
        raise InputError("No value was changed.")
    text = Text(
        "Imported annual maxima of {first} to {last}. Changed: {count}.",
        first=period.first_year,
        last=period.last_year,
        count=len(altered),
    )
    change = Change.objects.create(
        action=Change.Action.CORRECTION, author=author, reason=reason, wording=[text.to_json()]
    )
    _replace(station, altered, change)
    return change


def _replace(station: Station, altered: dict[int, AnnualMaximum], change: Change) -> None:
    ImportedMaximum.objects.filter(pk__in=altered).update(retired_by=change)
    ImportedMaximum.objects.bulk_create(
        ImportedMaximum(station=station, added_by=change, **vars(value)) for value in altered.values()
    )
    writing.touch(station, change)
