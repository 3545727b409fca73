"""What a view writes: the rule of its route, and a check of the stations that it is about to change.

    @rules.analysts_change
    def life(request, code):
        if request.method == "POST":
            rules.require_stations(request, [station])

A route with no rule is refused to everybody.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from django.http import HttpRequest
from django.urls import ResolverMatch

from rainportal.access import audit, rights
from rainportal.access.rights import Role
from rainportal.gauges.models import Group, Station

View = TypeVar("View", bound=Callable[..., Any])


@dataclass(frozen=True)
class Rule:
    """The least role that may look, and the least that may send anything else. It decorates a view."""

    read: Role
    change: Role
    anonymous: bool = False
    """It never asks who is calling, so that nothing is kept of them."""

    def __call__(self, view: View) -> View:
        vars(view)["access_rule"] = self
        return view

    def role_for(self, method: str | None) -> Role:
        return self.read if method in audit.SAFE_METHODS else self.change


anyone = Rule(Role.NOBODY, Role.NOBODY)
public = Rule(Role.NOBODY, Role.NOBODY, anonymous=True)
viewers = Rule(Role.VIEWER, Role.VIEWER)
analysts_change = Rule(Role.VIEWER, Role.ANALYST)
analysts = Rule(Role.ANALYST, Role.ANALYST)
administrators = Rule(Role.ADMINISTRATOR, Role.ADMINISTRATOR)


def stated_on(view: Callable[..., Any]) -> Rule | None:
    return getattr(view, "access_rule", None)


def of_route(match: ResolverMatch) -> Rule | None:
    if match.namespace == "admin":
        return anyone if match.url_name == "login" else administrators
    return stated_on(match.func)


def require_stations(request: HttpRequest, stations: Iterable[Station]) -> None:
    """Refuse the request unless its sender may change every one. The audit log names them."""
    stations = list(stations)
    audit.note_stations(request, stations)
    rights.of_request(request).require_stations(stations)


def require_group(request: HttpRequest, group: Group | None) -> None:
    """For what applies to a group as a whole, such as a schedule. No group stands for every station."""
    rights.of_request(request).require_group(group)
