"""How large a problem can be and still have its closed forms derived within ten seconds."""

from collections.abc import Callable
from functools import partial
from random import Random

import numpy as np
from flint import fmpq

from benchmarks.measuring import Figure, seconds
from drverify.arithmetic.extended import Between
from drverify.arithmetic.numbers import Matrix, exact_array
from drverify.arithmetic.spelling import spell
from drverify.catalogue.affine import affine, span
from drverify.catalogue.box import box, orthant
from drverify.catalogue.norms import l1
from drverify.catalogue.polyhedron import polyhedron
from drverify.catalogue.quadratic import quadratic
from drverify.derive.presentation.formulas import pieces
from drverify.derive.quantities import quantity
from drverify.methods.douglas_rachford import Splitting

LIMIT = 10.0


def _integers(random: Random, rows: int, columns: int, low: int = -5, high: int = 5) -> Matrix:
    return exact_array([[random.randint(low, high) for _ in range(columns)] for _ in range(rows)])


def _dense_quadratic(random: Random, n: int) -> object:
    root = _integers(random, n + 1, n)
    return quadratic(root.T @ root / 10, _integers(random, 1, n)[0])


def _exactly(name: str, problem: Splitting, *arguments: object) -> str:
    value = quantity(name, problem, *arguments)
    if isinstance(value, Between):
        raise AssertionError(f"{name} is only bracketed")
    return f"{name} {spell(value, 12)}"


def box_program_pieces() -> str:
    return f"{len(pieces(Splitting.of(box([0] * 6, [1] * 6), _dense_quadratic(Random(1), 6))))} pieces"


def polyhedron_pieces() -> str:
    random = Random(2)
    P = polyhedron(_integers(random, 6, 6), _integers(random, 1, 6)[0])
    return f"{len(pieces(Splitting.of(P, orthant(6))))} pieces"


def lasso_error_bound(radius: fmpq | None) -> str:
    return _exactly("error_bound", Splitting.of(_dense_quadratic(Random(3), 4), l1(4)), radius)


def polyhedra_error_bound() -> str:
    random = Random(4)
    problem = Splitting.of(polyhedron(_integers(random, 4, 4), [0] * 4), orthant(4))
    return _exactly("error_bound", problem, None)


def two_subspaces() -> str:
    random = Random(5)
    shared = _integers(random, 3, 50)
    U, V = (span(*shared, *_integers(random, count, 50)) for count in (20, 22))
    problem, start = Splitting.of(U, V), _integers(random, 1, 50)[0]
    quantity("fix", problem)
    quantity("limit", problem, start)
    asked = [("friedrichs",), ("rate", None), ("rate", start), ("error_bound", None)]
    return ", ".join(_exactly(name, problem, *arguments) for name, *arguments in asked)


def identification() -> str:
    """An x > 0 on 18 indices is planted in the subspace, and a u > 0 on the other 12 in its complement."""
    random = Random(6)
    x, u = _integers(random, 2, 30, 1, 5)
    x[18:], u[:18] = fmpq(), fmpq()
    rows = _integers(random, 14, 30)
    rows = rows * (x @ x) - np.outer(rows @ x, x)
    problem = Splitting.of(affine(np.vstack([rows, u]), [0] * 15), orthant(30))
    found = quantity("support", problem)
    return f"{len(found)} indices, {_exactly('identified_at', problem, exact_array([1] * 30))}"


TASKS: dict[str, Callable[[], str]] = {
    "all pieces of a dense box-constrained QP in R^6": box_program_pieces,
    "all pieces of a dense polyhedron and the orthant in R^6": polyhedron_pieces,
    "exact error_bound of a dense lasso in R^4": partial(lasso_error_bound, None),
    "exact error_bound(1) of a dense lasso in R^4": partial(lasso_error_bound, fmpq(1)),
    "exact error_bound of two polyhedral cones in R^4": polyhedra_error_bound,
    "fix, limit, rates and error_bound of two subspaces in R^50": two_subspaces,
    "support and identified_at in R^30": identification,
}


def measure() -> list[Figure]:
    figures = []
    for name, task in TASKS.items():
        details: list[str] = []
        time = seconds(lambda task=task, details=details: details.append(task()), repeat=1)
        figures.append(Figure(name, time, "s", f"at most {LIMIT:g}", time <= LIMIT, details[0]))
    return figures
