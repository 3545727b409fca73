"""Times the reading of long records against pandas.read_csv with dates, and measures its memory.

python benchmarks/reading_speed.py [DATA_FOLDER]
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from rainportal.formats.options import ReadOptions
from rainportal.formats.read import read_file

FILES = ("records/hartford_hourly.csv.gz", "rio/hourly.csv.gz", "rio/15min.csv.gz")


def processor_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main(folder: Path) -> None:
    for name in FILES:
        ours = partial(read_file, name, (folder / name).read_bytes(), ReadOptions())
        peer = partial(pd.read_csv, folder / name, parse_dates=["time"])
        ours_s, peer_s = (min(processor_seconds(work) for _ in range(3)) for work in (ours, peer))
        tracemalloc.start()
        ours()
        peak_mb = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        print(f"{name}: {ours_s:.2f} s and {peak_mb:.0f} MB; pandas {peer_s:.2f} s")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "../shared/data"))
