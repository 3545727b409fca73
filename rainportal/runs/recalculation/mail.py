"""The e-mail at the end of a batch."""

import datetime
import logging
import smtplib
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage, get_connection
from django.core.mail.message import sanitize_address
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.template.loader import render_to_string
from django.utils import timezone, translation
from django.utils.translation import gettext

from analysis.messages import InputError, phrase
from rainportal.runs.models import Batch, Run
from rainportal.runs.models.addresses import addresses
from rainportal.runs.recalculation import alerts, batches

logger = logging.getLogger(__name__)

RETRY_AFTER = datetime.timedelta(minutes=10)
ATTEMPTS = 144
"""A day's worth."""


def is_set_up() -> bool:
    return bool(settings.EMAIL_HOST)


def ask_for(batch: Batch, notify: str) -> None:
    """Name those who are told when the batch ends, or nobody."""
    try:
        Batch._meta.get_field("notify").clean(notify, batch)
    except ValidationError as error:
        raise InputError("{cause}", cause=" ".join(error.messages)) from None
    if not Batch.objects.filter(pk=batch.pk, mailed_at=None).update(notify=notify, mail_attempts=0):
        raise InputError("The e-mail for batch {id} has been sent already.", id=batch.pk)


def due() -> QuerySet[Batch]:
    unfinished = Run.objects.filter(batch=OuterRef("pk"), status__in=Run.UNFINISHED)
    waiting = Batch.objects.filter(~Exists(unfinished), mailed_at=None, mail_attempts__lt=ATTEMPTS)
    return waiting.exclude(notify="").exclude(mail_tried_at__gt=timezone.now() - RETRY_AFTER)


def send_due() -> None:
    for batch_id in due().order_by("id").values_list("pk", flat=True):
        # The row stays locked while the server is spoken to, so a second worker cannot send it as well.
        with transaction.atomic():
            if batch := due().select_for_update(skip_locked=True, no_key=True).filter(pk=batch_id).first():
                _send(batch)


def _send(batch: Batch) -> None:
    if alerts.is_quiet(batch):
        Batch.objects.filter(pk=batch.pk).update(notify="")
        return
    batch.mail_attempts, batch.mail_tried_at = batch.mail_attempts + 1, timezone.now()
    if not is_set_up():
        # Not kept for later, or naming a server would send the news of every batch there has been.
        batch.mail_attempts, batch.mail_error = ATTEMPTS, phrase("RAINPORTAL_SMTP_HOST is not set.")
    else:
        try:
            with translation.override(settings.LANGUAGE_CODE):
                refused = _deliver(alerts.add_to(_message(batch), batch))
            batch.mailed_at, batch.mail_error = timezone.now(), "\n".join(refused)
        except (OSError, ValueError) as error:
            logger.warning("The e-mail for batch %s was not sent: %s", batch.pk, error)
            batch.mail_error = f"{type(error).__name__}: {error}".replace("\x00", "")
    batch.save()


def _deliver(message: EmailMessage) -> list[str]:
    """A line for each address that the server refused while it took others. Django's `send` drops those."""
    with get_connection() as backend:
        if not isinstance(smtp := getattr(backend, "connection", None), smtplib.SMTP):
            message.send()
            return []
        to = {sanitize_address(address, "utf-8"): address for address in message.to}
        sender = sanitize_address(message.from_email, "utf-8")
        mime: Any = message.message()
        refused = smtp.sendmail(sender, list(to), mime.as_bytes(linesep="\r\n"))
    return [
        f"{to[address]}: {code} {' '.join(reply.decode(errors='replace').replace(chr(0), '').split())}"
        for address, (code, reply) in refused.items()
    ]


def delivered_to(batch: Batch) -> list[str]:
    """Once it is sent, `mail_error` lists the addresses that were refused."""
    refused = {line.partition(": ")[0] for line in batch.mail_error.splitlines()}
    return [address for address in addresses(batch.notify) if batch.mailed_at and address not in refused]


def _message(batch: Batch) -> EmailMessage:
    state = batches.progress(batch)
    numbers = {"id": batch.pk, "done": state.counts[Run.Status.DONE], "total": state.total}
    lines = {
        "batch": batch,
        "counts": [
            (label, state.counts[status]) for status, label in Run.Status.choices if state.counts[status]
        ],
        "moves": batches.moves(batch),
        "failures": [
            (len(failure.runs), failure.example, cause.render(gettext))
            for failure in batches.failures(batch)
            if (cause := failure.example.cause)
        ],
        "site_url": settings.SITE_URL,
    }
    # Should a worker die between sending and recording it, mail systems know the repeat by this id.
    message_id = f"<batch-{batch.pk}-{batch.created_at:%Y%m%d%H%M%S%f}@rainportal>"
    return EmailMessage(
        gettext("rainportal batch %(id)d: %(done)d of %(total)d runs done") % numbers,
        render_to_string("runs/batch_mail.txt", lines),
        to=addresses(batch.notify),
        headers={"Message-ID": message_id},
    )
