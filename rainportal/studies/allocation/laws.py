"""The part of an allocation's result that needs only the gamma laws."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.allocation.division import IntervalLaw
from analysis.allocation.gamma import PairSum, skew_ratio
from analysis.messages import phrase

Row = dict[str, Any]

SUM_CHANCES = (0.5, 0.2, 0.1, 0.05, 0.01, 0.001, 0.0001)

GIVEN = phrase("Given")
OWN_RECORD = phrase("The gauge's own record")
NEIGHBOURS = phrase("Nearby gauges")
RECURSION = phrase("Nagao's recursion")


def gamma_rows(base: IntervalLaw, laws: Sequence[IntervalLaw]) -> list[Row]:
    """Shortest first, so the base comes last."""
    sources = [(law, NEIGHBOURS if law.rho_measured else RECURSION) for law in laws if law != base]
    return [
        {
            "duration_min": int(law.duration_min),
            "shape": law.gamma.shape,
            "scale_mm": law.gamma.scale_mm,
            "rho": law.rho,
            "skew": law.gamma.skew,
            "mean_mm": law.gamma.mean_mm,
            "rho_source": source,
        }
        for law, source in (*sources, (base, OWN_RECORD if base.rho_measured else GIVEN))
    ]


def pair_sum_result(base: IntervalLaw, sums_mm: Sequence[float] | None) -> Row:
    """Two neighbouring base intervals together: the exact law beside the gamma that stands in for it."""
    pair = PairSum(base.gamma, base.rho)
    usual_mm = pair.approximate.exceeded_mm(SUM_CHANCES)
    depths_mm = np.array(sorted(set(sums_mm))) if sums_mm else usual_mm[usual_mm > 1e-6]
    columns = {
        "depth_mm": depths_mm,
        "exact_cdf": pair.cdf(depths_mm),
        "approximate_cdf": pair.approximate.cdf(depths_mm),
        "exact_density_per_mm": pair.pdf(depths_mm),
        "approximate_density_per_mm": pair.approximate.pdf(depths_mm),
    }
    return {
        "sum_shape": pair.approximate.shape,
        "sum_scale_mm": pair.approximate.scale_mm,
        "sum_skew": pair.skew,
        "skew_ratio": float(skew_ratio(base.rho)),
        "sums": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
    }
