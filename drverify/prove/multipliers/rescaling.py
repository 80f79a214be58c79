"""An example for all parameters from one example, where each parameter only sets a scale."""

from dataclasses import replace

from flint import fmpq

from drverify.kernel.algebra import Value
from drverify.kernel.knowledge import used
from drverify.prove.multipliers.gram import Configuration
from drverify.prove.multipliers.system import System
from drverify.prove.sdp.linear_algebra import echelon
from drverify.prove.sdp.numbers import Entry, element, sparse_terms

Weights = dict[int, fmpq]


def scale_weights(system: System) -> dict[int, Weights] | None:
    """For each parameter p, weights a such that putting c p for p, and c^aᵢ xᵢ for each unknown xᵢ, only
    multiplies each row by a factor. None unless every parameter has them, with whole powers in the Gram
    matrix and in the values."""
    parameters, values = system.parameters, [row.value for row in system.rows]
    if system.wholes or system.scalars or not system.context.roots.keys().isdisjoint(parameters):
        return None
    present = {k for value in values for k in used(value)} - system.context.roots.keys()
    order = [*sorted(present - set(parameters)), *parameters]
    equations = set()
    for polynomial in (part for value in values for part in (value.top, value.bottom) if part):
        first, *others = ([key.count(k) for k in order] for key, _ in sparse_terms(polynomial))
        equations |= {tuple(a - b for a, b in zip(first, other, strict=True)) for other in others}
    reduced, count = (
        echelon([[fmpq(x) for x in line] for line in sorted(equations)]),
        len(order) - len(parameters),
    )
    if any(column >= count for column in reduced):
        return None
    found = {}
    for place, parameter in enumerate(parameters, count):
        weights: Weights = {
            k: -reduced[i][place] if i in reduced else fmpq(0) for i, k in enumerate(order[:count])
        }
        powers = [weights[a] + weights[b] for a in system.pivots for b in system.pivots]
        if any(x.q != 1 for x in (*powers, *(x for k, x in weights.items() if k not in system.atoms))):
            return None
        found[parameter] = weights
    return found


def at_one(system: System) -> System:
    """The system with 1 for every parameter."""
    ones = dict.fromkeys(system.parameters, 1)
    rows = [
        replace(
            row, value=Value(row.value.top.subs(ones), row.value.bottom.subs(ones), order=row.value.order)
        )
        for row in system.rows
    ]
    return System(system.context, rows)


def rescaled(found: Configuration, system: System, weights: dict[int, Weights]) -> Configuration:
    """A configuration of `at_one(system)` as one of the system, wherever its parameters are positive."""
    context = system.context

    def factor(powers: dict[int, fmpq]) -> Entry:
        top = bottom = context.one.top
        for parameter, power in powers.items():
            whole = context.ring.gen(parameter) ** abs(int(power.p))
            top, bottom = (top * whole, bottom) if power > 0 else (top, bottom * whole)
        return element(context, Value(top, bottom))

    # The vectors' powers all have the same fractional part, which goes under the root of each axis.
    halves = {
        p: fmpq(each[system.pivots[0]].q - 1, 2) if system.pivots else fmpq(0) for p, each in weights.items()
    }
    along = [factor({p: each[k] - halves[p] for p, each in weights.items()}) for k in system.pivots]
    size = factor({p: 2 * half for p, half in halves.items()})
    axes = [(square * size, [x * y for x, y in zip(axis, along, strict=True)]) for square, axis in found.axes]
    numbers = {
        key: x * factor({p: sum((each[k] for k in key), fmpq(0)) for p, each in weights.items()})
        for key, x in found.numbers.items()
    }
    return Configuration(system, axes, numbers)
