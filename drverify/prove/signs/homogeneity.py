"""Removing a parameter that only sets a scale, as gamma does where just gamma*sigma matters."""

from collections.abc import Sequence
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly

from drverify.kernel.algebra import POSITIVE, Value
from drverify.prove.sdp.linear_algebra import nullspace
from drverify.prove.sdp.numbers import is_number
from drverify.prove.state.domain import is_parameter
from drverify.prove.state.script import Script

Polynomial: TypeAlias = fmpq_mpoly


class Scaling:
    """Integer weights on the unknowns under which some polynomials are all homogeneous, and a positive `unit`
    of weight 1. An identity that holds with the unit set to 1 holds in general, once each part of it has been
    brought to weight 0 by a power of the unit."""

    def __init__(self, script: Script, polynomials: Sequence[Polynomial]) -> None:
        self.context = context = script.context
        self.unit: int | None = None
        self.weights: dict[int, int] = {}
        present = sorted({k for each in polynomials for k, degree in enumerate(each.degrees()) if degree > 0})
        present = [k for k in present if k not in context.roots or not is_number(context, context.roots[k])]
        if any(index in context.roots for index in present):
            return
        equations = []
        for polynomial in filter(None, polynomials):
            first, *others = polynomial.monoms()
            equations += [[fmpq(exponents[k] - first[k]) for k in present] for exponents in others]
        choices = [
            (index, {k: int((entry / weight).p) for k, entry in zip(present, vector, strict=True)})
            for vector in nullspace(equations, len(present)).values()
            for index, weight in reversed(list(zip(present, vector, strict=True)))
            if weight and all((entry / weight).q == 1 for entry in vector)
            if index < len(context.unknowns) and is_parameter(context, index)
            if script.evident(context.unknowns[index][0]) == POSITIVE
        ]
        if choices:  # The unit that leaves the lowest degrees.
            self.unit, self.weights = min(
                choices, key=lambda pair: sum(each.subs({pair[0]: 1}).total_degree() for each in polynomials)
            )

    def dropped(self, polynomial: Polynomial) -> Polynomial:
        return polynomial if self.unit is None else polynomial.subs({self.unit: 1})

    def factor(self, polynomial: Polynomial) -> Value:
        """The power of the unit that brings a homogeneous polynomial to weight 0."""
        if self.unit is None or not polynomial:
            return self.context.one
        exponents, unit = polynomial.monoms()[0], self.context.ring.gen(self.unit)
        weight = sum(int(exponents[k]) * each for k, each in self.weights.items())
        return Value(unit ** max(-weight, 0), unit ** max(weight, 0))
