"""How much the public, or a token, may ask in a minute. Redis holds that minute's counts, and no address."""

import ipaddress
from contextlib import suppress
from time import time as _now_s

import redis
from django.conf import settings
from django.http import HttpRequest
from django.utils.crypto import salted_hmac

from analysis.messages import Text
from rainportal.access import audit

WINDOW_S = 60
ADDRESSES_AT_FULL_RATE = 10
"""All addresses together get this many allowances, so that the agency's own pages stay quick."""


class TooOftenError(Exception):
    """The gate answers it with 429."""

    def __init__(self, wait_s: int) -> None:
        self.wait_s = wait_s
        self.text = Text("There have been too many requests. Try again in {seconds} seconds.", seconds=wait_s)


def charge(request: HttpRequest, cost: int, counts: redis.Redis) -> None:
    """Raises `TooOftenError` if the allowance is spent, or if Redis cannot say."""
    window, elapsed = divmod(int(_now_s()), WINDOW_S)
    own = salted_hmac("public", f"{window} {_network(request)}", algorithm="sha256").hexdigest()[:32]
    allowance = settings.PUBLIC_PER_MINUTE
    try:
        # In this order, one address that is over its allowance takes nothing from the others.
        for key, most in ((own, allowance), (window, allowance * ADDRESSES_AT_FULL_RATE)):
            if _spend(counts, f"rainportal:public:{key}", cost) >= most:
                raise TooOftenError(WINDOW_S - elapsed)
    except redis.RedisError:
        raise TooOftenError(WINDOW_S) from None


def charge_token(request: HttpRequest, counts: redis.Redis) -> None:
    """Raises `TooOftenError` if its token's allowance is spent. Without Redis it passes: rain must still be stored."""
    if (token_id := vars(request).get("token_id")) is None:
        return
    window, elapsed = divmod(int(_now_s()), WINDOW_S)
    with suppress(redis.RedisError):
        if _spend(counts, f"rainportal:token:{token_id}:{window}", 1) >= settings.TOKEN_PER_MINUTE:
            raise TooOftenError(WINDOW_S - elapsed)


def _spend(counts: redis.Redis, name: str, cost: int) -> int:
    """Returns what had been spent before."""
    together = counts.pipeline()
    together.incrby(name, cost)
    together.expire(name, WINDOW_S)
    spent, _ = together.execute()
    return int(spent) - cost


def _network(request: HttpRequest) -> str:
    """One IPv6 customer has a whole /64 of addresses."""
    address = ipaddress.ip_address(audit.client_address(request) or "0.0.0.0")
    if isinstance(address, ipaddress.IPv6Address):
        return str(address.ipv4_mapped or ipaddress.ip_network((address, 64), strict=False))
    return str(address)
