"""Opening an adopted atlas to the public. Nothing is public until an administrator does this."""

from django.db import transaction
from django.utils import timezone

from analysis.messages import InputError
from rainportal import advisory_locks
from rainportal.runs.models import Publication, Run
from rainportal.runs.official import sources

LONGEST_TITLE, LONGEST_NOTE = 200, 2000
_LOCK = 0x7261696E15


def standing() -> Publication | None:
    """The publication that has not been withdrawn. The public may not see it: ask `published`."""
    held = Publication.objects.filter(withdrawn_at=None).select_related("run")
    return held.defer("run__inputs", "run__result_json", "run__parameters").first()


def published() -> Publication | None:
    """What the public sees. An atlas that is no longer adopted anywhere must not pass for the official one."""
    held = standing()
    return held if held and is_adopted(held.run) else None


def is_adopted(run: Run) -> bool:
    return sources.runs_in_force(run.kind).filter(pk=run.pk).exists()


@transaction.atomic
def publish(run: Run, title: str, note: str, author: str) -> Publication:
    """It takes the place of any atlas that was published before."""
    title, note = title.strip(), note.strip()
    if run.kind != "atlas" or not is_adopted(run):
        raise InputError("Only an adopted atlas can be published, and run {id} is not one.", id=run.pk)
    if not 0 < len(title) <= LONGEST_TITLE or len(note) > LONGEST_NOTE or "\x00" in title + note:
        raise InputError(
            "Give a title of up to {title} characters, and a note of up to {note}.",
            title=LONGEST_TITLE,
            note=LONGEST_NOTE,
        )
    withdraw(author)
    return Publication.objects.create(run=run, title=title, note=note, published_by=author)


@transaction.atomic
def withdraw(author: str) -> bool:
    """Returns whether there was anything to withdraw."""
    advisory_locks.hold(_LOCK)
    held = Publication.objects.filter(withdrawn_at=None)
    return bool(held.update(withdrawn_at=timezone.now(), withdrawn_by=author))
