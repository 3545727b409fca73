"""An undo stores the old values again under new ids. A run that read them before has still read today's data."""

import numpy as np

from rainportal.gauges.models import ImportedMaximum
from rainportal.gauges.storage import blocks
from rainportal.gauges.storage.blocks import BlockRef
from rainportal.gauges.storage.station_state import StationState


def with_todays_ids(read: StationState, now: StationState) -> StationState:
    """What a run read, under the ids that now hold the same values. What has really changed keeps its old ids."""
    refs = {
        step_min: then and _todays_blocks(then, now.blocks.get(step_min) or [], step_min)
        for step_min, then in read.blocks.items()
    }
    maxima = now.maxima if _are_restored(read.maxima or [], now.maxima or []) else read.maxima
    return read.model_copy(update={"blocks": refs, "maxima": maxima})


def _todays_blocks(then: list[BlockRef], now: list[BlockRef], step_min: int) -> list[BlockRef]:
    pairs = list(zip(then, now, strict=False))
    if len(now) < len(then) or not all(_begins_with(new, old, step_min) for old, new in pairs):
        return then
    return [(new[0], old[1]) for old, new in pairs]


def _begins_with(new: BlockRef, old: BlockRef, step_min: int) -> bool:
    if new[0] == old[0] or new[1] < old[1]:
        return new[0] == old[0]
    one, other = (blocks.read([(block, old[1])], step_min) for block in (old[0], new[0]))
    return (
        one.start == other.start
        and np.array_equal(one.flags, other.flags)
        and np.array_equal(one.recorded_mm, other.recorded_mm, equal_nan=True)
    )


def _are_restored(then: list[int], now: list[int]) -> bool:
    if then == now or len(then) != len(now):
        return False
    rows = ImportedMaximum.objects.in_bulk({*then, *now})
    return [(rows[pk].station_id, rows[pk].value) for pk in then] == [
        (rows[pk].station_id, rows[pk].value) for pk in now
    ]
