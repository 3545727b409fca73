from django.db import models
from django.utils.translation import gettext_lazy as _

from rainportal.runs.models.runs import Run


class Publication(models.Model):
    """An adopted atlas that was opened to the public. Those that were withdrawn stay as a record."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="publications")
    title = models.CharField(_("title"), max_length=200)
    note = models.TextField(_("note for the public"), max_length=2000, blank=True)
    published_by = models.CharField(max_length=200)
    published_at = models.DateTimeField(auto_now_add=True)
    withdrawn_by = models.CharField(max_length=200, blank=True)
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.title
