"""What an incoming series adds to a stored one, and where the two disagree."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from analysis.series import AnnualMaximum, Flag, Series
from rainportal.gauges.storage.blocks import to_units

Conflict = Literal["refuse", "keep", "replace"]


@dataclass(frozen=True)
class Merge:
    series: Series
    added: int
    changed: int
    conflicts: NDArray[np.intp]
    """The steps for which the two have different values."""


def merge(
    stored: Series, incoming: Series, conflict: Conflict, removed: NDArray[np.bool_] | None = None
) -> Merge:
    """Both cover the same steps. A step that `incoming` lacks never erases what is stored.

    A value for a step that was `removed` by hand is a conflict, and not a new value.
    """
    offered, held = incoming.flags != Flag.MISSING, stored.flags != Flag.MISSING
    accumulated = stored.flags == Flag.ACCUMULATED, incoming.flags == Flag.ACCUMULATED
    same_depth = to_units(stored) == to_units(incoming)
    same = same_depth & ((accumulated[0] == accumulated[1]) | (stored.flags == Flag.REJECTED))
    differs = offered & held & ~same
    if removed is not None:
        differs |= removed & ~held & ~np.isnan(incoming.recorded_mm)

    # The same value may come with a flag that the first file lacked. It never loses one, such as a rejection.
    take = offered & held & same & (stored.flags == Flag.VALID) & (incoming.flags != Flag.VALID)
    take |= offered & ~held & ~differs
    if conflict == "replace":
        take |= differs
    rejected_total = accumulated[1] & (stored.flags == Flag.REJECTED)
    take = _whole_accumulations(incoming, take, blocked=(differs | rejected_total) & ~take)

    recorded = np.where(take, incoming.recorded_mm, stored.recorded_mm)
    flags = np.where(take, incoming.flags, stored.flags)
    # What is left of a stored accumulation that was replaced in part says nothing about any step.
    remnant = accumulations_touching(stored, take) & ~take & ~accumulated[1]
    recorded[remnant], flags[remnant] = np.nan, Flag.MISSING
    return Merge(
        Series(stored.start, stored.step_min, recorded, flags),
        added=int(np.count_nonzero(take & ~held & ~differs)),
        changed=int(np.count_nonzero((take & (held | differs)) | remnant)),
        conflicts=np.flatnonzero(differs),
    )


def better_maximum(stored: AnnualMaximum, incoming: AnnualMaximum) -> AnnualMaximum | None:
    """The one to keep where the two are compatible, as a part year's maximum is with the whole year's."""
    if stored.step_min != incoming.step_min:
        return None
    partial = stored.flag == Flag.LOWER_BOUND, incoming.flag == Flag.LOWER_BOUND
    if stored.depth_mm == incoming.depth_mm:
        return incoming if partial[0] and not partial[1] else stored
    if stored.depth_mm < incoming.depth_mm:
        return incoming if partial[0] else None
    return stored if partial[1] else None


def joined_maximum(earlier: AnnualMaximum, later: AnnualMaximum) -> AnnualMaximum:
    """The year's maximum where a station and its successor both have one.

    It is the larger, since each may have seen only a part of the year. It stays a lower bound only if both are.
    """
    known = [one for one in (later, earlier) if one.flag not in (Flag.MISSING, Flag.REJECTED)]
    larger = max(known or [later], key=lambda one: one.depth_mm)
    whole = [one for one in known if one.flag != Flag.LOWER_BOUND]
    return replace(larger, flag=whole[0].flag) if whole and larger.flag == Flag.LOWER_BOUND else larger


def _whole_accumulations(
    incoming: Series, take: NDArray[np.bool_], blocked: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """An accumulation's total is true only of all its steps, so one that is blocked anywhere is left out."""
    return take & ~accumulations_touching(incoming, blocked)


def accumulations_touching(series: Series, marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Every step of each accumulation that has a marked step."""
    touched, found = np.zeros(len(series), dtype=bool), series.accumulations()
    firsts = np.cumsum(found.lengths) - found.lengths
    touched[found.steps] = found.per_step(np.logical_or.reduceat(marked[found.steps], firsts))
    return touched
