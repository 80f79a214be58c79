"""Each constructor of the catalogue again, as a cvxpy model that shares no code with it."""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from drverify.claims import tree
from drverify.claims.parser import parse


@dataclass
class Twin:
    """`model(x)` is the objective and the constraints at x."""

    model: Any
    is_set: bool = False


def _set(constraints):
    return Twin(lambda x: (0, constraints(x)), is_set=True)


def _function(objective):
    return Twin(lambda x: (objective(x), []))


def _combinations(vectors, nonneg=False, total=False):
    def constraints(x):
        weights = cp.Variable(len(vectors), nonneg=nonneg)
        return [x == np.array(vectors).T @ weights, *([cp.sum(weights) == 1] if total else [])]

    return _set(constraints)


def _box(lo, hi):
    def constraints(x):
        return [
            s * x[i] <= s * b for s, ends in ((-1, lo), (1, hi)) for i, b in enumerate(ends) if np.isfinite(b)
        ]

    return _set(constraints)


def _epigraph(h):
    def constraints(x):
        objective, inner = h.model(x[:-1])
        return [objective <= x[-1], *inner]

    return _set(constraints)


def _add(*models):
    return sum(objective for objective, _ in models), [c for _, constraints in models for c in constraints]


def _lifted(h, size, link):
    def model(x):
        z = cp.Variable(size)
        return _add(h.model(z), (0, [link(x, z)]))

    return Twin(model, h.is_set)


CONSTRUCTORS = {
    "point": lambda p: _set(lambda x: [x == p]),
    "span": lambda *vectors: _combinations(vectors),
    "cone": lambda *vectors: _combinations(vectors, nonneg=True),
    "hull": lambda *vectors: _combinations(vectors, nonneg=True, total=True),
    "affine": lambda A, b: _set(lambda x: [A @ x == b]),
    "space": lambda n: _set(lambda x: []),
    "halfspace": lambda a, b: _set(lambda x: [a @ x <= b]),
    "polyhedron": lambda A, b: _set(lambda x: [A @ x <= b]),
    "box": _box,
    "orthant": lambda n: _set(lambda x: [x >= 0]),
    "simplex": lambda n: _set(lambda x: [x >= 0, cp.sum(x) == 1]),
    "ball": lambda c, r: _set(lambda x: [cp.norm(x - c) <= r]),
    "ellipsoid": lambda c, M: _set(lambda x: [cp.quad_form(x - c, M) <= 1]),
    "soc": lambda n: _set(lambda x: [(cp.norm(x[:-1]) if n > 1 else 0) <= x[-1]]),
    "psd": lambda n: _set(lambda x: [x == cp.vec(cp.Variable((int(n),) * 2, PSD=True), order="C")]),
    "diagonal": lambda n, copies: _set(lambda x: [x[int(n) :] == x[: -int(n)]]),
    "epigraph": _epigraph,
    "zero": lambda n: _function(lambda x: 0),
    "quadratic": lambda Q, c: _function(lambda x: cp.quad_form(x, Q) / 2 + c @ x),
    "l1": lambda n: _function(cp.norm1),
    "l2": lambda n: _function(cp.norm2),
    "linf": lambda n: _function(cp.norm_inf),
    "l1_ball": lambda n, radius: _set(lambda x: [cp.norm1(x) <= radius]),
    "group_l2": lambda m, n: _function(
        lambda x: cp.sum(cp.norm(cp.reshape(x, (int(m), int(n)), "C"), axis=1))
    ),
    "total_variation": lambda n: _function(cp.tv),
    "nuclear": lambda m, n: _function(lambda x: cp.normNuc(cp.reshape(x, (int(m), int(n)), "C"))),
    "huber": lambda n, delta: _function(lambda x: cp.sum(cp.huber(x, delta)) / 2),
    "hinge": lambda n: _function(lambda x: cp.sum(cp.pos(1 - x))),
    "flip": lambda h: Twin(lambda x: h.model(-x), h.is_set),
    "shift": lambda h, c: Twin(lambda x: h.model(x - c), h.is_set),
    "compose": lambda h, A: Twin(lambda x: h.model(A @ x), h.is_set),
    "image": lambda h, A: _lifted(h, A.shape[1], lambda x, z: x == A @ z),
}

# What cvxpy has no calculus for is worked out on paper.
BY_HAND = {
    "conj(l1(2))": _set(lambda u: [cp.norm_inf(u) <= 1]),
    "conj(ball([1, 0], 2))": _function(lambda u: u[0] + 2 * cp.norm2(u)),
    "conj(huber(2, 1))": Twin(lambda u: (cp.sum_squares(u) / 2, [cp.abs(u) <= 1])),
    "conj(hinge(2))": Twin(lambda u: (cp.sum(u), [u >= -1, u <= 0])),
    "domain(conj(hinge(2)))": _box([-1, -1], [0, 0]),
    "polar(cone([1, 1], [1, -2]))": _set(lambda u: [u[0] + u[1] <= 0, u[0] - 2 * u[1] <= 0]),
    "polar(soc(3))": _set(lambda u: [cp.norm2(u[:2]) <= -u[2]]),
    "polar(span([1, 2, 3]))": _set(lambda u: [u @ [1, 2, 3] == 0]),
    "subgradient(l1(3), [1, 0, -2])": _box([1, -1, -1], [1, 1, -1]),
    "subgradient(simplex(3), [1, 0, 0])": _set(lambda u: [u <= u[0]]),
    "product(ball([0, 1], 1), orthant(1))": _set(lambda x: [cp.norm2(x[:2] - [0, 1]) <= 1, x[2] >= 0]),
    "product(l1(1), simplex(2))": Twin(lambda x: (cp.abs(x[0]), [x[1:] >= 0, cp.sum(x[1:]) == 1])),
    "function(x, exp(x) - 2)": _function(lambda x: cp.exp(x[0]) - 2),
    "function(x, x*log(x), 0)": _function(lambda x: -cp.entr(x[0])),
    "function(x, -log(x), 0)": _function(lambda x: -cp.log(x[0])),
    "function(x, sqrt(1 + x^2) + max(x, 0))": _function(
        lambda x: cp.norm2(cp.hstack([1, x[0]])) + cp.pos(x[0])
    ),
}


def twin(text):
    return _read(parse(text))


def _read(node):
    if node.place.text in BY_HAND:
        return BY_HAND[node.place.text]
    match node:
        case tree.Number(value):
            return float(value)
        case tree.Name("inf"):
            return np.inf
        case tree.Unary("-", operand):
            return -_read(operand)
        case tree.Bracket(items):
            return np.array([_read(item) for item in items])
        case tree.Binary(sign, left, right):
            return _binary(sign, _read(left), _read(right))
    return CONSTRUCTORS[node.name](*map(_read, node.arguments))


def _binary(sign, a, b):
    if sign == "/":
        return a / b
    if sign == "*":
        return Twin(lambda x: (lambda objective, constraints: (a * objective, constraints))(*b.model(x)))
    if not isinstance(b, Twin):
        return Twin(lambda x: _add(a.model(x), (b if sign == "+" else -b, [])))
    if sign == "+" and a.is_set and b.is_set:
        return Twin(lambda x: _add(a.model(z := cp.Variable(x.shape)), b.model(x - z)), is_set=True)
    return Twin(lambda x: _add(a.model(x), b.model(x)), sign == "&")


def prox(text, w, step):
    """The minimiser, and the function's value there."""
    x = cp.Variable(len(w))
    objective, constraints = twin(text).model(x)
    problem = cp.Problem(cp.Minimize(objective + cp.sum_squares(x - w) / (2 * step)), constraints)
    problem.solve(solver="CLARABEL")
    return x.value, problem.value - np.sum((x.value - w) ** 2) / (2 * step)
