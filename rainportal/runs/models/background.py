"""What the background work knows, kept so that pages need only look it up."""

import datetime

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models
from django.utils import timezone

from analysis.messages import Text
from rainportal.runs.models.runs import Run

AFTER_A_CRASH = datetime.timedelta(minutes=15)
"""A check that killed its worker waits this long, so that it cannot hold up the others."""


class Standing(models.Model):
    """Whether a run's result still follows from the network as it is now."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="standing")
    stale = models.BooleanField(default=False)
    cause = models.JSONField(null=True)
    checked_at = models.DateTimeField(null=True)
    due_at = models.DateTimeField(null=True)
    """When to check it again. Empty while nothing that it could depend on has changed."""
    changes = models.PositiveIntegerField(default=0)
    """How many changes have been noticed since the last check."""
    stations = ArrayField(models.BigIntegerField())
    """All that it looked at, itself or through its fits."""
    series_of = ArrayField(models.BigIntegerField())
    """Those among them whose series it read."""
    has_neighbours = models.BooleanField(default=True)
    reach_km = models.FloatField(null=True)
    """How far from those stations it looked for neighbours. Empty where a station anywhere might matter."""

    class Meta:
        indexes = [
            models.Index(fields=["due_at"], condition=models.Q(due_at__isnull=False), name="standings_due"),
            GinIndex(fields=["stations"], name="standings_by_station", gin_pending_list_limit=64),
        ]

    def __str__(self) -> str:
        return f"{self.run_id}: {self.reason or 'current'}"

    @property
    def reason(self) -> Text | None:
        return Text.from_json(self.cause) if self.cause else None

    @property
    def unchecked(self) -> bool:
        """Something has changed, and no worker has yet worked out whether that matters."""
        if not self.changes or self.due_at is None:
            return False
        begun = self.checked_at is not None and self.due_at == self.checked_at + AFTER_A_CRASH
        return begun or self.due_at <= timezone.now()

    @staticmethod
    def are_unchecked() -> models.Q:
        """As `unchecked`, for a query."""
        now = timezone.now()
        begun = models.Q(due_at=models.F("checked_at") + AFTER_A_CRASH)
        # The outer limit lets the index skip those that wait for tomorrow.
        return models.Q(changes__gt=0, due_at__lte=now + AFTER_A_CRASH) & (begun | models.Q(due_at__lte=now))


class StationMark(models.Model):
    """A station as it was last noticed. It outlives the station, so that a deletion is noticed too."""

    station_id = models.BigIntegerField(primary_key=True)
    revision = models.PositiveIntegerField()
    place = models.CharField(max_length=200)
    """All that decides whose neighbour it is, and whose record it is part of."""
    details = models.CharField(max_length=64)
    contents = models.CharField(max_length=200)
    """Tells one set of blocks and imported maxima from another, however long the blocks have grown."""
    length_min = models.BigIntegerField()
    total_mm = models.FloatField()
    changed_at = models.DateTimeField()
    """The last change other than telemetry."""
    grown_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.station_id} at revision {self.revision}"


class Pulse(models.Model):
    """When something last happened, such as the scheduler's tick."""

    name = models.CharField(max_length=100, primary_key=True)
    at = models.DateTimeField()
    value = models.CharField(max_length=200, blank=True)

    def __str__(self) -> str:
        return self.name


class Verification(models.Model):
    """A request to recompute a run in a worker, and what came of it."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="verifications")
    requested_by = models.CharField(max_length=200)
    requested_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    same = models.BooleanField(null=True)
    remarks = models.JSONField(default=list)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.run_id}: {self.same}"

    @property
    def texts(self) -> list[Text]:
        return [Text.from_json(remark) for remark in self.remarks]
