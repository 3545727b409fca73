"""The first and last day on which stations have a value, and what follows for the day of a handover."""

import datetime
from collections.abc import Collection

from django.db.models import Max, Min

from rainportal.gauges.models import ImportedMaximum, StoredSeries

Days = tuple[datetime.date, datetime.date]


def of(station_ids: Collection[int]) -> dict[int, Days]:
    """An annual maximum may lie anywhere in its year, and counts as its first day."""
    series = StoredSeries.objects.filter(station__in=station_ids).exclude(start=None)
    maxima = ImportedMaximum.objects.filter(station__in=station_ids, retired_by=None).order_by()
    spans = [
        (one.station_id, one.start.date(), (one.end - datetime.timedelta(minutes=1)).date()) for one in series
    ] + [
        (pk, datetime.date(first, 1, 1), datetime.date(last, 1, 1))
        for pk, first, last in maxima.values_list("station").annotate(Min("year"), Max("year"))
    ]
    days: dict[int, Days] = {}
    for pk, first, last in spans:
        known = days.get(pk, (first, last))
        days[pk] = min(first, known[0]), max(last, known[1])
    return days


def handover(given: datetime.date, old: Days | None, new: Days | None) -> datetime.date:
    """The day given, unless the records had passed over before it. A later day would hide that from a fit."""
    return min(given, max(old[1] + datetime.timedelta(days=1), new[0])) if old and new else given
