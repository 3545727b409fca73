"""Log-normal fits of older Japanese reports. A formula is revised by first repeating its old calculation."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy.special import ndtri

from analysis.frequency.distributions.logarithmic import LogNormal2, LogNormal3
from analysis.messages import phrase
from analysis.series import Floats


@dataclass(frozen=True)
class Iwai(LogNormal3):
    """ln(x + b) is normal, with b by the method of Iwai and Kadoya. `lower_bound_mm` is −b."""

    name = "iwai"
    label = phrase("Iwai")

    @classmethod
    def fit(cls, sample_mm: Floats) -> Self:
        """b is the mean of (large·small − g²) / (2g − large − small) over the outermost N/10 pairs.

        g is the geometric mean. There is no fit unless every value is above −b.
        """
        ordered = np.sort(sample_mm, axis=-1)
        pairs = max((ordered.shape[-1] + 5) // 10, 1)
        small, large = ordered[..., :pairs], ordered[..., ::-1][..., :pairs]
        with np.errstate(all="ignore"):
            g = np.exp(np.log(ordered).mean(axis=-1, keepdims=True))
            b = ((large * small - g**2) / (2 * g - large - small)).mean(axis=-1)
            shifted = LogNormal2.fit(ordered + b[..., None])
        return cls(-b, shifted.log_mean, shifted.log_sd)


@dataclass(frozen=True)
class Thomas(LogNormal2):
    """The least-squares line of ln x on the normal variate of Thomas's plotting position, i / (N + 1)."""

    name = "thomas"
    label = phrase("Thomas plot")
    offset: ClassVar[float] = 0.0
    """The a of the plotting position (i − a) / (N + 1 − 2a)."""

    @classmethod
    def positions(cls, size: int) -> Floats:
        return (np.arange(1, size + 1) - cls.offset) / (size + 1 - 2 * cls.offset)

    @classmethod
    def fit(cls, sample_mm: Floats) -> Self:
        # The variates are symmetric about zero, so the line passes through the mean of the logarithms.
        z = ndtri(cls.positions(sample_mm.shape[-1]))
        with np.errstate(all="ignore"):
            logs = np.log(np.sort(sample_mm, axis=-1))
            return cls(logs.mean(axis=-1), logs @ z / (z @ z))


@dataclass(frozen=True)
class Hazen(Thomas):
    """The same line through Hazen's plotting position, (i − ½) / N."""

    name = "hazen"
    label = phrase("Hazen plot")
    offset = 0.5
