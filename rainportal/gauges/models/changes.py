import datetime
import hashlib
import zlib

import psycopg
from django.db import connection, models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from analysis.messages import Text
from rainportal.gauges.models.observations import Block, StoredSeries
from rainportal.gauges.models.stations import Station


class SourceFileManager(models.Manager["SourceFile"]):
    def get_queryset(self) -> models.QuerySet["SourceFile"]:
        return super().get_queryset().defer("packed")

    def keep(self, name: str, data: bytes) -> "SourceFile":
        """The stored copy of this file, made if there is none."""
        name, digest = name[-255:], hashlib.sha256(data).hexdigest()
        copies = self.filter(name=name, sha256=digest)
        # An unused copy is pruned by its age, which starts again here.
        aged = copies.filter(changes=None, received_at__lt=timezone.now() - datetime.timedelta(hours=1))
        aged.update(received_at=timezone.now())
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
    """One transaction on a station or its observations: who, when and why."""

    class Action(models.TextChoices):
        IMPORT = "import", _("import")
        CORRECTION = "correction", _("correction")
        UNDO = "undo", _("undo")
        DERIVATION = "derivation", _("derivation of a basin's rain")
        REPEAT = "repeat", _("import with nothing new")
        MERGED = "merged", _("merged telemetry")
        REVIEW = "review", _("review of a finding")
        STATION = "station", _("edit of a station")

    action = models.CharField(_("action"), max_length=20, choices=Action)
    author = models.CharField(_("author"), max_length=200)
    made_at = models.DateTimeField(_("made"), auto_now_add=True)
    reason = models.TextField(_("reason"), blank=True)
    stations = models.ManyToManyField(Station, related_name="changes", verbose_name=_("stations"))
    source = models.ForeignKey(
        SourceFile, models.PROTECT, null=True, related_name="changes", verbose_name=_("source file")
    )
    options = models.JSONField(_("options"), default=dict)
    wording = models.JSONField(null=True, editable=False)
    """What it did, as a list of translatable `Text`s, where its file or its options do not say that."""
    undoes = models.OneToOneField(
        "self", models.PROTECT, null=True, related_name="undone_by", verbose_name=_("undoes")
    )

    class Meta:
        ordering = ["-id"]
        verbose_name = _("change")
        verbose_name_plural = _("changes")

    def __str__(self) -> str:
        return f"{self.get_action_display()} {self.pk}"

    @property
    def texts(self) -> list[Text]:
        return [Text.from_json(text) for text in self.wording or []]

    @property
    def can_be_undone(self) -> bool:
        return self.action not in (self.Action.MERGED, self.Action.REVIEW, self.Action.STATION)

    @property
    def last_undo(self) -> "Change":
        """The last of the undos that follow from it, each taking back the one before. Itself, if none does."""
        return self.undone_by.last_undo if hasattr(self, "undone_by") else self

    @property
    def stands(self) -> bool:
        """Whether it is in force: never undone, or its undo was undone."""
        return not hasattr(self, "undone_by") or not self.undone_by.stands


class StoredOffer(models.Model):
    """All that one file said of one station, whether or not it was new. An undo stores these again in order."""

    change = models.ForeignKey(Change, models.CASCADE, related_name="offers")
    station = models.ForeignKey(Station, models.CASCADE, related_name="offers")
    details = models.JSONField()
    packed = models.BinaryField()
    shift_min = models.SmallIntegerField(null=True)
    """How far its stamps were moved to the station's clock. None while its change is undone."""

    def __str__(self) -> str:
        return f"{self.change}: {self.station}"


REPLACES_A_BLOCK = models.Q(before__isnull=False) & (
    models.Q(after__isnull=True) | ~models.Q(after=models.F("before"))
)
"""The few `BlockChange`s that did more than begin or extend a year."""


class BlockChange(models.Model):
    """One year of a series before and after a change. A block that grew stands on both sides.

    A side with a length and no block had one that has been pruned.
    """

    change = models.ForeignKey(Change, models.CASCADE, related_name="block_changes")
    series = models.ForeignKey(StoredSeries, models.PROTECT, related_name="+")
    year = models.SmallIntegerField()
    before = models.ForeignKey(Block, models.PROTECT, null=True, related_name="+")
    before_length = models.PositiveIntegerField()
    after = models.ForeignKey(Block, models.PROTECT, null=True, related_name="+")
    after_length = models.PositiveIntegerField()

    class Meta:
        indexes = [
            models.Index(fields=["series", "year"], condition=REPLACES_A_BLOCK, name="replaced_blocks")
        ]

    def __str__(self) -> str:
        return f"{self.change}: {self.series}, {self.year}"
