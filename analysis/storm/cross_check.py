"""A second opinion on depths under an hour that rest on no measurement."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from analysis.messages import Notice
from analysis.storm.ratios import BELL_RATIOS
from analysis.storm.request import DesignStorm

FAR_UNDER = 0.75
_JUDGED_AT_MIN = 15


@dataclass(frozen=True)
class CrossCheck:
    duration_min: int
    storm_mm: float
    bell_mm: float


def against_bell(design: DesignStorm) -> list[CrossCheck]:
    """The storm's depths beside Bell's shares of its hour, where no measurement stands behind them."""
    if design.depths is None or design.observed is not None:
        return []
    source = design.depths.short_source
    if source not in ("predicted", "paper") and not (source is None and design.storm):
        return []
    hour_mm = design.depth_mm(60)
    return [CrossCheck(m, design.depth_mm(m), ratio * hour_mm) for m, ratio in BELL_RATIOS.items()]


def cross_check_notices(checks: Sequence[CrossCheck]) -> Iterator[Notice]:
    for check in checks:
        if check.duration_min == _JUDGED_AT_MIN and check.storm_mm < FAR_UNDER * check.bell_mm:
            yield Notice(
                "under_bell",
                "The storm holds {storm:.1f} mm in {duration} minutes, where Bell's ratio gives {bell:.1f} mm. "
                "Neither was measured here. Until a fine record decides, the larger is the safer.",
                storm=check.storm_mm,
                duration=check.duration_min,
                bell=check.bell_mm,
            )
