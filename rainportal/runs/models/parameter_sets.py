from django.db import models
from django.utils.translation import gettext_lazy as _

from rainportal.gauges.models import Station
from rainportal.runs.models.runs import Run


class ParameterSet(models.Model):
    """What a run fitted for one station, model and duration."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="parameter_sets", verbose_name=_("run"))
    station = models.ForeignKey(
        Station, models.PROTECT, related_name="parameter_sets", verbose_name=_("station")
    )
    model = models.CharField(_("model"), max_length=50)
    duration_min = models.PositiveIntegerField(_("duration (minutes)"), null=True)
    values = models.JSONField(_("values"))
    design_depths = models.JSONField(_("design depths"), default=list)
    """Pairs of return period and depth in mm, for following a design value from fit to fit."""

    class Meta:
        ordering = ["run_id", "id"]
        verbose_name = _("parameter set")
        verbose_name_plural = _("parameter sets")

    def __str__(self) -> str:
        duration = f", {self.duration_min} min" if self.duration_min else ""
        return f"{self.station.code}: {self.model}{duration}"


class Adoption(models.Model):
    """Makes a fit's parameter sets the official ones of a station.

    The sets of one fit are adopted together, since depths from different fits need not agree across durations.
    Of the kinds that are sources of depths, a station holds one: see `runs.official.sources`.
    """

    station = models.ForeignKey(Station, models.PROTECT, related_name="adoptions", verbose_name=_("station"))
    kind = models.CharField(_("kind"), max_length=50)
    run = models.ForeignKey(Run, models.PROTECT, related_name="adoptions", verbose_name=_("run"))
    note = models.TextField(_("note"))
    adopted_by = models.CharField(_("adopted by"), max_length=200)
    adopted_at = models.DateTimeField(_("adopted"), auto_now_add=True)
    superseded_at = models.DateTimeField(_("superseded"), null=True)
    """When it ended, because another took its place or it was withdrawn."""
    withdrawn_by = models.CharField(_("withdrawn by"), max_length=200, blank=True, db_default="")
    withdrawal_note = models.TextField(_("reason for withdrawal"), blank=True, db_default="")

    class Meta:
        ordering = ["-id"]
        verbose_name = _("adoption")
        verbose_name_plural = _("adoptions")
        constraints = [
            models.UniqueConstraint(
                fields=["station", "kind"], condition=models.Q(superseded_at=None), name="one_official_fit"
            )
        ]

    def __str__(self) -> str:
        return f"{self.station.code}: {self.run}"
