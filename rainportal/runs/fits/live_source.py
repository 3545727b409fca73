"""Supplies a run from the network as it is now, and makes or reuses the fits that it needs."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from rainportal import prepared
from rainportal.gauges.snapshot import Snapshot
from rainportal.runs import kinds, results
from rainportal.runs.context import Context
from rainportal.runs.fits import claims
from rainportal.runs.fits.staleness_check import StalenessCheck, adopted_runs
from rainportal.runs.inputs import Inputs, adoption_key, run_key
from rainportal.runs.models import FormulaEdition, Run
from rainportal.runs.official import editions
from rainportal.runs.official.sources import current_runs
from rainportal.runs.parameters import Parameters

POLL_S = 0.1
_EARLIER_RUNS = 10


class LiveSource(Snapshot):
    def __init__(
        self,
        run: Run | None = None,
        check_in: Callable[[], None] | None = None,
        execute: Callable[[int], None] | None = None,
    ) -> None:
        """`run` is the one that the fits are made for, `check_in` raises if it has been cancelled, and `execute`
        does a queued run."""
        super().__init__()
        self._adopted: dict[int, Run] = {}
        """An atlas is adopted for a whole network, and is too large to load for each station."""
        self._run, self._check_in, self._execute = run, check_in or (lambda: None), execute

    def fit(self, kind: kinds.Kind[Any], station_ids: Sequence[int], parameters: Parameters) -> Run:
        """A current fit if there is one, else the one that is queued or being made, else a new one."""
        key = run_key(kind.name, station_ids, parameters.model_dump(mode="json"))
        run, check = self._run, StalenessCheck(self)
        # A run that writes is one long transaction: nobody would see its claim, and it must not wait with locks held.
        if run is None or run.claim is None or kinds.get(run.kind).writes:
            return _reusable(key, check) or self._make(kind, station_ids, parameters, key)
        while not (fit := _reusable(key, check)):
            self._check_in()
            queued = Run.objects.filter(key=key, status=Run.Status.QUEUED).values_list("pk", flat=True).last()
            if queued and self._execute:
                # Waiting for it could be for ever: every worker may be holding a run that needs it.
                self._execute(queued)
            elif claims.take(key, run):
                try:
                    # Its last maker may have finished just before the claim was taken.
                    return _reusable(key, check) or self._make(kind, station_ids, parameters, key)
                finally:
                    claims.release(key, run)
            else:
                time.sleep(POLL_S)
        return fit

    def adopted(self, kind: str, station_id: int) -> Run | None:
        run_id = adopted_runs([station_id]).get(adoption_key(kind, station_id))
        if run_id and run_id not in self._adopted:
            self._adopted[run_id] = Run.objects.get(pk=run_id)
        return self._adopted[run_id] if run_id else None

    def current(self, kind: str) -> list[Run]:
        return current_runs(kind)

    def earlier(self, kind: str) -> list[Run]:
        return list(Run.objects.finished_of(kind)[:_EARLIER_RUNS])

    def formulas(self, zone: str | None, station_ids: Sequence[int]) -> FormulaEdition | None:
        return editions.find(zone, station_ids)

    def still_gives(self, run: Run) -> bool:
        """Whether a finished run can stand in for a new one."""
        return StalenessCheck(self).verdict(run).reusable

    def same_data(self, inputs: Inputs) -> bool:
        """Whether every value is as it was read. Kept for released callers: `still_gives` is the rule."""
        now = {holding.id: holding for holding in self.holdings([read.id for read in inputs.gauges])}
        return all(now[read.id].has_all_of(read) for read in inputs.gauges) and all(
            self.nearby(now[near.station], near.within_km) == near.found for near in inputs.neighbourhoods
        )

    def same_fits(self, inputs: Inputs, holds: Callable[[Run], bool]) -> bool:
        """Whether each adoption is as it was, and each other fit `holds`. Kept for released callers."""
        fits = Run.objects.defer("result_json").in_bulk([used.run for used in inputs.fits])
        adopted = adopted_runs([read.id for read in inputs.gauges])
        return adopted.keys().isdisjoint(inputs.not_adopted) and all(
            holds(fits[used.run]) if used.key == fits[used.run].key else adopted.get(used.key) == used.run
            for used in inputs.fits
        )

    def _make(
        self, kind: kinds.Kind[Any], station_ids: Sequence[int], parameters: Parameters, key: str
    ) -> Run:
        started_at, seed = timezone.now(), getattr(parameters, "seed", 0)
        author = self._run.requested_by if self._run else ""
        context = Context(
            self, station_ids, seed=seed, author=author, report=self._carry_on, method_version=kind.version
        )
        self._check_in()
        outcome = kind.compute(context, parameters)
        with transaction.atomic():
            fit = Run.objects.create(
                kind=kind.name,
                parameters=parameters.model_dump(mode="json"),
                seed=seed,
                key=key,
                requested_by=author,
                made_for=self._run,
                worker=self._run.worker if self._run else "",
                attempts=1,
                started_at=started_at,
                finished_at=timezone.now(),
                **results.columns_when_done(kind, context, outcome),
            )
            results.store_files(fit, context, outcome, self._check_in)
            results.store_links(fit, context, outcome)
        return fit

    def _carry_on(self, fraction: float) -> None:
        """A fit's progress is not its run's, but it stops with it."""
        self._check_in()


@prepared.Query
def _latest(key: Any) -> QuerySet[Run]:
    """With its result, which is nearly always wanted next."""
    return Run.objects.filter(key=key, status=Run.Status.DONE)[:1]


def _reusable(key: str, check: StalenessCheck) -> Run | None:
    return next((latest for latest in _latest(key) if check.verdict(latest).reusable), None)
