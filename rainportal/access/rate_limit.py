"""How much the public may ask in a minute. The counts are in Redis for that minute, under a digest of the address."""

import ipaddress
import time

import redis
from django.conf import settings
from django.http import HttpRequest
from django.utils.crypto import salted_hmac

from rainportal.access import audit

WINDOW_S = 60
ADDRESSES_AT_FULL_RATE = 10
"""All addresses together get this many allowances, so that the agency's own pages stay quick."""


def wait_s(request: HttpRequest, cost: int, counts: redis.Redis) -> int:
    """Charge the request. Returns 0 if it may be answered, and else the seconds until the next window."""
    window, elapsed = divmod(int(time.time()), WINDOW_S)
    own = salted_hmac("public", f"{window} {_network(request)}", algorithm="sha256").hexdigest()[:32]
    allowance = settings.PUBLIC_PER_MINUTE
    try:
        # In this order, one address that is over its allowance takes nothing from the others.
        for key, most in ((own, allowance), (window, allowance * ADDRESSES_AT_FULL_RATE)):
            name = f"rainportal:public:{key}"
            spent, _ = counts.pipeline().incrby(name, cost).expire(name, WINDOW_S).execute()
            if spent - cost >= most:
                return WINDOW_S - elapsed
    except redis.RedisError:
        return WINDOW_S
    return 0


def _network(request: HttpRequest) -> str:
    """One IPv6 customer has a whole /64 of addresses."""
    address = ipaddress.ip_address(audit.client_address(request) or "0.0.0.0")
    if isinstance(address, ipaddress.IPv6Address):
        return str(address.ipv4_mapped or ipaddress.ip_network((address, 64), strict=False))
    return str(address)
