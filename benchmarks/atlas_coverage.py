"""How often the 90% limits of the atlas, and of `joint`, hold the true 100-year depth.

Usage: python benchmarks/atlas_coverage.py [--networks N]

The networks are synthetic, with storms that neighbours share. Half have one L-CV and t₃ everywhere. All gauges of a
small network err together, so it takes many networks to tell. Exits with 1 where a share is outside 85 to 95%.
"""

import argparse
import sys

import numpy as np

from analysis.atlas import fit_atlas
from analysis.atlas.synthetic import synthetic_network
from analysis.frequency import FrequencyConfig, Sources, analyse
from analysis.series import AnnualMaximum

PERIOD, DURATIONS_MIN, BETWEEN = 100, (10, 60, 360, 1440), 20
TARGET = (0.85, 0.95)
NETWORKS = [(8, 30), (8, 300), (30, 40), (30, 500), (100, 80), (300, 120), (300, 1500)]
"""Gauges, and the width of their square in km."""


def atlas_shares(gauges: int, width_km: float, networks: int) -> list[float]:
    """At gauges, and between them."""
    held = []
    for seed in range(networks):
        rng = np.random.default_rng([seed, gauges, int(width_km)])
        made = synthetic_network(
            rng, gauges, width_km, DURATIONS_MIN, ungauged=BETWEEN, ratios_vary=seed % 2 == 0
        )
        _, lower_mm, upper_mm = fit_atlas(made.network).atlas.at_stations.depths(DURATIONS_MIN, PERIOD)
        true_mm = made.truth.depth_mm(PERIOD)
        held.append((lower_mm <= true_mm) & (true_mm <= upper_mm))
    return [float(part.mean()) for part in np.split(np.array(held), [gauges], axis=2)]


def joint_share(years: int, gauges: int) -> float:
    """Each gauge is from a network of its own, so that their errors are independent."""
    config, held = FrequencyConfig(DURATIONS_MIN, (PERIOD,), "joint", bootstrap_samples=400), []
    for seed in range(gauges):
        rng = np.random.default_rng([seed, years])
        made = synthetic_network(rng, 1, 1, DURATIONS_MIN, (years, years))
        maxima = [
            AnnualMaximum(duration, int(year), float(depth_mm))
            for duration, table in made.network.maxima_mm.items()
            for year, depth_mm in zip(made.network.years, table[0], strict=True)
        ]
        table, true_mm = analyse(Sources(imported=maxima), config, rng).table, made.truth.depth_mm(PERIOD)
        held.append((table.lower_mm <= true_mm) & (true_mm <= table.upper_mm))
    return float(np.mean(held))


def main(networks: int) -> None:
    shares = []
    print("| Gauges | Width (km) | Networks | At gauges | Between them |\n|---|---|---|---|---|")
    for gauges, width_km in NETWORKS:
        shares += (found := atlas_shares(gauges, width_km, networks))
        print(f"| {gauges} | {width_km} | {networks} | {found[0]:.1%} | {found[1]:.1%} |", flush=True)
    print("\n| Years | `joint` |\n|---|---|")
    for years in (10, 25, 60):
        shares.append(joint_share(years, 2 * networks))
        print(f"| {years} | {shares[-1]:.1%} |", flush=True)
    if not all(TARGET[0] <= share <= TARGET[1] for share in shares):
        sys.exit("A share is outside 85 to 95%.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=100)
    main(parser.parse_args().networks)
