"""Unknown coefficients, chosen so that some inequalities among finitely many terms follow from the facts.

Nothing here is trusted: whatever is found goes into a step, whose premises are then proved afresh.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from flint import fmpq

from drverify.kernel.algebra import ZERO, Value
from drverify.kernel.checker import RING_SIZES, assumptions, generic
from drverify.kernel.logic import Context
from drverify.kernel.reading import Rejected, Unreadable
from drverify.kernel.syntax import Tree, parse, read_statement
from drverify.kernel.theorems.finite import TRUE, Finite
from drverify.kernel.theorems.trees import conjuncts, number
from drverify.prove.multipliers.inequalities import Row, all_laws, hypotheses, norms
from drverify.prove.multipliers.system import System
from drverify.prove.presentation import all_steps
from drverify.prove.sdp.budget import Exhausted, allowance
from drverify.prove.sdp.facial_reduction import FLOATS, Cone, interior
from drverify.prove.state.script import Stuck
from drverify.prove.tactics.search import leaves
from drverify.prove.theorems.author import Author, total

MAX_WIDTH = 900
Inequality = Sequence[Tree]
"""Terms t₀, t₁, …, which stand for t₀ + Σ vᵢtᵢ ≥ 0."""


class Scene:
    """The kernel's context for some expressions, with the facts that bear on them supposed."""

    def __init__(self, author: Author, trees: Sequence[Tree], thorough: bool = True) -> None:
        trees = [author.theorem.later(tree, 0) for tree in trees]
        self.author, self.finite = author, Finite(author.theorem, author.existing)
        self.known = [
            part
            for each in author.bearing(trees, author.basic, thorough=thorough)
            for part in conjuncts(author.cited(each))
        ]
        for tree in trees:
            self.finite.read(tree)

    def context(self) -> Context:
        """In the first of the cases into which the facts fall."""
        statement = read_statement(self.finite.table(self.known, TRUE))
        context = generic(statement, RING_SIZES[1])
        context.suppose(*assumptions(statement))
        return next(iter(leaves(context)), context) if context.pending else context

    def value(self, context: Context, tree: Tree) -> Value:
        return context.evaluate(self.finite.read(self.author.theorem.later(tree, 0)))


def fitted(author: Author, inequalities: Sequence[Inequality]) -> list[fmpq] | None:
    """Rational vᵢ that serve in all the inequalities, from one semidefinite program. Each inequality has
    weights and squares of its own. None if there are none, or if the data depend on parameters."""
    try:
        systems = [_system(author, terms) for terms in inequalities]
    except (Rejected, Unreadable, Stuck, ZeroDivisionError):
        return None
    if any(system.parameters for system in systems) or sum(each.cone.width for each in systems) > MAX_WIDTH:
        return None
    with allowance(3000), suppress(Exhausted):
        inside = interior(_glued(systems, len(inequalities[0])), FLOATS)
        if inside and inside.point[0] and all(isinstance(entry, fmpq) for entry in inside.point):
            return [entry / inside.point[0] for entry in inside.point[1 : len(inequalities[0])]]
    return None


def _system(author: Author, terms: Inequality) -> System:
    scene = Scene(author, terms)
    context = scene.context()
    rows = [Row({}, -scene.value(context, term), ZERO) for term in terms]
    if any(norms(context, row.value) or row.value.infinite for row in rows):
        raise Stuck("the terms are not linear in inner products and finite values")
    known = [row for row in hypotheses(context) if not norms(context, row.value)]
    return System(context, [*rows, *all_laws(context), *known])


def _glued(systems: Sequence[System], shared: int) -> Cone:
    """The product of the systems' cones, in which their first `shared` weights are the same. The very first
    is also a block, and so positive inside."""
    cones = [system.cone for system in systems]
    free = shared + sum(cone.free - shared for cone in cones)
    width = free + sum(cone.width - cone.free for cone in cones) + 1
    equations, own, blocks = [[fmpq(1), *[fmpq(0)] * (width - 2), fmpq(-1)]], shared, free
    for cone in cones:
        places = [
            *range(shared),
            *range(own, own + cone.free - shared),
            *range(blocks, blocks + cone.width - cone.free),
        ]
        own, blocks = own + cone.free - shared, blocks + cone.width - cone.free
        for equation in cone.equations:
            equations.append([fmpq(0)] * width)
            for place, entry in zip(places, equation, strict=True):
                equations[-1][place] = entry
    return Cone(free, [*(size for cone in cones for size in cone.sizes), 1], equations)


def weights(author: Author, terms: Inequality) -> Iterator[list[Tree]]:
    """Candidates for vᵢ ≥ 0 in one inequality, as expressions in the parameters.

    By duality they exist if t₀ ≥ 0 follows from tᵢ ≤ 0 for all i, and they are that proof's weights. A proof
    by cases gives a candidate for each case, and then their sum.
    """
    theorem, zero = author.theorem, number(0)
    try:
        scene = Scene(author, terms, thorough=False)
        extra = [("<=", theorem.later(term, 0), zero) for term in terms[1:]]
        table = scene.finite.table([*scene.known, *extra], (">=", theorem.later(terms[0], 0), zero))
        proof = author.solve(table, linear=True)
    except (Rejected, Unreadable, Stuck):
        return
    last = len(scene.known) + len(scene.finite.naturals)
    labels, found = [f"assumption {last + k}" for k in range(1, len(terms))], list[list[Tree]]()
    for step in all_steps(proof):
        texts = {term["fact"]: term["weight"] for term in step.get("terms", ()) if "fact" in term}
        if "claim" in texts:
            with suppress(Rejected):
                ratios = [
                    f"({texts[label]})/({texts['claim']})" if label in texts else "0" for label in labels
                ]
                found.append([theorem.normal(parse(text)) for text in ratios])
    yield from found[:4]
    if len(found) > 1:
        yield [
            total([("abs", each) for each in dict.fromkeys(column)]) for column in zip(*found, strict=True)
        ]
