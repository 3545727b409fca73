"""A form that is sent twice acts once, and the second sending gets the first one's answer.

Django masks the CSRF token anew for each page that it draws. So the token and the fields together tell one sending
of a form from any other, and a view needs to do nothing but redirect once it has acted.
"""

import datetime
import hashlib
import json

from django.contrib import messages
from django.db import connection
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext

from rainportal.access import audit
from rainportal.access.models import SentForm

REMEMBERED = datetime.timedelta(days=1)
DOUBLE_CLICK = datetime.timedelta(seconds=10)
"""Whoever sends a form again later than this may have meant to, and is told that nothing was done."""


class ActOnce(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *_: object) -> HttpResponse | None:
        if not (key := _digest(request, "sent form")):
            return None
        # Held until the answer is stored, so the second of two at once waits for the first.
        _lock("pg_advisory_lock", key)
        vars(request)["form_key"] = key
        sent = SentForm.objects.filter(key=key, at__gt=timezone.now() - REMEMBERED).first()
        return _answer_again(request, sent) if sent else None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if key := vars(request).pop("form_key", None):
            try:
                _remember(request, response, key)
            finally:
                _lock("pg_advisory_unlock", key)
        return response


def secret_of(request: HttpRequest) -> str:
    """For a view that shows a new secret, which may not be stored: the same for each sending of one form."""
    return _digest(request, "secret of a form")


def _digest(request: HttpRequest, purpose: str) -> str:
    """Empty for what is not a signed-in user's form. What htmx sends stays on its page, and may be sent again."""
    if request.method != "POST" or "HX-Request" in request.headers or not request.user.is_authenticated:
        return ""
    if audit.channel_of(request) == audit.Channel.API or not request.POST.get("csrfmiddlewaretoken"):
        return ""
    files = []
    for field, uploads in request.FILES.lists():
        for upload in uploads:
            digest = hashlib.sha256()
            for chunk in upload.chunks():
                digest.update(chunk)
            upload.seek(0)
            files.append((field, upload.name, digest.hexdigest()))
    sent = json.dumps([request.user.pk, request.get_full_path(), list(request.POST.lists()), files])
    return salted_hmac(purpose, sent, algorithm="sha256").hexdigest()


def _remember(request: HttpRequest, response: HttpResponse, key: str) -> None:
    said = audit.draft(request).said
    refused = any(level >= messages.ERROR for level, _ in said)
    # A cookie, such as the language's, cannot be set again from here.
    if response.status_code in (302, 303) and not refused and not response.cookies:
        SentForm.objects.filter(at__lte=timezone.now() - REMEMBERED).delete()
        SentForm.objects.get_or_create(key=key, defaults={"location": response["Location"], "messages": said})


def _answer_again(request: HttpRequest, sent: SentForm) -> HttpResponse:
    # The first answer's messages may still be waiting, if the browser took its cookie and not its page.
    waiting = [(message.level, str(message)) for message in messages.get_messages(request)]
    audit.note(request, "Sent again, and not repeated.")
    for level, text in dict.fromkeys([*waiting, *map(tuple, sent.messages)]):
        messages.add_message(request, level, text)
    if timezone.now() - sent.at > DOUBLE_CLICK:
        late = gettext(
            "This form had already been sent, and was not acted on again. To repeat it, load it anew."
        )
        messages.warning(request, late)
    return HttpResponseRedirect(sent.location)


def _lock(function: str, key: str) -> None:
    with connection.cursor() as cursor:
        # Longer than a request's other waits, since the first sending may be a large upload.
        cursor.execute(f"SELECT set_config('lock_timeout', '60s', true), {function}(%s)", [int(key[:15], 16)])
