"""Times a frequency analysis and an import of Hartford's 67 hourly years, side by side with other tools.

python -m benchmarks.against_peers PEERS_PYTHON [DATA_FOLDER]
"""

import itertools
import json
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from analysis.frequency import FrequencyConfig, Sources, YearRules, analyse
from analysis.frequency.formulas import fit_formulas
from benchmarks.scratch import AUTHOR, installation, median_seconds, medians_in_turn
from rainportal.formats.options import ReadOptions
from rainportal.formats.read import read_file

DURATIONS_MIN = (60, 120, 180, 360, 720, 1440, 2880, 4320)
RETURN_PERIODS = (2, 5, 10, 20, 30, 50, 100, 200)


def processor_seconds(works: Sequence[Callable[[], object]], times: int) -> np.ndarray:
    """For each work, the mean of this process and that of its PostgreSQL process. The works take turns."""
    from django.db import connection

    database = psutil.Process(connection.connection.info.backend_pid)
    spent = np.zeros((len(works), 2))
    for _, (place, work) in itertools.product(range(times), enumerate(works)):
        spent[place] -= time.process_time(), sum(database.cpu_times()[:2])
        work()
        spent[place] += time.process_time(), sum(database.cpu_times()[:2])
    return spent / times


def main(peers_python: str, path: Path) -> None:
    task = json.dumps([str(path), DURATIONS_MIN, RETURN_PERIODS])
    script = Path(__file__).with_name("peer_timing.py")
    printed = subprocess.run(
        [peers_python, "-P", script, task], capture_output=True, text=True, check=True
    ).stdout
    peers = json.loads(printed.splitlines()[-1])
    series = read_file(path.name, path.read_bytes(), ReadOptions())[0].stations[0].series[0].series
    config = FrequencyConfig(DURATIONS_MIN, RETURN_PERIODS, "gev", rules=YearRules(sliding_correction=False))

    # A new seed each time, so that no analysis finds its bootstrap samples already drawn.
    seeds = itertools.count()

    def in_memory() -> np.ndarray:
        return analyse(Sources([series]), config, np.random.default_rng(next(seeds))).table.depth_mm

    def row(work: str, seconds: float, peer: str, peer_seconds: float) -> None:
        print(
            f"| {work} | {seconds:.3f} s | {peer}: {peer_seconds:.3f} s | {peer_seconds / seconds:.2f} |",
            flush=True,
        )

    print("| Work | rainportal | Baseline | Times faster |\n|---|---|---|---|")
    seconds = median_seconds(in_memory)
    for peer, found in peers.items():
        row("8 durations, GEV, 1,000 bootstrap samples, in memory", seconds, peer, found["seconds"])
    with installation():
        from rainportal.runs import queue
        from rainportal.runs.models import Run
        from rainportal.runs.worker import execution
        from rainportal.studies.frequency.parameters import FrequencyParameters
        from rainportal.studies.upload import file_import

        codes = (f"gauge {n}" for n in itertools.count())

        def store() -> object:
            # Under a new name each time, or the file itself would be kept only once.
            options = file_import.ImportOptions(station=next(codes))
            return file_import.import_file(
                f"{options.station} {path.name}", path.read_bytes(), options, AUTHOR
            ).stations

        stations = store()

        def whole_run() -> None:
            asked = {"durations": DURATIONS_MIN, "seed": next(seeds)}
            (run,) = queue.submit("frequency", stations, asked, AUTHOR)
            execution.execute(run.pk)
            assert Run.objects.filter(pk=run.pk, status=Run.Status.DONE).exists()

        def same_in_memory() -> None:
            table = analyse(Sources([series]), auto, np.random.default_rng(next(seeds))).table
            for intensities_mm_h in table.intensity_mm_h.T:  # A run fits these too.
                fit_formulas(table.durations_min, intensities_mm_h)

        auto = FrequencyParameters(durations=DURATIONS_MIN).whole_config()
        whole, analysis = medians_in_turn([whole_run, same_in_memory], 21)
        row("A whole `auto` run, stored", whole, "pyextremes", peers["pyextremes"]["seconds"])
        row(f"The same, {whole / analysis:.2f} times as long", whole, "its analysis in memory", analysis)
        storing, reading = medians_in_turn([store, lambda: pd.read_csv(path, parse_dates=["time"])], 21)
        row("Importing 588,100 rows, stored", storing, "pandas.read_csv", reading)
        costs = processor_seconds([store, lambda: pd.read_csv(path, parse_dates=["time"])], 21)
        work = f"The same in processor time, of which PostgreSQL's is {costs[0, 1]:.3f} s"
        row(work, costs[0].sum(), "pandas.read_csv", costs[1].sum())
    print("\n100-year depths (mm), to show that the work is the same")
    depths = {
        "rainportal": in_memory()[:, RETURN_PERIODS.index(100)],
        "pyextremes": peers["pyextremes"]["depths_mm"],
    }
    for name, depths_mm in depths.items():
        print(f"{name:<12}", *(f"{depth:6.1f}" for depth in depths_mm))


if __name__ == "__main__":
    folder = Path(sys.argv[2] if len(sys.argv) > 2 else "../shared/data")
    main(sys.argv[1], folder / "records" / "hartford_hourly.csv.gz")
