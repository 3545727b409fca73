"""What a source of design depths must offer. `studies.shared.depth_sources` opens one for a study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from analysis.depths import Coverage, DepthModels, Depths
from analysis.messages import Text

SAME_WITHIN = 1e-6
"""Two depths that differ by no more than this share are the same."""

Place = tuple[int, int, float]
"""A station's id, a duration in minutes and a return period."""


class GaugePool(Protocol):
    """The gauges that a source's depths are pooled from. A storm borrows from them what its place lacks."""

    @property
    def name(self) -> str:
        """A storm's `short_source`, where its depths under an hour are the source's own."""

    @property
    def short_depths_note(self) -> str:
        """A `phrase` that says how far those can be trusted."""

    def lenders_within(self, lat: float, lon: float, within_km: float) -> Mapping[int, float]:
        """Their distances in km by station id, nearest first."""


class DepthSource(Protocol):
    """Design depths at one place. It reads only through the run's `Context`, and returns plain values."""

    @property
    def climate_factor(self) -> float:
        """The factor that its depths include."""

    @property
    def pool(self) -> GaugePool | None:
        """None where it has no gauges to lend."""

    def coverage(self, also_min: Sequence[int] = ()) -> Coverage:
        """Its usual durations, with those of `also_min` that it can give. This makes no fit."""

    def depths(self, durations_min: Sequence[int] | None, periods: Sequence[float]) -> Depths:
        """With no durations, its usual ones. It raises `InputError` for one that it lacks."""

    def models(self, durations_min: Sequence[int] | None) -> DepthModels:
        """The distributions behind `depths`, of these durations at least. `InputError` if it has none."""


class StoredDepths(DepthSource, Protocol):
    """A finished run's depths at one of its stations. It reads that run and nothing else."""

    def depth_mm(self, duration_min: int, return_period: float) -> float | None:
        """As `depths` gives it, or None. Pages call this, so it does no slow work for limits."""


@dataclass(frozen=True)
class PlaceSource:
    """The official depths of a place with no station. With no `depth_mm`, the place has none."""

    name: Text | None = None
    """It stands inside a sentence."""
    depth_mm: Callable[[int, float], float | None] | None = None
    """By duration and return period."""
    run_id: int | None = None


@dataclass(frozen=True)
class PointDepth:
    """A design depth at a station that a result shows or is built on, before any areal reduction."""

    station_id: int
    duration_min: int
    return_period: float
    depth_mm: float

    @property
    def place(self) -> Place:
        return self.station_id, self.duration_min, self.return_period
