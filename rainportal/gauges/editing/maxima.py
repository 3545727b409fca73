"""Rejecting or scaling imported annual maxima. As with a series, the change can be undone."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from django.db import transaction
from django.db.models import QuerySet

from analysis.messages import InputError, Text
from analysis.series import DECIMALS, AnnualMaximum, Flag
from rainportal.gauges.editing.corrections import check_factor, given_reason
from rainportal.gauges.models import Change, Finding, ImportedMaximum, Station
from rainportal.gauges.storage import writing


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
    ImportedMaximum.objects.filter(pk__in=altered).update(retired_by=change)
    ImportedMaximum.objects.bulk_create(
        ImportedMaximum(station=station, added_by=change, **vars(value)) for value in altered.values()
    )
    writing.touch(station, change)
    return change
