import hashlib
import zlib

import psycopg
from django.db import connection, models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from rainportal.gauges.models.observations import Block, StoredSeries
from rainportal.gauges.models.stations import Station


class SourceFileManager(models.Manager["SourceFile"]):
    def get_queryset(self) -> models.QuerySet["SourceFile"]:
        return super().get_queryset().defer("packed")

    def keep(self, name: str, data: bytes) -> "SourceFile":
        """The stored copy of this file, made if there is none."""
        name, digest = name[-255:], hashlib.sha256(data).hexdigest()
        copies = self.filter(name=name, sha256=digest)
        if not copies.exists():
            level = 0 if data.startswith((b"\x1f\x8b", b"PK")) else 1  # An archive is compressed already.
            # Django's own cursor would spell the file out in hexadecimal, inside the query's text.
            with connection.wrap_database_errors:
                psycopg.Cursor(connection.connection).execute(
                    "INSERT INTO gauges_sourcefile (name, sha256, size, packed, received_at)"
                    " VALUES (%s, %s, %s, %b, %s) ON CONFLICT DO NOTHING",
                    [name, digest, len(data), zlib.compress(data, level), timezone.now()],
                )
        return copies.get()


class SourceFile(models.Model):
    """A file as it was given, kept in the database because workers share no disk."""

    name = models.CharField(_("name"), max_length=255)
    sha256 = models.CharField("SHA-256", max_length=64)
    size = models.PositiveBigIntegerField(_("size (bytes)"))
    packed = models.BinaryField()
    received_at = models.DateTimeField(_("received"), auto_now_add=True)

    objects = SourceFileManager()

    class Meta:
        base_manager_name = "objects"
        verbose_name = _("source file")
        verbose_name_plural = _("source files")
        constraints = [models.UniqueConstraint(fields=["sha256", "name"], name="one_copy_of_a_file")]

    def __str__(self) -> str:
        return self.name

    @property
    def data(self) -> bytes:
        return zlib.decompress(self.packed)


class Change(models.Model):
    """One transaction on the observations: who, when and why."""

    class Action(models.TextChoices):
        IMPORT = "import", _("import")
        CORRECTION = "correction", _("correction")
        UNDO = "undo", _("undo")

    action = models.CharField(_("action"), max_length=20, choices=Action)
    author = models.CharField(_("author"), max_length=200)
    made_at = models.DateTimeField(_("made"), auto_now_add=True)
    reason = models.TextField(_("reason"), blank=True)
    stations = models.ManyToManyField(Station, related_name="changes", verbose_name=_("stations"))
    source = models.ForeignKey(
        SourceFile, models.PROTECT, null=True, related_name="changes", verbose_name=_("source file")
    )
    options = models.JSONField(_("options"), default=dict)
    undoes = models.OneToOneField(
        "self", models.PROTECT, null=True, related_name="undone_by", verbose_name=_("undoes")
    )

    class Meta:
        ordering = ["-id"]
        verbose_name = _("change")
        verbose_name_plural = _("changes")

    def __str__(self) -> str:
        return f"{self.get_action_display()} {self.pk}"


class BlockChange(models.Model):
    """One year of a series before and after a change. A block that grew stands on both sides."""

    change = models.ForeignKey(Change, models.CASCADE, related_name="block_changes")
    series = models.ForeignKey(StoredSeries, models.PROTECT, related_name="+")
    year = models.SmallIntegerField()
    before = models.ForeignKey(Block, models.PROTECT, null=True, related_name="+")
    before_length = models.PositiveIntegerField()
    after = models.ForeignKey(Block, models.PROTECT, null=True, related_name="+")
    after_length = models.PositiveIntegerField()

    def __str__(self) -> str:
        return f"{self.change}: {self.series}, {self.year}"
