"""Making, finding and revoking API tokens."""

import datetime
import hashlib
import secrets

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils import timezone

from analysis.messages import InputError
from rainportal.access.models import Token

LONGEST_LIFE_DAYS = 3650
_LONGEST_NAME = 100
_USE_NOTED_EVERY = datetime.timedelta(minutes=1)


def make(
    user: User, name: str, *, read_only: bool = False, days: int | None = None, seed: str = ""
) -> tuple[Token, str]:
    """The token and its secret, which is not stored. The same unguessable `seed` gives the same token again."""
    name = name.strip()
    if not (0 < len(name) <= _LONGEST_NAME and name.isprintable()):
        raise InputError("A token needs a name of 1 to {limit} printable characters.", limit=_LONGEST_NAME)
    if days is not None and not 1 <= days <= LONGEST_LIFE_DAYS:
        raise InputError("A token can expire after 1 to {limit} days.", limit=LONGEST_LIFE_DAYS)
    secret = f"rp_{seed or secrets.token_urlsafe(32)}"
    if made := find(secret):
        return made, secret
    expires_at = timezone.now() + datetime.timedelta(days) if days else None
    token = Token.objects.create(
        user=user, name=name, digest=_digest(secret), read_only=read_only, expires_at=expires_at
    )
    return token, secret


def find(secret: str) -> Token | None:
    """Whether or not it is still live."""
    return Token.objects.select_related("user").filter(digest=_digest(secret)).first()


def note_use(token: Token) -> None:
    now = timezone.now()
    if token.used_at is None or now - token.used_at > _USE_NOTED_EVERY:
        Token.objects.filter(pk=token.pk).update(used_at=now)


def revoke(tokens: QuerySet[Token]) -> int:
    return tokens.filter(revoked_at=None).update(revoked_at=timezone.now())


def _digest(secret: str) -> str:
    # A secret has 256 random bits, so it needs neither the salt nor the slow hash of a password.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
