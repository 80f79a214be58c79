"""The worst of some linear members and simple sets, for where a Gram matrix belongs to no member."""

from contextlib import suppress
from itertools import islice, product

from flint import fmpq

from drverify.kernel.checker import exhibit, particular
from drverify.kernel.classes import MATRICES, RECIPES, Member
from drverify.kernel.logic import Context
from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import Statement
from drverify.prove.sdp.numbers import approximate, element, square_root
from drverify.prove.witnesses.examples import Search
from drverify.prove.witnesses.members import Linear, Shape, shapes
from drverify.prove.witnesses.tables import Parameters, Table

MAX_TRIES = 400
ZERO = fmpq(0)


def worst_simple(
    statement: Statement, size: int, name: str, parameters: Parameters
) -> tuple[fmpq, Table] | None:
    """An example in the plane that the kernel accepts, and nearly the number that it reaches."""
    if any(tree[0] in (*MATRICES, *RECIPES) for tree in statement.members.values()):
        return None
    base, search, best = particular(statement, size, parameters), Search(statement, size, False), None
    options = [
        [*_turns(base, member), *shapes(base, member, 2)] for member in map(base.member, statement.members)
    ]
    choices = sorted(product(*(range(len(each)) for each in options)), key=sum)
    starts = [{key: [fmpq(key == one), ZERO] for key in statement.vectors} for one in statement.vectors]
    for choice, vectors in islice(product(choices, starts), MAX_TRIES):
        members = {key: each[k] for key, each, k in zip(statement.members, options, choice, strict=True)}
        if (table := search.attempt(base, parameters, members, vectors, 2)) is not None:
            with suppress(Rejected):
                example = exhibit(statement, size, table)
                value = approximate(element(example, example.scalar(statement.worst[name])))
                best = (value, table) if best is None or value > best[0] else best
    return best


def _turns(context: Context, member: Member) -> list[Shape]:
    """Rotations and scalings a + ib on the edge of an operator's class."""
    bounds = {key: approximate(element(context, value)) for key, value in member.constants.items()}
    lipschitz, cocoercive = bounds.get("lipschitz"), bounds.get("cocoercive")
    tops = [top for top in (lipschitz, cocoercive and 1 / cocoercive) if top]
    if member.family != "monotone" or not tops:
        return []
    low, found = bounds.get("strong", ZERO), list[Shape]()
    for share in (ZERO, *(fmpq(k, 16) for k in (1, 2, 3, 4, 6, 8, 12))):
        a = low + (min(tops) - low) * share
        squares = [lipschitz**2 if lipschitz else None, a / cocoercive if cocoercive else None]
        b = square_root(max(min(each for each in squares if each is not None) - a * a, ZERO))
        b = b if b.q < 1000 else fmpq((b * 1000).floor(), 1000)
        found.append(Linear([[a, -b], [b, a]], [ZERO, ZERO]))
    return found
