"""How close allocation from daily sums comes to what the Rio gauges measured by the hour.

Each gauge in turn is reduced to calendar-day sums, and borrows ρ from the nearest others. Its estimate is
set against the Gumbel depth of its own hourly record. Both have the sliding correction.

    python benchmarks/allocation_accuracy.py [DATA_FOLDER] [--neighbours N]
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.allocation.correlation import LENDERS, fit_intervals, lent_rho, pooled_rho
from analysis.allocation.depths import depth_ratio
from analysis.allocation.division import divide, halvings_min
from analysis.distance import great_circle_km
from analysis.frequency import FrequencyConfig, Sources, YearRules, analyse
from analysis.messages import InputError
from analysis.series import DAY_MIN, Floats, Series

DURATIONS_MIN = (60, 120, 180, 360, 720)
RETURN_PERIOD = 10
LEAST_YEARS = 15
NEIGHBOUR_KM = 50
TARGET = 0.12
TARGET_FROM_MIN = 180


def read_rio(data: Path) -> dict[str, Series]:
    table = pd.read_csv(data / "rio" / "hourly.csv.gz", index_col="time", parse_dates=True).asfreq("h")
    start = table.index[0].to_datetime64() - np.timedelta64(1, "h")
    return {code: Series.of(start, 60, table[code]) for code in table}


def read_neighbours(data: Path, most: int) -> dict[str, list[str]]:
    places = pd.read_csv(data / "rio" / "stations.csv", index_col="code")
    lat, lon = places["lat"].to_numpy(), places["lon"].to_numpy()
    km = pd.DataFrame(great_circle_km(lat[:, None], lon[:, None], lat, lon), places.index, places.index)
    return {code: list(km[code][km[code] <= NEIGHBOUR_KM].drop(code).nsmallest(most).index) for code in km}


def gumbel_depths_mm(series: Series, durations_min: tuple[int, ...]) -> Floats:
    config = FrequencyConfig(durations_min, (RETURN_PERIOD,), "gumbel", YearRules(min_years=LEAST_YEARS))
    return analyse(Sources([series]), config, np.random.default_rng(0)).table.depth_mm[:, 0]


def relative_errors(gauges: dict[str, Series], neighbours: dict[str, list[str]]) -> dict[str, Floats]:
    """For each method, estimate/measured − 1: gauges × durations."""
    lent = {code: lent_rho(hourly, halvings_min(DAY_MIN, DURATIONS_MIN)) for code, hourly in gauges.items()}
    errors = defaultdict(list)
    for code, hourly in gauges.items():
        daily = hourly.summed(DAY_MIN)
        try:
            measured_mm = gumbel_depths_mm(hourly, DURATIONS_MIN)
            (daily_mm,) = gumbel_depths_mm(daily, (DAY_MIN,))
        except InputError as refusal:
            print(f"Left out {code}: {refusal}")
            continue
        base, _ = fit_intervals(daily)
        borrowed, _ = pooled_rho([lent[other] for other in neighbours[code]])
        for method, rho in {"calibrated": borrowed, "paper": None}.items():
            ratios = [depth_ratio(law, base, RETURN_PERIOD) for law in divide(base, DURATIONS_MIN, rho)]
            errors[method].append(daily_mm * np.array(ratios) / measured_mm - 1)
    return {method: np.array(rows) for method, rows in errors.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    parser.add_argument("--neighbours", type=int, default=LENDERS, help="how many of the nearest lend ρ")
    arguments = parser.parse_args()
    data = arguments.data
    if not (data / "rio" / "hourly.csv.gz").is_file():
        parser.error(f"{data} has no rio/hourly.csv.gz")
    errors = relative_errors(read_rio(data), read_neighbours(data, arguments.neighbours))

    print(f"\n{len(errors['paper'])} gauges, T = {RETURN_PERIOD} years\n")
    print("| Method | Hours | Median absolute error | Median signed error | Worst gauge |")
    print("|---|---|---|---|---|")
    for method, rows in errors.items():
        for duration_min, column in reversed(list(zip(DURATIONS_MIN, rows.T, strict=True))):
            figures = f"{np.median(abs(column)):.1%} | {np.median(column):+.1%} | {max(column, key=abs):+.0%}"
            print(f"| {method} | {duration_min // 60} | {figures} |")
    medians = np.median(abs(errors["calibrated"]), axis=0)
    met = bool(np.all(medians[np.array(DURATIONS_MIN) >= TARGET_FROM_MIN] <= TARGET))
    print(f"\nCalibrated within a median {TARGET:.0%} at 3, 6 and 12 hours: {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    raise SystemExit(main())
