"""The Celery application. A message is only a hint that a run's row is waiting; the row is the truth."""

import os

from celery import Celery
from django.conf import settings

from rainportal.threads import use_one_blas_thread

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "rainportal.settings")
use_one_blas_thread()
# Django's checks import every page, which a worker never serves.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

HARD_TIME_LIMIT_S = settings.RUN_TIME_LIMIT_S + 60

app = Celery("rainportal", include=["rainportal.runs.worker.tasks"])
app.conf.update(
    broker_url=settings.BROKER_URL,
    broker_transport_options={"visibility_timeout": 2 * HARD_TIME_LIMIT_S, "socket_connect_timeout": 3},
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    task_default_queue="interactive",
    task_queues={"interactive": {}, "batch": {}},
    task_ignore_result=True,
    # With late acknowledgement a busy process reserves no second message for it to wait behind.
    task_acks_late=True,
    worker_prefetch_multiplier=1,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    task_soft_time_limit=settings.RUN_TIME_LIMIT_S,
    task_time_limit=HARD_TIME_LIMIT_S,
    worker_enable_remote_control=False,
    # A process that ends itself over a cancelled run keeps its message's place for this long.
    worker_lost_wait=1,
    worker_max_memory_per_child=400_000,
    # Otherwise Celery closes the database connection around every task. `runs.worker.tasks` says when to close it.
    CELERY_DB_REUSE_MAX=1000,
    beat_scheduler="rainportal.runs.worker.scheduler:Scheduler",
    beat_schedule={"tick": {"task": "rainportal.tick", "schedule": settings.TICK_S}},
)
