"""The worst of some linear members and simple sets, for where a Gram matrix belongs to no member."""

from contextlib import suppress

from flint import fmpq

from drverify.kernel.checker import exhibit
from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import Statement
from drverify.prove.sdp.numbers import approximate, element
from drverify.prove.witnesses.examples import Search
from drverify.prove.witnesses.tables import Parameters, Table


def worst_simple(
    statement: Statement, size: int, name: str, parameters: Parameters
) -> tuple[fmpq, Table] | None:
    """An example in the plane that the kernel accepts, and nearly the number that it reaches."""
    best = None
    for found in Search(statement, size, False).turning(parameters):
        with suppress(Rejected):
            example = exhibit(statement, size, found.table)
            value = approximate(element(example, example.scalar(statement.worst[name])))
            best = (value, found.table) if best is None or value > best[0] else best
    return best
