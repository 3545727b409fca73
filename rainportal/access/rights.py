"""What one person may do: a role and, for an analyst, the stations that they may change."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from django.contrib.auth.models import AnonymousUser, User
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analysis.messages import InputError, Text
from rainportal.access.models import Analyst
from rainportal.gauges.models import Group, Station
from rainportal.gauges.stations import find_group

_CODES_NAMED = 10


class Role(models.IntegerChoices):
    """Each may do all that those before it may."""

    NOBODY = 0, _("nobody")
    VIEWER = 1, _("viewer")
    ANALYST = 2, _("analyst")
    ADMINISTRATOR = 3, _("administrator")


class RefusedError(PermissionDenied):
    """Not an InputError, so that it passes a view's handling of bad input and ends as a 403."""

    def __init__(self, text: Text) -> None:
        self.text = text
        super().__init__(text.render(gettext))


@dataclass(frozen=True)
class Rights:
    name: str
    role: Role
    group_ids: frozenset[int] = frozenset()
    all_stations: bool = False

    @property
    def change(self) -> bool:
        """Whether they may change anything at all."""
        return self.role >= Role.ANALYST

    @property
    def administer(self) -> bool:
        return self.role == Role.ADMINISTRATOR

    @cached_property
    def _station_ids(self) -> frozenset[int]:
        return frozenset(Station.objects.filter(groups__in=self.group_ids).values_list("pk", flat=True))

    def covers(self, station: Station) -> bool:
        return self.change and (self.all_stations or station.pk in self._station_ids)

    def covers_group(self, group: Group | None) -> bool:
        """No group stands for every station."""
        return self.change and (self.all_stations or (group is not None and group.pk in self.group_ids))

    def require(self, role: Role) -> None:
        if self.role < role:
            if role == Role.ADMINISTRATOR:
                raise RefusedError(Text("Only an administrator may do this."))
            raise RefusedError(Text("Only an analyst or an administrator may do this."))

    def require_stations(self, stations: Iterable[Station]) -> None:
        self.require(Role.ANALYST)
        if self.all_stations:
            return
        if outside := sorted({station.code for station in stations if not self.covers(station)}):
            codes = outside[:_CODES_NAMED] + ["…"] * (len(outside) > _CODES_NAMED)
            raise RefusedError(Text("These stations are in none of your groups: {codes}.", codes=codes))

    def require_group(self, group: Group | None) -> None:
        self.require(Role.ANALYST)
        if self.covers_group(group):
            return
        if group is None:
            raise RefusedError(Text("This concerns every station, and you are limited to your groups."))
        raise RefusedError(Text("{name} is not one of your station groups.", name=group.name))

    def group_for_new_station(self, name: str = "") -> Group | None:
        """The one named, or else an analyst's only group. Never a guess, since groups are pooled in analyses."""
        self.require(Role.ANALYST)
        if name:
            group = find_group(name)
            self.require_group(group)
            return group
        if self.all_stations:
            return None
        own = list(Group.objects.filter(pk__in=self.group_ids))
        if not own:
            raise RefusedError(Text("You have no station group for a new station to join."))
        if len(own) > 1:
            names = [group.name for group in own]
            raise InputError("Say which of your groups a new station joins: {names}.", names=names)
        return own[0]


def of_user(user: User | AnonymousUser) -> Rights:
    name = user.get_username()
    if not isinstance(user, User) or not user.is_active:
        return Rights(name, Role.NOBODY)
    if user.is_superuser:
        return Rights(name, Role.ADMINISTRATOR, all_stations=True)
    rows = list(Analyst.objects.filter(user=user).values_list("all_stations", "groups"))
    if not rows:
        return Rights(name, Role.VIEWER)
    return Rights(name, Role.ANALYST, frozenset(group for _all, group in rows if group), rows[0][0])


def of_request(request: HttpRequest) -> Rights:
    if "rights" not in vars(request):
        vars(request)["rights"] = of_user(getattr(request, "user", AnonymousUser()))
    return vars(request)["rights"]


def of_author(name: str) -> Rights:
    """The rights today of a stored author, for work that is done after its request has ended.

    Commands and watched folders sign with a space, which no account's name may hold, and are not limited.
    """
    if user := User.objects.filter(username=name).first():
        return of_user(user)
    return Rights(name, Role.ADMINISTRATOR, all_stations=True) if " " in name else Rights(name, Role.NOBODY)
