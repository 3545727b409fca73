"""Times simulated years against drawing as many random numbers in numpy, and measures their memory.

python benchmarks/simulation_speed.py [YEARS]
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

from analysis.model_rain.fit import fit_model
from analysis.model_rain.model import RainModel
from analysis.model_rain.placement import Placement
from analysis.model_rain.seasons import MONTHS
from analysis.model_rain.simulate import simulate
from analysis.model_rain.summary import Summary
from analysis.series import DAY_MIN
from analysis.synthetic import network


def summarise(model: RainModel, years: int, placement: Placement) -> None:
    summary = Summary(model)
    for chunk in simulate(model, years, np.random.default_rng(1), placement):
        summary.add(chunk)


def best_seconds(*works: Callable[[], object]) -> list[float]:
    """The works take turns, so that a machine whose speed drifts favours none of them."""

    def seconds(work: Callable[[], object]) -> float:
        started = time.process_time()
        work()
        return time.process_time() - started

    return np.min([[seconds(work) for work in works] for _ in range(15)], axis=0).tolist()


def peak_mb(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main(years: int) -> None:
    daily = next(g.series for g in network(np.random.default_rng(1)) if g.series.step_min == DAY_MIN)
    print("| Seasons | Placement | Time | numpy | Ratio | Memory | At ten times the years |")
    print("|---|---|---|---|---|---|---|")
    for name, seasons in (("auto", None), ("monthly", MONTHS)):
        model, _ = fit_model(daily, seasons=seasons)
        # One number for each season's count, and two for each rain day: its place and its depth.
        numbers = round(years * (len(model.seasons) + 2 * model.rain_days_per_year))
        draw = partial(np.random.default_rng(1).random, numbers)
        for placement in ("uniform", "paper"):
            work, longer = (partial(summarise, model, n, placement) for n in (years, 10 * years))
            seconds, baseline = best_seconds(work, draw)
            print(
                f"| {name} | {placement} | {seconds * 1000:.0f} ms | {baseline * 1000:.1f} ms "
                f"| {seconds / baseline:.0f} | {peak_mb(work):.0f} MB | {peak_mb(longer):.0f} MB |"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
