"""For hiding what a user may not do: `may.change`, `may.administer`, `may|changes:station`.

Hiding is a courtesy. The view's rule and its check are what refuse.
"""

from collections.abc import Iterable

from django import template
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from rainportal.access import rights
from rainportal.access.rights import Rights
from rainportal.gauges.models import Group, Station

register = template.Library()


def context(request: HttpRequest) -> dict[str, object]:
    return {"may": SimpleLazyObject(lambda: rights.of_request(request))}


@register.filter
def changes(may: Rights | str, stations: Station | Iterable[Station]) -> bool:
    """`may` is empty text in a template that is rendered with no request."""
    many = [stations] if isinstance(stations, Station) else stations
    return not isinstance(may, str) and may.change and all(map(may.covers, many))


@register.filter
def changes_group(may: Rights | str, group: Group | None) -> bool:
    return not isinstance(may, str) and may.covers_group(group)
