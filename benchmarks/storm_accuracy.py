"""How close design storms made from hourly sums come to the depths of the gauge's own fine record.

Usage: python benchmarks/storm_accuracy.py [DATA_FOLDER]

Prints the tables of docs/design-storm.md, and exits with 1 where a target is missed.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.frequency import FrequencyConfig, Sources, YearRules
from analysis.series import Floats, Series
from analysis.storm.direct import METHODS, gauge_of
from analysis.storm.ratios import BELL_RATIOS, GaugeRatios, measured_ratios
from analysis.storm.request import StormRequest

RETURN_PERIODS = (2, 10, 50)
RIO_DURATIONS_MIN = (15, 30, 180, 360)
DANISH_DURATIONS_MIN = (10, 15, 30, 60, 180, 360)
GUMBEL = FrequencyConfig(distribution="gumbel", bootstrap_samples=100)

WITH_NEIGHBOURS, ALONE = "Calibrated, with neighbours", "Calibrated, hourly only"
RIO_TARGETS = {
    WITH_NEIGHBOURS: {15: 0.07, 30: 0.07, 180: 0.03, 360: 0.03},
    ALONE: {15: 0.08, 180: 0.03, 360: 0.03},
}


def read_rio(folder: Path) -> dict[str, Series]:
    table = pd.read_csv(folder / "rio/15min.csv.gz", index_col=0, parse_dates=True).asfreq("15min")
    start = np.datetime64(table.index[0]) - np.timedelta64(15, "m")
    return {code: Series.of(start, 15, table[code]) for code in table}


def read_denmark(folder: Path) -> Series:
    """The file lists wet minutes only, stamped at their start."""
    wet = pd.read_csv(folder / "records/denmark_1min_wet_only.csv.gz", index_col=0, parse_dates=True)
    return Series.of(np.datetime64(wet.index[0]), 1, wet["mm"].asfreq("min", fill_value=0.0))


def errors(
    fine: Sources, period: int, durations: tuple[int, ...], neighbours: Sequence[GaugeRatios] = ()
) -> dict[str, Floats]:
    """Each way's depth over the fine record's own Gumbel depth, less 1. No way sees the fine record."""
    hourly = Sources([fine.series[0].summed(60)])
    alone, brief = gauge_of(hourly, period, GUMBEL), StormRequest(period)
    designs = {ALONE: METHODS["calibrated"](alone, brief), "Paper": METHODS["paper"](alone, brief)}
    if neighbours:
        helped = gauge_of(hourly, period, GUMBEL, neighbours)
        designs = {WITH_NEIGHBOURS: METHODS["calibrated"](helped, brief)} | designs
    depths = {name: [design.depth_mm(minutes) for minutes in durations] for name, design in designs.items()}
    hour_mm = alone.frequency((60,))[60].depth_mm
    depths["Bell's ratios"] = [BELL_RATIOS.get(minutes, np.nan) * hour_mm for minutes in durations]
    return {
        name: np.array(found) / own_depths_mm(fine, period, durations) - 1 for name, found in depths.items()
    }


def own_depths_mm(fine: Sources, period: int, durations: tuple[int, ...]) -> Floats:
    fitted = gauge_of(fine, period, GUMBEL).frequency(durations)
    return np.array([fitted[minutes].depth_mm for minutes in durations])


def rio(folder: Path) -> list[str]:
    """Print the median size of the error, and the median error itself. Return the targets missed."""
    gauges = {code: Sources([series]) for code, series in read_rio(folder).items()}
    ratios = [known for code, fine in gauges.items() if (known := measured_ratios(code, fine, YearRules()))]
    found = defaultdict(list)
    for code, fine in gauges.items():
        for period in RETURN_PERIODS:
            others = [neighbour for neighbour in ratios if neighbour.code != code]
            for name, error in errors(fine, period, RIO_DURATIONS_MIN, others).items():
                found[name, period].append(error)

    print_head(
        f"Rio de Janeiro, {len(gauges)} gauges: median size of error (median error)", RIO_DURATIONS_MIN
    )
    missed = []
    for name in dict.fromkeys(name for name, _ in found):
        for period in RETURN_PERIODS:
            sizes, biases = np.median(np.abs(found[name, period]), 0), np.median(found[name, period], 0)
            print_row(name, period, [f"{s:.1%} ({b:+.0%})" for s, b in zip(sizes, biases, strict=True)])
            missed += [
                f"{name}, T = {period}, {minutes} min"
                for minutes, size in zip(RIO_DURATIONS_MIN, sizes, strict=True)
                if size > RIO_TARGETS.get(name, {}).get(minutes, np.inf)
            ]
    return missed


def denmark(folder: Path) -> list[str]:
    fine = Sources([read_denmark(folder)])
    rows, missed = defaultdict(list), []
    for period in RETURN_PERIODS:
        found = errors(fine, period, DANISH_DURATIONS_MIN)
        design = METHODS["calibrated"](gauge_of(fine, period, GUMBEL), StormRequest(period))
        depths = [design.depth_mm(minutes) for minutes in DANISH_DURATIONS_MIN]
        error = np.array(depths) / own_depths_mm(fine, period, DANISH_DURATIONS_MIN) - 1
        for name, row in {"Calibrated, with its one-minute record": error, **found}.items():
            rows[name].append((period, row))
        if abs(found[ALONE][DANISH_DURATIONS_MIN.index(15)]) > 0.15:
            missed.append(f"The Danish gauge from its hourly sums, T = {period}")
        if np.abs(error[:4]).max() > 0.1 and "large_misfit" not in {notice.code for notice in design.notices}:
            missed.append(f"The Danish gauge with its one-minute record, T = {period}")

    print_head("The Danish gauge: error", DANISH_DURATIONS_MIN)
    for name, periods in rows.items():
        for period, row in periods:
            print_row(name, period, [f"{error:+.1%}" for error in row])
    return missed


def print_head(title: str, durations: Sequence[int]) -> None:
    print(f"\n{title}\n\n| Storm | T | {' | '.join(f'{minutes} min' for minutes in durations)} |")
    print("|---" * (len(durations) + 2) + "|")


def print_row(name: str, period: int, cells: Sequence[str]) -> None:
    print(f"| {name} | {period} | {' | '.join('' if 'nan' in cell else cell for cell in cells)} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    data = parser.parse_args().data
    if targets_missed := rio(data) + denmark(data):
        sys.exit("Targets missed: " + "; ".join(targets_missed))
