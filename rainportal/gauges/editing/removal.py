"""Deleting stations outright. The database refuses while any run has read one of them."""

from collections.abc import Sequence

from django.db import transaction

from rainportal.gauges.models import (
    Block,
    BlockChange,
    Change,
    ImportedMaximum,
    SiteChange,
    Station,
    StoredSeries,
)
from rainportal.gauges.storage import writing


@transaction.atomic
def delete_with_observations(stations: Sequence[Station]) -> None:
    writing.lock(stations)
    changes = set(Change.objects.filter(stations__in=stations).values_list("pk", flat=True))
    BlockChange.objects.filter(series__station__in=stations).delete()
    Block.objects.filter(series__station__in=stations).delete()
    for model in (StoredSeries, ImportedMaximum, SiteChange):
        model.objects.filter(station__in=stations).delete()
    Station.objects.filter(successor__in=stations).update(successor=None)
    Station.objects.filter(pk__in=[station.pk for station in stations]).delete()
    # Newest first, since an undo protects the change that it undid.
    for change in Change.objects.filter(pk__in=changes, stations=None).order_by("-id"):
        change.delete()
