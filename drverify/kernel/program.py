"""Checking that a linear or quadratic program is optimal, infeasible or unbounded, in exact rationals.

The program is: minimise ½xᵀPx + qᵀx + r subject to l ≤ Ax ≤ u. A maximisation is negated as it is read.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq, fmpz

from drverify.kernel.reading import FORMAT, Rejected, Unreadable, entry, expect, rational

MAX_WORK = 20_000_000
"""In additions of short numbers. A longer one counts for more."""

Terms = dict[int, fmpq]
_ZERO = fmpq(0)


@dataclass(frozen=True)
class _Row:
    name: str
    terms: Terms
    lower: fmpq | None
    upper: fmpq | None


def check(document: dict[str, Any]) -> list[str]:
    """Say what the certificate establishes, or raise Rejected or Unreadable."""
    if entry(document, "format", int) != FORMAT or entry(document, "kind", str) != "program":
        raise Unreadable(f"not a program's certificate of format {FORMAT}")
    problem, status = _Problem(entry(document, "problem", dict)), entry(document, "status", str)
    n, m = len(problem.variables), len(problem.rows)
    subject = f"the program {problem.name[:80]!r} ({n} variables, {m} constraints)"
    if status == "optimal":
        x, y = _vector(document, "point", n), _vector(document, "multipliers", m)
        claimed = rational(entry(document, "objective", str))
        squares = [
            (rational(entry(square, "weight", str)), _terms(square, n))
            for square in entry(document, "squares", list)
        ]
        problem.require_convex(squares)
        problem.require_kkt(x, y)
        if problem.sign * problem.objective(x) != claimed:
            raise Rejected("objective: the stated value is not the objective at the point")
        return [
            f"{subject} has the {'minimum' if problem.sign > 0 else 'maximum'} {_shown(claimed)}",
            "the problem is convex, and the point and its multipliers meet the KKT conditions",
        ]
    if status == "infeasible":
        problem.require_farkas(_vector(document, "multipliers", m))
        return [f"{subject} is infeasible", "the multipliers combine the constraints into 0 < 0"]
    if status == "unbounded":
        x, ray = _vector(document, "point", n), _vector(document, "ray", n)
        problem.require_feasible(x)
        problem.require_ray(ray)
        return [
            f"{subject} is unbounded",
            "the ray from the point stays feasible, and the objective improves linearly",
        ]
    raise Unreadable("`status` must be optimal, infeasible or unbounded")


class _Problem:
    def __init__(self, stated: dict[str, Any]) -> None:
        self.name, sense = entry(stated, "name", str), entry(stated, "sense", str)
        if sense not in ("minimise", "maximise"):
            raise Unreadable("`sense` must be minimise or maximise")
        self.sign = 1 if sense == "minimise" else -1
        self.variables = [
            expect(name, str, "a variable's name")[:80] for name in entry(stated, "variables", list)
        ]
        n = len(self.variables)
        self.constant = self.sign * rational(entry(stated, "constant", str))
        self.linear = [self.sign * value for value in _vector(stated, "linear", n)]
        self.hessian: list[Terms] = [{} for _ in range(n)]
        for item in entry(stated, "quadratic", list):
            (i, j), value = _indexed(item, 2, n)
            if i > j or j in self.hessian[i]:
                raise Unreadable("`quadratic` lists each entry of the upper triangle at most once")
            self.hessian[i][j] = self.hessian[j][i] = self.sign * value
        self.rows = [
            _Row(entry(row, "name", str)[:80], _terms(row, n), _limit(row, "lower"), _limit(row, "upper"))
            for row in entry(stated, "constraints", list)
        ]
        self.work = 0

    def require_convex(self, squares: Sequence[tuple[fmpq, Terms]]) -> None:
        """P less the squares is diagonally dominant, and so positive semidefinite by Gershgorin's theorem."""
        rest = [dict(row) for row in self.hessian]
        for weight, terms in squares:
            if weight < 0:
                raise Rejected("convexity: a square has a negative weight")
            for i, left in terms.items():
                factor = -weight * left
                for j, right in terms.items():
                    if i <= j:
                        rest[i][j] = rest[j][i] = value = rest[i].get(j, _ZERO) + factor * right
                        self._spend(bits := 2 * value.height_bits(), bits)
        for i, row in enumerate(rest):
            if row.get(i, _ZERO) < self._sum(abs(value) for j, value in row.items() if j != i):
                raise Rejected(
                    f"convexity: the Hessian less the squares is not dominant at {self.variables[i]!r}"
                )

    def require_feasible(self, x: Sequence[fmpq]) -> list[fmpq]:
        """Returns Ax."""
        values = [self._dot(row.terms, x) for row in self.rows]
        for row, value in zip(self.rows, values, strict=True):
            if (row.lower is not None and value < row.lower) or (row.upper is not None and value > row.upper):
                raise Rejected(f"feasibility: the point breaks {row.name!r}")
        return values

    def require_kkt(self, x: Sequence[fmpq], y: Sequence[fmpq]) -> None:
        for row, value, multiplier in zip(self.rows, self.require_feasible(x), y, strict=True):
            if multiplier and value != _pressed(row, multiplier):
                raise Rejected(f"complementarity: {row.name!r} has a multiplier on a limit that is not met")
        for j, force in enumerate(self._combine(y)):
            if self._sum((self._dot(self.hessian[j], x), self.linear[j], force)):
                raise Rejected(f"stationarity: Px + q + Aᵀy is not zero at {self.variables[j]!r}")

    def require_farkas(self, y: Sequence[fmpq]) -> None:
        """A feasible x would have 0 = yᵀAx ≤ Σ yᵢ·limitᵢ < 0."""
        for name, force in zip(self.variables, self._combine(y), strict=True):
            if force:
                raise Rejected(f"cancellation: Aᵀy is not zero at {name!r}")
        if (
            self._sum(
                weight * _pressed(row, weight) for row, weight in zip(self.rows, y, strict=True) if weight
            )
            >= 0
        ):
            raise Rejected("contradiction: the combined limits are not negative")

    def require_ray(self, ray: Sequence[fmpq]) -> None:
        for row in self.rows:
            slope = self._dot(row.terms, ray)
            if (slope < 0 and row.lower is not None) or (slope > 0 and row.upper is not None):
                raise Rejected(f"recession: the ray leaves {row.name!r}")
        for name, terms in zip(self.variables, self.hessian, strict=True):
            if self._dot(terms, ray):
                raise Rejected(f"flatness: P times the ray is not zero at {name!r}")
        if self._dot(dict(enumerate(self.linear)), ray) >= 0:
            raise Rejected("descent: the objective does not improve along the ray")

    def objective(self, x: Sequence[fmpq]) -> fmpq:
        slopes = {j: self._dot(row, x) / 2 + self.linear[j] for j, row in enumerate(self.hessian)}
        return self._dot(slopes, x) + self.constant

    def _combine(self, y: Sequence[fmpq]) -> list[fmpq]:
        """Aᵀy."""
        columns: list[Terms] = [{} for _ in self.variables]
        for i, row in enumerate(self.rows):
            for j, value in row.terms.items():
                columns[j][i] = value
        return [self._dot(column, y) for column in columns]

    def _dot(self, terms: Terms, x: Sequence[fmpq]) -> fmpq:
        return self._sum(value * x[j] for j, value in terms.items() if x[j])

    def _sum(self, values: Iterable[fmpq]) -> fmpq:
        return long_sum(values, self._spend)

    def _spend(self, bits: int, other_bits: int) -> None:
        """Count an operation on two numbers of these lengths."""
        self.work += 1 + (bits >> 10) * (1 + (other_bits >> 11))
        if self.work > MAX_WORK:
            raise Unreadable("checking it would take more arithmetic than the limit allows")


def long_sum(values: Iterable[fmpq], spend: Callable[[int, int], None] = lambda *_: None) -> fmpq:
    """Over a common denominator, reduced once: the long numbers of one solution nearly share theirs."""
    top, bottom = fmpz(0), fmpz(1)
    for value in values:
        missing = value.q // value.q.gcd(bottom)
        spend(max(bottom.bit_length(), value.height_bits()), missing.bit_length())
        bottom *= missing
        top = top * missing + value.p * (bottom // value.q)
    spend(bottom.bit_length(), bottom.bit_length())
    return fmpq(top, bottom)


def _pressed(row: _Row, multiplier: fmpq) -> fmpq:
    """The limit that a multiplier acts on: the upper one if it is positive."""
    limit = row.upper if multiplier > 0 else row.lower
    if limit is None:
        raise Rejected(f"sign: {row.name!r} has a multiplier on a side without a limit")
    return limit


def _vector(table: Any, key: str, length: int) -> list[fmpq]:
    if len(values := entry(table, key, list)) != length:
        raise Unreadable(f"`{key}` must have {length} entries")
    return [rational(value) for value in values]


def _limit(row: dict[str, Any], key: str) -> fmpq | None:
    return None if row.get(key, "") is None else rational(entry(row, key, str))


def _terms(table: Any, n: int) -> Terms:
    items = [_indexed(item, 1, n) for item in entry(table, "terms", list)]
    terms = {j: value for (j,), value in items}
    if len(terms) < len(items):
        raise Unreadable("`terms` repeats a variable")
    return terms


def _indexed(item: Any, count: int, n: int) -> tuple[list[int], fmpq]:
    """A list of `count` variable indices and a number."""
    if len(expect(item, list, "a coefficient")) != count + 1:
        raise Unreadable(f"a coefficient must be a list of {count + 1} items")
    if not all(0 <= expect(index, int, "an index") < n for index in item[:count]):
        raise Unreadable("an index is not that of a variable")
    return item[:count], rational(item[count])


def _shown(value: fmpq) -> str:
    exact = str(value)
    if len(exact) <= 40:
        return exact
    return (
        f"stated in `objective`, about {float(value):.12g}"
        if abs(value) < 10**300
        else "stated in `objective`"
    )
