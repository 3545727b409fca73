from django.db import models
from django.utils.translation import gettext_lazy as _

from rainportal.gauges.models.changes import SourceFile
from rainportal.gauges.models.stations import Group, Station


class BasinDefinition(models.Model):
    """An outline, and the rules by which its rain is derived. Runs name the row, so a change makes a new one."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="basin_definitions")
    parts = models.JSONField()
    """For each sub-basin its `name`, its `station` id, its `area_km2` and its `shape_km`, as WKT on the equal-area
    plane around `lat` and `lon`. An undivided basin has one, which is itself."""
    lat = models.FloatField()
    lon = models.FloatField()
    radius_km = models.FloatField()
    """With `lat` and `lon`, a circle around the outline, to find the gauges near it without any geometry."""
    group = models.ForeignKey(Group, models.PROTECT, null=True, related_name="+")
    """Its gauges. With none, they are those within `reach_km` of the outline."""
    reach_km = models.FloatField()
    gauge_km = models.FloatField()
    source = models.ForeignKey(SourceFile, models.PROTECT, related_name="+")
    author = models.CharField(max_length=200)
    made_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"{self.station}: {self.source}"


class Basin(models.Model):
    """What a station has besides when it is a basin, or one of a basin's parts."""

    station = models.OneToOneField(Station, models.CASCADE, primary_key=True, related_name="basin")
    definition = models.ForeignKey(BasinDefinition, models.CASCADE, related_name="areas")
    area_km2 = models.FloatField(_("area (km²)"))
    gauges = models.ManyToManyField(Station, related_name="feeds")
    """Those that have a share in its rain."""
    derived_by = models.BigIntegerField(null=True)
    """The id of the run that its series comes from."""
    queued_for = models.CharField(max_length=64, blank=True)
    """On the whole basin: a digest of its gauges as they were when a derivation was last queued."""

    class Meta:
        verbose_name = _("basin")
        verbose_name_plural = _("basins")

    def __str__(self) -> str:
        return str(self.station)

    @property
    def parts(self) -> models.QuerySet["Basin"]:
        """Of a whole basin."""
        return self.definition.areas.exclude(pk=self.pk).select_related("station").order_by("station_id")
