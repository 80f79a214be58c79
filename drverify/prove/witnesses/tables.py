"""The `example` of a certificate, from inner products or coordinates that satisfy one case of a statement."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from flint import fmpq

from drverify.kernel.algebra import Value
from drverify.kernel.logic import Context
from drverify.prove.multipliers import gram, inequalities
from drverify.prove.multipliers.gram import Configuration
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.multipliers.system import System
from drverify.prove.signs.positivity import Signer
from drverify.prove.state.script import Script
from drverify.prove.witnesses.members import exact
from drverify.prove.witnesses.placing import Placement

Table = dict[str, Any]
Parameters = dict[str, str]
MAX_SIMPLE = 6


def from_gram(leaf: Context, parameters: Parameters) -> Iterator[Table]:
    """Candidates from a semidefinite program, the simplest and those in the fewest dimensions first."""
    if (configuration := solved(leaf)) is not None:
        for simpler in filter(Configuration.is_feasible, _simplifications(configuration)):
            yield table(leaf, parameters, simpler, max(1, len(simpler.axes)))


def conditions(leaf: Context) -> list[Row]:
    """What an example must obey. The laws of a built member follow from those of its parts."""
    signer = Signer(Script(leaf))
    known = [each for row in inequalities.hypotheses(leaf) if (each := inequalities.squared(signer, row))]
    plain = [number for number, point in leaf.points.items() if not leaf.member(point.member).recipe]
    return [*inequalities.all_laws(leaf, set(product(plain, plain))), *known]


def solved(leaf: Context) -> Configuration | None:
    return gram.satisfying(System(leaf, conditions(leaf)))


def _simplifications(configuration: Configuration) -> Iterator[Configuration]:
    rank = len(configuration.axes)
    for dimension in (k for k in range(1, rank + 1) if k <= MAX_SIMPLE or k == rank):
        for tolerance in (4, 12, 50, 300, 10**4, 10**7):
            yield configuration.rounded(dimension, fmpq(1, tolerance))
    yield configuration


def table(
    context: Context,
    parameters: Parameters,
    configuration: Configuration | Placement,
    dimension: int,
    lengths: dict[str, int] | None = None,
) -> Table:
    def entries(vector: Value, name: str) -> list[str]:
        return configuration.coordinates(vector, exact)[: (lengths or {}).get(name)]

    points: dict[str, list[Table]] = {}
    for point in context.points.values():
        if point.x and point.u and point.member != "fix":
            row: Table = {
                "x": entries(point.x, point.member),
                "u": entries(point.u, point.member),
            }
            row |= {"value": exact(configuration.number(point.value))} if point.value else {}
            if row not in points.setdefault(point.member, []):
                points[point.member].append(row)
    vectors = {name: entries(context.values[name], name) for name in context.statement.vectors}
    return {"dimension": dimension, "values": parameters | vectors, "points": points}
