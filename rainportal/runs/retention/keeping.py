"""Marking runs as kept."""

from collections.abc import Collection

from django.db import transaction

from analysis.messages import InputError
from rainportal.runs.models import KeptRun, Run

LONGEST_NOTE = 500


@transaction.atomic
def keep(run_ids: Collection[int], note: str, author: str) -> None:
    """A run that is already kept stays as it was marked."""
    if len(note) > LONGEST_NOTE:
        raise InputError("Give at most {limit} characters.", limit=LONGEST_NOTE)
    if "\x00" in note:
        raise InputError("The text holds a NUL character.")
    # Locked, so that a pruning either sees the mark or has already taken the run.
    rows = Run.objects.filter(pk__in=run_ids).order_by("pk").select_for_update(no_key=True)
    if gone := set(run_ids) - set(rows.values_list("pk", flat=True)):
        raise InputError("There is no run {id}.", id=min(gone))
    marks = [KeptRun(run_id=pk, note=note.strip(), kept_by=author) for pk in set(run_ids)]
    KeptRun.objects.bulk_create(marks, ignore_conflicts=True)


def release(run_ids: Collection[int]) -> None:
    KeptRun.objects.filter(run__in=run_ids).delete()


def delete_unless_kept(run_ids: Collection[int]) -> None:
    """For a kind that clears away its own automatic runs. Call within a transaction."""
    locked = Run.objects.filter(pk__in=run_ids).select_for_update(skip_locked=True)
    Run.objects.filter(pk__in=list(locked.values_list("pk", flat=True)), kept=None).only("pk").delete()
