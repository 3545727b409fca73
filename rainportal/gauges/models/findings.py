import datetime

from django.db import models
from django.utils.translation import gettext_lazy as _

from analysis.messages import Text
from rainportal.gauges.models.changes import Change
from rainportal.gauges.models.fields import StationTimeField, stamp
from rainportal.gauges.models.stations import Station


class FindingQuerySet(models.QuerySet["Finding"]):
    def open(self) -> "FindingQuerySet":
        return self.filter(status=Finding.Status.OPEN)

    def reopen(self) -> None:
        self.update(status=Finding.Status.OPEN, decided_by="", decided_at=None, reason="", change=None)

    def count_by_station(self) -> dict[int, int]:
        return dict(self.order_by().values_list("station").annotate(models.Count("id")))


class Finding(models.Model):
    """Values that a check doubts, and what an analyst made of them. It changes no value by itself."""

    class Status(models.TextChoices):
        OPEN = "open", _("open")
        ACCEPTED = "accepted", _("values kept")
        REJECTED = "rejected", _("values rejected")
        CORRECTED = "corrected", _("values corrected")
        CLOSED = "closed", _("no longer found")

    station = models.ForeignKey(Station, models.CASCADE, related_name="findings", verbose_name=_("station"))
    check_name = models.CharField(_("check"), max_length=50)
    step_min = models.PositiveSmallIntegerField(_("step (minutes)"))
    start = StationTimeField(_("start"))
    end = StationTimeField(_("end"))
    """The period runs from the beginning of its first step to the end of its last."""
    wording = models.JSONField()
    largest_mm = models.FloatField(_("largest value (mm)"), default=0)
    touches_maximum = models.BooleanField(_("touches an annual maximum"), default=False)
    neighbours = models.JSONField(default=list)
    """The ids of the stations that the check compared it with, nearest first."""
    found_at = models.DateTimeField(_("found"), auto_now_add=True)

    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OPEN)
    decided_by = models.CharField(_("decided by"), max_length=200, blank=True)
    decided_at = models.DateTimeField(_("decided"), null=True)
    reason = models.TextField(_("reason"), blank=True)
    change = models.ForeignKey(
        Change, models.SET_NULL, null=True, related_name="findings", verbose_name=_("change")
    )

    objects = FindingQuerySet.as_manager()

    class Meta:
        ordering = ["-touches_maximum", "-largest_mm", "id"]
        verbose_name = _("finding")
        verbose_name_plural = _("findings")
        indexes = [models.Index(fields=["status", "station"], name="findings_by_status")]

    def __str__(self) -> str:
        return f"{self.station.code}, {self.check_name}, {self.first}"

    @property
    def text(self) -> Text:
        return Text.from_json(self.wording)

    @property
    def is_of_maxima(self) -> bool:
        """It doubts the imported annual maxima of whole years, and no series."""
        return self.step_min == 0

    @property
    def first(self) -> str:
        if self.is_of_maxima:
            return str(self.start.year)
        return stamp(self.start + datetime.timedelta(minutes=self.step_min), self.step_min, " ")

    @property
    def last(self) -> str:
        return str(self.end.year - 1) if self.is_of_maxima else stamp(self.end, self.step_min, " ")
