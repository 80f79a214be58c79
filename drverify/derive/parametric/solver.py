"""Whether sign conditions have a real solution, by z3. Its limit is a count of steps, never a time."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Literal

from flint import fmpq, fmpq_poly

from drverify.arithmetic.real import Scalar
from drverify.arithmetic.roots import real_roots
from drverify.derive.parametric.polynomials import (
    RELATIONS,
    Clause,
    Condition,
    Polynomial,
    Ring,
    symbols_of,
)

Answer = dict[int, Scalar] | Literal["impossible", "unknown"]

_MOST_STEPS = 60_000
_STEPS_PER_UNIT = 10
_LARGEST_DEGREE = 24
_MOST_TERMS = 300
_RELATIONS = {**{text: text for text in RELATIONS.values()}, "==": "=", "!=": "distinct"}


def solve(ring: Ring, clauses: Sequence[Clause]) -> Answer:
    """Values of the symbols that meet every clause."""
    key = frozenset(clauses)
    if key not in ring.answers:
        ring.answers[key] = _ask(ring, clauses)
    return ring.answers[key]  # type: ignore[no-any-return]


def _ask(ring: Ring, clauses: Sequence[Clause]) -> Answer:
    import z3

    polynomials = [condition.polynomial for clause in clauses for condition in clause]
    degree = max((p.degree for p in polynomials), default=0)
    if degree > _LARGEST_DEGREE or any(len(p.flint) > _MOST_TERMS for p in polynomials):
        return "unknown"
    symbols = sorted(symbols_of(clauses))
    script = [f"(declare-const x{s} Real)" for s in symbols]
    script += [f"(assert (or {' '.join(map(_condition, clause))}))" for clause in clauses]
    context = _context(ring)
    solver = z3.Then("simplify", "nlsat" if degree > 1 else "smt", ctx=context).solver()
    solver.set("rlimit", _MOST_STEPS, "ctrl_c", False)
    solver.from_string("".join(script))
    before = _steps(solver)
    try:
        outcome = solver.check()
    except z3.Z3Exception:
        outcome = z3.unknown
    ring.budget.spend(50 + (_steps(solver) - before) // _STEPS_PER_UNIT)
    if outcome != z3.sat:
        return "impossible" if outcome == z3.unsat else "unknown"
    model = solver.model()
    return {s: _number(model.eval(z3.Real(f"x{s}", context), model_completion=True)) for s in symbols}


@lru_cache(maxsize=1)
def _context(ring: Ring) -> Any:
    """z3's search depends on what its context has seen, so each ring starts afresh."""
    import z3

    return z3.Context()


def _steps(solver: Any) -> int:
    statistics = solver.statistics()
    return int(statistics.get_key_value("rlimit count")) if "rlimit count" in statistics.keys() else 0  # noqa: SIM118


def _condition(condition: Condition) -> str:
    return f"({_RELATIONS[RELATIONS[condition.signs]]} {_polynomial(condition.polynomial)} 0)"


@lru_cache(maxsize=1024)
def _polynomial(polynomial: Polynomial) -> str:
    terms = []
    for monomial, coefficient in polynomial.terms:
        size = f"(/ {abs(coefficient.p)} {coefficient.q})"
        powers = "".join(f" x{s}" * exponent for s, exponent in monomial)
        terms.append(f"(* {size if coefficient > 0 else f'(- {size})'}{powers})")
    return f"(+ 0.0 {' '.join(terms)})"


def _number(value: Any) -> Scalar:
    import z3

    if not z3.is_algebraic_value(value):
        return fmpq(value.as_string())
    near = _number(value.approx(40))
    return min(real_roots(fmpq_poly([_number(c) for c in value.poly()])), key=lambda root: _gap(root, near))


def _gap(root: Scalar, near: fmpq) -> float:
    return abs(float(root - near))
