"""Keeps a worker taking messages after Redis was away when its tasks ended."""

from kombu.transport import redis, virtual


class _QoS(redis.QoS):
    """Kombu frees a message's place only once Redis has taken the acknowledgement.

    A worker that loses all its places so reads no more, and never learns that it must connect again.
    The message may come a second time, which does no harm.
    """

    def ack(self, delivery_tag: str) -> None:
        try:
            super().ack(delivery_tag)
        finally:
            virtual.QoS.ack(self, delivery_tag)


def free_places_without_redis() -> None:
    redis.Channel.QoS = _QoS
