"""A study's only way to its data, so that what it read is known and can be read again."""

import copy
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from analysis.messages import InputError
from rainportal.gauges.gauge import BlockReader, Gauge
from rainportal.gauges.storage.station_state import StationState
from rainportal.runs import kinds
from rainportal.runs.inputs import (
    DEPTHS,
    FitUsed,
    FormulasUsed,
    Inputs,
    Neighbourhood,
    adoption_key,
    current_key,
    named_key,
    run_key,
)
from rainportal.runs.models import FormulaEdition, ResultFile, Run
from rainportal.runs.parameters import Parameters, parse
from rainportal.runs.scenario_use import ScenarioUse


class DataSource(Protocol):
    """Where the data comes from: the network as it is now, or what an earlier run recorded."""

    @property
    def read_blocks(self) -> BlockReader: ...
    def holdings(self, station_ids: Sequence[int]) -> list[StationState]: ...
    def nearby(self, centre: StationState, within_km: float) -> list[int]: ...
    def fit(self, kind: kinds.Kind[Any], station_ids: Sequence[int], parameters: Parameters) -> Run: ...
    def adopted(self, kind: str, station_id: int) -> Run | None: ...
    def formulas(self, zone: str | None, station_ids: Sequence[int]) -> FormulaEdition | None: ...
    def current(self, kind: str) -> list[Run]: ...
    def earlier(self, kind: str) -> list[Run]: ...


class Context:
    """Gives a kind's `compute` its data, and records what was read so that `verify` can read it again.

    Read stations through `gauge`, `gauges` and `neighbours`, and other kinds' fits through `need` and
    `adopted`. Draw random numbers from `rng`, and call `progress` during long work. Data that is read in any
    other way is not recorded, so the run could not be verified or marked as stale.
    """

    def __init__(
        self,
        supply: DataSource,
        station_ids: Sequence[int],
        *,
        seed: int = 0,
        author: str = "",
        report: Callable[[float], None] | None = None,
        method_version: int = sys.maxsize,
    ) -> None:
        self._supply, self._report = supply, report
        self._opened: dict[int, Gauge] = {}
        self._neighbourhoods: list[Neighbourhood] = []
        self._fits: dict[str, Run] = {}
        self._formulas: list[FormulasUsed] = []
        self._not_adopted: list[str] = []
        self._failed_fits: dict[str, int] = {}
        self.seed, self.author = seed, author
        self.method_version = method_version
        """The kind's `version` for a new run, and the stored one when an old run is verified or checked. Keep an
        earlier behaviour under `if context.method_version < N`. Outside a run it is later than every version."""
        self.climate = ScenarioUse()
        """The run's climate scenario. Opening a source of depths sets it."""
        self.gauges = self._open(sorted(station_ids))
        """The stations that the run was asked for."""

    @property
    def gauge(self) -> Gauge:
        """The station of a run that has just one."""
        (gauge,) = self.gauges
        return gauge

    def at(self, gauge: Gauge) -> "Context":
        """The context of one of the run's stations. What is read through it is recorded for the whole run."""
        narrowed = copy.copy(self)
        narrowed.gauges = [gauge]
        return narrowed

    @property
    def repeating(self) -> bool:
        """Whether a finished run is being verified. It must then take no short cut through a later one."""
        return hasattr(self._supply, "run_ids")

    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def progress(self, fraction: float) -> None:
        """Say how far the work is. It is cheap, and it is where a cancelled run stops."""
        if self._report:
            self._report(fraction)

    def neighbours(self, gauge: Gauge, within_km: float) -> list[Gauge]:
        """The other stations within reach, nearest first. A basin, or a gauge with no coordinates, has none."""
        return [] if gauge.is_basin else self._nearby(gauge, within_km)

    def gauges_of(self, basin: Gauge) -> list[Gauge]:
        """The gauges that a basin's rain may be derived from. Some may lie beyond its reach."""
        return self._nearby(basin, 0)

    def parts_of(self, gauge: Gauge) -> list[Gauge]:
        """A basin's sub-basins. Any other station has none."""
        return self._open(gauge.holding.basin.parts if gauge.holding.basin else [])

    def _nearby(self, gauge: Gauge, within_km: float) -> list[Gauge]:
        found = self._supply.nearby(gauge.holding, within_km)
        self._neighbourhoods.append(Neighbourhood(station=gauge.id, within_km=within_km, found=found))
        return self._open(found)

    def stations(self, station_ids: Sequence[int]) -> list[Gauge]:
        """Stations that one of the run's fits names, such as the gauges of an atlas around a point."""
        return self._open(station_ids)

    def need(self, kind: str, parameters: Mapping[str, Any], gauges: Sequence[Gauge] | None = None) -> Run:
        """A finished run on the same data, by default for the same stations: reused, or else made now.

        If it cannot be made, its InputError comes through. Its warnings are the caller's to pass on.
        """
        wanted = kinds.get(kind)
        ids = [gauge.id for gauge in (self.gauges if gauges is None else gauges)]
        valid = parse(wanted.parameters, parameters)
        key = run_key(kind, ids, valid.model_dump(mode="json"))
        if key not in self._fits:
            try:
                self._fits[key] = self._supply.fit(wanted, ids, valid)
            except InputError:
                # The caller may carry on without it, so the data that could not give a fit is an input too.
                for gauge in self._open(ids):
                    gauge.count_all_as_read()
                self._failed_fits[kind] = wanted.version
                raise
        return self._fits[key]

    def adopted(self, kind: str, gauge: Gauge) -> Run:
        """The fit that the agency adopted for the station, whatever its parameters and data."""
        run = self._supply.adopted(kind, gauge.id)
        if run is None:
            self._not_adopted.append(adoption_key(kind, gauge.id))
            raise InputError("No {kind} fit has been adopted for {code}.", kind=kind, code=gauge.code)
        self._fits[adoption_key(kind, gauge.id)] = run
        return run

    def official(self, gauge: Gauge) -> Run:
        """The run, of whatever kind, that is the station's official source of design depths."""
        try:
            return self.adopted(DEPTHS, gauge)
        except InputError:
            raise InputError(
                "No source of design depths has been adopted for {code}.", code=gauge.code
            ) from None

    def formulas(
        self, zone: str | None, gauges: Sequence[Gauge], to_compare: bool = False
    ) -> FormulaEdition | None:
        """The edition in force for a zone, or else for the zone of these stations. It is the same when asked again."""
        ids = [] if zone else [gauge.id for gauge in gauges]
        earlier = [used.edition for used in self._formulas if (used.zone, used.stations) == (zone, ids)]
        edition = (
            FormulaEdition.objects.filter(pk=earlier[0] or 0).first()
            if earlier
            else self._supply.formulas(zone, ids)
        )
        used = FormulasUsed(
            zone=zone, stations=ids, edition=edition.pk if edition else None, compared=to_compare
        )
        self._formulas += [used] * (used not in self._formulas)
        return edition

    def named_run(self, kind: str, run_id: int) -> Run:
        """The finished run that a parameter names. It serves however stale it is, as an adopted fit does."""
        run = Run.objects.finished_of(kind).filter(pk=run_id).first()
        if run is None:
            raise InputError("Run {id} is not a finished {kind} run.", id=run_id, kind=kind)
        self._fits[named_key(run_id)] = run
        return run

    def latest(self, kind: str, parameters: Mapping[str, Any], suits: Callable[[Run], bool]) -> Run | None:
        """The newest finished run with these parameters if it `suits`, current or not. None is made."""
        valid = parse(kinds.get(kind).parameters, parameters).model_dump(mode="json")
        key = run_key(kind, [gauge.id for gauge in self.gauges], valid)
        found = Run.objects.filter(key=key, status=Run.Status.DONE)
        if self.repeating:
            found = found.filter(pk__in=self._supply.run_ids)  # type: ignore[attr-defined]
        if (run := found.first()) and suits(run):
            self._fits[named_key(run.pk)] = run
            return run
        return None

    def chosen_run(self, kind: str, run_id: int | None, suits: Callable[[Run], bool]) -> Run:
        """The run that a parameter names. With none named, an adopted one, or else the latest.

        Where several are adopted, each for its own stations, it is the newest that `suits`.
        """
        if run_id is not None:
            return self.named_run(kind, run_id)
        if not (runs := self._supply.current(kind)):
            raise InputError("There is no finished {kind} run yet. Make one first.", kind=kind)
        run = self._fits[current_key(kind)] = next(filter(suits, runs), runs[0])
        return run

    def earlier_files(self, kind: str, name: str) -> Iterator[ResultFile]:
        """A result file of each of the latest runs, newest first, to save work that would give the same again.

        It is not recorded, so the outcome must not depend on it. `verify` is given none, and does all the work.
        """
        return (run.file(name) for run in self._supply.earlier(kind))

    @property
    def fits(self) -> list[Run]:
        return list({run.pk: run for run in self._fits.values()}.values())

    @property
    def opened(self) -> list[Gauge]:
        """Every station that it has been given: its own, and their neighbours."""
        return list(self._opened.values())

    def inputs(self) -> Inputs:
        return Inputs(
            gauges=[gauge.what_was_read() for gauge in self._opened.values()],
            neighbourhoods=self._neighbourhoods,
            fits=[FitUsed(key=key, run=run.pk) for key, run in self._fits.items()],
            formulas=self._formulas,
            not_adopted=self._not_adopted,
            failed_fits=self._failed_fits,
        )

    def _open(self, station_ids: Sequence[int]) -> list[Gauge]:
        for holding in self._supply.holdings([pk for pk in station_ids if pk not in self._opened]):
            self._opened[holding.id] = Gauge(holding, self._supply.read_blocks)
        return [self._opened[pk] for pk in station_ids]
