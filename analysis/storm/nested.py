"""Storms in which every window around the peak holds the T-year depth of its length."""

import numpy as np

from analysis.storm.depth_curve import DepthCurve
from analysis.storm.hyetograph import Hyetograph, block_edges_min


def alternating_block(
    curve: DepthCurve, duration_min: int, step_min: int, peak_position: float
) -> Hyetograph:
    """The curve's increments, laid on either side of the peak so that both sides fill at the same pace.

    `peak_position` runs from 0, the first block, to 1, the last. The increments are not sorted by size:
    where the curve has a kink, sorting would put more than the T-year depth into some windows.
    """
    ends = duration_min - block_edges_min(duration_min, step_min)[::-1]
    increments = np.diff(curve.depth_mm(ends))
    count = len(increments)
    peak = min(int(peak_position * count), count - 1)
    offset = np.arange(count) - peak
    share_of_side = (np.abs(offset) - 0.5) / np.where(offset < 0, peak, max(count - 1 - peak, 1))
    depths = np.empty(count)
    depths[np.argsort(share_of_side, kind="stable")] = increments
    return Hyetograph(step_min, np.maximum(depths, 0))


def chicago(curve: DepthCurve, duration_min: int, step_min: int, peak_position: float) -> Hyetograph:
    """Keifer and Chu's storm: a window of length τ has r·τ before the peak, and r of its depth P(τ) there.

    The mass from the peak is therefore r·P(t/r) before it, and (1 − r)·P(t/(1 − r)) after it.
    """
    r = peak_position
    t = block_edges_min(duration_min, step_min) - r * duration_min
    mass = np.zeros_like(t)
    if r > 0:
        mass -= r * curve.depth_mm(np.maximum(-t, 0) / r)
    if r < 1:
        mass += (1 - r) * curve.depth_mm(np.maximum(t, 0) / (1 - r))
    return Hyetograph(step_min, np.maximum(np.diff(mass), 0))


def chicago_position(peak_position: float, duration_min: int, step_min: int) -> float:
    """The nearest r at which the wettest window of one step is a block, and not split over two."""
    blocks, rest = divmod(duration_min, step_min)
    if duration_min <= step_min:
        return peak_position
    # That window starts at r·(duration − step), which must be an edge of a block.
    edges = rest + step_min * np.arange(blocks)
    positions = edges / (duration_min - step_min)
    return float(positions[np.abs(positions - peak_position).argmin()])
