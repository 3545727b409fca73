from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from analysis.messages import Text


def between(low: float, high: float) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(low), MaxValueValidator(high)]


class Group(models.Model):
    name = models.CharField(_("name"), max_length=100, unique=True)
    description = models.TextField(_("description"), blank=True)

    class Meta:
        ordering = ["name"]
        verbose_name = _("station group")
        verbose_name_plural = _("station groups")

    def __str__(self) -> str:
        return self.name


class Station(models.Model):
    code = models.CharField(
        _("code"),
        max_length=100,
        unique=True,
        validators=[
            RegexValidator(
                r"\A(?!\.\.?\Z)[^\x00-\x1f\x7f]+\Z",
                _("A code cannot be just dots, or hold a line break or other control character."),
            )
        ],
    )
    name = models.CharField(_("name"), max_length=200, blank=True, db_index=True)
    lat = models.FloatField(_("latitude"), null=True, blank=True, validators=between(-90, 90))
    lon = models.FloatField(_("longitude"), null=True, blank=True, validators=between(-180, 180))
    elevation_m = models.FloatField(_("elevation (m)"), null=True, blank=True, validators=between(-500, 9000))
    utc_offset_min = models.SmallIntegerField(
        _("UTC offset (minutes)"),
        null=True,
        blank=True,
        validators=between(-12 * 60, 14 * 60),
        help_text=_(
            "The standard time of all its stamps: 540 for Japan. If empty, the first import sets it."
        ),
    )
    day_close_hour = models.PositiveSmallIntegerField(
        _("rain day closes at hour"),
        default=24,
        validators=between(1, 47),
        help_text=_("24 is a calendar day, 9 is 09:00 on the day's date, and 33 is 09:00 the next morning."),
    )
    groups = models.ManyToManyField(Group, blank=True, related_name="stations", verbose_name=_("groups"))
    synthetic = models.BooleanField(_("synthetic"), default=False, editable=False)
    is_basin = models.BooleanField(_("basin"), default=False, db_default=False, editable=False)
    """Its rain is derived from gauges. It has an outline and no coordinates, so nothing can take it for a point."""
    closed_on = models.DateField(_("closed on"), null=True, blank=True)
    successor = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="predecessors",
        verbose_name=_("successor"),
        help_text=_("The station that carries on this one's record, and whose fits include it."),
    )
    notes = models.TextField(_("notes"), blank=True)
    from_files = models.JSONField(default=dict, db_default={}, editable=False, blank=True)
    """The details that imports set, each as [before, after]. One that has another value now was set by hand."""
    revision = models.PositiveIntegerField(default=0, editable=False)
    """Counts the changes to its observations, so that a reader can tell that one has come in between."""

    class Meta:
        ordering = ["code"]
        verbose_name = _("station")
        verbose_name_plural = _("stations")
        constraints = [
            models.CheckConstraint(
                condition=models.Q(is_basin=False) | models.Q(lat=None, lon=None, successor=None),
                name="basin_is_no_point",
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})" if self.name and self.name != self.code else self.code

    def clean(self) -> None:
        # This runs even where the code's own validator has refused it, and PostgreSQL cannot be asked for a NUL.
        if FormerCode.objects.filter(code=self.code.replace("\x00", "")).exclude(station=self.pk).exists():
            raise ValidationError({"code": _("Another station once had this code, and still answers to it.")})
        if self.is_basin and (self.lat, self.lon, self.successor_id) != (None, None, None):
            raise ValidationError(_("A basin has an outline, and can have no coordinates and no successor."))
        if (self.lat is None) != (self.lon is None):
            raise ValidationError(_("Give both latitude and longitude, or neither."))
        offset_min = self.utc_offset_min
        # One that an earlier release let in does not stand in the way of other edits.
        if (
            isinstance(offset_min, int)
            and offset_min % 15
            and not Station.objects.filter(pk=self.pk, utc_offset_min=offset_min).exists()
        ):
            raise ValidationError(
                {"utc_offset_min": _("A UTC offset is in minutes, and a multiple of 15: +09:00 is 540.")}
            )
        if self.pk and self.utc_offset_min is None and self.series.exclude(start=None).exists():
            raise ValidationError({"utc_offset_min": _("A station with observations needs its UTC offset.")})


class FormerCode(models.Model):
    """A code that a station once had. Files and scripts that use it still find the station."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="former_codes")
    code = models.CharField(_("code"), max_length=100, unique=True)
    until = models.DateField(_("until"))

    class Meta:
        verbose_name = _("former code")
        verbose_name_plural = _("former codes")

    def __str__(self) -> str:
        return self.code


class SiteChange(models.Model):
    """A move, a new instrument or anything else after which the record may differ from before."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="site_changes")
    date = models.DateField(_("date"))
    note = models.CharField(_("note"), max_length=500)
    wording = models.JSONField(null=True, editable=False)
    """The note as a translatable `Text`, where it came from a file and not from a person."""
    change = models.ForeignKey(
        "Change", models.PROTECT, null=True, editable=False, related_name="site_changes"
    )

    class Meta:
        ordering = ["date", "id"]
        verbose_name = _("site change")
        verbose_name_plural = _("site changes")

    def __str__(self) -> str:
        return f"{self.date}: {self.note}"

    @property
    def text(self) -> Text:
        if self.wording and self.note == str(worded := Text.from_json(self.wording)):
            return worded
        return Text("{note}", note=self.note)
