"""Sign-in attempts: what django-axes asks of us, and their entries in the audit log."""

from collections.abc import Mapping
from typing import Any

from axes.attempts import get_cool_off_threshold
from axes.models import AccessAttempt
from django.conf import settings
from django.contrib.auth.models import User
from django.db.models import Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext

from rainportal.access import audit

FAILURES_PER_ACCOUNT = 5
"""From one address, so that a stranger elsewhere cannot lock its owner out."""
FAILURES_PER_ADDRESS = 50
"""Over all names, against trying one password on every account."""

Credentials = Mapping[str, Any] | None


def failure_limit(request: HttpRequest, credentials: Credentials) -> int:
    recent = AccessAttempt.objects.filter(
        ip_address=audit.client_address(request), attempt_time__gte=get_cool_off_threshold(request)
    )
    failures = recent.aggregate(total=Sum("failures_since_start", default=0))["total"]
    return 0 if failures >= FAILURES_PER_ADDRESS else FAILURES_PER_ACCOUNT


def attempted_name(request: HttpRequest, credentials: Credentials) -> str:
    """A name that no account has may be a password in the wrong field, so only its digest is kept."""
    name = _typed_name(credentials)
    return name if _is_account(name) else salted_hmac("sign-in", name, algorithm="sha256").hexdigest()


def locked_out(request: HttpRequest, *_: Any) -> HttpResponse:
    seconds = int(settings.AXES_COOLOFF_TIME.total_seconds())
    cause = gettext("Too many attempts to sign in have failed. Try again in %(minutes)d minutes.")
    response = render(request, "403.html", {"exception": cause % {"minutes": seconds // 60}}, status=429)
    response["Retry-After"] = str(seconds)
    audit.note(request, "Locked out.")
    return response


def note_failure(credentials: Credentials, request: HttpRequest | None = None, **_: Any) -> None:
    if request is not None:
        name = _typed_name(credentials)
        audit.draft(request).actor = name if _is_account(name) else ""
        audit.note(request, "The sign-in failed.", audit.Outcome.REFUSED)


def unlock(names: list[str]) -> None:
    AccessAttempt.objects.filter(username__in=names).delete()


def _typed_name(credentials: Credentials) -> str:
    return str((credentials or {}).get("username") or "")


def _is_account(name: str) -> bool:
    return "\x00" not in name and User.objects.filter(username=name).exists()
