"""A block's values as runs of equal steps. Most steps are dry, so this is quick to send and to unpack."""

import numpy as np
from numpy.typing import NDArray
from zlib_ng import zlib_ng

Runs = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.uint8]]
"""The number of steps in each run, their depth in a block's units, and their flag."""

# All the counts, then all the depths, then all the flags. Stored blocks have this form, so it never changes.
_NUMBER = np.dtype("<i4")
_RUN_BYTES = 2 * _NUMBER.itemsize + 1


def pack(units: NDArray[np.integer], flags: NDArray[np.integer]) -> bytes:
    begins = np.ones(len(units), dtype=bool)
    begins[1:] = (units[1:] != units[:-1]) | (flags[1:] != flags[:-1])
    firsts = np.flatnonzero(begins)
    counts = np.diff(firsts, append=len(units))
    columns = counts.astype(_NUMBER), units[firsts].astype(_NUMBER), flags[firsts].astype(np.uint8)
    return zlib_ng.compress(b"".join(column.tobytes() for column in columns), 2)


def unpack(packed: bytes) -> Runs:
    data = zlib_ng.decompress(packed)
    runs = len(data) // _RUN_BYTES
    numbers = np.frombuffer(data, _NUMBER, 2 * runs)
    return numbers[:runs], numbers[runs:], np.frombuffer(data, np.uint8, offset=numbers.nbytes)
