"""The news in a schedule's runs, such as a threshold that a storm has passed, for the e-mail of their batch."""

from collections.abc import Iterator, Sequence

from django.conf import settings
from django.core.mail import EmailMessage
from django.urls import reverse
from django.utils.translation import gettext

from rainportal.runs import kinds
from rainportal.runs.models import Batch, Firing, Run

MOST_LINES = 50


def is_quiet(batch: Batch) -> bool:
    """Whether a schedule made it only to look for news, and found none. A run that failed is always told of."""
    watching = batch.runs.filter(kind__in=_alerting(), status=Run.Status.DONE)
    scheduled = Firing.objects.filter(batch=batch).exists()
    return scheduled and watching.count() == batch.runs.count() and not any(_news(batch))


def add_to(message: EmailMessage, batch: Batch) -> EmailMessage:
    """The news goes first and names the message, and each report that has some is attached."""
    for run, lines in _news(batch):
        title, report = kinds.title(run.kind), kinds.get(run.kind).exports["report"]
        link = [settings.SITE_URL + reverse("run", args=[run.pk])] if settings.SITE_URL else []
        shown = [*lines[:MOST_LINES], *["…"] * (len(lines) > MOST_LINES), *link]
        subject = gettext("rainportal: %(title)s #%(id)d. Thresholds passed: %(count)d")
        message.subject = subject % {"title": title, "id": run.pk, "count": len(lines)}
        message.body = "\n".join([f"{title} #{run.pk}", *shown, "", str(message.body)])
        message.attach(f"{run.kind}-{run.pk}.html", b"".join(report.write(run)), "text/html")
    return message


def _alerting() -> list[str]:
    return [name for name in kinds.names() if kinds.get(name).alert]


def _news(batch: Batch) -> Iterator[tuple[Run, Sequence[str]]]:
    done = Run.objects.filter(status=Run.Status.DONE)
    schedules = Firing.objects.filter(batch=batch).values("schedule")
    for run in done.filter(batch=batch, kind__in=_alerting()):
        earlier = done.filter(kind=run.kind, parameters=run.parameters, batch__firing__schedule__in=schedules)
        # Against the last that was sent, so that the news of an e-mail that was lost is not lost with it.
        before = earlier.filter(pk__lt=run.pk, batch__mailed_at__isnull=False).first()
        alert = kinds.get(run.kind).alert
        if alert and (lines := alert(run, before)):
            yield run, lines
