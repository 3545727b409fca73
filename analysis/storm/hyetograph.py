"""A storm as depths in equal steps."""

from dataclasses import dataclass

import numpy as np

from analysis.series import Floats


@dataclass(frozen=True, eq=False)
class Hyetograph:
    """A storm as depths in equal steps.

    Attributes:
        step_min: The step in minutes.
        depth_mm: The rain of each step, in order of time.
    """

    step_min: int
    depth_mm: Floats

    @property
    def start_min(self) -> list[int]:
        return list(range(0, self.duration_min, self.step_min))

    @property
    def duration_min(self) -> int:
        return len(self.depth_mm) * self.step_min

    @property
    def total_mm(self) -> float:
        return float(self.depth_mm.sum())

    def scaled(self, factor: float) -> "Hyetograph":
        return Hyetograph(self.step_min, self.depth_mm * factor)

    def resolves(self, duration_min: float, storm_min: int) -> bool:
        """Whether a window is a whole number of steps inside a storm of `storm_min`, or all of it."""
        return duration_min == storm_min or (duration_min < storm_min and duration_min % self.step_min == 0)

    def wettest_mm(self, duration_min: float) -> float:
        """The most rain in any window of this length, with rain falling evenly inside each step."""
        edges = np.arange(len(self.depth_mm) + 1) * float(self.step_min)
        mass = np.concatenate(([0.0], np.cumsum(self.depth_mm)))
        # The mass curve is piecewise linear, so the best window starts or ends on an edge.
        starts = np.concatenate((edges, edges - duration_min))
        return float((np.interp(starts + duration_min, edges, mass) - np.interp(starts, edges, mass)).max())


def block_edges_min(duration_min: int, step_min: int) -> Floats:
    """Edges of the blocks of a storm, from its start.

    Where the step does not divide the duration, the first block is the one that is only partly filled,
    so that a peak at the storm's end keeps a whole block.
    """
    blocks = -(-duration_min // step_min)
    return np.maximum(duration_min - step_min * np.arange(blocks, -1, -1.0), 0)
