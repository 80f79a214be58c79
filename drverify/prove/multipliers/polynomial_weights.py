"""Multipliers that are polynomials in the parameters: a system's rows, put to the ansatz."""

from collections.abc import Iterator
from itertools import combinations

from flint import fmpq

from drverify.kernel.algebra import ANY, NONNEGATIVE, POSITIVE, ZERO, Value
from drverify.kernel.records import TermRecord
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.multipliers.system import System
from drverify.prove.sdp.facial_reduction import Cone
from drverify.prove.sdp.linear_algebra import combine, nullspace
from drverify.prove.signs import ansatz
from drverify.prove.signs.charts import Part
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.domain import is_parameter


def polynomial_terms(
    signer: Signer, system: System, cone: Cone, at_length: bool = False
) -> list[TermRecord] | None:
    """The terms of a sum in one face of the cone, with as many positive weights as can be. Only `at_length`
    is a large program solved."""
    context = system.context
    spare = dict.fromkeys(set(system.atoms) - set(system.pivots), 0)
    parts = []
    for position, row in enumerate([*system.rows, *_instances(system, cone)]):
        if position < system.free or system.block(position) not in cone.face:
            below = Value(row.value.bottom, context.one.top)
            below = below if signer.sign(below) > 0 else -below
            factor = spelling.times(row.factor, signer.ensure(below, POSITIVE))
            polynomial = (row.value * below).top.subs(spare)
            parts.append(Part(row.term, polynomial, factor, row.signs == POSITIVE, row.signs == ZERO))
    if system.scalars:
        return None
    vectors = []
    for coordinates in nullspace(list(cone.face.get(0, {}).values()), len(system.pivots)).values():
        vector = system.vector(coordinates)
        vector = Value(vector.top, context.one.top, ANY, vector.order)
        vectors.append((vector.top.subs(spare), vector))
    parts += [Part({}, context.one.top, vectors=vectors)] if vectors else []
    unknowns = sorted(
        {k for part in parts for k in ansatz.variables(part.polynomial) if is_parameter(context, k)}
    )
    bounds = [bound for bound in signer.bounds() if set(ansatz.variables(bound)) <= set(unknowns)]
    return ansatz.identity(signer.script, parts, bounds, unknowns, ansatz.EXTRA_DEGREES, at_length)


def _instances(system: System, cone: Cone) -> Iterator[Row]:
    """Each matrix inequality at the vectors that the face leaves it, and at their sums and differences."""
    for block, whole in enumerate(system.wholes, 2):
        vectors = list(nullspace(list(cone.face.get(block, {}).values()), len(whole.basis)).values())
        mixed = [
            combine([fmpq(1), fmpq(sign)], pair) for pair in combinations(vectors, 2) for sign in (1, -1)
        ]
        for coordinates in (*vectors, *mixed):
            table, value, _ = whole.at(coordinates)
            yield Row(table, value, NONNEGATIVE)
