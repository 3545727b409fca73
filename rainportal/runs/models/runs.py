import json
from functools import cached_property
from typing import TYPE_CHECKING, Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from analysis.messages import InputError, Notice, Text
from rainportal import prepared
from rainportal.gauges.models import Station
from rainportal.runs.models.addresses import validate_addresses

if TYPE_CHECKING:
    from rainportal.runs.models.files import ResultFile


class Batch(models.Model):
    """Runs that were asked for together."""

    requested_by = models.CharField(_("requested by"), max_length=200)
    created_at = models.DateTimeField(_("requested"), auto_now_add=True)
    retry_of = models.OneToOneField(
        "self", models.SET_NULL, null=True, related_name="retry", verbose_name=_("retry of")
    )
    notify = models.CharField(
        _("e-mail to"),
        max_length=1000,
        blank=True,
        validators=[validate_addresses],
        help_text=_("Addresses, separated by commas, that are told when a batch ends."),
    )
    mailed_at = models.DateTimeField(_("e-mail sent"), null=True)
    mail_attempts = models.PositiveSmallIntegerField(default=0)
    mail_tried_at = models.DateTimeField(null=True)
    mail_error = models.TextField(_("e-mail error"), blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = _("batch")
        verbose_name_plural = _("batches")

    def __str__(self) -> str:
        return str(self.pk)


class RunQuerySet(models.QuerySet["Run"]):
    def of(self, station: Station) -> "RunQuerySet":
        return self.filter(links__station=station, links__subject=True)

    def finished_of(self, kind: str) -> "RunQuerySet":
        """Those that are done, newest first, without the columns that can be large."""
        done = self.filter(kind=kind, status=Run.Status.DONE).order_by("-id")
        return done.defer("result_json", "inputs", "parameters")

    def listed(self) -> "RunQuerySet":
        """For lists: with their stations, and without the large columns."""
        links = RunStation.objects.filter(subject=True).select_related("station")
        return self.defer("inputs", "result_json", "traceback").prefetch_related(
            models.Prefetch("links", links, to_attr="subject_links")
        )


class Run(models.Model):
    """One calculation, with all that is needed to repeat it. A trigger keeps a finished one from changing."""

    class Status(models.TextChoices):
        QUEUED = "queued", _("queued")
        RUNNING = "running", _("running")
        DONE = "done", _("done")
        FAILED = "failed", _("failed")
        """The data cannot support it."""
        ERRORED = "errored", _("errored")
        """A fault of the software or the machine."""
        CANCELLED = "cancelled", _("cancelled")

    class Queue(models.TextChoices):
        INTERACTIVE = "interactive", _("interactive")
        BATCH = "batch", _("batch")

    UNFINISHED = (Status.QUEUED, Status.RUNNING)

    kind = models.CharField(_("kind"), max_length=50)
    parameters = models.JSONField(_("parameters"))
    asked = models.JSONField(null=True)
    """The text of those that the request gave, and a file's name, for opening its form again. Not all runs have it."""
    seed = models.BigIntegerField(_("seed"), default=0)
    key = models.CharField(max_length=64, db_index=True)
    """A digest of kind, stations and parameters: the runs that share it ask the same question."""
    requested_by = models.CharField(_("requested by"), max_length=200)
    batch = models.ForeignKey(Batch, models.PROTECT, null=True, related_name="runs", verbose_name=_("batch"))
    made_for = models.ForeignKey(
        "self", models.SET_NULL, null=True, related_name="made", verbose_name=_("made for")
    )
    """The run in whose task this one was made, because it needed the fit."""

    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.QUEUED)
    queue = models.CharField(_("queue"), max_length=20, choices=Queue, default=Queue.INTERACTIVE)
    created_at = models.DateTimeField(_("requested"), auto_now_add=True)
    sent_at = models.DateTimeField(null=True)
    started_at = models.DateTimeField(_("started"), null=True)
    heartbeat_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(_("finished"), null=True)
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    claim = models.UUIDField(null=True)
    worker = models.CharField(_("worker"), max_length=200, blank=True)
    progress = models.FloatField(null=True)

    method_version = models.PositiveSmallIntegerField(_("method version"), null=True)
    software_version = models.CharField(_("software version"), max_length=50, blank=True)
    inputs = models.JSONField(null=True)
    """Exactly what it read: see `runs.inputs.Inputs`."""
    basis = models.CharField(max_length=64, blank=True)
    """A digest of what the result rests on within those inputs, where the kind declares that."""
    warnings = models.JSONField(_("warnings"), default=list)
    result_json = models.TextField(blank=True)
    """As text, since jsonb would lose the order of a table's columns."""
    error = models.JSONField(null=True)
    traceback = models.TextField(_("traceback"), blank=True)

    objects = RunQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = _("run")
        verbose_name_plural = _("runs")
        indexes = [
            models.Index(
                fields=["status", "id"],
                condition=models.Q(status__in=["queued", "running"]),
                name="unfinished_runs",
            ),
            # With `subjects_of_runs`, this finds every station's latest fit without reading either table.
            models.Index(
                fields=["kind", "id"],
                include=["key", "made_for"],
                condition=models.Q(status="done"),
                name="done_runs_by_kind",
            ),
            # A run enters it once, as it ends, so queueing and claiming cost nothing more.
            models.Index(
                fields=["finished_at"], condition=models.Q(finished_at__isnull=False), name="runs_by_end"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.pk}"

    @property
    def finished(self) -> bool:
        return self.status not in self.UNFINISHED

    @cached_property
    def stations(self) -> list[Station]:
        """The stations that it was asked for, without the neighbours that it read."""
        links = getattr(self, "subject_links", None)
        return _subjects(self.pk) if links is None else [link.station for link in links]

    @cached_property
    def result(self) -> dict[str, Any]:
        """Scalars, and tables that are lists of flat objects. Empty unless the run is done."""
        return json.loads(self.result_json or "{}")

    @property
    def notices(self) -> list[Notice]:
        return [Notice.from_json(stored) for stored in self.warnings]

    @property
    def cause(self) -> Text | None:
        """Why it failed or errored."""
        return Text.from_json(self.error) if self.error else None

    def fits(self, kind: str) -> list["Run"]:
        """The runs of a kind that this one rests on, in the order in which it asked for them."""
        links = self.fit_links.filter(fit__kind=kind).select_related("fit").order_by("id")
        return [link.fit for link in links]

    def file(self, name: str) -> "ResultFile":
        """One of its result files, to `read`, `stream`, `open` or take `arrays` from."""
        file = self.files.filter(name=name).first()
        if file is None:
            raise InputError("Run {id} has no file {name}.", id=self.pk, name=name)
        return file


@prepared.Query
def _subjects(run_id: Any) -> models.QuerySet[Station]:
    return Station.objects.filter(run_links__run=run_id, run_links__subject=True).order_by("id")


class RunStation(models.Model):
    """Keeps a station, and so its blocks, from being deleted under a run that read it."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="links")
    station = models.ForeignKey(Station, models.PROTECT, related_name="run_links")
    subject = models.BooleanField(default=True)
    """False for a neighbour."""

    class Meta:
        ordering = ["station_id"]
        indexes = [
            models.Index(
                fields=["run"], include=["station"], condition=models.Q(subject=True), name="subjects_of_runs"
            ),
            # Most of a station's links are its neighbours' runs.
            models.Index(
                fields=["station", "run"], condition=models.Q(subject=True), name="runs_of_subjects"
            ),
        ]
        constraints = [models.UniqueConstraint(fields=["run", "station"], name="one_link_per_station")]

    def __str__(self) -> str:
        return f"{self.run}: {self.station}"


class RunFit(models.Model):
    """Keeps a fit from being deleted under a run that rests on it."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="fit_links")
    fit = models.ForeignKey(Run, models.RESTRICT, related_name="user_links")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "fit"], name="one_link_per_fit")]

    def __str__(self) -> str:
        return f"{self.run}: {self.fit}"


class FitClaim(models.Model):
    """Says that a run is making a fit in its own task: see `runs.fits.claims`."""

    key = models.CharField(max_length=64, unique=True)
    """The `Run.key` that the fit will have."""
    run = models.ForeignKey(Run, models.CASCADE, related_name="+")
    claim = models.UUIDField()
    """The run's own `claim`, which tells this attempt from a later one."""

    def __str__(self) -> str:
        return f"{self.run_id}: {self.key}"
