"""How long things are kept, the runs that are kept whatever that says, and what each pruning removed."""

from django.db import models

from rainportal.runs.models.runs import Run


class RetentionPolicy(models.Model):
    """A change adds a row, and the newest one holds. `runs.retention.policy` says what it may hold."""

    choices = models.JSONField()
    set_by = models.CharField(max_length=200, blank=True)
    """Empty on the row that an upgrade leaves, to hold pruning back until an administrator has chosen."""
    set_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.pk)


class KeptRun(models.Model):
    """Marks a run that nothing may remove by itself, such as the one that a culvert was built to."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="kept")
    note = models.TextField(blank=True)
    kept_by = models.CharField(max_length=200)
    kept_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return str(self.run_id)


class Pruning(models.Model):
    """One pass over the installation. Each batch commits together with this row, so a kill loses no count."""

    requested_by = models.CharField(max_length=200, blank=True)
    """Empty where it began by itself."""
    started_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)
    place = models.JSONField(default=list)
    """Where the next batch begins: the number of a stage, and then that stage's own position."""
    removed = models.JSONField(default=dict)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.pk)
