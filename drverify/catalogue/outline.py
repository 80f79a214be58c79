"""A set in the plane as a polygon, for pictures."""

import numpy as np

from drverify.arithmetic.numbers import FLOAT, Matrix
from drverify.catalogue.base import Set
from drverify.catalogue.box import box

Window = tuple[float, float, float, float]


def outline(S: Set, window: Window, corners: int = 96) -> Matrix:
    """Vertices in order, as float rows. What lies inside (left, right, bottom, top) is the set."""
    left, right, bottom, top = window
    if S.as_program is not None:
        points = FLOAT.array(
            (S.polyhedron() & box([left, bottom], [right, top])).polyhedron().generators.points
        )
        offsets = points - points.mean(axis=0) if len(points) else points
        return points[np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))]
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    radius = 0.6 * np.hypot(right - left, top - bottom)
    circle = np.column_stack([np.cos(angles), np.sin(angles)]) * radius + [
        (left + right) / 2,
        (bottom + top) / 2,
    ]
    return np.array([S.project(point) for point in circle])
