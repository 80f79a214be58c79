"""The linear map that ADMM follows while the active set stays the same.

With S = diag(±1), negative on the active rows, it is J = (1 − α)I + α(2G − I)S. Its eigenvalue 1 belongs
to other fixed points, and does not count.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drverify.programs.program import Mask, Vector
from drverify.programs.prox import LARGEST_DENSE, Prox
from drverify.programs.run import Run

_NULL = 1e-11
"""An eigenvalue this near 1 is taken to be 1."""
_KRYLOV_WORK = 6 * 10**8
"""Steps of Arnoldi's method, times the cost of a step of ADMM."""
_SHIFT = 1e-6

Complex = NDArray[np.complex128]


@dataclass(frozen=True)
class Spectrum:
    rate: float
    error_bound: float | None
    """The least H with dist(s, fix) ≤ H‖s − T(s)‖ on the piece."""
    mode: Vector
    """Each row's share of the slowest mode."""
    flat: int | None
    """The dimension of the set of fixed points; None for a large problem, whose figures are estimates."""


def spectrum(run: Run, active: Mask) -> Spectrum | None:
    """None if the Krylov method for a large problem finds no eigenvalue."""
    if len(active) > LARGEST_DENSE:
        return _estimate(run, active)
    alpha, signs = run.settings.alpha, np.where(active, -1.0, 1.0)
    reflections = _reflections(run.prox, active)
    # S(I − J) is symmetric, so its eigenvalues give the singular values of I − J.
    singular = alpha * np.abs(np.linalg.eigvalsh(signs[:, None] * (np.eye(len(signs)) - reflections)))
    flat = int((singular <= _NULL).sum())
    if flat == len(active):
        return Spectrum(0.0, None, np.zeros(len(active)), flat)
    values, vectors = np.linalg.eig(reflections)
    moduli = np.abs(1 - alpha + alpha * values)
    moduli[np.argsort(np.abs(1 - values))[:flat]] = -1
    slowest = int(moduli.argmax())
    error_bound = 1 / float(singular[singular > _NULL].min())
    return Spectrum(min(1.0, float(moduli[slowest])), error_bound, np.abs(vectors[:, slowest]) ** 2, flat)


def local_rates(prox: Prox, active: Mask, alphas: Vector) -> Vector:
    """The local rate for each relaxation, from one set of eigenvalues."""
    values = np.linalg.eigvals(_reflections(prox, active))
    values = values[np.abs(1 - values) > _NULL]
    return np.abs(1 - alphas[:, None] * (1 - values)).max(axis=1, initial=0)  # type: ignore[no-any-return]


def _reflections(prox: Prox, active: Mask) -> Vector:
    return (2 * prox.matrix - np.eye(len(active))) * np.where(active, -1.0, 1.0)


def _estimate(run: Run, active: Mask) -> Spectrum | None:
    """Ritz values of J find the outermost eigenvalues, and those of its resolvent the ones nearest to 1."""
    alpha, signs = run.settings.alpha, np.where(active, -1.0, 1.0)

    def shortfall(d: Vector) -> Vector:
        """(I − J)d / 2α."""
        return np.where(active, 0, d) - run.prox.linear(signs * d)

    # Eliminating d from εd + shortfall(d) = r leaves an x-step with other weights.
    slope = np.where(active, _SHIFT, 1 + _SHIFT)
    roots = np.sqrt(np.where(active, 1 + _SHIFT, _SHIFT) / slope)
    shifted = Prox(run.splitting, run.scaling * roots)

    def resolvent(r: Vector) -> Vector:
        v: Vector = shifted.linear(signs * r / (slope * roots)) / roots
        return (r + v) / slope

    def inverse(r: Vector) -> Vector:
        """Nearly the pseudo-inverse of `shortfall`: the second factor removes the fixed points."""
        d = resolvent(r)
        return d - _SHIFT * resolvent(d)

    start = shortfall(np.random.default_rng(0).standard_normal(len(active)))
    # The run's last move has already been through many powers of J.
    moved = run.move / _norm(run.move) + 1e-3 * start / _norm(start)
    steps = min(150, max(30, _KRYLOV_WORK // run.prox.step_cost))
    outermost = _ritz_vectors(lambda d: d - 2 * alpha * shortfall(d), moved, steps)
    best: tuple[float, Vector] | None = None
    for vector in (*outermost, *_ritz_vectors(inverse, start, steps // 3)):
        image = 2 * alpha * (shortfall(vector.real) + 1j * shortfall(vector.imag))
        drop = np.vdot(vector, image)
        accurate = abs(drop) > 1e3 * _NULL and np.linalg.norm(image - drop * vector) <= 0.05 * abs(drop)
        if accurate and (best is None or abs(1 - drop) > best[0]):
            best = float(abs(1 - drop)), np.abs(vector) ** 2
    if best is None:
        return None
    weakest = _ritz_vectors(lambda r: inverse(signs * r), signs * start, steps // 3)[0].real
    least = 2 * alpha * _norm(shortfall(weakest)) / _norm(weakest)
    return Spectrum(min(1.0, best[0]), 1 / least if least > _NULL else None, best[1], None)


def _norm(vector: Vector) -> float:
    return float(np.linalg.norm(vector)) or 1.0


def _ritz_vectors(apply: Callable[[Vector], Vector], start: Vector, steps: int) -> list[Complex]:
    """Arnoldi's method for a fixed count of steps: unit vectors for the few Ritz values of largest modulus.

    ARPACK gives nothing until it converges, which on a cluster of eigenvalues can take longer than the run.
    """
    basis, hessenberg = np.zeros((steps + 1, len(start))), np.zeros((steps + 1, steps))
    basis[0] = start / _norm(start)
    for k in range(1, steps + 1):
        vector = apply(basis[k - 1])
        length = np.linalg.norm(vector)
        for _ in range(2):
            overlaps = basis[:k] @ vector
            hessenberg[:k, k - 1] += overlaps
            vector = vector - overlaps @ basis[:k]
        hessenberg[k, k - 1] = np.linalg.norm(vector)
        if hessenberg[k, k - 1] <= 1e-8 * length:
            break
        basis[k] = vector / hessenberg[k, k - 1]
    values, vectors = np.linalg.eig(hessenberg[:k, :k])
    return [vectors[:, i] @ basis[:k] for i in np.argsort(-np.abs(values))[:5]]
