from django.db import models
from django.utils.translation import gettext_lazy as _


class Standard(models.Model):
    """The choices that the agency's fits share. A change adds a row, and the newest one holds."""

    choices = models.JSONField(_("parameters"))
    set_by = models.CharField(_("set by"), max_length=200)
    set_at = models.DateTimeField(_("set on"), auto_now_add=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = _("standard")
        verbose_name_plural = _("standards")

    def __str__(self) -> str:
        return str(self.pk)
