"""The exact prox that code is compared with, and the scale of its problem."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from drverify.arithmetic.numbers import FLOAT
from drverify.arithmetic.real import Scalar
from drverify.audit.accuracy import Map
from drverify.audit.findings import Floats
from drverify.audit.inputs import Sampler, Space
from drverify.audit.rigour import binary, norm
from drverify.audit.subject import Broken
from drverify.catalogue.base import Function, Set
from drverify.catalogue.calculus import Scaled
from drverify.catalogue.regularisers import NuclearNorm
from drverify.errors import InputError, Unsupported

SMALL = 1e-3
"""A problem whose scale is below this is audited in its own unit."""


class Reference:
    """`like` on the audit's flat real points, in floats or exactly.

    On complex points it acts on the moduli. If h ignores signs, the prox of z ↦ h(|z|) keeps each phase and
    takes the moduli to prox(h, |z|). The nuclear norm acts on the singular values instead.
    """

    def __init__(self, like: Function, space: Space) -> None:
        self.like, self.space = like, space
        self._core, self._weight = unweighted(like)
        if space.is_complex and not isinstance(self._core, NuclearNorm):
            self._require_no_signs()

    def __str__(self) -> str:
        return str(self.like)

    @property
    def is_set(self) -> bool:
        return isinstance(self.like, Set)

    def __call__(self, x: Any, step: float) -> Any:
        if not self.space.is_complex:
            return self.like.proximal(x, binary(step))
        pairs = x.reshape(-1, 2)
        if isinstance(self._core, NuclearNorm):
            # This real matrix has each singular value of a + ib twice.
            (m, n), a, b = self._core.shape, *(part.reshape(self._core.shape) for part in pairs.T)
            real = np.block([[a, -b], [b, a]]).ravel()
            whole = NuclearNorm(2 * m, 2 * n).proximal(real, binary(step) * self._weight)
            return whole.reshape(2, m * 2 * n).T.reshape(m, 2 * n, 2)[:, :n].ravel()
        moduli = np.array([norm(pair) for pair in pairs], dtype=x.dtype)
        new = self.like.proximal(moduli, binary(step))
        rows = zip(pairs, moduli, new, strict=True)
        return np.concatenate(
            [pair * (after / before) if pair.any() else pair for pair, before, after in rows]
        )

    def unit(self, sampler: Sampler) -> float:
        """How far the prox moves ordinary points, or how long their answers are, if either is small."""
        points = [binary(sampler.direction() * length) for length in (1, -1, 10, -10)]
        with suppress(Unsupported):
            answers = [self(x, 1.0) for x in points]
            moves = [x - p for x, p in zip(points, answers, strict=True)]
            sizes = [max(norm(FLOAT.array(v)) for v in vectors) for vectors in (answers, moves)]
            return min((size for size in sizes if 1e-100 < size < SMALL), default=1.0)
        return 1.0

    def _require_no_signs(self) -> None:
        random = np.random.default_rng(0)
        for length in (0.01, 0.3, 3, 100):
            x = random.normal(size=self.like.dimension) * length
            for signs in (-np.ones(len(x)), *random.choice((1.0, -1.0), (3, len(x)))):
                p, q = (self.like.proximal(v, binary(1)) for v in (x, signs * x))
                if norm(signs * p - q) > 1e-9 * max(length, norm(p)):
                    raise InputError(
                        f"on complex input `like` acts on the moduli, so it must ignore the sign of each "
                        f"entry, and {self.like} does not. Give `value` instead."
                    )


def unweighted(h: Function) -> tuple[Function, Scalar]:
    """The function of which h is a multiple, and the factor."""
    if not isinstance(h, Scaled):
        return h, binary(1)
    core, weight = unweighted(h.h)
    return core, weight * h.weight


def extent(project: Map, sampler: Sampler, far: float) -> float:
    """The length of the answers to far points, if going ten times farther adds little; else infinity.

    If a set holds a ray, one of two opposite directions nearly always leads along it.
    """
    direction: Floats = sampler.direction() * far
    with suppress(Broken, Unsupported):
        nearer, farther = (
            max(norm(project(sampler.space.nearest(direction * sign * k), 1.0)) for sign in (1, -1))
            for k in (1, 10)
        )
        if 0 < farther <= min(1.5 * nearer, far / 10):
            return float(farther)
    return math.inf
