"""Hashino's design storm, and the intensity-duration curve that is its integral."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.messages import InputError
from analysis.series import Floats
from analysis.storm.hashino.side import PLATEAU_H, Side
from analysis.storm.hyetograph import Hyetograph, block_edges_min

Pattern = Literal["backward", "central"]

VALID_TO_MIN = 360
"""The storm never stops raining, so Hashino uses it up to 6 hours only."""


@dataclass(frozen=True)
class Scale:
    """Relates Hashino's reduced intensity y to the intensity x in mm/h: y = (x − u)/σ_u.

    Attributes:
        u_mm_h: The threshold u.
        sigma_u_mm_h: The scale σ_u of intensities above it.
    """

    u_mm_h: float
    sigma_u_mm_h: float

    def reduced(self, intensity_mm_h: float) -> float:
        return (intensity_mm_h - self.u_mm_h) / self.sigma_u_mm_h


@dataclass(frozen=True)
class Storm:
    """Hashino's design storm, which is meant for durations up to 6 hours.

    Each side stays at y_p for 1/24 hour. After s more hours, exp(−λy) = δ + (exp(−λy_p) − δ)·qˢ, with q =
    2F(1 − k), δ = (1 − F)/(1 − q) and λ = (2k − 1)√(3k² + 1)/(2k). `depth_mm`, `intensity_mm_h` and
    `hyetograph` take minutes.

    Attributes:
        scale: Converts y to mm/h.
        before: The side before the peak, with its k, F and y_p.
        after: The side after the peak. It is None for a backward storm, which ends at its peak.
    """

    scale: Scale
    before: Side
    after: Side | None = None

    @classmethod
    def of(
        cls, scale: Scale, pattern: Pattern, k: float, F: float, y_p: float, F_after: float | None = None
    ) -> Self:
        before = Side(k, F, y_p)
        if F_after is None:
            return cls(scale, before, before if pattern == "central" else None)
        if pattern == "backward":
            raise InputError("A backward storm ends at its peak, so F_after needs the central pattern.")
        if F_after > F:
            raise InputError(
                "F after the peak ({after:g}) cannot be larger than F before it ({before:.3g}).",
                after=F_after,
                before=F,
            )
        return cls(scale, before, Side(k, F_after, y_p))

    @property
    def pattern(self) -> Pattern:
        return "backward" if self.after is None else "central"

    @property
    def plateau_h(self) -> float:
        return PLATEAU_H if self.after is None else 2 * PLATEAU_H

    @property
    def peak_mm_h(self) -> float:
        return self.scale.u_mm_h + self.scale.sigma_u_mm_h * self.before.y_p

    def scaled(self, factor: float) -> "Storm":
        return replace(self, scale=Scale(self.scale.u_mm_h * factor, self.scale.sigma_u_mm_h * factor))

    def mean_y(self, duration_h: ArrayLike) -> Floats:
        """r*(τ), the mean of y over the wettest τ hours (equation 21)."""
        tau = np.asarray(duration_h, dtype=float)
        if self.after is None:
            return self.before.integral(tau) / tau
        if self.after == self.before:
            return 2 * self.before.integral(tau / 2) / tau
        lead = self.lead_h(tau)
        return (self.before.integral(lead) + self.after.integral(tau - lead)) / tau

    def intensity_mm_h(self, duration_min: ArrayLike) -> Floats:
        return self.scale.u_mm_h + self.scale.sigma_u_mm_h * self.mean_y(np.divide(duration_min, 60))

    def depth_mm(self, duration_min: ArrayLike) -> Floats:
        return self.intensity_mm_h(duration_min) * np.divide(duration_min, 60)

    def lead_h(self, duration_h: ArrayLike) -> Floats:
        """How much of the wettest window lies before the peak.

        Unequal sides give the window equal intensity at both ends, or stop it at the edge of the peak.
        """
        tau = np.asarray(duration_h, dtype=float)
        if self.after is None:
            return tau
        if self.after == self.before:
            return tau / 2
        low, high = tau / 2, np.maximum(tau / 2, tau - PLATEAU_H)
        for _ in range(50):
            lead = (low + high) / 2
            wetter_before = self.before.y(lead) > self.after.y(tau - lead)
            low, high = np.where(wetter_before, lead, low), np.where(wetter_before, high, lead)
        return low

    def hyetograph(self, duration_min: int, step_min: int) -> Hyetograph:
        """The wettest window of that duration, as differences of the integral behind `depth_mm`."""
        t = block_edges_min(duration_min, step_min) / 60 - self.lead_h(duration_min / 60)
        mass = -self.before.integral(np.maximum(-t, 0))
        if self.after is not None:
            mass = mass + self.after.integral(np.maximum(t, 0))
        return Hyetograph(step_min, np.diff(self.scale.u_mm_h * t + self.scale.sigma_u_mm_h * mass))

    def nested_hyetograph(self, duration_min: int, step_min: int) -> Hyetograph:
        """Steps whose wettest window of each whole number of them holds `depth_mm`.

        A fixed grid cuts a central peak in two, which can take over a quarter off the wettest step. So the
        window around the peak grows a step at a time, on the side where the storm's own does.
        """
        if self.after is None:
            return self.hyetograph(duration_min, step_min)
        ends_min = duration_min - block_edges_min(duration_min, step_min)[-2::-1]
        increments = np.diff(self.depth_mm(ends_min), prepend=0)
        steps_before = np.minimum(
            np.floor(60 * self.lead_h(ends_min / 60) / step_min + 1e-9), np.arange(len(ends_min))
        )
        goes_before = np.diff(steps_before, prepend=0) > 0
        return Hyetograph(step_min, np.concatenate((increments[goes_before][::-1], increments[~goes_before])))
