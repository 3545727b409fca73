"""Waiting for runs, and doing them here where no worker is alive."""

import time
from collections.abc import Callable, Iterator, Sequence

from rainportal.runs import broker
from rainportal.runs.models import Run
from rainportal.runs.worker import execution, sweeper

POLL_S = 0.1


def as_finished(runs: Sequence[Run], show: Callable[[float], None] = lambda done: None) -> Iterator[Run]:
    """Each run once it has finished, in the order given. `show` is told how many are done, with fractions."""
    for place, run in enumerate(runs):

        def advance(fraction: float | None, done: int = place) -> None:
            show(done + (fraction or 0))

        yield _finished(run, advance)


def _finished(run: Run, advance: Callable[[float | None], None]) -> Run:
    row = Run.objects.filter(pk=run.pk)
    while True:
        status, progress = row.values_list("status", "progress").get()
        if status not in Run.UNFINISHED:
            return row.get()
        advance(progress)
        if not any(run.queue in worker["queues"] for worker in broker.workers().values()):
            sweeper.reclaim_lost()
            if execution.execute(run.pk, advance):
                continue
        time.sleep(POLL_S)
