"""Making accounts, and giving them roles."""

from collections.abc import Iterable

from django.contrib.auth import SESSION_KEY
from django.contrib.auth.models import User
from django.contrib.auth.password_validation import validate_password
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.db import transaction

from analysis.messages import InputError
from rainportal.access import tokens
from rainportal.access.models import Analyst, Token
from rainportal.access.rights import Role
from rainportal.gauges.models import Group

ROLES = {role.name.lower(): role for role in Role if role > Role.NOBODY}


def find(name: str) -> User:
    user = User.objects.filter(username=name).first()
    if user is None:
        raise InputError("No account is named “{name}”.", name=name)
    return user


def create(name: str, password: str | None) -> User:
    """A viewer. With no password it cannot sign in, and serves only for tokens."""
    user = User(username=name)
    user.set_password(password)
    _save_if_valid(user, password)
    return user


def set_email(user: User, email: str) -> None:
    user.email = email
    _save_if_valid(user)


def role_of(user: User) -> Role:
    """Whether or not the account is active."""
    if user.is_superuser:
        return Role.ADMINISTRATOR
    return Role.ANALYST if hasattr(user, "analyst") else Role.VIEWER


def check_role(role: Role, has_groups: bool, all_stations: bool) -> None:
    if role != Role.ANALYST and (has_groups or all_stations):
        raise InputError("Only an analyst is given station groups.")
    if role == Role.ANALYST and has_groups == all_stations:
        raise InputError("Give an analyst either station groups or all stations.")


def require_another_administrator(user: User) -> None:
    """Before `user` stops being one. An administrator who cannot sign in does not count."""
    active = User.objects.filter(is_superuser=True, is_active=True)
    others = [other for other in active if other.pk != user.pk and other.has_usable_password()]
    if any(one.pk == user.pk for one in active) and not others:
        raise InputError("{name} is the only administrator. Make another first.", name=user.username)


def end_access(user: User) -> None:
    """End its sessions and revoke its tokens, so that none of them works if it is made active again."""
    tokens.revoke(Token.objects.filter(user=user))
    own = [row.pk for row in Session.objects.iterator() if row.get_decoded().get(SESSION_KEY) == str(user.pk)]
    Session.objects.filter(pk__in=own).delete()


@transaction.atomic
def set_role(user: User, role: Role, groups: Iterable[Group] = (), *, all_stations: bool = False) -> None:
    groups = list(groups)
    check_role(role, bool(groups), all_stations)
    if role != Role.ADMINISTRATOR:
        require_another_administrator(user)
    user.is_superuser = user.is_staff = role == Role.ADMINISTRATOR
    user.save(update_fields=["is_superuser", "is_staff"])
    if role == Role.ANALYST:
        Analyst.objects.update_or_create(user=user, defaults={"all_stations": all_stations})[0].groups.set(
            groups
        )
    else:
        Analyst.objects.filter(user=user).delete()


def _save_if_valid(user: User, new_password: str | None = None) -> None:
    try:
        user.full_clean()
        if new_password is not None:
            validate_password(new_password, user)
    except ValidationError as error:
        raise InputError("{place}: {cause}", place=user.username, cause=" ".join(error.messages)) from None
    user.save()
