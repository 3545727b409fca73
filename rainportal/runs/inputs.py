"""The record of exactly what a run read."""

import dataclasses
import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel

from rainportal.gauges.storage.station_state import StationState


class Neighbourhood(BaseModel):
    station: int
    within_km: float
    found: list[int]


class FitUsed(BaseModel):
    key: str
    """What was asked for: a run's key, an `adoption_key` or a `named_key`."""
    run: int


class FormulasUsed(BaseModel):
    """The edition of formulas that was in force for a zone, or for some stations where no zone was named."""

    zone: str | None
    stations: list[int]
    edition: int | None
    compared: bool = False
    """It was only set beside the result, which a new edition does not make stale."""


class Inputs(BaseModel):
    """Stored as JSON with each run, so a new field needs a default."""

    gauges: list[StationState]
    neighbourhoods: list[Neighbourhood]
    fits: list[FitUsed]
    formulas: list[FormulasUsed] = []
    not_adopted: list[str] = []
    """The `adoption_key`s that it asked for in vain."""
    failed_fits: dict[str, int] = {}
    """The method's version for each kind of fit that it needed and that the data could not give."""

    @property
    def block_ids(self) -> set[int]:
        return {block for read in self.gauges for refs in read.blocks.values() for block, _ in refs or ()}


def run_key(kind: str, station_ids: Sequence[int], parameters: Mapping[str, Any]) -> str:
    return _key(kind, sorted(station_ids), _spelled(parameters))


def run_keys(kind: str, station_ids: Iterable[int], parameters: Mapping[str, Any]) -> dict[int, str]:
    """The `run_key` of each station on its own, with the parameters spelled out only once."""
    spelled = _spelled(parameters)
    return {pk: _key(kind, [pk], spelled) for pk in station_ids}


def _key(kind: str, station_ids: list[int], spelled: str) -> str:
    return hashlib.sha256(f"{kind} {station_ids} {spelled}".encode()).hexdigest()


def _spelled(parameters: Mapping[str, Any]) -> str:
    """Without those that are None, so that a kind can gain such a parameter and keep its stored runs' keys."""
    return json.dumps(
        {name: value for name, value in parameters.items() if value is not None}, sort_keys=True
    )


DEPTHS = "depths"
"""In place of a kind in an `adoption_key`: the official source of depths, whatever its kind."""


def adoption_key(kind: str, station_id: int) -> str:
    return f"adopted {kind} {station_id}"


def named_key(run_id: int) -> str:
    return f"run {run_id}"


def current_key(kind: str) -> str:
    return f"current {kind}"


def digest(value: object) -> str:
    """A fingerprint of numbers, strings, arrays, and dataclasses and collections of them."""

    def spelled(item: Any) -> object:
        if item is None or isinstance(item, (str, int, float)):
            return str(item)
        if type(item) is list:
            return list(map(spelled, item))
        if isinstance(item, np.ndarray) and item.dtype != object:
            return [str(item.dtype), item.shape, hashlib.sha256(item.ravel().view(np.uint8).data).hexdigest()]
        if dataclasses.is_dataclass(item):
            return [spelled(getattr(item, field.name)) for field in dataclasses.fields(item)]
        if isinstance(item, Mapping):
            return [[spelled(key), spelled(entry)] for key, entry in item.items()]
        if isinstance(item, list | tuple | np.ndarray):
            return [spelled(entry) for entry in item]
        return str(item)

    return hashlib.sha256(json.dumps(spelled(value)).encode()).hexdigest()
