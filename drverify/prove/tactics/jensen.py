"""Jensen's inequality at the points where a function has a value and no known subgradient.

At any other point it follows from the interpolation inequalities.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, islice

from drverify.kernel.algebra import NONNEGATIVE, Value
from drverify.kernel.jensen import jensen
from drverify.kernel.knowledge import used
from drverify.kernel.logic import Context
from drverify.kernel.records import TermRecord
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.sdp.linear_algebra import Vector, combine, nullspace
from drverify.prove.sdp.numbers import approximate, as_value, at, element, is_number
from drverify.prove.signs.positivity import Signer
from drverify.prove.state.domain import is_parameter, is_parametric
from drverify.prove.state.script import Stuck

MAX_CIRCUITS = 200


def jensen_rows(signer: Signer) -> list[Row]:
    """One row for each minimal set of a member's points that has such a point in its convex hull."""
    context, rows = signer.context, []
    for mean, centre in context.points.items():
        if centre.x is not None and centre.u is not None:
            continue
        places = {
            number: place
            for number, point in context.points.items()
            if point.member == centre.member and (place := point.u if centre.x is None else point.x)
        }
        origin = places.pop(mean)
        for shares in _circuits(context, [context.reduce(place - origin) for place in places.values()]):
            if not _may_be_nonnegative(signer, shares):
                continue
            pairs = [(k, as_value(context, share)) for k, share in zip(places, shares, strict=True) if share]
            with suppress(Stuck):
                texts = [signer.ensure(share, NONNEGATIVE) for _, share in pairs]
                value = jensen(context, mean, [(k, share.having(NONNEGATIVE)) for k, share in pairs])
                term: TermRecord = {"mean": mean, "of": [k for k, _ in pairs], "shares": texts}
                rows.append(Row(term, value, NONNEGATIVE))
    return rows


def _circuits(context: Context, vectors: list[Value]) -> Iterator[Vector]:
    """The linear relations of minimal support among some vectors, scaled to add up to 1."""
    atoms = sorted({k for vector in vectors for k in used(vector) if not is_parameter(context, k)})
    slopes = [[Value(vector.top.derivative(k), vector.bottom) for vector in vectors] for k in atoms]
    if not all(is_parametric(context, slope) for line in slopes for slope in line):
        return
    basis = list(nullspace([[element(context, x) for x in line] for line in slopes], len(vectors)).values())
    involved, seen = [k for k in range(len(vectors)) if any(each[k] for each in basis)], set()
    for zeros in islice(combinations(involved, len(basis) - 1), MAX_CIRCUITS) if basis else ():
        mixture, *others = nullspace([[each[k] for each in basis] for k in zeros], len(basis)).values()
        relation = combine(mixture, basis)
        support, total = tuple(map(bool, relation)), sum(relation[1:], relation[0])
        if not others and total and support not in seen:
            seen.add(support)
            yield [entry / total if entry else entry for entry in relation]


def _may_be_nonnegative(signer: Signer, shares: Vector) -> bool:
    if all(is_number(signer.context, as_value(signer.context, share)) for share in shares):
        return all(approximate(share) >= 0 for share in shares)
    for sample in signer.domain.samples:
        with suppress(ZeroDivisionError):
            if all(at(share, sample) >= 0 for share in shares):
                return True
    return False
