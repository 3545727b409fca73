"""The audit log. Of a request it keeps the path and what the server said, never a query, a form or a header."""

import html
import ipaddress
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from django.conf import settings
from django.contrib import messages
from django.contrib.messages.storage.fallback import FallbackStorage
from django.http import HttpRequest, HttpResponse
from django.utils.encoding import uri_to_iri
from django.utils.html import strip_tags
from django.utils.safestring import SafeData

from rainportal.access.models import AuditEntry
from rainportal.gauges.models import Station

Channel, Outcome = AuditEntry.Channel, AuditEntry.Outcome

SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_REFUSALS = (401, 403, 429)
_LONGEST_TEXT = 2000


@dataclass
class Draft:
    """What is learnt about a request while it is answered."""

    actor: str | None = None
    """Where it is not the signed-in user. Empty for an attempt by someone unknown."""
    outcome: str | None = None
    notes: list[str] = field(default_factory=list)
    said: list[tuple[int, str]] = field(default_factory=list)
    """The level and the plain text of each message to the user."""


def draft(request: HttpRequest) -> Draft:
    return vars(request).setdefault("audit_draft", Draft())


def note(request: HttpRequest, text: str, outcome: str | None = None) -> None:
    draft(request).notes.append(text)
    draft(request).outcome = outcome or draft(request).outcome


def note_stations(request: HttpRequest, stations: Sequence[Station]) -> None:
    if stations:
        note(request, listed([station.code for station in stations]))


def listed(codes: Sequence[str]) -> str:
    return f"[{', '.join(codes[:50])}{f', … ({len(codes)})' if len(codes) > 50 else ''}]"


def record(
    actor: str,
    channel: str,
    action: str,
    target: str,
    outcome: str,
    detail: str = "",
    address: str | None = None,
) -> None:
    AuditEntry.objects.create(
        actor=_storable(actor, 200),
        channel=channel,
        action=_storable(action, 200),
        target=_storable(target),
        outcome=outcome,
        detail=_storable(detail),
        address=address,
    )


def client_address(request: HttpRequest) -> str | None:
    """Each proxy appends the address that it saw. What stands before theirs is the client's own claim."""
    chain = [*request.META.get("HTTP_X_FORWARDED_FOR", "").split(","), request.META.get("REMOTE_ADDR", "")]
    for candidate in (*chain[-1 - settings.PROXIES :][:1], chain[-1]):
        try:
            return str(ipaddress.ip_address(_without_port(candidate.strip()).partition("%")[0]))
        except ValueError:
            continue
    return None


def _without_port(address: str) -> str:
    """Some proxies write `192.0.2.1:50123` or `[2001:db8::1]:50123`."""
    if address.startswith("["):
        return address[1:].partition("]")[0]
    return address.partition(":")[0] if address.count(":") == 1 else address


def channel_of(request: HttpRequest) -> str:
    first = request.path_info.split("/")[1]
    return {"api": Channel.API, "admin": Channel.ADMIN}.get(first, Channel.PAGE)


class MessageStorage(FallbackStorage):
    """What a page tells its user about a change says best what happened, so the log keeps it too."""

    def add(self, level: int, message: str, extra_tags: str | None = "") -> None:
        text = html.unescape(strip_tags(message)) if isinstance(message, SafeData) else str(message)
        note(self.request, text, Outcome.FAILED if level >= messages.ERROR else None)
        draft(self.request).said.append((level, text))
        super().add(level, message, extra_tags)


def middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Logs every attempt to change something, every download and every refusal."""

    def answer(request: HttpRequest) -> HttpResponse:
        changes = request.method not in SAFE_METHODS
        # Asked first, since signing out forgets who it was.
        before = request.user.get_username() if changes else ""
        response = get_response(request)
        if changes or response.status_code in _REFUSALS or response.has_header("Content-Disposition"):
            known = draft(request).actor
            actor = (request.user.get_username() or before) if known is None else known
            # A stranger who offered neither a password nor a token has tried nothing.
            if actor or known is not None:
                _record_request(request, response, actor)
        return response

    return answer


def _record_request(request: HttpRequest, response: HttpResponse, actor: str) -> None:
    match, leads_to = request.resolver_match, response.get("Location", "").partition("?")[0]
    record(
        actor,
        channel_of(request),
        # One view of the API serves several actions, which it names by method.
        getattr(match.func, "actions", {}).get(request.method, match.view_name) if match else "",
        f"{request.method} {request.path}",
        _outcome(request, response),
        " ".join([*draft(request).notes, *([f"→ {uri_to_iri(leads_to)}"] if leads_to else [])]),
        client_address(request),
    )


def _outcome(request: HttpRequest, response: HttpResponse) -> str:
    if response.status_code in _REFUSALS:
        return Outcome.REFUSED
    if response.status_code >= 400:
        return Outcome.FAILED
    # A page redirects once it has taken a form, and shows the form again if it has not.
    is_form = request.method not in SAFE_METHODS and channel_of(request) != Channel.API
    shown_again = is_form and response.status_code == 200 and "HX-Request" not in request.headers
    shown_again &= not response.has_header("Content-Disposition")
    return draft(request).outcome or (Outcome.FAILED if shown_again else Outcome.DONE)


def _storable(text: str, longest: int = _LONGEST_TEXT) -> str:
    return "".join(character if character.isprintable() else " " for character in text[:longest])
