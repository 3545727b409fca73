"""What changed from one fit of a station to another: in data, in parameters and in results."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from analysis.messages import InputError
from rainportal.gauges.models import Station
from rainportal.gauges.storage.station_state import StationState
from rainportal.runs import kinds
from rainportal.runs.fits import data_differences
from rainportal.runs.fits.data_differences import DataDifferences, MaximumDifference
from rainportal.runs.fits.design_values import share_moved
from rainportal.runs.inputs import Inputs
from rainportal.runs.models import ParameterSet, Run
from rainportal.runs.parameters import parse

DETAILS = ("code", "lat", "lon", "elevation_m", "utc_offset_min", "day_close_hour")


@dataclass(frozen=True)
class Difference:
    name: str
    before: Any
    after: Any
    duration_min: int | None = None


@dataclass(frozen=True)
class DepthChange:
    duration_min: int
    return_period: float
    before_mm: float | None
    after_mm: float | None

    @property
    def share(self) -> float | None:
        return share_moved(self.before_mm, self.after_mm)


@dataclass(frozen=True)
class FitComparison:
    before: Run
    after: Run
    data: DataDifferences
    sample: list[MaximumDifference]
    """Among the values that were fitted, at the durations that both fits have."""
    details: list[Difference]
    """Of the station."""
    other_stations: list[Difference]
    """Those that only one of the runs read (True on that side), or whose data differs (True on both)."""
    parameters: list[Difference]
    fitted: list[Difference]
    depths: list[DepthChange]
    """All that either fit gives, changed or not."""


def compare(station: Station, one: Run, other: Run) -> FitComparison:
    """From the earlier run to the later, in whichever order they are given."""
    if one == other:
        raise InputError("Choose two different fits to compare.")
    sets = {run: list(run.parameter_sets.filter(station=station)) for run in (one, other)}
    for run, own in sets.items():
        if not own:
            raise InputError("Run {run} is not a fit of {code}.", run=run.pk, code=station.code)
    before, after = sorted(sets, key=lambda run: (run.started_at, run.pk))
    old, new = (
        {read.id: read for read in Inputs.model_validate(run.inputs).gauges} for run in (before, after)
    )
    then, now = old.pop(station.pk), new.pop(station.pk)
    return FitComparison(
        before,
        after,
        data=data_differences.between(then, now),
        sample=_sample(before, after),
        details=_differences(_details(then), _details(now)),
        other_stations=list(_other_stations(old, new)),
        parameters=_differences(_parameters(before), _parameters(after)),
        fitted=list(_fitted(sets[before], sets[after])),
        depths=[
            DepthChange(minutes, period, *pair)
            for (minutes, period), pair in _paired(_depths(sets[before]), _depths(sets[after]))
        ],
    )


def _paired(old: Mapping[Any, Any], new: Mapping[Any, Any]) -> list[tuple[Any, tuple[Any, Any]]]:
    return [(key, (old.get(key), new.get(key))) for key in sorted({*old, *new})]


def _differences(
    old: Mapping[str, Any], new: Mapping[str, Any], duration_min: int | None = None
) -> list[Difference]:
    return [Difference(name, *pair, duration_min) for name, pair in _paired(old, new) if pair[0] != pair[1]]


def _parameters(run: Run) -> dict[str, Any]:
    """With the defaults of those added since, so that a new option does not pass for a changed choice."""
    try:
        return parse(kinds.get(run.kind).parameters, run.parameters).model_dump(mode="json") | run.parameters
    except InputError:
        return run.parameters


def _details(holding: StationState) -> dict[str, Any]:
    dates = ", ".join(date.isoformat() for date, _ in holding.site_changes)
    return {name: getattr(holding, name) for name in DETAILS} | {"site_changes": dates or None}


def _other_stations(old: dict[int, StationState], new: dict[int, StationState]) -> Iterator[Difference]:
    for _, (then, now) in _paired(old, new):
        if not (then and now) or (then.blocks, then.maxima) != (now.blocks, now.maxima):
            yield Difference((now or then).code, bool(then), bool(now))


def _sample(before: Run, after: Run) -> list[MaximumDifference]:
    of_before, of_after = kinds.get(before.kind).sample, kinds.get(after.kind).sample
    if not (of_before and of_after):
        return []
    old, new = of_before(before), of_after(after)
    shared = {duration for duration, _ in old} & {duration for duration, _ in new}
    pairs = _paired(old, new)
    return [
        MaximumDifference(minutes, year, *pair)
        for (minutes, year), pair in pairs
        if minutes in shared and pair[0] != pair[1]
    ]


def _fitted(old: list[ParameterSet], new: list[ParameterSet]) -> Iterator[Difference]:
    for duration_min in sorted(
        {one.duration_min or 0 for one in old} & {one.duration_min or 0 for one in new}
    ):
        then, now = ([one for one in sets if (one.duration_min or 0) == duration_min] for sets in (old, new))
        several = max(len(then), len(now)) > 1
        yield from _differences(_values(then, several), _values(now, several), duration_min or None)


def _values(sets: list[ParameterSet], several: bool) -> dict[str, Any]:
    """Where a duration has several sets, such as one for each season, their models tell them apart."""
    if several:
        return {f"{one.model}: {name}": value for one in sets for name, value in one.values.items()}
    return {"model": sets[0].model, **sets[0].values}


def _depths(sets: list[ParameterSet]) -> dict[tuple[int | None, float], float]:
    return {(one.duration_min, period): mm for one in sets for period, mm in one.design_depths}
