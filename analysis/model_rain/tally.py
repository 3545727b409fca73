"""The distribution of any number of values, kept in a fixed amount of memory."""

import math

import numpy as np
from numpy.typing import ArrayLike

from analysis.series import Floats

_WIDTH = 0.001
_LOG_SMALLEST, _LOG_LARGEST = -15.0, 65.0
_CLASSES = round((_LOG_LARGEST - _LOG_SMALLEST) / _WIDTH)


class Tally:
    """Counts values of 0 or more in classes 0.1% wide. Mean, deviation and largest value are exact."""

    def __init__(self) -> None:
        self.count = 0
        self.largest = 0.0
        self._sum = self._squares = 0.0
        self._classes = np.zeros(_CLASSES + 1, dtype=np.int64)

    def add(self, values: Floats) -> None:
        self.count += len(values)
        self.largest = float(values.max(initial=self.largest))
        self._sum += float(values.sum())
        self._squares += float(np.square(values).sum())
        place = (np.log(np.maximum(values, math.exp(_LOG_SMALLEST))) - _LOG_SMALLEST) / _WIDTH
        np.add.at(self._classes, np.minimum(place.astype(np.int64), _CLASSES), 1)

    @property
    def mean(self) -> float:
        return self._sum / self.count

    @property
    def sd(self) -> float:
        return math.sqrt(max(self._squares / self.count - self.mean**2, 0))

    def quantile(self, probability: ArrayLike) -> Floats:
        """The middle of the class that holds the quantile. The lowest class stands for 0."""
        place = np.searchsorted(self._classes.cumsum(), np.maximum(np.multiply(probability, self.count), 1))
        middle = np.exp(_LOG_SMALLEST + (place + 0.5) * _WIDTH)
        return np.where(place > 0, np.minimum(middle, self.largest), 0.0)
