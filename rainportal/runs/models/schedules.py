import datetime
from typing import Any

from django.db import models
from django.utils import timezone
from django.utils.dates import MONTHS, WEEKDAYS
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from analysis.messages import Text
from rainportal.gauges.models import Group
from rainportal.gauges.models.stations import between
from rainportal.runs.models.addresses import validate_addresses
from rainportal.runs.models.runs import Batch


class Schedule(models.Model):
    """Keeps some kinds of run up to date for a group of stations, or for all."""

    class Repeat(models.TextChoices):
        ON_CHANGE = "on-change", _("Whenever data changes")
        DAILY = "daily", _("Every day")
        WEEKLY = "weekly", _("Every week")
        MONTHLY = "monthly", _("Every month")
        YEARLY = "yearly", _("Every year")

    TIMING = ("enabled", "repeat", "time", "weekday", "day", "month")

    name = models.CharField(_("name"), max_length=100, unique=True)
    group = models.ForeignKey(
        Group,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="schedules",
        verbose_name=_("station group"),
        help_text=_("With no group, every station that has data."),
    )
    repeat = models.CharField(
        pgettext_lazy("how often", "when"), max_length=20, choices=Repeat, default=Repeat.MONTHLY
    )
    time = models.TimeField(
        _("time of day"),
        default=datetime.time(2),
        help_text=_("On the agency's clock, summer time included."),
    )
    weekday = models.PositiveSmallIntegerField(
        _("day of the week"), choices=WEEKDAYS, default=0, help_text=_("For a weekly schedule.")
    )
    day = models.PositiveSmallIntegerField(
        _("day of the month"),
        default=1,
        validators=between(1, 31),
        help_text=_("For a monthly or yearly schedule. A shorter month uses its last day."),
    )
    month = models.PositiveSmallIntegerField(
        _("month"), choices=MONTHS, default=1, help_text=_("For a yearly schedule.")
    )
    notify = models.CharField(
        _("e-mail to"),
        max_length=1000,
        blank=True,
        validators=[validate_addresses],
        help_text=_("Addresses, separated by commas, that are told when a batch ends."),
    )
    enabled = models.BooleanField(_("enabled"), default=True)
    since = models.DateTimeField(default=timezone.now, editable=False)
    """When its timing was last set. Earlier periods were not missed, and do not fire."""

    class Meta:
        ordering = ["name"]
        verbose_name = _("schedule")
        verbose_name_plural = _("schedules")

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        before = Schedule.objects.filter(pk=self.pk).values_list(*self.TIMING).first()
        if before and before != tuple(getattr(self, name) for name in self.TIMING):
            self.since = timezone.now()
        super().save(*args, **kwargs)


class ScheduleStep(models.Model):
    """One kind of run, with its parameters, that a schedule keeps up to date."""

    schedule = models.ForeignKey(Schedule, models.CASCADE, related_name="steps", verbose_name=_("schedule"))
    kind = models.CharField(_("method"), max_length=50)
    parameters = models.JSONField(
        _("parameters"), default=dict, blank=True, help_text=_("Those left out take their defaults.")
    )

    class Meta:
        ordering = ["id"]
        verbose_name = _("scheduled method")
        verbose_name_plural = _("scheduled methods")

    def __str__(self) -> str:
        return self.kind


class Firing(models.Model):
    """One period of a schedule. The unique key is what stops two schedulers from both firing it."""

    schedule = models.ForeignKey(Schedule, models.CASCADE, related_name="firings", verbose_name=_("schedule"))
    period = models.CharField(_("period"), max_length=100)
    fired_at = models.DateTimeField(_("fired"), auto_now_add=True)
    finished_at = models.DateTimeField(_("finished"), null=True)
    """When its runs were queued. Until then a worker is finding out which are stale."""
    batch = models.OneToOneField(
        Batch, models.SET_NULL, null=True, related_name="firing", verbose_name=_("batch")
    )
    queued = models.PositiveIntegerField(_("runs queued"), default=0)
    skipped = models.PositiveIntegerField(_("runs not needed"), default=0)
    errors = models.JSONField(default=list)

    class Meta:
        ordering = ["-id"]
        verbose_name = _("firing")
        verbose_name_plural = _("firings")
        constraints = [models.UniqueConstraint(fields=["schedule", "period"], name="one_firing_per_period")]

    def __str__(self) -> str:
        return f"{self.schedule}: {self.period}"

    @property
    def faults(self) -> list[Text]:
        return [Text.from_json(error) for error in self.errors]
