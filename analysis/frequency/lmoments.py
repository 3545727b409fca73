"""Sample L-moments (Hosking, 1990), for one sample or a stack of them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.series import Floats

# Row r turns the probability-weighted moments b₀ … b₃ into the L-moment of order r + 1.
_LEGENDRE = np.array([[1, 0, 0, 0], [-1, 2, 0, 0], [1, -6, 6, 0], [-1, 12, -30, 20]], dtype=np.float64)


@dataclass(frozen=True)
class LMoments:
    """Sample L-moments (Hosking, 1990). Compute them with `LMoments.of(sample)`.

    Attributes:
        l1: The mean, in the sample's unit.
        l2: The L-scale, in the same unit.
        t3: The L-skewness, l₃/l₂. It is NaN for a constant sample.
        t4: The L-kurtosis, l₄/l₂. It is NaN for a constant sample.
    """

    l1: Floats
    l2: Floats
    t3: Floats
    t4: Floats

    @classmethod
    def of(cls, sample: ArrayLike) -> Self:
        """The unbiased estimates, along the last axis. A sample needs at least four values."""
        ordered = np.sort(np.asarray(sample, dtype=np.float64), axis=-1)
        # Measuring from the least value makes l₂ of a constant sample exactly zero.
        least = ordered[..., 0]
        moments = (ordered - least[..., None]) @ order_weights(ordered.shape[-1]).T
        l1, l2, l3, l4 = np.moveaxis(moments, -1, 0)
        with np.errstate(invalid="ignore", divide="ignore"):
            return cls(l1 + least, l2, l3 / l2, l4 / l2)

    @property
    def t(self) -> Floats:
        """L-CV, l₂ / l₁."""
        return self.l2 / self.l1


@lru_cache(maxsize=256)
def order_weights(size: int) -> Floats:
    """The weight of each ordered value in l₁ … l₄: an array of 4 × size."""
    rank = np.arange(size)
    weighted = np.ones((4, size))
    for order in (1, 2, 3):
        weighted[order] = weighted[order - 1] * (rank - order + 1) / (size - order)
    return _LEGENDRE @ weighted / size
