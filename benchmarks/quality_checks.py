"""How often the quality checks find faults planted in Rio's gauges, and how much they doubt in untouched records.

python benchmarks/quality_checks.py [DATA_FOLDER] [--plantings N]
"""

import argparse
import time
import tracemalloc
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from analysis import synthetic
from analysis.distance import great_circle_km
from analysis.quality import Clock, Neighbour, screen
from analysis.quality.neighbours import MOST_NEIGHBOURS
from analysis.series import DAY_MIN, Floats, Series
from rainportal.formats.options import ReadOptions
from rainportal.formats.read import read_file
from rainportal.formats.station_list import read_stations

Network = dict[str, tuple[Series, list[Neighbour]]]
MONTH_H = 30 * 24

FAULTS: dict[str, tuple[int, Callable[[Floats], Floats | float]]] = {
    "Spike of 30 mm in an hour": (1, lambda mm: 30.0),
    "Spike of 60 mm": (1, lambda mm: 60.0),
    "Spike of 120 mm": (1, lambda mm: 120.0),
    "Stuck at 5 mm for 6 hours": (6, lambda mm: 5.0),
    "Stuck at 1.2 mm for 12 hours": (12, lambda mm: 1.2),
    "Stuck at 0.2 mm for 48 hours": (48, lambda mm: 0.2),
    "30 days of zeros": (MONTH_H, lambda mm: 0.0),
    "30 days ten times too large": (MONTH_H, lambda mm: np.round(10 * mm, 4)),
    "30 days ten times too small": (MONTH_H, lambda mm: np.round(mm / 10, 4)),
    "30 days of zeros, then their total in one hour": (
        MONTH_H,
        lambda mm: np.append(0 * mm[1:], np.nansum(mm)),
    ),
    "30 days copied from the 30 before": (2 * MONTH_H, lambda mm: np.tile(mm[:MONTH_H], 2)),
}
RECORDS: dict[str, tuple[str, dict[str, Any]]] = {
    "Denmark": ("records/denmark_1min_wet_only.csv.gz", {"absent": "dry", "stamp": "start"}),
    "Hartford": ("records/hartford_hourly.csv.gz", {}),
    "Braunschweig": ("records/braunschweig_hourly.csv.gz", {}),
    "Sakata": ("jma/sakata_daily_*-*.csv", {}),
    "Boulder": ("formats/noaa_hpcp_boulder_1948-2013.csv", {"unit": "in"}),
}


def read(path: Path, **options: Any) -> dict[str, Series]:
    (contents,) = read_file(path.name, path.read_bytes(), ReadOptions(**options))
    return {station.code: station.series[0].series for station in contents.stations}


def network(series: dict[str, Series], places: dict[str, Any]) -> Network:
    aligned = {code: Neighbour.aligned([one], Clock(), Clock()) for code, one in series.items()}

    def nearest(code: str) -> list[Neighbour]:
        others = sorted(set(series) - {code}, key=lambda c: float(great_circle_km(*places[code], *places[c])))
        return [aligned[other] for other in others[:MOST_NEIGHBOURS]]

    return {code: (one, nearest(code)) for code, one in series.items()}


def print_untouched(name: str, gauges: Network) -> None:
    counts = Counter(d.check for series, near in gauges.values() for d in screen([series], near).doubts)
    years = sum((~s.holes).sum() * s.step_min for s, _ in gauges.values()) / (365.25 * DAY_MIN)
    listed = ", ".join(f"{count} {check}" for check, count in counts.most_common())
    print(f"| {name} | {years:.0f} | {counts.total() / years:.2f} | {listed or 'none'} |", flush=True)


def plantings(
    gauges: Network, known: dict[str, set[object]], fault: str, count: int
) -> Iterator[tuple[bool, float]]:
    """Whether each was found, by a doubt that the untouched record lacks, and the rain that had really fallen."""
    hours, spoil = FAULTS[fault]
    rng, codes = np.random.default_rng(list(FAULTS).index(fault)), sorted(gauges)
    for _ in range(count):
        series, near = gauges[code := codes[rng.integers(len(codes))]]
        while True:
            first = int(rng.integers(len(series) - hours))
            true_mm = series.depth_mm[first : first + hours]
            if np.isnan(true_mm).mean() < 0.1:
                break
        depth_mm = series.depth_mm.copy()
        depth_mm[first : first + hours] = np.where(np.isnan(true_mm), np.nan, spoil(true_mm))
        start, end = (series.start + index * series.step for index in (first, first + hours))
        after = screen([Series.of(series.start, 60, depth_mm)], near).doubts
        there = [d for d in after if d.start < end and d.end > start and d.check != "double_mass"]
        yield (
            any((doubt.check, doubt.start, doubt.end) not in known[code] for doubt in there),
            float(np.nansum(true_mm)),
        )


def breaks_found(gauges: Network) -> int:
    def is_found(series: Series, near: list[Neighbour]) -> bool:
        days = series.summed(DAY_MIN)
        days.recorded_mm[-8 * 365 :] *= 1.4
        return any(doubt.check == "double_mass" for doubt in screen([days], near).doubts)

    return sum(is_found(*gauge) for gauge in gauges.values())


def print_speed() -> None:
    gauges = [g.series.summed(60) for g in synthetic.network(np.random.default_rng(1), 50)[:9]]
    tracemalloc.start()
    began = time.process_time()
    screen(gauges[:1], [Neighbour.aligned([g], Clock(), Clock()) for g in (2 * gauges[1:])[:MOST_NEIGHBOURS]])
    seconds, peak_mb = time.process_time() - began, tracemalloc.get_traced_memory()[1] / 2**20
    print(f"\n50 hourly years with {MOST_NEIGHBOURS} neighbours: {seconds:.1f} s of CPU, {peak_mb:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    parser.add_argument("--plantings", type=int, default=100)
    arguments = parser.parse_args()
    rows = read_stations("stations.csv", (arguments.data / "rio/stations.csv").read_bytes(), {})
    rio = network(read(arguments.data / "rio/hourly.csv.gz"), {row.code: (row.lat, row.lon) for row in rows})
    sample = synthetic.network(np.random.default_rng(1985))

    print("| Record | Gauge-years | Findings a year | Findings |\n|---|---|---|---|")
    print_untouched("Rio", rio)
    print_untouched(
        "Sample", network({g.code: g.series for g in sample}, {g.code: (g.lat, g.lon) for g in sample})
    )
    for name, (pattern, options) in RECORDS.items():
        files = sorted(arguments.data.glob(pattern))
        print_untouched(name, {f.name: (s, []) for f in files for s in read(f, **options).values()})

    print("\n| Fault | Found | Most rain in a missed period (mm) |\n|---|---|---|")
    known: dict[str, set[object]] = {
        code: {(d.check, d.start, d.end) for d in screen([series], near).doubts}
        for code, (series, near) in rio.items()
    }
    for fault in FAULTS:
        outcomes = list(plantings(rio, known, fault, arguments.plantings))
        missed_mm = [true_mm for found, true_mm in outcomes if not found]
        most = f"{max(missed_mm):.0f}" if missed_mm else ""
        print(f"| {fault} | {len(outcomes) - len(missed_mm)} of {len(outcomes)} | {most} |", flush=True)
    print(f"| The last 8 years 40% too large | {breaks_found(rio)} of {len(rio)} | |")
    print_speed()


if __name__ == "__main__":
    main()
