"""Supplies a run from the network as it is now, and makes or reuses the fits that it needs."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from django.db import transaction
from django.utils import timezone

from rainportal.gauges.snapshot import Snapshot
from rainportal.runs import kinds, results
from rainportal.runs.context import Context
from rainportal.runs.inputs import Inputs, adoption_key, run_key
from rainportal.runs.models import Adoption, Run
from rainportal.runs.parameters import Parameters


def adopted_runs(station_ids: Collection[int]) -> dict[str, int]:
    """The official fits of these stations, by `adoption_key`."""
    official = Adoption.objects.filter(station__in=station_ids, superseded_at=None)
    return {adoption_key(one.kind, one.station_id): one.run_id for one in official}


class LiveSource(Snapshot):
    def __init__(self, run: Run | None = None, check_in: Callable[[], None] | None = None) -> None:
        """`run` is the one that the fits are made for, and `check_in` raises if it has been cancelled."""
        super().__init__()
        self._run, self._check_in = run, check_in

    def fit(self, kind: kinds.Kind[Any], station_ids: Sequence[int], parameters: Parameters) -> Run:
        key = run_key(kind.name, station_ids, parameters.model_dump(mode="json"))
        latest = Run.objects.filter(key=key, status=Run.Status.DONE).first()
        if latest and self.still_gives(latest):
            return latest
        return self._make(kind, station_ids, parameters, key)

    def adopted(self, kind: str, station_id: int) -> Run | None:
        adoption = Adoption.objects.filter(station=station_id, kind=kind, superseded_at=None).first()
        return adoption.run if adoption else None

    def still_gives(self, run: Run) -> bool:
        """Whether the method and everything that the run read, through its fits too, are as they were."""
        inputs = Inputs.model_validate(run.inputs)
        return (
            run.method_version == kinds.get(run.kind).version
            and self.same_data(inputs)
            and self.same_fits(inputs, self.still_gives)
        )

    def same_data(self, inputs: Inputs) -> bool:
        now = {holding.id: holding for holding in self.holdings([read.id for read in inputs.gauges])}
        return all(now[read.id].has_all_of(read) for read in inputs.gauges) and all(
            self.nearby(now[near.station], near.within_km) == near.found for near in inputs.neighbourhoods
        )

    def same_fits(self, inputs: Inputs, holds: Callable[[Run], bool]) -> bool:
        """Whether each adoption that was asked for is as it was, and each other fit `holds`."""
        fits = Run.objects.defer("result_json").in_bulk([used.run for used in inputs.fits])
        if not fits and not inputs.not_adopted:
            return True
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
        context = Context(self, station_ids, seed=seed, author=author, report=self._carry_on)
        self._carry_on(0)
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
            results.store_links(fit, context, outcome)
        return fit

    def _carry_on(self, fraction: float) -> None:
        """A fit's progress is not its run's, but it stops with it."""
        if self._check_in:
            self._check_in()
