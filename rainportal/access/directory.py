"""Accounts that the agency's own directory vouches for, through OpenID Connect."""

from collections.abc import Mapping
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction

from analysis.messages import InputError
from rainportal.access import accounts
from rainportal.access.models import DirectoryIdentity
from rainportal.access.rights import Role
from rainportal.gauges.models import Group

PREFIX = "rainportal-"
_GROUP_PREFIX = f"{PREFIX}analyst:"


def account_for(claims: Mapping[str, Any]) -> User:
    """The account of a checked ID token, made if it is new, with the role that the token gives now."""
    identity = {"issuer": claims["iss"], "subject": claims["sub"]}
    known = DirectoryIdentity.objects.filter(**identity).first()
    values = _role_values(claims)
    groups = list(Group.objects.filter(name__in=_group_names(values)))
    role = max(
        [role for name, role in accounts.ROLES.items() if PREFIX + name in values]
        + [Role.ANALYST if groups else Role.NOBODY]
    )
    if role == Role.NOBODY:
        if known:
            accounts.end_access(known.user)
        raise InputError("The directory gives you no role in rainportal. Ask your administrator for one.")
    if known and not known.user.is_active:
        raise InputError("The account {name} is disabled.", name=known.user.username)
    all_stations = role == Role.ANALYST and f"{PREFIX}analyst" in values
    limited = role == Role.ANALYST and not all_stations
    with transaction.atomic():
        user = known.user if known else _new_account(claims, identity)
        accounts.set_role(user, role, groups if limited else (), all_stations=all_stations)
    return user


def _new_account(claims: Mapping[str, Any], identity: dict[str, str]) -> User:
    name = str(claims.get("preferred_username") or claims.get("email") or claims["sub"])
    # People can often choose their name in a directory, so a name never leads into an account that exists.
    if User.objects.filter(username__iexact=name).exists():
        raise InputError("Another account is already named {name}. Tell your administrator.", name=name)
    user = accounts.create(name, None)
    DirectoryIdentity.objects.create(user=user, **identity)
    return user


def _role_values(claims: Mapping[str, Any]) -> set[str]:
    """A claim's name may hold dots itself, as a URL does. Otherwise they lead into nested claims."""
    found: Any = claims
    name = settings.OIDC_ROLE_CLAIM
    for part in [name] if name in claims else name.split("."):
        found = found.get(part) if isinstance(found, Mapping) else None
    return {value for value in (found if isinstance(found, list) else [found]) if isinstance(value, str)}


def _group_names(values: set[str]) -> list[str]:
    return [value.removeprefix(_GROUP_PREFIX) for value in values if value.startswith(_GROUP_PREFIX)]
