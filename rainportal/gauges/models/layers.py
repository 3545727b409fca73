from django.db import models
from django.utils.translation import gettext_lazy as _


class MapLayer(models.Model):
    """The agency's own boundaries or rivers. They are only drawn: no result rests on them."""

    class Role(models.TextChoices):
        BOUNDARY = "boundary", _("Boundaries")
        RIVER = "river", _("Rivers")

    LONGEST_TEXT = 100

    name = models.CharField(_("name"), max_length=LONGEST_TEXT, unique=True)
    role = models.CharField(_("drawn as"), max_length=20, choices=Role, default=Role.BOUNDARY)
    credit = models.CharField(
        _("credit"),
        max_length=LONGEST_TEXT,
        blank=True,
        help_text=_("Whose data it is. Every map shows this."),
    )
    public = models.BooleanField(_("also on the published atlas"), default=True)
    lines = models.BinaryField()
    """A MultiLineString in WGS 84, as WKB."""
    changed_at = models.DateTimeField(_("changed"), auto_now=True)

    class Meta:
        ordering = ["name"]
        verbose_name = _("map layer")
        verbose_name_plural = _("map layers")

    def __str__(self) -> str:
        return self.name
