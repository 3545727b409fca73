"""What has changed, so that the background work and the network page need not look at everything else."""

from django.contrib.postgres.fields import ArrayField
from django.db import models


class Topic(models.TextChoices):
    """What changed. The first five name a station, the next two a run, and the last two nothing."""

    VALUES = "values"
    DETAILS = "details"
    """Also its site changes, its adoptions, its predecessors and a basin's definition."""
    PLACE = "place"
    """It is new, moved, joined or deleted."""
    GROUPS = "groups"
    RUN_DELETED = "run-deleted"
    RUN_ENDED = "run-ended"
    STANDING = "standing"
    SETUP = "setup"
    """A schedule, the standard, or anything else that decides which fit speaks for any station."""
    EVERYTHING = "everything"


class Event(models.Model):
    """Triggers write these, in the transaction of the change. They only add rows, so no writer waits for another."""

    topic = models.CharField(max_length=20)
    subject = models.BigIntegerField()

    def __str__(self) -> str:
        return f"{self.topic} {self.subject}"


class Bulletin(models.Model):
    """The events of one topic that one tick took. They are committed in the order of their ids, as events are not."""

    topic = models.CharField(max_length=20)
    subjects = ArrayField(models.BigIntegerField())
    running = ArrayField(models.BigIntegerField())
    """The runs that were under way, and so may have read their data before these events."""
    at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.pk}: {self.topic}"


class Summary(models.Model):
    """A value for every station, such as one design depth, as it was at a bulletin."""

    name = models.CharField(max_length=100, primary_key=True)
    bulletin = models.BigIntegerField(null=True)
    release = models.CharField(max_length=50, blank=True)
    asked_on = models.DateField()

    def __str__(self) -> str:
        return self.name


class SummaryValue(models.Model):
    summary = models.ForeignKey(Summary, models.CASCADE, related_name="+", db_index=False)
    station_id = models.BigIntegerField()
    value = models.TextField()
    """As JSON text, so that a whole network's can be joined and parsed at once."""

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["summary", "station_id"], name="one_value_per_station")
        ]

    def __str__(self) -> str:
        return f"{self.summary_id}: {self.station_id}"
