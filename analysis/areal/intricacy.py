"""Limits on an outline, which keep the time and memory that its geometry needs within bounds."""

from collections.abc import Sequence

import numpy as np
import shapely

from analysis.messages import InputError

MAX_POINTS = 500_000
_NEAR_EDGES = 8
"""An edge lies beside itself and two others, and beside as many again on a border between two parts."""
_SPARE_PAIRS = 100_000
_EDGES_AT_ONCE = 100


def require_uncrowded(polygons: Sequence[shapely.Geometry]) -> None:
    """Call it before any other geometry, whose cost grows with the pairs of edges that might cross."""
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(polygons)), return_index=True)
    if len(points) > MAX_POINTS:
        raise InputError(
            "The outline has {points:,} points, and the most allowed is {limit:,}. Simplify it in a GIS.",
            points=len(points),
            limit=MAX_POINTS,
        )
    is_edge = (ring[:-1] == ring[1:]) & (points[:-1] != points[1:]).any(axis=1)
    edges = shapely.linestrings(np.stack([points[:-1][is_edge], points[1:][is_edge]], axis=1))
    tree, allowed = shapely.STRtree(edges), _NEAR_EDGES * len(edges) + _SPARE_PAIRS
    for first in range(0, len(edges), _EDGES_AT_ONCE):
        allowed -= tree.query(edges[first : first + _EDGES_AT_ONCE]).shape[1]
        if allowed < 0:
            raise InputError(
                "The outline is too intricate to compute: too many of its edges cross or crowd one another. "
                "Dissolve and simplify it in a GIS."
            )


def require_few_corners(straightened: Sequence[shapely.Geometry], limit: int) -> None:
    if (corners := int(shapely.get_num_coordinates(straightened).sum())) > limit:
        raise InputError(
            "The outline is too intricate to compute: it has {corners:,} corners after its small bends are "
            "straightened, and the most allowed is {limit:,}. Simplify it in a GIS.",
            corners=corners,
            limit=limit,
        )
