"""Short ways to read a file, and to look at what it gave."""

import numpy as np
import pytest

from analysis.messages import InputError
from rainportal.formats.options import ReadOptions
from rainportal.formats.read import read_file


def read(content, name="rain.csv", **options):
    data = content if isinstance(content, bytes) else content.encode()
    return read_file(name, data, ReadOptions(**options))


def stations(content, **options):
    (contents,) = read(content, **options)
    return {station.code: station for station in contents.stations}


def station(content, **options):
    (only,) = stations(content, **options).values()
    return only


def series(content, **options):
    (only,) = station(content, **options).series
    return only.series


def warnings(content, **options):
    (contents,) = read(content, **options)
    of_series = [notice for one in contents.stations for found in one.series for notice in found.notices]
    return {notice.code for notice in (*contents.notices, *of_series)}


def refusal(content, **options):
    with pytest.raises(InputError) as error:
        read(content, **options)
    return str(error.value)


def values(found):
    """The recorded depths, with None for NaN."""
    return [None if np.isnan(depth) else depth for depth in found.recorded_mm.tolist()]


def summary(found):
    return str(found.stamp(0)), found.step_min, values(found)
