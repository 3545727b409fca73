import datetime

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from analysis.series import DAY_MIN, STEPS_MIN, AnnualMaximum, Flag
from rainportal.gauges.models.fields import StationTimeField, stamp
from rainportal.gauges.models.stations import Station

FLAG_LABELS = {
    Flag.VALID: _("valid"),
    Flag.MISSING: _("missing"),
    Flag.TRACE: _("trace"),
    Flag.SUSPECT: _("suspect"),
    Flag.ESTIMATED: _("estimated"),
    Flag.LOWER_BOUND: _("lower bound"),
    Flag.ACCUMULATED: _("part of an accumulation"),
    Flag.REJECTED: _("rejected"),
}


def years_in(steps: int, step_min: int) -> float:
    return steps * step_min / (365.25 * DAY_MIN)


class StoredSeries(models.Model):
    """A station's observations at one step. The extent, from its first value to its last, and the count sum
    up its current blocks."""

    station = models.ForeignKey(Station, models.PROTECT, related_name="series", verbose_name=_("station"))
    step_min = models.PositiveSmallIntegerField(_("step (minutes)"))
    start = StationTimeField(_("start"), null=True)
    end = StationTimeField(_("end"), null=True)
    known_steps = models.PositiveIntegerField(_("steps with a value"), default=0)

    class Meta:
        ordering = ["station_id", "step_min"]
        verbose_name = _("series")
        verbose_name_plural = _("series")
        constraints = [
            models.UniqueConstraint(fields=["station", "step_min"], name="one_series_per_step"),
            models.CheckConstraint(condition=models.Q(step_min__in=STEPS_MIN), name="step_on_the_clock"),
        ]

    def __str__(self) -> str:
        return f"{self.station.code}, {self.step_min} min"

    @property
    def first(self) -> str:
        return stamp(self.start + datetime.timedelta(minutes=self.step_min), self.step_min)

    @property
    def last(self) -> str:
        return stamp(self.end, self.step_min)

    @property
    def missing_steps(self) -> int:
        return (self.end - self.start) // datetime.timedelta(minutes=self.step_min) - self.known_steps

    @property
    def known_years(self) -> float:
        return years_in(self.known_steps, self.step_min)


class BlockManager(models.Manager["Block"]):
    def get_queryset(self) -> models.QuerySet["Block"]:
        # The arrays go through `gauges.blocks`, which is some fifty times faster than Python lists.
        return super().get_queryset().defer("depths", "flags", "packed")


class Block(models.Model):
    """Up to one calendar year of a series. A trigger lets it grow at its end, and refuses any other change."""

    series = models.ForeignKey(StoredSeries, models.PROTECT, related_name="blocks", verbose_name=_("series"))
    year = models.SmallIntegerField(_("year"))
    start = StationTimeField(_("start"))
    depths = ArrayField(models.IntegerField())
    """In 0.0001 mm, with -1 where nothing is recorded."""
    flags = ArrayField(models.SmallIntegerField())
    packed = models.BinaryField(null=True)
    """A copy of both arrays that is ten times as quick to read: see `storage.packing`."""
    length = models.PositiveIntegerField(_("steps"))
    current = models.BooleanField(_("current"), default=True)
    known_by_month = ArrayField(models.IntegerField(), size=12)
    total_mm = models.FloatField(_("total (mm)"))
    max_mm = models.FloatField(_("largest step (mm)"), null=True)

    objects = BlockManager()

    class Meta:
        base_manager_name = "objects"
        verbose_name = _("block")
        verbose_name_plural = _("blocks")
        constraints = [
            models.UniqueConstraint(
                fields=["series", "year"], condition=models.Q(current=True), name="one_current_block_per_year"
            )
        ]

    def __str__(self) -> str:
        return f"{self.series}, {self.year}"


class ImportedMaximum(models.Model):
    """An annual maximum known without its series. Another value retires the row and never alters it."""

    station = models.ForeignKey(Station, models.PROTECT, related_name="maxima", verbose_name=_("station"))
    duration_min = models.PositiveIntegerField(_("duration (minutes)"))
    year = models.SmallIntegerField(_("year"))
    depth_mm = models.FloatField(_("depth (mm)"))
    step_min = models.PositiveSmallIntegerField(
        _("fixed step (minutes)"), null=True, help_text=_("Empty where the window slid freely.")
    )
    flag = models.PositiveSmallIntegerField(_("flag"), choices=[(int(f), s) for f, s in FLAG_LABELS.items()])
    added_by = models.ForeignKey(
        "Change", models.PROTECT, related_name="maxima_added", verbose_name=_("added by")
    )
    retired_by = models.ForeignKey(
        "Change", models.PROTECT, null=True, related_name="maxima_retired", verbose_name=_("retired by")
    )

    class Meta:
        ordering = ["station_id", "duration_min", "year", "id"]
        verbose_name = _("imported annual maximum")
        verbose_name_plural = _("imported annual maxima")
        constraints = [
            models.UniqueConstraint(
                fields=["station", "duration_min", "year"],
                condition=models.Q(retired_by=None),
                name="one_current_maximum_per_year",
            )
        ]

    def __str__(self) -> str:
        return f"{self.station.code}, {self.duration_min} min, {self.year}"

    @property
    def value(self) -> AnnualMaximum:
        return AnnualMaximum(self.duration_min, self.year, self.depth_mm, self.step_min, Flag(self.flag))
