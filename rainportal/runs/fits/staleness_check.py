"""The one rule for whether a run is current, both for marking it stale and for reusing it as a fit.

It reads series, so only a worker may apply it.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from analysis.messages import InputError, Text, or_refusal
from rainportal.gauges.storage import blocks
from rainportal.gauges.storage.restored import with_todays_ids
from rainportal.gauges.storage.station_state import StationState
from rainportal.runs import kinds
from rainportal.runs.context import Context, DataSource
from rainportal.runs.inputs import DEPTHS, Inputs, adoption_key, current_key, digest, named_key, run_key
from rainportal.runs.models import Run, Standing
from rainportal.runs.official import sources
from rainportal.runs.parameters import Parameters, parse


def adopted_runs(station_ids: Collection[int]) -> dict[str, int]:
    """The official fits of these stations, by `adoption_key`."""
    held = list(sources.in_force(station_ids))
    of_depths = {adoption_key(DEPTHS, pk): one.run_id for pk, one in sources.of_sources(held).items()}
    return of_depths | {adoption_key(one.kind, one.station_id): one.run_id for one in held}


@dataclass
class Staleness:
    """Why a run is stale, if it is, and what could alter that."""

    reason: Text | None = None
    stations: set[int] = field(default_factory=set)
    series_of: set[int] = field(default_factory=set)
    has_neighbours: bool = False
    warnings_hold: bool = True
    """False where its numbers may stand, but a new run could warn of other things or use other names."""
    reach_km: float = 0
    """How far it looked for neighbours."""

    @classmethod
    def stored(cls, standing: Standing) -> Self:
        reach_km = math.inf if standing.reach_km is None else standing.reach_km
        watched = set(standing.stations), set(standing.series_of), standing.has_neighbours
        return cls(standing.reason, *watched, reach_km=reach_km if standing.has_neighbours else 0)

    def columns(self, subjects: list[int]) -> dict[str, Any]:
        """Those of its `Standing`."""
        return {
            "stale": self.reason is not None,
            "cause": self.reason.to_json() if self.reason else None,
            "stations": subjects + sorted(self.stations - set(subjects)),
            "series_of": sorted(self.series_of),
            "has_neighbours": self.has_neighbours,
            "reach_km": self.reach_km if math.isfinite(self.reach_km) else None,
        }

    @property
    def reusable(self) -> bool:
        """A run passes on the warnings of its fits, so those must be up to date too."""
        return self.reason is None and self.warnings_hold

    def watch(self, inputs: Inputs) -> None:
        self.stations |= {read.id for read in inputs.gauges}
        self.series_of |= {read.id for read in inputs.gauges if any(read.blocks.values())}
        self.has_neighbours |= bool(inputs.neighbourhoods)
        basins = {read.id for read in inputs.gauges if read.basin}
        for near in inputs.neighbourhoods:
            self.reach_km = max(self.reach_km, math.inf if near.station in basins else near.within_km)

    def include(self, under: "Staleness") -> None:
        self.stations |= under.stations
        self.series_of |= under.series_of
        self.has_neighbours |= under.has_neighbours
        self.reach_km = max(self.reach_km, under.reach_km)
        self.warnings_hold &= under.warnings_hold


class _AsTheRunKnewIt:
    """Today's data, under the names that a run knew, since a name changes no depth, and with the run's own fits,
    which have just been found current."""

    def __init__(self, source: DataSource, inputs: Inputs) -> None:
        self._source = source
        self.read_blocks, self.nearby, self.adopted = source.read_blocks, source.nearby, source.adopted
        self.current, self.earlier = source.current, source.earlier
        self.formulas = source.formulas
        self.names = {read.id: {"code": read.code, "name": read.name} for read in inputs.gauges}
        self.fits = {used.key: used.run for used in inputs.fits}

    def holdings(self, station_ids: Sequence[int]) -> list[StationState]:
        return [now.model_copy(update=self.names.get(now.id)) for now in self._source.holdings(station_ids)]

    def fit(self, kind: kinds.Kind[Any], station_ids: Sequence[int], parameters: Parameters) -> Run:
        own = self.fits.get(run_key(kind.name, station_ids, parameters.model_dump(mode="json")))
        return Run.objects.get(pk=own) if own else self._source.fit(kind, station_ids, parameters)


class StalenessCheck:
    """Checks runs against one view of the network, so that those of one station share their reading."""

    def __init__(self, source: DataSource | None = None) -> None:
        """`source` is the view of the run that wants to reuse a fit. By default it is a new one."""
        if source is None:
            from rainportal.runs.fits.live_source import LiveSource

            source = LiveSource()
        self._source = source
        self._verdicts: dict[int, Staleness] = {}
        self._bases: dict[tuple[str, str], tuple[str, Inputs]] = {}

    def verdict(self, run: Run) -> Staleness:
        if run.pk not in self._verdicts:
            verdict, inputs = Staleness(), Inputs.model_validate(run.inputs)
            verdict.watch(inputs)
            verdict.reason = (
                _method_changed(run)
                or self._fits_changed(inputs, verdict)
                or self._formulas_changed(inputs)
                or self._data_changed(run, inputs, verdict)
            )
            self._verdicts[run.pk] = verdict
        return self._verdicts[run.pk]

    def _fits_changed(self, inputs: Inputs, verdict: Staleness) -> Text | None:
        """An adopted fit serves however stale it is, for as long as it is the adopted one."""
        if not inputs.fits and not inputs.not_adopted:
            return None
        fits = Run.objects.defer("result_json").in_bulk([used.run for used in inputs.fits])
        adopted = adopted_runs(verdict.stations)
        if any(key in adopted for key in inputs.not_adopted):
            return Text("A fit that it would use has been adopted since.")
        for used in inputs.fits:
            if used.key == named_key(used.run):
                continue
            if used.key == current_key(kind := fits[used.run].kind):
                if fits[used.run] not in self._source.current(kind):
                    return Text("Run #{run}, which it rests on, has been replaced by another.", run=used.run)
                continue
            if used.key != fits[used.run].key:
                if adopted.get(used.key) != used.run:
                    return Text("Fit #{run}, which it rests on, is no longer the adopted one.", run=used.run)
                continue
            verdict.include(under := self.verdict(fits[used.run]))
            if under.reason:
                return Text("It rests on fit #{run}, which is stale. {why}", run=used.run, why=under.reason)
        return None

    def _formulas_changed(self, inputs: Inputs) -> Text | None:
        for used in inputs.formulas:
            now = or_refusal(self._source.formulas, used.zone, used.stations)
            if not used.compared and getattr(now, "pk", None) != used.edition:
                return Text("The formulas that it rests on are no longer those in force.")
        return None

    def _data_changed(self, run: Run, inputs: Inputs, verdict: Staleness) -> Text | None:
        source, ids = _AsTheRunKnewIt(self._source, inputs), [read.id for read in inputs.gauges]
        now = {one.id: one for one in source.holdings(ids)}
        subjects = [station.pk for station in run.stations]
        for read in inputs.gauges:
            if read.id in subjects and _site_dates(read) != _site_dates(now[read.id]):
                return Text(
                    "The site changes on record for {code} are not those that it knew.", code=read.code
                )
        reads = (with_todays_ids(read, now[read.id]) for read in inputs.gauges)
        changed = [read for read in reads if not _same_but_for_notes(read, now[read.id])]
        same_neighbours = all(
            source.nearby(now[near.station], near.within_km) == near.found for near in inputs.neighbourhoods
        )
        verdict.warnings_hold &= same_neighbours and all(
            map(_warrants_same_warnings, inputs.gauges, self._source.holdings(ids))
        )
        if not changed and same_neighbours:
            return None
        if run.basis and kinds.get(run.kind).basis:
            try:
                basis, read_now = self._basis(run, subjects, source)
            except InputError as error:
                return Text("The data would no longer give it. {cause}", cause=error.text)
            verdict.watch(read_now)
            if basis == run.basis:
                return None
        wet = [read.code for read in changed if not _only_grew_dry(read, now[read.id])]
        if not same_neighbours:
            return Text("The stations around it are no longer the same.")
        if wet or run.basis:
            codes = (wet or [read.code for read in changed])[:10]
            return Text("The data that it rests on has changed, at {codes}.", codes=codes)
        return None

    def _basis(self, run: Run, subjects: list[int], source: _AsTheRunKnewIt) -> tuple[str, Inputs]:
        question = (run.key, str([source.names, source.fits]))
        if question not in self._bases:
            kind = kinds.get(run.kind)
            assert kind.basis
            assert run.method_version
            context = Context(source, subjects, seed=run.seed, method_version=run.method_version)
            basis = digest(kind.basis(context, parse(kind.parameters, run.parameters)))
            self._bases[question] = basis, context.inputs()
        return self._bases[question]


def _method_changed(run: Run) -> Text | None:
    version = kinds.get(run.kind).version
    if version == run.method_version:
        return None
    return Text(
        "The method was version {then}, and is now version {now}.", then=run.method_version, now=version
    )


def _site_dates(holding: StationState) -> list[object]:
    return [date for date, _ in holding.site_changes]


def _same_but_for_notes(read: StationState, now: StationState) -> bool:
    notes = {"site_changes": read.site_changes, "findings": read.findings}
    return now.model_copy(update=notes).has_all_of(read)


def _warrants_same_warnings(read: StationState, now: StationState) -> bool:
    """Whether the two differ by no more than dry steps at the end.

    A basis leaves out what only a warning tells of: findings, gaps, flags, or a storm in a year that is not fitted.
    Either may be the longer, since a fit that was waited for can be newer than the run that waited.
    """
    steps = [step for step, refs in read.blocks.items() if refs is not None]
    now = now.narrowed(steps, read.maxima is not None, read.findings is not None)
    if (now.site_changes, now.findings) != (read.site_changes, read.findings):
        return False
    return now == read or _only_grew_dry(read, now) or _only_grew_dry(now, read)


def _only_grew_dry(read: StationState, now: StationState) -> bool:
    """Whether all that was read is still there, and no rain has been recorded after it."""
    if set(read.blocks) != set(now.blocks):
        return False
    if not _same_but_for_notes(read, now.model_copy(update={"blocks": read.blocks})):
        return False
    for step_min, then in read.blocks.items():
        refs = now.blocks[step_min] or []
        if not then or then == refs:
            continue
        last = len(then) - 1
        if refs[:last] != then[:last] or len(refs) <= last or refs[last][0] != then[last][0]:
            return False
        if refs[last][1] < then[last][1]:
            return False
        lengths_read = dict(then)
        for ref in refs[last:]:
            if np.nansum(blocks.read([ref], step_min).recorded_mm[lengths_read.get(ref[0], 0) :]) > 0:
                return False
    return True
