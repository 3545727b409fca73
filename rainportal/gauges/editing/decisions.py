"""What an analyst makes of a finding. `seen` is the fingerprint of its period as the analyst saw it."""

from collections.abc import Callable

import numpy as np
from django.db import transaction
from django.utils import timezone

from analysis.messages import InputError, Text
from rainportal.gauges.editing import corrections, log, maxima, undoing
from rainportal.gauges.editing.corrections import Period
from rainportal.gauges.models import Change, Finding
from rainportal.gauges.storage import writing


def period_of(finding: Finding) -> Period:
    start, end = np.datetime64(finding.start, "m"), np.datetime64(finding.end, "m")
    return Period(finding.station, finding.step_min, start, end)


def values_of(finding: Finding) -> Period | maxima.MaximaPeriod:
    return maxima.MaximaPeriod.of(finding) if finding.is_of_maxima else period_of(finding)


def accept(finding: Finding, author: str, reason: str, seen: str | None = None) -> None:
    """The values are right, and stay as they are."""
    _decide(finding, Finding.Status.ACCEPTED, lambda: None, author, reason, seen)


def reject(finding: Finding, author: str, reason: str, seen: str | None = None) -> None:
    """The values are wrong, and count as missing from now on."""

    def make() -> Change:
        if finding.is_of_maxima:
            return maxima.reject(maxima.MaximaPeriod.of(finding), author, reason)
        return corrections.reject(period_of(finding), author, reason)

    _decide(finding, Finding.Status.REJECTED, make, author, reason, seen)


def correct(
    finding: Finding, make: Callable[[], Change], author: str, reason: str, seen: str | None = None
) -> None:
    """Settle the finding with the correction that `make` stores."""
    _decide(finding, Finding.Status.CORRECTED, make, author, reason, seen)


@transaction.atomic
def reopen(finding: Finding, author: str, reason: str) -> None:
    """Take a decision back, and with it any change that it made."""
    reason = corrections.given_reason(reason)
    _lock(finding)
    if not finding.decided_at:
        raise InputError("Finding {id} has no decision to take back.", id=finding.pk)
    if finding.change:
        undoing.undo(finding.change, author, reason)
    else:
        text = Text(
            "Finding #{id} is open again. {author} had kept its values on {date}: {reason}",
            id=finding.pk,
            author=finding.decided_by,
            date=timezone.localdate(finding.decided_at),
            reason=finding.reason,
        )
        log.record(Change.Action.REVIEW, [finding.station], [text], author, reason)
    Finding.objects.filter(pk=finding.pk).reopen()
    finding.refresh_from_db()


BY_NAME: dict[str, Callable[[Finding, str, str], None]] = {
    "accept": accept,
    "reject": reject,
    "reopen": reopen,
}
"""Those that need only an author and a reason."""


@transaction.atomic
def _decide(
    finding: Finding,
    status: str,
    make: Callable[[], Change | None],
    author: str,
    reason: str,
    seen: str | None,
) -> None:
    reason = corrections.given_reason(reason)
    _lock(finding)
    if finding.decided_at:
        raise InputError("{author} has already decided on this finding.", author=finding.decided_by)
    if finding.status != Finding.Status.OPEN:
        raise InputError("The data no longer shows this finding, so there is nothing to decide.")
    period = values_of(finding)
    before = period.fingerprint()
    if seen not in (None, before):
        raise InputError(
            "These values have changed since you saw them. Nothing was stored: look at them again."
        )
    finding.change = make()
    if finding.change and period.fingerprint() == before:
        raise InputError(
            "That changes none of the values of finding #{id}, from {first} to {last}, so it cannot settle it."
            " Nothing was stored.",
            id=finding.pk,
            first=finding.first,
            last=finding.last,
        )
    finding.status, finding.reason = status, reason
    finding.decided_by, finding.decided_at = author, timezone.now()
    finding.largest_mm = period.largest_mm()
    finding.save()


def _lock(finding: Finding) -> None:
    writing.lock([finding.station])
    finding.refresh_from_db()
