from django.db import models
from django.utils.translation import gettext_lazy as _


class ImportPreset(models.Model):
    """Import options saved under a name, for the next file from the same source."""

    name = models.CharField(_("name"), max_length=100, unique=True)
    options = models.JSONField(_("options"), default=dict)

    class Meta:
        ordering = ["name"]
        verbose_name = _("saved import options")
        verbose_name_plural = _("saved import options")

    def __str__(self) -> str:
        return self.name
