"""New symbols for values that are no quotients of polynomials, and the irrational constants among them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import islice
from math import prod
from typing import Any

from flint import fmpq

from drverify.arithmetic import elementary
from drverify.arithmetic.atoms import as_rational
from drverify.arithmetic.real import FIRST_PRECISION, Atom, Real, Scalar, atoms_in_order, enclose
from drverify.derive.parametric.polynomials import (
    NEGATIVE,
    POSITIVE,
    ZERO,
    Clause,
    Condition,
    Signs,
    sign_of,
)
from drverify.derive.parametric.quotient import Quotient
from drverify.derive.parametric.region import Generator, Operation
from drverify.errors import Unsupported

Axiom = Iterable[tuple[Scalar, Signs]]
"""At least one of these values has one of its signs."""

_GRID = 10**12
_MOST_ATOMS = 40


def adjoin(
    host: Quotient,
    operation: Operation,
    argument: Scalar,
    function: Callable[[Scalar], Scalar],
    axioms: Callable[[Quotient], Iterable[Axiom]],
    is_algebraic: bool = False,
) -> Scalar:
    """`function(argument)` on the path of `host`. The `axioms` about it must hold all over the region."""
    region, ring = host.path.region, host.path.ring
    parts = host.parts(argument)
    assert parts is not None
    numerator, denominator = map(ring.polynomial, parts)
    for s, old in region.generators.items():
        if (old.operation, old.numerator, old.denominator) == (operation, numerator, denominator):
            return host.like(ring.symbols[s])
    pool = ring.constants if numerator.is_constant and denominator.is_constant else ring.functions
    if not (s := next((s for s in pool if s not in region.generators), 0)):
        raise Unsupported("a formula has too many roots and other irrational parts")
    bare = region.generators[s] = Generator(operation, numerator, denominator, function)
    value: Any = host.like(ring.symbols[s])
    clauses = tuple(clause for axiom in axioms(value) if (clause := _clause(host, axiom)))
    region.generators[s] = replace(bare, axioms=clauses, is_algebraic=is_algebraic)
    for clause in clauses:
        if len(clause) == 1:
            region.learn(clause[0])
    return value


def earlier(host: Quotient, operation: Operation) -> list[tuple[Scalar, Scalar]]:
    """The argument and the value of each generator of this kind."""
    return [
        (host.like(g.numerator.flint, g.denominator.flint), host.like(host.path.ring.symbols[s]))
        for s, g in host.path.region.generators.items()
        if g.operation == operation
    ]


def _clause(host: Quotient, axiom: Axiom) -> Clause:
    """Empty if it says nothing."""
    conditions = []
    for value, signs in axiom:
        if isinstance(value, fmpq):
            if sign_of(value) <= signs:
                return ()
            continue
        parts = host.parts(value)
        assert parts is not None
        conditions.append(Condition(host.path.ring.polynomial(parts[0] * parts[1]), signs))
    return tuple(conditions)


def root_of(host: Quotient, radicand: Scalar, n: int, signs: Signs) -> Scalar:
    """The nth root of a polynomial whose sign is among `signs`, none of which is negative."""
    return adjoin(
        host,
        "sqrt" if n == 2 else ("radical", n),
        radicand,
        lambda x: elementary.power(x, fmpq(1, n)),
        lambda root: [[(root, signs)], [(root**n - radicand, ZERO)]],
        is_algebraic=True,
    )


def lift(host: Quotient, value: Scalar) -> Scalar:
    """An exact number in terms of generators."""
    if not isinstance(value, Real):
        return value
    if any(islice(atoms_in_order(value), _MOST_ATOMS, None)):
        raise Unsupported("a constant is too involved to compute with beside variables")
    return sum((_lifted(host, part) * c for part, c in value.terms.items()), value.constant)


def _lifted(host: Quotient, part: Atom) -> Scalar:
    if part.is_surd:
        return root_of(host, part.inputs[0], 2, POSITIVE)
    if part.operation in ("*", "="):
        return prod(lift(host, value) for value in part.inputs)
    if part.operation == "1/":
        return 1 / lift(host, part.inputs[0])
    if part.operation == "sqrt":
        return elementary.sqrt(lift(host, part.inputs[0]))
    number = Real(fmpq(), {part: fmpq(1)})
    ball = enclose(number, FIRST_PRECISION)
    if not ball.is_finite():
        raise Unsupported("a constant could not be enclosed")
    middle, radius = as_rational(ball.mid()), as_rational(ball.rad())
    low = fmpq(((middle - radius) * _GRID).floor() - 1, _GRID)
    high = fmpq(((middle + radius) * _GRID).ceil() + 1, _GRID)
    inputs = [lift(host, value) for value in part.inputs] if _kind(part) == "radical" else []

    def axioms(x: Quotient) -> Iterable[Axiom]:
        yield from ([(x - low, POSITIVE)], [(x - high, NEGATIVE)])
        if low >= 0:
            yield [(x, POSITIVE)]
        if _kind(part) == "root":
            yield [(sum(x**k * c for k, c in enumerate(part.operation[1])), ZERO)]
        if _kind(part) == "radical":
            yield [(x ** part.operation[1] - inputs[0], ZERO)]

    return adjoin(host, part, fmpq(), lambda _: number, axioms)


def _kind(part: Atom) -> object:
    return part.operation[0] if isinstance(part.operation, tuple) else part.operation
