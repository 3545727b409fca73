"""Records whose storms are known."""

import numpy as np

from analysis.series import AnnualMaximum, Series


def showers(years, step_min=60):
    """Six-hour showers of random size and shape, ten days apart."""
    rng, per_hour = np.random.default_rng(2), 60 // step_min
    count = years * 37
    hours = rng.exponential(1, (count, 1)) * rng.exponential(4, (count, 6))
    steps = np.zeros((count, 240 * per_hour))
    inside = rng.dirichlet(np.full(per_hour, 2.0), (count, 6))
    steps[:, 100 * per_hour : 106 * per_hour] = (hours[..., None] * inside).reshape(count, -1)
    return Series.of("1980-01-01", step_min, steps.ravel().round(1))


def maxima_in_ratio(ratios, years=30):
    """Sliding annual maxima that are the same Gumbel sample, times each duration's ratio."""
    sample = np.random.default_rng(3).gumbel(30, 8, years)
    return [
        AnnualMaximum(minutes, 1980 + year, round(ratio * depth, 4))
        for minutes, ratio in ratios.items()
        for year, depth in enumerate(sample)
    ]
