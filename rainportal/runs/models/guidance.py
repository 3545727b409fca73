"""What an agency lays down beside its fits. Runs refer to these rows, so only a withdrawal ever changes one."""

from django.db import models
from django.utils.translation import gettext_lazy as _


class Entry(models.Model):
    source = models.CharField(_("source"), max_length=500)
    entered_by = models.CharField(_("entered by"), max_length=200)
    entered_at = models.DateTimeField(_("entered on"), auto_now_add=True)
    withdrawn_by = models.CharField(_("withdrawn by"), max_length=200, blank=True)
    withdrawn_at = models.DateTimeField(_("withdrawn on"), null=True, blank=True)

    class Meta:
        abstract = True


class ClimateScenario(Entry):
    """An agency's own scenario. The presets are not stored."""

    name = models.CharField(_("name"), max_length=40, unique=True)
    baseline_end = models.SmallIntegerField(_("last year of the baseline"))
    durations_min = models.JSONField(_("durations (min)"))
    factors = models.JSONField(_("factors"))

    class Meta:
        ordering = ["name"]
        verbose_name = _("climate scenario")
        verbose_name_plural = _("climate scenarios")

    def __str__(self) -> str:
        return self.name


class FormulaEdition(Entry):
    """A zone's published intensity formulas, from one date on."""

    zone = models.CharField(_("zone"), max_length=100)
    in_force_from = models.DateField(_("in force from"))
    formulas = models.JSONField(_("formulas"))
    """The fields of each `Formula`."""
    scenario = models.CharField(_("climate scenario"), max_length=40, blank=True)
    """The scenario that the formulas already include. So is the next."""
    climate_factor = models.FloatField(_("climate factor"), default=1.0)

    class Meta:
        ordering = ["zone", "-in_force_from", "-id"]
        verbose_name = _("edition of formulas")
        verbose_name_plural = _("editions of formulas")

    def __str__(self) -> str:
        return f"{self.zone} {self.in_force_from}"
