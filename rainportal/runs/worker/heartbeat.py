"""Tells the database that a claimed run is alive, and learns when it has been cancelled or taken away."""

import threading
from collections.abc import Callable
from contextlib import suppress
from types import TracebackType
from typing import Self

from django.db import Error, connection
from django.db.models.functions import Now

from rainportal.runs.models import Run

BEAT_S = 1.0
GRACE_S = 2.0
"""How long a run that is no longer wanted has to stop by itself."""


class ClaimLostError(Exception):
    """The run was cancelled or given to another worker, so this one's work is not wanted."""


class Heartbeat:
    def __init__(
        self,
        run: Run,
        show: Callable[[float], None] | None = None,
        abandon: Callable[[Run], None] | None = None,
    ) -> None:
        """`abandon` is called from another thread, if the run is not wanted and its work still goes on."""
        self._run, self._abandon = run, abandon
        self._run_id, self._claim, self._show = run.pk, run.claim, show
        self._progress: float | None = None
        self._stop, self._lost = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._beat, name="heartbeat", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._stop.set()
        self._thread.join()

    def check_in(self) -> None:
        if self._lost.is_set():
            raise ClaimLostError

    def report(self, fraction: float) -> None:
        self._progress = float(fraction)
        if self._show:
            self._show(self._progress)
        self.check_in()

    def _beat(self) -> None:
        row = Run.objects.filter(pk=self._run_id)
        mine = row.filter(claim=self._claim, status=Run.Status.RUNNING)
        while not self._stop.wait(BEAT_S):
            try:
                if not mine.update(heartbeat_at=Now(), progress=self._progress) and row.exists():
                    self._lost.set()
                    break
            except Error:
                # The database may be restarting. The next beat tries a new connection.
                with suppress(Error):
                    connection.close()
        if self._abandon and not self._stop.wait(GRACE_S):
            # One that has stored its own result may still be sending for the runs that follow from it.
            with suppress(Error):
                if not row.filter(claim=self._claim, status=Run.Status.DONE).exists():
                    self._abandon(self._run)
        connection.close()
