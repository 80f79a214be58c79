"""Small semidefinite programs to many digits, for when floats cannot tell a tight bound from a loose one.

No solver with wheels works in multiple precision, so this is the textbook primal-dual method: the HKM
direction with Mehrotra's corrector. Blocks of one size are stacked in one array.
"""

from collections.abc import Sequence

import gmpy2
import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from drverify.prove.sdp.floats import Program, Solution, triangle
from drverify.prove.sdp.numbers import from_float

BITS = 800
GAP = 1e-90
MAX_ITERATIONS = 160

Reals = NDArray[np.object_]
"""An array of `gmpy2.mpfr`."""
Stacks = list[Reals]


class _Layout:
    def __init__(self, sizes: Sequence[int]) -> None:
        self.shapes = [(sizes.count(size), size, size) for size in sorted(set(sizes))]
        self.places = [
            (sorted(set(sizes)).index(size), sizes[:block].count(size), i, j)
            for block, size in enumerate(sizes)
            for i, j in triangle(size)
        ]

    def stack(self, point: Sequence[fmpq]) -> Stacks:
        stacks = [np.empty(shape, dtype=object) for shape in self.shapes]
        for (group, block, i, j), entry in zip(self.places, point, strict=True):
            stacks[group][block, i, j] = stacks[group][block, j, i] = _real(entry)
        return stacks

    def flatten(self, stacks: Stacks) -> list[fmpq]:
        return [from_float(stacks[group][block, i, j]) for group, block, i, j in self.places]


def _real(number: fmpq) -> gmpy2.mpfr:
    return gmpy2.mpfr(int(number.p)) / int(number.q)


def maximise(program: Program) -> Solution | None:
    with gmpy2.context(precision=BITS):
        layout = _Layout(program.sizes)
        method = _Method(layout, program)
        for _ in range(MAX_ITERATIONS):
            try:
                if method.advance() < GAP:
                    break
            except (ArithmeticError, np.linalg.LinAlgError):
                break
        if method.error > 1e-40:
            return None
        return Solution([from_float(y) for y in method.y], layout.flatten(method.x))


class _Method:
    def __init__(self, layout: _Layout, program: Program) -> None:
        self.c = layout.stack(program.constant)
        self.a = [np.stack(group) for group in zip(*map(layout.stack, program.generators), strict=True)]
        self.rows = _rows(self.a)
        self.b = np.array([_real(entry) for entry in program.objective], dtype=object)
        self.y = self.b * 0
        identity = [fmpq(10 * (i == j)) for size in program.sizes for i, j in triangle(size)]
        self.x, self.z = layout.stack(identity), layout.stack(identity)
        self.order, self.error = sum(program.sizes), 1.0

    def advance(self) -> float:
        """Take one step, and return the error before it."""
        x, z = self.x, self.z
        residual = [
            c + np.tensordot(self.y, a, 1) - each for c, a, each in zip(self.c, self.a, z, strict=True)
        ]
        gap = _inner(x, z)
        self.error = float(max(gap, *abs(_flat(residual)), *abs(self.rows @ _flat(x) + self.b)))
        if self.error > 1e60:
            raise ArithmeticError("the iterates diverge")
        x_factors, z_factors = [_inverse_factor(each) for each in x], [_inverse_factor(each) for each in z]
        inverse = [factor.mT @ factor for factor in z_factors]
        schur = self.rows @ _rows([xk @ a @ zk for xk, a, zk in zip(x, self.a, inverse, strict=True)]).T
        factor = _inverse_factor(schur[None])[0]

        def direction(target: Stacks) -> tuple[Reals, Stacks, Stacks, float, float]:
            """Newton's step towards x z = target."""
            pull = [(t - xk @ r) @ zk for t, xk, r, zk in zip(target, x, residual, inverse, strict=True)]
            dy = factor.T @ (factor @ (self.b + self.rows @ _flat(pull)))
            dz = [r + np.tensordot(dy, a, 1) for r, a in zip(residual, self.a, strict=True)]
            dx = [(t - xk @ d) @ zk - xk for t, xk, d, zk in zip(target, x, dz, inverse, strict=True)]
            dx = [(d + d.mT) / 2 for d in dx]
            return dy, dx, dz, _reach(x_factors, dx), _reach(z_factors, dz)

        _, dx, dz, primal, dual = direction([each * 0 for each in x])
        ratio = _inner(_moved(x, dx, min(primal, 1)), _moved(z, dz, min(dual, 1))) / gap
        centre = max(ratio**2, 1e-8) * gap / self.order
        target = [centre * np.eye(a.shape[-1], dtype=object) - a @ b for a, b in zip(dx, dz, strict=True)]
        dy, dx, dz, primal, dual = direction(target)
        fraction = 1 - min(max(float(ratio), 1e-3), 0.1) if min(primal, dual) > 0.7 else 0.9
        primal, dual = min(fraction * primal, 1), min(fraction * dual, 1)
        self.x, self.z, self.y = _moved(x, dx, primal), _moved(z, dz, dual), self.y + dy * dual
        return self.error


def _flat(stacks: Stacks) -> Reals:
    return np.concatenate([stack.ravel() for stack in stacks])


def _rows(stacks: Stacks) -> Reals:
    return np.concatenate([stack.reshape(len(stack), -1) for stack in stacks], axis=1)


def _inner(left: Stacks, right: Stacks) -> gmpy2.mpfr:
    return _flat(left) @ _flat(right)


def _moved(stacks: Stacks, steps: Stacks, length: float) -> Stacks:
    return [stack + step * length for stack, step in zip(stacks, steps, strict=True)]


def _inverse_factor(stack: Reals) -> Reals:
    """The lower triangular F with F M Fᵀ = I, for each matrix M of a stack."""
    size = stack.shape[-1]
    work = np.concatenate([stack, np.broadcast_to(np.eye(size, dtype=object), stack.shape)], axis=2)
    for k in range(size):
        if not all(pivot > 0 for pivot in work[:, k, k]):
            raise ArithmeticError("not positive definite")
        span = slice(k, size + k + 1)
        work[:, k, span] *= np.array([[gmpy2.rec_sqrt(pivot)] for pivot in work[:, k, k]], dtype=object)
        work[:, k + 1 :, span] -= work[:, k, k + 1 : size, None] * work[:, k, None, span]
    return work[:, :, size:]


def _reach(factors: Stacks, steps: Stacks) -> float:
    """How far a step may go before it leaves the cone."""
    scaled = [(factor @ step @ factor.mT).astype(float) for factor, step in zip(factors, steps, strict=True)]
    return 1 / max(1e-9, *(-float(np.linalg.eigvalsh(stack).min()) for stack in scaled))
