"""Runs that a later run of the same question has replaced, and that nothing rests on."""

import datetime
from collections.abc import Collection

from django.db.models import Exists, OuterRef, Q, QuerySet

from rainportal.runs.models import Batch, Run, RunFit, ScheduleStep, Standard

AT_ONCE = 100

_SOURCES_OF_DATA = ("upload", "basin-rain", "intensity-formula")
"""Observations, a basin's rain and formulas in force name such runs as their origin."""


def next_removable(before: datetime.datetime, after_id: int, *, lock: bool) -> tuple[set[int], int | None]:
    """Among the next that were replaced before then, and the id to go on after, if there may be more."""
    replaced = _replaced(before).exclude(pk__in=_named())
    page = list(replaced.filter(pk__gt=after_id).order_by("pk").values_list("pk", flat=True)[:AT_ONCE])
    going, reached = set(page), set(page)
    while reached:
        needing = {other for _, other in _needs(reached)} - going
        reached = set(replaced.filter(pk__in=needing).values_list("pk", flat=True))
        going |= reached
    if lock:
        # Asked again under the lock, since one may have been adopted or kept a moment ago.
        free = (
            Run.objects.filter(pk__in=going).select_for_update(skip_locked=True).values_list("pk", flat=True)
        )
        going = set(replaced.filter(pk__in=list(free)).values_list("pk", flat=True))
    needs = _needs(going)
    while staying := {pk for pk, other in needs if pk in going and other not in going}:
        going -= staying
    return going, page[-1] if len(page) == AT_ONCE else None


def delete(run_ids: Collection[int]) -> None:
    runs = Run.objects.filter(pk__in=run_ids)
    batches = set(runs.exclude(batch=None).values_list("batch", flat=True))
    runs.only("pk").delete()
    Batch.objects.filter(pk__in=batches, runs=None).delete()


def _replaced(before: datetime.datetime) -> QuerySet[Run]:
    later = Run.objects.filter(key=OuterRef("key"), pk__gt=OuterRef("pk"), finished_at__lt=before)
    # Pages rank runs by when they read their data, and tell a run that was asked for from a fit made for another.
    result = later.filter(status=Run.Status.DONE, started_at__gte=OuterRef("started_at"))
    return (
        Run.objects.filter(finished_at__lt=before, kept=None, adoptions=None, publications=None)
        .exclude(kind__in=_SOURCES_OF_DATA)
        .exclude(standing__stale=False)
        .filter(
            Exists(result.filter(made_for=None))
            | Q(made_for__isnull=False) & Exists(result)
            | ~Q(status=Run.Status.DONE) & Exists(later)
        )
    )


def _needs(run_ids: Collection[int]) -> list[tuple[int, int]]:
    """Each of these with a run that needs it: one that rests on it, or a fit that was made for it."""
    return [
        *RunFit.objects.filter(fit__in=run_ids).values_list("fit", "run"),
        *Run.objects.filter(made_for__in=run_ids).values_list("made_for", "pk"),
    ]


def _named() -> set[int]:
    """Every whole number in what has yet to be run, since a parameter may name a run by its number."""
    given = [
        *ScheduleStep.objects.values_list("parameters", flat=True),
        *Standard.objects.values_list("choices", flat=True)[:1],
        *Run.objects.filter(status__in=Run.UNFINISHED)
        .order_by()
        .values_list("parameters", flat=True)
        .distinct(),
    ]
    texts = {str(value) for parameters in given for value in parameters.values()}
    return {int(text) for text in texts if text.isdecimal() and len(text) < 19}
