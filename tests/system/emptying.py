"""Emptying a running installation. It runs in a process of its own, with Django set up."""

from contextlib import suppress

from django.apps import apps
from django.db import OperationalError, connection

from rainportal.runs import queue
from rainportal.runs.models import Run
from tests.embedded.homes import eventually


def empty():
    """Accounts stay. So do the counters, so that no process mistakes a new row for one that it remembers."""
    queue.cancel(Run.objects.filter(status__in=Run.UNFINISHED))
    tables = [
        model._meta.db_table
        for app in ("gauges", "runs")
        for model in apps.get_app_config(app).get_models()
        if model._meta.managed
    ]

    def truncated():
        with suppress(OperationalError), connection.cursor() as cursor:
            # Shorter than PostgreSQL waits to call a deadlock, so that the server's own work never loses one.
            cursor.execute("SET lock_timeout = 200")
            cursor.execute(f"TRUNCATE {', '.join(tables)} CASCADE")
            return True

    eventually(truncated)
