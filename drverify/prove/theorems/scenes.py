"""Unknown coefficients, chosen so that some inequalities among finitely many terms follow from the facts.

Nothing here is trusted: whatever is found goes into a step, whose premises are then proved afresh.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from flint import fmpq

from drverify.kernel.algebra import ZERO, Value
from drverify.kernel.checker import RING_SIZES, assumptions, generic
from drverify.kernel.classes import MATRICES
from drverify.kernel.logic import Context
from drverify.kernel.reading import Rejected, Unreadable
from drverify.kernel.syntax import Tree, parse, read_statement
from drverify.kernel.theorems.finite import TRUE, Finite
from drverify.kernel.theorems.trees import conjuncts, number
from drverify.prove.multipliers.inequalities import Row, all_laws, hypotheses, norms
from drverify.prove.multipliers.matrix_sources import reduced
from drverify.prove.multipliers.system import System
from drverify.prove.presentation import all_steps
from drverify.prove.sdp.budget import Exhausted, allowance
from drverify.prove.sdp.facial_reduction import FLOATS, Cone, interior
from drverify.prove.state.domain import Domain
from drverify.prove.state.script import Script, Stuck
from drverify.prove.tactics.search import leaves
from drverify.prove.tactics.stretching import lift_points
from drverify.prove.theorems.author import Author, at_samples
from drverify.prove.theorems.shapes import cancelled, total

MAX_WIDTH, MAX_INDEXED_WIDTH = 900, 190
INDICES = (0, 1, 2, 3, 5, 12)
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

    def context(self, sampled: bool = False) -> Context:
        """In the first of the cases into which the facts fall; if `sampled`, at sample parameters."""
        table = self.finite.table(self.known, TRUE)
        statement = read_statement(
            [*(at_samples(table, 1) if sampled and table["parameters"] else ()), table][0]
        )
        context = generic(statement, RING_SIZES[1])
        context.suppose(*assumptions(statement))
        return next(iter(leaves(context)), context) if context.pending else context

    def value(self, context: Context, tree: Tree) -> Value:
        return context.evaluate(self.finite.read(self.author.theorem.later(tree, 0)))


def fitted(author: Author, inequalities: Sequence[Inequality], tidy: bool) -> list[fmpq] | None:
    """Rational vᵢ that serve in all the inequalities, from one semidefinite program. Each inequality has
    weights and squares of its own, at each of a few samples of the index and the parameters.
    If `tidy`, long fractions are rounded where that still serves."""
    with suppress(Rejected, Unreadable, Stuck, ZeroDivisionError):
        systems = [_system(Scene(author, terms), terms) for terms in inequalities]
        cones = [cone for system in systems for cone in _at_samples(system, author.theorem.index)]
        width = sum(cone.width - len(inequalities[0]) for cone in cones)
        if width > (MAX_INDEXED_WIDTH if len(cones) >= len(systems) + len(INDICES) - 1 else MAX_WIDTH):
            return None
        cone = _glued(cones, shared := len(inequalities[0]), 1)
        found, is_sampled = _inside(cone, shared), len(cones) > len(systems)
        if found and is_sampled:  # What is not needed at the samples may do harm beyond them.
            cone, found = _sparse(cone, found)
        if tidy and found and (is_sampled or max(each.q for each in found) > 10**4):
            for grid in (1, 4, 12, 100, 10**4) if is_sampled else (1, 100, 10**4):
                short = [fmpq((each * grid + fmpq(1, 2)).floor(), grid) for each in found]
                pins = [
                    [value, *(fmpq(-(k == i)) for k in range(cone.width - 1))]
                    for i, value in enumerate(short)
                ]
                if _inside(replace(cone, equations=[*cone.equations, *pins]), shared):
                    return short
            return None if is_sampled else found  # Long fractions seldom serve beyond the samples.
        return found
    return None


def _at_samples(system: System, index: str) -> Iterator[Cone]:
    """The simplest parameters, which tend to lie on the boundary, at several indices; and others at one."""
    if not system.parameters:
        yield system.cone
        return
    context, domain = system.context, Domain(system.context)
    if context.roots.keys() & system.parameters:
        raise Stuck("the coefficients have roots")
    places = [k for k in system.parameters if context.unknowns[k][0] == index]
    others = [k for k in system.parameters if k not in places]
    samples = [*islice(domain.small(), 1), *domain.samples[: 2 * len(others) - 1 if others else 0]]
    for count, sample in enumerate(samples):
        for n in INDICES if places and not count else [count]:
            moved = tuple(fmpq(n) if k in places else value for k, value in enumerate(sample))
            with suppress(ZeroDivisionError):
                yield system.at(system.cone, moved)


def _sparse(cone: Cone, found: list[fmpq]) -> tuple[Cone, list[fmpq]]:
    """With each weight 0 that can be, the last first."""
    for k in range(len(found), 0, -1):
        trial = replace(cone, equations=[*cone.equations, [fmpq(i == k) for i in range(cone.width)]])
        if (fewer := found if not found[k - 1] else _inside(trial, len(found) + 1)) is not None:
            cone, found = trial, fewer
    return cone, found


def _inside(cone: Cone, shared: int) -> list[fmpq] | None:
    with allowance(3000), suppress(Exhausted):
        inside = interior(cone, FLOATS)
        if inside and inside.point[0] and all(isinstance(entry, fmpq) for entry in inside.point):
            return [entry / inside.point[0] for entry in inside.point[1:shared]]
    return None


def _system(scene: Scene, terms: Inequality, sampled: bool = False) -> System:
    context = scene.context(sampled)
    rows = [Row({}, -scene.value(context, term), ZERO) for term in terms]
    lift_points(Script(context))
    if any(norms(context, row.value) or row.value.infinite for row in rows):
        raise Stuck("the terms are not linear in inner products and finite values")
    known = [row for row in hypotheses(context) if not norms(context, row.value)]
    return System(context, reduced(context, [*rows, *all_laws(context), *known]).rows)


def _glued(cones: Sequence[Cone], shared: int, signed: int) -> Cone:
    """The product of the cones, in which their first `shared` weights are the same. The first
    `signed` of those are also the last blocks, and so nonnegative."""
    free = shared + sum(cone.free - shared for cone in cones)
    width = free + sum(cone.width - cone.free for cone in cones) + signed
    equations = [[fmpq((k == i) - (k == width - signed + i)) for k in range(width)] for i in range(signed)]
    own, blocks = shared, free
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
    return Cone(free, [*(size for cone in cones for size in cone.sizes), *[1] * signed], equations)


def weights(author: Author, terms: Inequality, signed: bool = False) -> Iterator[list[Tree]]:
    """Candidates for vᵢ in one inequality, as expressions in the parameters; vᵢ ≥ 0 unless `signed`. Numbers
    at one sample show whether there are any, and which few terms are needed."""
    needed = list(range(1, len(terms)))
    with suppress(Rejected, Unreadable, Stuck, ZeroDivisionError):
        scene = Scene(author, terms, thorough=False)
        system = _system(scene, terms, sampled=True)
        if not system.parameters and system.width <= MAX_WIDTH:
            cone = _glued([system.cone], len(terms), 1 if signed else len(terms))
            if (found := _inside(cone, len(terms))) is None:
                return
            found = _sparse(cone, found)[1] if len(found) > 1 else found
            if not scene.finite.table(scene.known, TRUE)["parameters"]:
                yield list(map(number, found))
                return
            needed = [k for k in needed if found[k - 1]]
    # A matrix's laws leave too many weights free. The first term alone then fixes the others, up to a factor.
    is_fixed = signed and any(tree[0] in MATRICES for tree in author.theorem.members.values())
    first = terms[needed[0]] if is_fixed else terms[0]
    for some in _by_duality(author, [first, *(terms[k] for k in needed[is_fixed:])], signed):
        some = [number(1)] * is_fixed + some
        yield [some[needed.index(k)] if k in needed else number(0) for k in range(1, len(terms))]


def _by_duality(author: Author, terms: Inequality, signed: bool) -> Iterator[list[Tree]]:
    """The weights exist if t₀ ≥ 0 follows from tᵢ ≤ 0 for all i, or from tᵢ = 0 if they are `signed`, and
    they are those of that proof. A proof by cases gives a candidate for each case, and then their sum."""
    theorem, zero = author.theorem, number(0)
    try:
        scene = Scene(author, terms, thorough=False)
        extra = [("==" if signed else "<=", theorem.later(term, 0), zero) for term in terms[1:]]
        table = scene.finite.table([*scene.known, *extra], (">=", theorem.later(terms[0], 0), zero))
        proof = author.solve(table)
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
                found.append([cancelled(theorem.normal(parse(text))) for text in ratios])
    yield from found[:4]
    if len(found) > 1 and not signed:
        yield [
            total([("abs", each) for each in dict.fromkeys(column)]) for column in zip(*found, strict=True)
        ]
