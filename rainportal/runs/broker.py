"""All that is said to Redis: hints that runs are waiting, and which workers are alive."""

import json
import logging
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any, cast

import redis
from django.conf import settings

logger = logging.getLogger(__name__)

PRESENCE_S = 12
"""A worker that has not announced itself for this long counts as gone."""
_WORKER = "rainportal:worker:"
_SENT = "rainportal:sent:"


@cache
def client() -> redis.Redis:
    return redis.Redis.from_url(settings.REDIS_URL, socket_connect_timeout=2, socket_timeout=5)


def answers() -> bool:
    try:
        return bool(client().ping())
    except redis.RedisError:
        return False


def send(runs: Iterable[tuple[int, str]], task: str = "rainportal.execute") -> list[int]:
    """Send a message for each run id to its queue. Returns the ids sent: the sweeper makes up for the rest."""
    from kombu.exceptions import OperationalError

    from rainportal.celery import app

    sent = []
    try:
        with app.connection_for_write(transport_options={"max_retries": 0, "socket_timeout": 5}) as link:
            for run_id, queue in runs:
                app.send_task(task, (run_id,), queue=queue, connection=link, retry=False)
                sent.append(run_id)
    except (OperationalError, redis.RedisError, OSError):
        logger.warning("The broker does not answer. The runs are stored, and will be sent when it does.")
    return sent


def send_once(task: str, queue: str) -> None:
    """Send a message that needs no id, unless the last one still waits behind a long batch."""
    with suppress(redis.RedisError):
        if client().set(_SENT + task, 1, nx=True, ex=3600) or depth(queue) == 0:
            send([(0, queue)], task)


def received(task: str) -> None:
    with suppress(redis.RedisError):
        client().delete(_SENT + task)


def depth(queue: str) -> int | None:
    """The messages that wait in a queue, or None where the broker does not answer."""
    try:
        return client().llen(queue)
    except redis.RedisError:
        return None


def announce_worker(name: str, details: dict[str, Any]) -> None:
    with suppress(redis.RedisError):
        client().set(_WORKER + name, json.dumps(details), ex=PRESENCE_S)


def withdraw_worker(name: str) -> None:
    with suppress(redis.RedisError):
        client().delete(_WORKER + name)


def worker(name: str) -> dict[str, Any] | None:
    """What a worker last announced. Raises `RedisError` where Redis could not have taken an announcement."""
    client().set(_SENT + "probe", 1, ex=PRESENCE_S)
    details = cast(bytes | None, client().get(_WORKER + name))
    return json.loads(details) if details else None


def workers() -> dict[str, dict[str, Any]]:
    """The workers that are alive, by name, each with its `queues`, `processes` and whether it has `stalled`."""
    try:
        found = {
            key: cast(bytes | None, client().get(key)) for key in client().scan_iter(_WORKER + "*", 1000)
        }
    except redis.RedisError:
        return {}
    return {key.decode().removeprefix(_WORKER): json.loads(value) for key, value in found.items() if value}
