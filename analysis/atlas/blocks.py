"""Cutting a large network into overlapping blocks, so that the work grows only as the number of gauges.

Each gauge has a home block, which also holds the gauges around it. A place takes the blocks of its nearest
gauges, with weights that fall to zero as a gauge stops being among the nearest. So a map has no seams.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from analysis.distance import EARTH_RADIUS_KM
from analysis.series import Floats

Integers = NDArray[np.int64]

BLOCK_GAUGES = 160
_HOME_GAUGES = 64
_VOTERS = 8


def positions_km(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Points in space, whose straight distances are chords. They know no antimeridian and no pole."""
    phi, lam = np.radians(np.atleast_1d(lat)), np.radians(np.atleast_1d(lon))
    return EARTH_RADIUS_KM * np.column_stack(
        [np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)]
    )


def split(xyz_km: Floats, most: int) -> list[Integers]:
    """Compact groups of nearly equal size, made by cutting across the longest side again and again."""

    def cut(rows: Integers, parts: int) -> list[Integers]:
        if parts == 1:
            return [np.sort(rows)]
        along = xyz_km[rows, np.ptp(xyz_km[rows], axis=0).argmax()]
        ordered, left = rows[np.argsort(along, kind="stable")], parts // 2
        edge = len(rows) * left // parts
        return cut(ordered[:edge], left) + cut(ordered[edge:], parts - left)

    return cut(np.arange(len(xyz_km)), -(-len(xyz_km) // most))


@dataclass(frozen=True, eq=False)
class Blocks:
    xyz_km: Floats
    home: Integers
    """Each gauge's block."""
    members: Integers
    """Blocks × gauges."""

    @classmethod
    def of(cls, xyz_km: Floats) -> Self:
        home = np.zeros(len(xyz_km), dtype=np.int64)
        if len(xyz_km) <= BLOCK_GAUGES:
            return cls(xyz_km, home, np.arange(len(xyz_km))[None])
        tree, members = KDTree(xyz_km), []
        for block, own in enumerate(split(xyz_km, _HOME_GAUGES)):
            home[own] = block
            # By rank and not by distance, so that a lone gauge beside a city has its own neighbours too.
            by_rank = np.concatenate([own, tree.query(xyz_km[own], BLOCK_GAUGES)[1].T.ravel()])
            first_seen = np.sort(np.unique(by_rank, return_index=True)[1])
            members.append(np.sort(by_rank[first_seen[:BLOCK_GAUGES]]))
        return cls(xyz_km, home, np.array(members))

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.xyz_km)

    def shares(self, xyz_km: Floats) -> Iterator[tuple[int, Integers, Floats]]:
        """Each block that has a say at these places: the block, the places, and its weight at each."""
        if len(self.members) == 1:
            yield 0, np.arange(len(xyz_km)), np.ones(len(xyz_km))
            return
        km, nearest = self.tree.query(xyz_km, _VOTERS + 1)
        votes = (1 - km[:, :-1] / np.maximum(km[:, -1:], 1e-9)) ** 2 + 1e-12
        votes /= votes.sum(axis=1, keepdims=True)
        pairs = self.home[nearest[:, :-1]] * len(xyz_km) + np.arange(len(xyz_km))[:, None]
        distinct, which = np.unique(pairs.ravel(), return_inverse=True)
        weights = np.bincount(which, votes.ravel()).astype(float)
        blocks, places = np.divmod(distinct, len(xyz_km))
        for part in np.split(np.arange(len(blocks)), np.flatnonzero(np.diff(blocks)) + 1):
            yield int(blocks[part[0]]), places[part], weights[part]
