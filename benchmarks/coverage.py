"""How often the 90% limits hold the true depth, on samples from known distributions.

    python benchmarks/coverage.py [--trials 1000]

Prints Markdown tables: each distribution fitted to its own samples, `auto` on the same, and regions.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from analysis.frequency import Bootstrap, Distribution, FrequencyConfig, Sources, depth_limits
from analysis.frequency.distributions import Gev, Gumbel, PeakDistribution
from analysis.frequency.distributions.logarithmic import LogNormal2, LogNormal3, LogPearson3
from analysis.frequency.distributions.pareto import Exponential, GeneralisedPareto
from analysis.frequency.distributions.sqrtet import SqrtEt
from analysis.frequency.fitting import fit_candidates
from analysis.frequency.regional import analyse_region
from analysis.frequency.selection import choose
from analysis.series import AnnualMaximum

YEARS = (30, 60)
RETURN_PERIODS = (10, 100)
TRUTHS: dict[str, Distribution] = {
    "gumbel": Gumbel(90, 30),
    "gev, k = −0.1": Gev(90, 30, -0.1),
    "gev, k = −0.25": Gev(90, 30, -0.25),
    "gev, k = +0.1": Gev(90, 30, 0.1),
    "sqrtet": SqrtEt(150, 0.55),
    "lp3, skew 0.3": LogPearson3(4.6, 0.35, 0.3),
    "lp3, skew −0.3": LogPearson3(4.6, 0.35, -0.3),
    "ln3": LogNormal3(30, 4.3, 0.5),
    "ln2": LogNormal2(4.6, 0.35),
    "exponential": Exponential(50, 3, 25),
    "gpd, k = −0.1": GeneralisedPareto(50, 3, 25, -0.1),
}


@dataclass(frozen=True)
class Coverage:
    shares: Sequence[float]
    """For each return period, the share of the fitted samples whose limits held the truth."""
    widest: float
    """The largest upper limit, over the true depth."""
    refused: float
    """The share of samples that the family could not fit."""


def measure(truth: Distribution, distribution: str, years: int, trials: int, samples: int = 1000) -> Coverage:
    rng = np.random.default_rng(0)
    series = "peaks" if isinstance(truth, PeakDistribution) else "annual"
    config = FrequencyConfig(distribution=distribution, series=series)
    true_mm = truth.depth_mm(RETURN_PERIODS)
    limits = []
    for trial in range(trials):
        if trial % 50 == 0:
            bootstrap = Bootstrap(rng, samples)
        size, over = years, None
        if isinstance(truth, PeakDistribution):
            size = rng.poisson(float(truth.peaks_per_year) * years)
            over = (float(truth.threshold_mm), size / years)
        sample_mm = truth.sample_quantile(rng.random(size))
        if candidates := fit_candidates(sample_mm, config, over):
            fitted = choose(candidates).distribution
            plausible = bootstrap.pooled([candidate.distribution for candidate in candidates], sample_mm)
            limits.append(depth_limits(fitted, plausible, RETURN_PERIODS, 0.9))
    lower_mm, upper_mm = np.moveaxis(np.array(limits), 1, 0)
    held = (lower_mm <= true_mm) & (true_mm <= upper_mm)
    return Coverage(held.mean(axis=0).tolist(), (upper_mm / true_mm).max(), 1 - len(limits) / trials)


def measure_region(correlation: float, trials: int, simulations: int = 500) -> list[float]:
    """How often the regional limits hold the 100-year growth factor, and one station's depth."""
    rng, curve = np.random.default_rng(0), Gev(1 - 0.27 * 0.6863, 0.27, -0.1)  # its mean is 1
    config = FrequencyConfig(return_periods=(100,), bootstrap_samples=simulations)
    held = []
    for _ in range(trials):
        normal = correlation**0.5 * rng.normal(size=40) + (1 - correlation) ** 0.5 * rng.normal(size=(12, 40))
        stations = [
            (
                str(site),
                Sources(imported=[AnnualMaximum(1440, year, mm) for year, mm in enumerate(depths_mm)]),
            )
            for site, depths_mm in enumerate(100 * curve.quantile(ndtr(normal)))
        ]
        found = analyse_region(stations, config, rng)
        tables = (found.regions[0].growth, found.depths_mm["0"][1440] / 100)
        held.append([lower[0] <= curve.depth_mm(100) <= upper[0] for _, lower, upper in tables])
    return np.mean(held, axis=0).tolist()


def print_table(auto: bool, trials: int) -> None:
    cells = [f"N = {years}, T = {period}" for years in YEARS for period in RETURN_PERIODS]
    print("| Truth |", " | ".join(cells), "| Largest upper limit / truth | Refused |")
    print("|---" * (len(cells) + 3) + "|")
    for label, truth in TRUTHS.items():
        rows = [measure(truth, "auto" if auto else truth.name, years, trials) for years in YEARS]
        shares = " | ".join(f"{share:.1%}" for row in rows for share in row.shares)
        widest, refused = max(row.widest for row in rows), max(row.refused for row in rows)
        print(f"| {label} | {shares} | {widest:.1f} | {refused:.1%} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000, help="samples for each cell")
    trials = parser.parse_args().trials
    print("Fitted with the true family\n")
    print_table(False, trials)
    print("\nFitted with auto\n")
    print_table(True, trials)
    print("\nRegional, with auto: 12 stations, 40 years, T = 100\n")
    print("| Correlation between stations | Growth factor | A station's depth |\n|---|---|---|")
    for correlation in (0, 0.3, 0.6):
        growth, site = measure_region(correlation, trials // 4)
        print(f"| {correlation} | {growth:.1%} | {site:.1%} |", flush=True)


if __name__ == "__main__":
    main()
