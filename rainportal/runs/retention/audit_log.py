"""Telemetry's entries in the audit log, summed up by day. The list of changes still names the stations."""

import datetime

from django.db.models import Count, Max, Min

from rainportal.access.models import AuditEntry

TELEMETRY = "api-v1:add_observations"
SUMMARY = "telemetry-summary"


def sum_up_next_day(before: datetime.datetime, after_day: int, *, preview: bool) -> tuple[int, int | None]:
    """One entry stays for each account and address. Returns how many go, and the day's ordinal if there was one.

    A request that failed or was refused keeps its own entry.
    """
    old = AuditEntry.objects.filter(action=TELEMETRY, outcome=AuditEntry.Outcome.DONE, at__lt=before)
    first = old.filter(at__gte=_midnight(after_day + 1)).order_by("at").values_list("at", flat=True).first()
    if first is None:
        return 0, None
    day, gone = first.toordinal(), 0
    entries = old.filter(at__gte=_midnight(day), at__lt=_midnight(day + 1))
    senders = entries.order_by().values("actor", "address")
    for row in senders.annotate(count=Count("id"), last_id=Max("id"), first=Min("at"), last=Max("at")):
        gone += row["count"] - 1
        if not preview and row["count"] > 1:
            detail = f"{row['count']:,} requests from {row['first']:%H:%M:%S} to {row['last']:%H:%M:%S} UTC."
            entries.filter(pk=row["last_id"]).update(action=SUMMARY, target="", detail=detail)
            entries.filter(actor=row["actor"], address=row["address"]).delete()
    return gone, day


def _midnight(day: int) -> datetime.datetime:
    return datetime.datetime.fromordinal(day).replace(tzinfo=datetime.UTC)
