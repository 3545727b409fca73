"""What every fitted distribution offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import exprel

from analysis.series import Floats

Parameter = float | Floats


class DepthModel(ABC):
    """The distribution F of a year's largest depth, in mm.

    `cdf(x)` is F(x), and `quantile` is its inverse Q. `depth_mm(T)` is Q(1 − 1/T), and `return_period(x)` is
    1/(1 − F(x)), with T in years.
    """

    @abstractmethod
    def quantile(self, probability: ArrayLike) -> Floats:
        """The depth in mm that a year's maximum stays under with this probability."""

    @abstractmethod
    def cdf(self, depth_mm: ArrayLike) -> Floats:
        """The probability that a year's maximum stays under this depth."""

    def depth_mm(self, return_period: ArrayLike) -> Floats:
        """The T-year depth, Q(1 − 1/T)."""
        return np.maximum(self.quantile(1 - 1 / np.asarray(return_period, dtype=np.float64)), 0)

    def return_period(self, depth_mm: ArrayLike) -> Floats:
        """1 / (1 − F), in years. It is infinite beyond a distribution's upper bound."""
        with np.errstate(divide="ignore"):
            return 1 / (1 - self.cdf(depth_mm))


@dataclass(frozen=True)
class Distribution(DepthModel):
    """A member of a family of distributions.

    Parameters are numbers, or arrays where many samples were fitted at once; arguments broadcast against
    them. A sample that a family cannot fit gives NaN parameters, which `is_valid` reports.
    """

    name: ClassVar[str]
    label: ClassVar[str]
    plausible_shapes: ClassVar[tuple[float, float] | None] = None
    """The range of `shape` over which confidence limits are sought, for a family that has a shape."""
    has_location: ClassVar[bool] = True
    is_logarithmic: ClassVar[bool] = False
    """Whether location and scale are those of the depth's logarithm."""

    @abstractmethod
    def refit(self, sample_mm: Floats) -> Self:
        """The same kind of fit to another sample, or to each row of a stack."""

    @classmethod
    @abstractmethod
    def from_standard(cls, location: Parameter, scale: Parameter, shape: Parameter) -> Self:
        """The member that is `location + scale · X`, X being the family's standard variate of that shape."""

    @property
    def standard_shape(self) -> Parameter:
        """The `shape` that `from_standard` takes."""
        return 0.0

    def sample_quantile(self, probability: ArrayLike) -> Floats:
        """The quantile among the values that were fitted, which for peaks are not annual maxima."""
        return self.quantile(probability)

    def variate(self, depth_mm: Floats) -> Floats:
        """The scale on which goodness of fit is judged."""
        return np.log(depth_mm) if self.is_logarithmic else depth_mm

    def reduced_variate(self, depth_mm: Floats) -> Floats:
        """The family's reduced variate, up to a shift and a scale: that of its own probability paper."""
        return self.variate(depth_mm)

    @property
    def is_valid(self) -> NDArray[np.bool_]:
        with np.errstate(all="ignore"):
            spread = self.quantile(0.99) - self.quantile(0.5)
        return np.isfinite(spread) & (spread > 0)

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters of a single fit, by name."""
        return {field.name: float(getattr(self, field.name)) for field in fields(self)}


class AnnualDistribution(Distribution):
    """A family that is fitted to annual maxima."""

    @classmethod
    @abstractmethod
    def fit(cls, sample_mm: Floats) -> Self:
        """Fit along the last axis."""

    def refit(self, sample_mm: Floats) -> Self:
        return self.fit(sample_mm)


def bend(reduced: ArrayLike, shape: Parameter) -> Floats:
    """(1 − e^(−k·y)) / k, which is y at k = 0: how Hosking's shape k turns a variate y into a depth."""
    y = np.asarray(reduced, dtype=np.float64)
    return y * exprel(-shape * y)


def unbend(standard: ArrayLike, shape: Parameter) -> Floats:
    """The inverse of `bend`. It is infinite beyond the bound at 1/k."""
    x = np.asarray(standard, dtype=np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(shape == 0, x, -np.log1p(np.maximum(-shape * x, -1)) / shape)


def gumbel_variate(probability: ArrayLike) -> Floats:
    return -np.log(-np.log(probability))


def gumbel_probability(reduced: ArrayLike) -> Floats:
    with np.errstate(over="ignore"):
        return np.exp(-np.exp(np.negative(reduced)))
