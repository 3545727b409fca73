"""The private PostgreSQL and Redis of a one-machine installation."""

from rainportal.embedded.addresses import broker_url, database_settings, redis_url
from rainportal.embedded.errors import ServiceError
from rainportal.embedded.lifecycle import revive, services

__all__ = ["ServiceError", "broker_url", "database_settings", "redis_url", "revive", "services"]
