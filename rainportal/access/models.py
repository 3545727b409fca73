from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from rainportal.gauges.models import Group


class Analyst(models.Model):
    """Makes an account an analyst. A superuser is an administrator, and any other account a viewer."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="analyst")
    groups = models.ManyToManyField(Group, related_name="analysts", verbose_name=_("station groups"))
    all_stations = models.BooleanField(_("all stations"), default=False)

    def __str__(self) -> str:
        return str(self.user)


class DirectoryIdentity(models.Model):
    """Who an account is in the agency's directory. Unlike a name, the subject never passes to another person."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="directory_identity")
    issuer = models.TextField()
    subject = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["issuer", "subject"], name="one_account_per_identity")]

    def __str__(self) -> str:
        return self.subject


class Token(models.Model):
    """Lets a script use the API as an account. Only a digest of its secret is kept."""

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens", verbose_name=_("account")
    )
    name = models.CharField(_("name"), max_length=100, help_text=_("What will use it."))
    digest = models.CharField(max_length=64, unique=True, editable=False)
    read_only = models.BooleanField(_("read only"), default=False)
    created_at = models.DateTimeField(_("made"), auto_now_add=True)
    expires_at = models.DateTimeField(_("expires"), null=True, blank=True)
    used_at = models.DateTimeField(_("last used"), null=True, blank=True)
    revoked_at = models.DateTimeField(_("revoked"), null=True, blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return f"{self.name} (#{self.pk})"

    @property
    def live(self) -> bool:
        return self.revoked_at is None and (self.expires_at is None or self.expires_at > timezone.now())


class AuditEntry(models.Model):
    """One thing that somebody did, or tried to do."""

    class Channel(models.TextChoices):
        PAGE = "page", _("page")
        ADMIN = "admin", _("admin")
        API = "api", _("API")
        COMMAND = "command", _("command")
        WORKER = "worker", _("worker")

    class Outcome(models.TextChoices):
        DONE = "done", _("done")
        QUEUED = "queued", _("queued")
        FAILED = "failed", _("not done")
        REFUSED = "refused", _("refused")

    at = models.DateTimeField(_("when"), auto_now_add=True, db_index=True)
    actor = models.CharField(_("who"), max_length=200, blank=True, db_index=True)
    channel = models.CharField(_("channel"), max_length=10, choices=Channel)
    action = models.CharField(_("action"), max_length=200)
    target = models.TextField(_("on"), blank=True)
    outcome = models.CharField(_("outcome"), max_length=10, choices=Outcome)
    detail = models.TextField(_("detail"), blank=True)
    address = models.GenericIPAddressField(_("from"), null=True, blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = _("audit entry")
        verbose_name_plural = _("audit log")

    def __str__(self) -> str:
        return f"{self.actor}: {self.action}"


class SentForm(models.Model):
    """How a form was answered, so that the same form sent again gets that answer and does nothing."""

    key = models.CharField(max_length=64, primary_key=True)
    at = models.DateTimeField(auto_now_add=True, db_index=True)
    location = models.TextField()
    messages = models.JSONField(default=list)

    def __str__(self) -> str:
        return self.location
