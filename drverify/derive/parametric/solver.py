"""Whether sign conditions have a real solution, by z3. Its limit is a count of steps."""

import time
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
from drverify.errors import Undecided

Answer = dict[int, Scalar] | Literal["impossible", "unknown"]

_MANY_STEPS, _SOME_STEPS, _FEW_STEPS = 300_000, 150_000, 20_000
_STUCK_MILLISECONDS = 15_000
"""The count misses some of z3's work. Giving up then leaves the case time to be tested."""
_STEPS_PER_UNIT = 50
_COST_OF_A_QUESTION = 60
_FEW_SYMBOLS = 6
_LARGEST_DEGREE = 24
_MOST_TERMS = 200
_RELATIONS = {**{text: text for text in RELATIONS.values()}, "==": "=", "!=": "distinct"}


def solve(ring: Ring, clauses: Sequence[Clause]) -> Answer:
    """Values of the symbols that meet every clause."""
    return _solver(ring).answer(clauses)


class _Solver:
    def __init__(self, ring: Ring) -> None:
        import z3

        self._budget, self._context = ring.budget, z3.Context()
        self._unknowns = [z3.Real(f"x{s}", self._context) for s in range(len(ring.symbols))]
        self._parser = z3.ParserContext(self._context)
        for unknown in self._unknowns:
            self._parser.add_decl(unknown.decl())
        self._linear = z3.Then("simplify", "smt", ctx=self._context)
        nlsat = z3.Tactic("nlsat", self._context)
        # The order of the variables matters more than patience, so a second order is tried.
        self._nonlinear = [
            z3.Then(
                "simplify", "tseitin-cnf", z3.With(nlsat, variable_ordering_strategy=k), ctx=self._context
            )
            for k in (0, 1)
        ]
        self._answers: dict[frozenset[Clause], Answer] = {}
        self._formulas: dict[Clause, Any] = {}
        self._steps = 0

    def answer(self, clauses: Sequence[Clause]) -> Answer:
        key = frozenset(clauses)
        if key not in self._answers:
            self._answers[key] = self._decide(clauses)
        return self._answers[key]

    def _decide(self, clauses: Sequence[Clause]) -> Answer:
        nonlinear = {p for clause in clauses for p, _ in clause if p.degree > 1}
        answer: Answer = "unknown"
        if steps := _allowance(nonlinear):
            for tactic in self._nonlinear if nonlinear else [self._linear]:
                if (answer := self._ask(tactic, clauses, steps)) != "unknown":
                    break
        return answer

    def _ask(self, tactic: Any, clauses: Sequence[Clause], steps: int) -> Answer:
        import z3

        solver = tactic.solver()
        solver.set("rlimit", steps, "timeout", _STUCK_MILLISECONDS, "ctrl_c", False)
        for clause in clauses:
            if clause not in self._formulas:
                text = f"(assert (or {' '.join(map(_condition, clause))}))"
                self._formulas[clause] = self._parser.from_string(text)[0]
            z3.Z3_solver_assert(self._context.ref(), solver.solver, self._formulas[clause].as_ast())
        began = time.monotonic()
        try:
            outcome = solver.check()
        except z3.Z3Exception:
            outcome = z3.unknown
        before, self._steps = self._steps, int(solver.statistics().get_key_value("rlimit count"))
        self._budget.spend(_COST_OF_A_QUESTION + (self._steps - before) // _STEPS_PER_UNIT)
        if outcome == z3.unknown and time.monotonic() - began >= _STUCK_MILLISECONDS / 1000:
            raise Undecided("z3 was stuck on one question")
        if outcome != z3.sat:
            return "impossible" if outcome == z3.unsat else "unknown"
        model = solver.model()
        return {s: _number(model.eval(self._unknowns[s], model_completion=True)) for s in symbols_of(clauses)}


def _allowance(nonlinear: set[Polynomial]) -> int:
    """z3 hardly counts its work on algebraic numbers, and those abound where two involved surfaces meet."""
    if any(p.degree > _LARGEST_DEGREE or len(p.flint) > _MOST_TERMS for p in nonlinear):
        return 0
    if len(nonlinear) < 2 and all(p.degree == 2 and len(p.symbols) <= _FEW_SYMBOLS for p in nonlinear):
        return _MANY_STEPS
    if len({s for p in nonlinear for s in p.symbols if s not in p.ring.names}) > _FEW_SYMBOLS:
        return _FEW_STEPS // 2
    curved = [p for p in nonlinear if p.has_generators or sum(d > 1 for d in p.flint.degrees()) > 1]
    involved = [p.degree for p in curved if p.degree > 3 and len(p.flint) > 6]
    if len(curved) < 2 or not involved:
        return _SOME_STEPS
    return _FEW_STEPS if max(involved) <= _LARGEST_DEGREE // 3 else 0


@lru_cache(maxsize=1)
def _solver(ring: Ring) -> _Solver:
    """z3's search depends on what its context has seen, so each ring starts afresh."""
    return _Solver(ring)


def _condition(condition: Condition) -> str:
    terms = []
    for monomial, coefficient in condition.polynomial.terms:
        size = f"(/ {abs(coefficient.p)}.0 {coefficient.q}.0)"
        powers = "".join(f" x{s}" * exponent for s, exponent in monomial)
        terms.append(f"(* {size if coefficient > 0 else f'(- {size})'}{powers})")
    return f"({_RELATIONS[RELATIONS[condition.signs]]} (+ 0.0 {' '.join(terms)}) 0.0)"


def _number(value: Any) -> Scalar:
    import z3

    if not z3.is_algebraic_value(value):
        return fmpq(value.as_string())
    near = _number(value.approx(40))
    roots = real_roots(fmpq_poly([_number(c) for c in value.poly()]))
    return min(roots, key=lambda root: abs(float(root - near)))
