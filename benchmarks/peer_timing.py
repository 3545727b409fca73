"""Runs in the peers' environment, for against_peers.py. Prints their times and 100-year depths as JSON."""

import json
import statistics
import sys
import time
import warnings
from collections.abc import Callable

import pandas as pd
from idf_analysis import IntensityDurationFrequencyAnalyse
from idf_analysis.definitions import SERIES
from pyextremes import EVA


def with_pyextremes(hours: pd.Series, durations_min: list[int], periods: list[float]) -> list[float]:
    depths = []
    for duration in durations_min:
        model = EVA(hours.rolling(duration // 60).sum().dropna())
        model.get_extremes("BM", block_size="365.2425D", errors="ignore")
        model.fit_model("Lmoments", distribution="genextreme")
        depths.append(
            float(model.get_return_value(periods, alpha=0.9, n_samples=1000)[0][periods.index(100)])
        )
    return depths


def with_idf_analysis(hours: pd.Series, durations_min: list[int], periods: list[float]) -> list[float]:
    analysis = IntensityDurationFrequencyAnalyse(series_kind=SERIES.ANNUAL)
    analysis.set_series(hours.fillna(0))
    analysis.duration_steps = durations_min
    return analysis.result_table(durations_min, periods)[100].tolist()


def timed(work: Callable[..., list[float]], *arguments: object) -> dict[str, object]:
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        depths = work(*arguments)
        seconds.append(time.perf_counter() - started)
    return {"seconds": statistics.median(seconds), "depths_mm": depths}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    path, durations, periods = json.loads(sys.argv[1])
    record = pd.read_csv(path, index_col="time", parse_dates=True)["mm"]
    peers = {"pyextremes": with_pyextremes, "idf-analysis": with_idf_analysis}
    print(json.dumps({name: timed(work, record, durations, periods) for name, work in peers.items()}))
