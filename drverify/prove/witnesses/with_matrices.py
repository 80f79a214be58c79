"""Examples for a statement with matrices, which give the matrices themselves."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from drverify.kernel.logic import Context
from drverify.kernel.sorts import sorts_of
from drverify.prove.sdp.budget import Exhausted, share
from drverify.prove.witnesses import interpolation, matrices, tables
from drverify.prove.witnesses.members import exact
from drverify.prove.witnesses.placing import Placer
from drverify.prove.witnesses.tables import Parameters, Table

MOST_TRIES, FEW_TRIES = 150, 25
EFFORT = 60


def example(
    leaf: Context, parameters: Parameters, accepts: Callable[[Table], bool], most: int
) -> Table | None:
    """First with multiples of the identity, for which the problem stays a semidefinite program; then with
    small matrices of other kinds. The program with all the laws says whether to go on, and with what."""
    sizes = matrices.extremes(leaf)
    if found := next(filter(accepts, _with_scalars(leaf, parameters, sizes)), None):
        with suppress(Exhausted):
            if found["dimension"] > 2:  # One in fewer dimensions is worth a short look.
                return next(filter(accepts, _with_small(leaf, parameters, sizes, 2, FEW_TRIES)), found)
        return found
    if (configuration := tables.solved(leaf)) is None:
        return None
    likely = matrices.ritz_values(leaf, configuration)
    mixed = {name: [*each, *each[:2], *likely[name][1::2]] for name, each in sizes.items()}
    scalars = _with_scalars(leaf, parameters, {name: likely[name] or sizes[name][:1] for name in sizes})
    if found := next(filter(accepts, scalars), None):
        return found
    # The program's own matrices are seldom short, but with no room to spare few others will do.
    own = next(filter(accepts, filter(None, [interpolation.table(configuration, parameters)])), None)
    goals = [fact for label, fact in leaf.facts if label.startswith("claim")]
    tries = FEW_TRIES if own and goals and 0 in goals[-1].signs else MOST_TRIES
    with suppress(*(Exhausted,) if own else ()):
        return next(filter(accepts, _with_small(leaf, parameters, mixed, most, tries)), own)
    return own


def _with_scalars(leaf: Context, parameters: Parameters, sizes: matrices.Sizes) -> Iterator[Table]:
    for case, factors in matrices.scalar_cases(leaf, sizes):
        found = []
        with share(EFFORT):  # Where there is no example, the precise solver would spend all that is left.
            found = list(tables.from_gram(case, parameters))
        for table in found:
            yield table | matrices.listed_scalars(factors, table["dimension"], exact)


def _with_small(
    leaf: Context, parameters: Parameters, sizes: matrices.Sizes, most: int, tries: int
) -> Iterator[Table]:
    statement, sorts = leaf.statement, sorts_of(leaf.statement)
    placer = Placer(leaf, [row for row in tables.conditions(leaf) if "of" not in row.term])
    spaces = {
        name: sorts.space(sorts.of(("name", name)).space) for name in (*statement.vectors, *statement.members)
    }
    for lengths, chosen in islice(matrices.small(leaf, sizes, most), tries):
        dimension = max(lengths.values())
        own = {name: lengths.get(space, dimension) for name, space in spaces.items()}
        for placement in placer.placements(chosen, own.__getitem__, dimension):
            yield tables.table(leaf, parameters, placement, dimension, own) | matrices.listed(chosen, exact)
