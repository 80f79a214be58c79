"""The step that ADMM and splitting in a metric share: a prox seen through a matrix."""

from collections.abc import Callable

import numpy as np
from flint import fmpq

from drverify.arithmetic.complementarity import QuadraticSolver
from drverify.arithmetic.constants import AffineMap
from drverify.arithmetic.linear import inverse, is_semidefinite, is_zero, product, solution_set
from drverify.arithmetic.numbers import Matrix, Vector, arithmetic_of, exact_array, identity, objects, zeros
from drverify.catalogue.base import Function
from drverify.catalogue.box import Box
from drverify.catalogue.data import as_matrix, as_semidefinite, as_vector
from drverify.catalogue.own import OwnProx
from drverify.catalogue.product import Separable
from drverify.catalogue.program import Program
from drverify.catalogue.quadratic import AffineOperator, Quadratic
from drverify.errors import InputError, Undefined, Unsupported

Map = Callable[[Vector], Vector]


def is_diagonal(matrix: Matrix) -> bool:
    return len(matrix) == matrix.shape[1] and is_zero(matrix[~np.eye(len(matrix), dtype=bool)])


def linear_map(matrix: Matrix) -> Map:
    """w ↦ matrix w, in the arithmetic of w."""
    return AffineMap(matrix, zeros(len(matrix)))


def as_metric(entries: object, n: int) -> Matrix:
    """A positive definite matrix, which a vector gives by its diagonal. None is the identity."""
    if entries is None:
        return identity(n)
    if objects(entries).ndim < 2:
        metric = identity(n) * as_vector(entries, "the metric", n)
    elif (metric := as_matrix(entries, "the metric")).shape != (n, n):
        raise InputError(f"the metric must be {n} by {n}, and is {metric.shape[0]} by {metric.shape[1]}")
    if not is_semidefinite(
        as_semidefinite(metric, "the metric") if not is_diagonal(metric) else metric, True
    ):
        raise Undefined("the metric is not positive definite")
    return metric


def nearest(h: Function, A: Matrix, weight: Matrix) -> Map:
    """w ↦ a minimiser of h(x) + ½(Ax - w)ᵀ weight (Ax - w). Ax is the same at all of them."""
    pull = product(A.T, weight)
    solve, tilt = _tilted(h, product(pull, A)), linear_map(pull)
    return lambda w: solve(tilt(w))


def _tilted(h: Function, G: Matrix) -> Map:
    """r ↦ a minimiser of h(x) + ½xᵀGx - r·x; for an operator, a zero of its sum with x ↦ Gx - r."""
    for rule in (_diagonal, _affine, _by_blocks, _by_program, _as_sum):
        if (solve := rule(h, G)) is not None:
            return solve
    raise Unsupported(f"no way is known to minimise {h} plus this quadratic")


def _diagonal(h: Function, G: Matrix) -> Map | None:
    if not (is_diagonal(G) and all(entry > 0 for entry in G.diagonal())):
        return None
    steps = 1 / G.diagonal()
    centre = linear_map(identity(len(G)) * steps)
    if isinstance(h, Box) or all(step == steps[0] for step in steps):
        return lambda r: h.proximal(centre(r), steps[0])
    if isinstance(h, AffineOperator) or (parts := h.coordinates()) is None:
        return None
    return lambda r: np.concatenate(
        [part.proximal(w, step) for part, w, step in zip(parts, centre(r)[:, None], steps, strict=True)]
    )


def _affine(h: Function, G: Matrix) -> Map | None:
    """With no inequality the minimiser is an affine function of r, if it is unique."""
    n = len(G)
    if isinstance(h, AffineOperator):
        Q, c, flat = h.Q + G, h.c, (zeros(n), identity(n))
    elif (program := h.as_program) is None or len(program.A):
        return None
    elif (solutions := solution_set(program.E, program.e)) is None:
        raise Undefined(f"{h} is nowhere finite")
    else:
        Q, c, flat = _hessian(program, G), program.c, solutions
    origin, basis = flat
    try:
        response = product(basis.T, product(inverse(product(basis, product(Q, basis.T))), basis))[:n]
    except Undefined:
        return None
    return AffineMap(response[:, :n], origin[:n] - product(response, c + product(Q, origin)))


def _by_blocks(h: Function, G: Matrix) -> Map | None:
    if not isinstance(h, Separable):
        return None
    blocks = h.blocks(np.arange(len(G)))
    if not all(is_zero(np.delete(G[block], block, axis=1)) for _, block in blocks):
        return None
    solvers = [(_tilted(part, G[np.ix_(block, block)]), block) for part, block in blocks]
    return lambda r: np.concatenate([solve(r[block]) for solve, block in solvers])


def _by_program(h: Function, G: Matrix) -> Map | None:
    if (program := h.as_program) is None:
        return None
    solver = QuadraticSolver(_hessian(program, G), program.A, program.b, program.E, program.e)

    def solve(r: Vector) -> Vector:
        v = solver.minimiser(program.c - np.concatenate([exact_array(r), zeros(program.lifted)]))
        if v is None:
            raise Undefined(f"the step in {h} has no minimiser: it is nowhere finite, or unbounded below")
        return arithmetic_of(r).array(v[: program.n])

    return solve


def _as_sum(h: Function, G: Matrix) -> Map | None:
    """G = κI + rest leaves the prox of h + rest, which the catalogue has for a ball, for one."""
    if isinstance(h, OwnProx) or not is_semidefinite(G, strictly=True):
        return None
    step = sum(inverse(G).diagonal(), fmpq())
    total = h + Quadratic(G - identity(len(G)) / step, zeros(len(G)))
    return lambda r: total.proximal(r * arithmetic_of(r).number(step), step)


def _hessian(program: Program, G: Matrix) -> Matrix:
    Q = program.Q.copy()
    Q[: program.n, : program.n] += G
    return Q
