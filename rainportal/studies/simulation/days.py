"""The simulated days as CSV. They are never stored: the fit and the seed give them again."""

from collections.abc import Iterator

import numpy as np

from analysis.model_rain.simulate import simulate
from rainportal.runs.models import Run
from rainportal.studies.model_rain_fit.tables import model_of


def write_days(run: Run) -> Iterator[bytes]:
    (fit,) = run.fits("model-rain-fit")
    years, placement = run.parameters["years"], run.parameters["placement"]
    chunks = simulate(model_of(fit.result), years, np.random.default_rng(run.seed), placement)
    yield b"year,month,day,depth_mm\n"
    for chunk in chunks:
        values = np.column_stack((*chunk.dates(), chunk.depth_mm))
        # One format call for the whole chunk is several times quicker than one for each row.
        yield b"%d,%d,%d,%.4f\n" * len(values) % tuple(values.ravel().tolist())
