"""Sediment yield under a law that the user gives: Murota and Hashino give none."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.messages import Notice
from analysis.model_rain.model import RainModel
from analysis.model_rain.simulate import Chunk
from analysis.model_rain.tally import Tally

_ENOUGH_LIVES = 100


@dataclass(frozen=True)
class SedimentLaw:
    """A day of x mm yields a·(x − w)^b, in whatever unit a carries."""

    a: float
    b: float


class SedimentYield:
    """Yield per year, and per run of `life_years` consecutive years. The tallies are in units of a."""

    def __init__(self, model: RainModel, law: SedimentLaw, life_years: int) -> None:
        self.model, self.law, self.life_years = model, law, life_years
        self.per_year, self.per_life = Tally(), Tally()
        self._unfinished_life = np.empty(0)

    def add(self, chunk: Chunk) -> None:
        daily = np.maximum(chunk.depth_mm - self.model.threshold_mm, 0) ** self.law.b
        yearly = np.bincount(chunk.year, daily, minlength=chunk.years).astype(np.float64)
        self.per_year.add(yearly)
        years = np.concatenate((self._unfinished_life, yearly))
        whole = len(years) - len(years) % self.life_years
        self.per_life.add(years[:whole].reshape(-1, self.life_years).sum(axis=1))
        self._unfinished_life = years[whole:]

    def notices(self) -> Iterator[Notice]:
        if self.per_life.count < _ENOUGH_LIVES:
            yield Notice(
                "few_service_lives",
                "The simulation holds only {lives} service lives. Simulate at least {years} years.",
                lives=self.per_life.count,
                years=_ENOUGH_LIVES * self.life_years,
            )
        shape = max(season.depths.law.shape for season in self.model.seasons)
        if 2 * self.law.b * shape >= 1:
            yield Notice(
                "sediment_moments_unstable",
                "With b = {b:g} and hyperbolic depths of k = {k:.1f}, the yield has no finite variance "
                "(2b ≥ k), and from b ≥ k no finite mean. Rely on the quantiles alone.",
                b=self.law.b,
                k=1 / shape,
            )
