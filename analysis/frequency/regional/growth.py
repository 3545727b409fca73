"""Growth curves: the distributions of Hosking and Wallis (1997), fitted to a region's L-moment ratios.

Their L-moments are integrated numerically, so one routine fits every family without a polynomial for each.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import eval_sh_legendre, ndtr, ndtri

from analysis.frequency.distributions.base import Parameter, bend
from analysis.frequency.distributions.logarithmic import pearson_variate
from analysis.frequency.lmoments import LMoments
from analysis.frequency.roots import bisect
from analysis.messages import phrase
from analysis.series import Floats

Variate = Callable[[Floats, Parameter], Floats]

DEVIATES = np.linspace(-7.5, 7.5, 151)
_PROBABILITIES = ndtr(DEVIATES)
# λᵣ = ∫ Q(p)·P*ᵣ₋₁(p) dp, by the trapezoidal rule in the normal deviate.
_DENSITY = np.exp(-(DEVIATES**2) / 2)
_WEIGHTS = eval_sh_legendre(np.arange(4), _PROBABILITIES[:, None]) * (_DENSITY / _DENSITY.sum())[:, None]


def kappa_variate(probability: Floats, k: Parameter, h: Parameter) -> Floats:
    """(1 − ((1 − pʰ)/h)ᵏ)/k. With h = −1, 0 and 1 it is the logistic, extreme value and Pareto variate."""
    return bend(-np.log(bend(-np.log(probability), h)), k)


@dataclass(frozen=True)
class GrowthFamily:
    label: str
    variate: Variate
    shapes: tuple[float, float]
    """The range of the shape, from the most to the least positive skew."""

    @property
    def has_shape(self) -> bool:
        return self.shapes[0] != self.shapes[1]

    def moments(self, shape: Parameter) -> LMoments:
        variates = self.variate(_PROBABILITIES, np.asarray(shape)[..., None])
        l1, l2, l3, l4 = np.moveaxis(variates @ _WEIGHTS, -1, 0)
        return LMoments(l1, l2, l3 / l2, l4 / l2)

    def shape_for(self, t3: Parameter) -> Floats:
        low, high = (np.full(np.shape(t3), bound) for bound in self.shapes)
        return bisect(lambda shape: self.moments(shape).t3 - t3, low, high)

    def factor(self, probability: Floats, shape: Parameter) -> Floats:
        """(Q(p) − λ₁) / λ₂, with p along the last axis. A growth factor is 1 + L-CV times this."""
        moments = self.moments(shape)
        variates = self.variate(probability, np.asarray(shape)[..., None])
        return (variates - moments.l1[..., None]) / moments.l2[..., None]


GROWTH_FAMILIES = {
    "gev": GrowthFamily(
        phrase("Generalised extreme value (GEV)"), partial(kappa_variate, h=0.0), (-0.9, 3.0)
    ),
    "glo": GrowthFamily(phrase("Generalised logistic"), partial(kappa_variate, h=-1.0), (-0.9, 0.9)),
    "gno": GrowthFamily(phrase("Generalised normal"), lambda p, k: bend(ndtri(p), k), (-2.5, 2.5)),
    "pe3": GrowthFamily(phrase("Pearson III"), pearson_variate, (8.0, -8.0)),
    "gpa": GrowthFamily(phrase("Generalised Pareto"), partial(kappa_variate, h=1.0), (-0.9, 10.0)),
    "gumbel": GrowthFamily(phrase("Gumbel"), partial(kappa_variate, h=0.0), (0.0, 0.0)),
}


def kappa_for(t3: float, t4: float) -> tuple[GrowthFamily, float]:
    """The kappa distribution with these ratios, as the family of its h, and its k.

    Above the generalised logistic's L-kurtosis there is none, and that distribution stands in.
    """

    def family(h: Parameter) -> GrowthFamily:
        return GrowthFamily("", partial(kappa_variate, h=np.asarray(h)[..., None]), (-0.9, 10.0))

    hs = np.linspace(-1, 3, 41)
    kurtosis = family(hs).moments(family(hs).shape_for(np.full(len(hs), t3))).t4
    h = -1.0
    if t4 < kurtosis[0]:
        crest = int(kurtosis.argmax())
        h = float(np.interp(-t4, np.maximum.accumulate(-kurtosis[crest:]), hs[crest:]))
    return family(h), float(family(h).shape_for(t3))
