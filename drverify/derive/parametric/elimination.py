"""The values of the variables on a path, with the equations of its region solved where they can be.

On ad = bc, a computation with a = bc/d cancels common factors that one modulo the equation would miss.
"""

from collections.abc import Mapping
from math import prod

from flint import fmpq, fmpq_mpoly, fmpq_poly

from drverify.arithmetic.real import Scalar
from drverify.arithmetic.roots import real_roots
from drverify.derive.parametric.paths import Path
from drverify.derive.parametric.polynomials import ANY, ZERO, Polynomial
from drverify.derive.parametric.scalar import Symbolic


def variables(path: Path) -> dict[int, Scalar]:
    """By symbol. This may split the region, where a coefficient can vanish."""
    region, ring = path.region, path.ring
    region.solved += [e for e in region.equations if _is_plain(path, e) and e not in region.solved]
    region.equations = [e for e in region.equations if e not in region.solved]
    values = {s: Symbolic.of(path, ring.symbols[s]) for s in ring.names}
    pending, stubborn = list(region.solved), list[fmpq_mpoly]()
    while pending:
        equation = _vanishing_factor(path, _at(path, pending.pop(0), values))
        if equation is None:
            continue
        if equation.degree == 2 and equation.quadratic_signs != ANY:
            # A quadratic of one sign vanishes only at an extremum.
            pending += [equation.flint.derivative(s) for s in equation.symbols]
        elif solution := _solution(path, equation):
            values = {s: _substituted(value, solution) for s, value in values.items()}
            pending, stubborn = pending + stubborn, []
        else:
            stubborn.append(equation.flint)
    if len(stubborn) == 1 and (root := _root(path, ring.polynomial(stubborn[0]), values)):
        return {s: _substituted(value, root) for s, value in values.items()}
    region.equations += stubborn
    return {
        s: v.like(v.numerator, v.denominator) if isinstance(v, Symbolic) else v for s, v in values.items()
    }


def _is_plain(path: Path, equation: fmpq_mpoly) -> bool:
    """Whether it is about the variables, and has no function of them in it."""
    return path.ring.polynomial(equation).symbols[0] in path.ring.names


def _vanishing_factor(path: Path, zero: Scalar) -> Polynomial | None:
    """An irreducible factor of a value that is zero all over the region. It is no longer divided out."""
    if not isinstance(zero, Symbolic):
        return None
    factors = [factor for factor, _ in path.ring.polynomial(zero.numerator).factors[1]]
    found = next((f for f in factors if len(factors) == 1 or path.has_sign(ZERO, f.flint)), None)
    if found is not None and found.flint in path.region.equations and _is_plain(path, found.flint):
        path.region.equations.remove(found.flint)
        path.region.solved.append(found.flint)
    return found


def _solution(path: Path, equation: Polynomial) -> dict[int, Scalar]:
    ring, degrees = path.ring, equation.flint.degrees()
    linear = {s: divmod(equation.flint, ring.symbols[s]) for s in ring.names if degrees[s] == 1}
    for s in sorted(linear, key=lambda s: (not ring.names[s].endswith("]"), linear[s][0].total_degree())):
        slope, rest = (Symbolic.of(path, part) for part in linear[s])
        if slope != 0:
            return {s: -rest / slope}
    return {}


def _root(path: Path, equation: Polynomial, values: Mapping[int, Scalar]) -> dict[int, Scalar]:
    """If only a quadratic's unknown is left, it is a number, and more can be derived for numbers."""
    ring, formulas = path.ring, [value for value in values.values() if isinstance(value, Symbolic)]
    used = {
        s for v in formulas for part in (v.numerator, v.denominator) for s in ring.polynomial(part).symbols
    }
    if equation.degree != 2 or len(equation.symbols) != 1 or used != set(equation.symbols):
        return {}
    (s,) = used
    by_power = {sum(e for _, e in monomial): c for monomial, c in equation.terms}
    if len(roots := real_roots(fmpq_poly([by_power.get(k, 0) for k in range(3)]))) < 2:
        return {}
    return {s: roots[1] if Symbolic.of(path, ring.symbols[s]) > sum(roots) / 2 else roots[0]}


def _substituted(value: Scalar, solution: Mapping[int, Scalar]) -> Scalar:
    if not isinstance(value, Symbolic):
        return value
    return _at(value.path, value.numerator, solution) / _at(value.path, value.denominator, solution)


def _at(path: Path, flint: fmpq_mpoly, values: Mapping[int, Scalar]) -> Scalar:
    polynomial = path.ring.polynomial(flint)
    if not values.keys() & polynomial.symbols:
        return Symbolic.of(path, flint)
    point = {
        s: values[s] if s in values else Symbolic.of(path, path.ring.symbols[s]) for s in polynomial.symbols
    }
    return sum((prod((point[s] ** e for s, e in m), start=c) for m, c in polynomial.terms), fmpq())
