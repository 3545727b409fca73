"""Removing a station that was made by mistake."""

from django.db import transaction
from django.db.models import ProtectedError

from analysis.messages import InputError
from rainportal.gauges.editing import removal
from rainportal.gauges.models import Station
from rainportal.gauges.storage import writing
from rainportal.runs.models import Run


@transaction.atomic
def remove(station: Station) -> None:
    """The quality checks that follow every import by themselves go with it. Any other run keeps it."""
    writing.lock([station])
    runs = Run.objects.filter(pk__in=Run.objects.filter(links__station=station).values("pk"))
    automatic = runs.filter(kind="quality", queue=Run.Queue.BATCH, batch=None, kept=None)
    if reader := runs.exclude(pk__in=automatic).values_list("pk", flat=True).first():
        raise InputError(
            "Run {id} has read {code}, so the station stays. Close it instead.", id=reader, code=station.code
        )
    try:
        automatic.only("pk").delete()
        removal.delete_with_observations([station])
    except ProtectedError as error:
        users = sorted(str(row) for row in error.protected_objects)[:5]
        raise InputError("{code} is still in use: {users}.", code=station.code, users=users) from None
