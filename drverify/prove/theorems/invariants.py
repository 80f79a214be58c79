"""Statements about every index: directly, by induction, or through an invariant that is searched for."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.trees import (
    BINDERS,
    affine,
    mapped,
    minus,
    number,
    operands,
    spell,
    subtrees,
)
from drverify.prove.theorems.author import Author
from drverify.prove.theorems.citations import BACK, LEAN, WIDE
from drverify.prove.theorems.induction import by_arithmetic, helped, induct, prepare
from drverify.prove.theorems.lyapunov import Run
from drverify.prove.theorems.shapes import (
    ONE,
    ZERO,
    factors_of,
    outermost,
    product,
    replaced,
    sides,
)


class Bound(NamedTuple):
    """weight · quantity ≤ powers · constant. The weight is arithmetic in the index, and the product of the
    powers grows by `ratio` at each step."""

    weight: Tree
    quantity: Tree
    powers: Tree
    ratio: Tree
    constant: Tree
    is_squared: bool


def every(author: Author, body: Tree, first: int) -> str | None:
    """A fact that `body` holds at every index from `first`."""
    prepare(author, body)
    if label := _among_numbers(author, body, first):
        return label
    with author.reaching(BACK):
        if label := author.always(body, first):
            return label
    if label := _from_a_tighter_bound(author, body, first):
        return label
    bound = _bound(author, body)
    if label := _in_norms(author, body, first, bound.ratio if bound else ONE):
        return label
    if bound and bound.ratio != ONE and (label := _from_invariants(author, body, first, bound)):
        return label
    if label := induct(author, body, first):
        return label
    with author.reaching(WIDE):
        if label := author.always(body, first) or induct(author, body, first):
            return label
    failure = author.failure
    label = _later(author, body, first, author.always(body, first + 1))
    label = label or _through(author, body, first, _telescoping(author, body, first))
    label = label or _later(author, body, first, induct(author, body, first + 1))
    if not label and bound and bound.ratio == ONE:
        label = _from_invariants(author, body, first, bound)
    if not label and bound and not bound.is_squared and bound.quantity[0] in ("norm", "dist"):
        squared = _bound(author, body, squared=True)
        label = squared and _from_invariants(author, body, first, squared)
    author.failure = failure
    return label


def _among_numbers(author: Author, body: Tree, first: int) -> str | None:
    """A statement about numbers seldom needs the facts about vectors, and with them a false try is slow."""
    is_numeric = author.theorem.is_arithmetic
    if not is_numeric(body):
        return None
    basic = [label for label in author.basic if is_numeric(author.facts[label])]
    if basic == author.basic:
        return None
    with author.citing(basic, [label for label in author.helpful if is_numeric(author.facts[label])]):
        return author.always(body, first) or induct(author, body, first)


def _in_norms(author: Author, body: Tree, first: int, ratio: Tree) -> str | None:
    """Errors add up by the triangle inequality. Once one step is bounded, the norms are mere numbers."""
    theorem, pair = author.theorem, sides(body)
    if not pair or pair[0][0] != "norm" or pair[1][0] != "+":
        return None
    size, after = theorem.later(pair[0], 0), theorem.later(pair[0], 1)
    free = [name for name, each in theorem.sequences.items() if each.is_vector and not each.rule]
    errors: list[Tree] = [("norm", each) for each in outermost(author.unfolded(after), free)]
    if not errors or not (step := author.always(("<=", after, ("+", product([ratio, size]), *errors)))):
        return None
    norms = [size, after, *errors, *(x for x in outermost(pair[1], ["norm"]) if not author.varies(x))]
    using = author.bearing([body, theorem.later(body, 1)], author.basic, reach=LEAN)
    return by_arithmetic(author, body, first, norms, [*using, {"fact": step, "at": theorem.index}])


def _from_a_tighter_bound(author: Author, body: Tree, first: int) -> str | None:
    """With an assumption such as ‖x₀ - p‖ ≤ R, the bound in R follows from that in ‖x₀ - p‖."""
    pairs = [pair for pair in map(sides, author.theorem.assume) if pair]
    pairs = [(small, large) for small, large in pairs if _restarted(author, small) != small]
    tighter = replaced(body, {large: small for small, large in pairs if large[0] != "number"})
    if tighter == body or not (label := every(author, author.theorem.later(tighter, 0), first)):
        return None
    return _through(author, body, first, [[label]])


def _later(author: Author, body: Tree, first: int, label: str | None) -> str | None:
    """From a fact that starts one index later. A term that a rule gives is better known than a first one."""
    return label and induct(author, body, first, hypothesis=False)


def _squared(tree: Tree) -> Tree:
    if tree[0] == "^" and tree[2][0] != "number":
        return ("^", tree[1], ("*", number(2), tree[2]))
    return tree[1] if tree[0] == "sqrt" else ("^", tree, number(2))


def _bound(author: Author, body: Tree, squared: bool = False) -> Bound | None:
    """An inequality in the form of a `Bound`. One between norms is squared, and a geometric one if asked."""
    theorem = author.theorem
    if not (pair := sides(theorem.later(author.opened(body), 0))):
        return None
    if pair[1][0] == "+" and len(moving_terms := list(filter(author.varies, pair[1][1:]))) == 1:
        rest = [("-", each) for each in pair[1][1:] if not author.varies(each)]
        pair = ("+", pair[0], *rest), moving_terms[0]
    factors = [*factors_of(pair[0]), *factors_of(pair[1], -1)]
    moving = [pair for pair in factors if author.varies(pair[0])]
    is_power = [tree[0] == "^" and author.varies(tree[2]) for tree, _ in moving]
    if is_squared := any(tree[0] in ("norm", "dist") for tree, _ in moving) and (
        squared or not any(is_power)
    ):
        factors = [(_squared(tree), power) for tree, power in factors]
    quantity, weight, powers, ratio, constant = (
        (list[Tree](), list[Tree]()) for _ in range(5)
    )  # Over, under.
    for tree, power in factors:
        if not author.varies(tree):
            parts, power = constant, -power
        elif tree[0] == "^" and (form := affine(tree[2], theorem.naturals)) and author.varies(tree[2]):
            parts, power, times = powers, -power, form[theorem.index]
            ratio[power < 0].append(tree[1] if times == 1 else ("^", tree[1], number(times)))
        else:
            parts = (
                weight
                if theorem.is_arithmetic(tree) and not outermost(tree, [*theorem.sequences, "sum"])
                else quantity
            )
        parts[power < 0].append(tree)
    if len(quantity[0]) != 1 or quantity[1]:
        return None
    bound = [
        ("/", product(top), product(bottom)) if bottom else product(top)
        for top, bottom in (weight, quantity, powers, ratio, constant)
    ]
    return Bound._make([*(theorem.later(tree, 0) for tree in bound), is_squared])


def _restarted(author: Author, constant: Tree, leading: str = "") -> Tree:
    """What a bound would be if the run began at the index. Where several sequences start at one point, that
    is taken from the `leading` one."""
    theorem, changes = author.theorem, dict[Tree, Tree]()
    for term in subtrees(constant):
        if term[0] in theorem.sequences and term[1][0] == "number":
            changes[term] = (term[0], ("+", author.here, term[1]))
    for name in sorted(theorem.sequences, key=leading.__eq__):
        for k, given in enumerate(theorem.sequences[name].first):
            start = given and author.opened(theorem.normal(given))
            if start and theorem.is_vector(start) and (start[0] == "name" or name == leading):
                changes[start] = (name, ("+", author.here, number(k)))
    return theorem.later(replaced(constant, changes), 0)


def _leaders(author: Author, constant: Tree) -> list[str]:
    """One for each way to restart a bound."""
    ways = {_restarted(author, constant, name): name for name in (*author.theorem.sequences, "")}
    return [name for way, name in reversed(ways.items()) if way != author.theorem.later(constant, 0)]


def _from_invariants(author: Author, body: Tree, first: int, bound: Bound) -> str | None:
    is_sum = bound.quantity[0] == "sum"
    search = _summed if is_sum else _geometric if bound.weight == ONE else _sublinear
    return _through(author, body, first, search(author, bound, first))


def _through(author: Author, body: Tree, first: int, invariants: Iterable[list[str]]) -> str | None:
    for labels in invariants:
        with helped(author, *labels):
            if label := author.always(body, first) or _later(
                author, body, first, author.always(body, first + 1)
            ):
                return label
    return None


def _telescoping(author: Author, body: Tree, first: int) -> Iterator[list[str]]:
    """What telescoping leaves: the same bound, with the start's share of it less that of the present step."""
    theorem = author.theorem

    def reduced(tree: Tree, shift: int, leading: str) -> Tree:
        if (restarted := _restarted(author, tree, leading)) == tree or tree[0] in BINDERS:
            return tree
        parts = [each for each in operands(tree) if each[0] != "number"]
        is_mixed = tree[0] in ("+", "*", "/") and any(map(theorem.is_arithmetic, parts))
        if author.varies(tree) or is_mixed:
            return mapped(tree, lambda part: reduced(part, shift, leading))
        return minus(tree, theorem.later(restarted, shift))

    if not (pair := sides(theorem.later(author.opened(body), 0))) or outermost(pair[1], ["sqrt"]):
        return
    is_geometric = any(author.varies(each[2]) for each in subtrees(pair[1]) if each[0] == "^")
    leaders = [] if is_geometric or pair[0][0] in ("norm", "dist") else _leaders(author, pair[1])
    for large in dict.fromkeys(reduced(pair[1], shift, name) for shift in (0, 1) for name in leaders):
        for start in (first, first + 1):
            if label := induct(author, ("<=", pair[0], large), start):
                yield [label]
                break


def _geometric(author: Author, bound: Bound, first: int) -> Iterator[list[str]]:
    """V' ≤ ratio · V gives V ≤ ratioⁿ · V₀. V is the quantity, the restarted bound, or is fitted."""
    theorem, ratio, quantity = author.theorem, bound.ratio, bound.quantity

    def candidates() -> Iterator[Tree]:
        yield from dict.fromkeys([quantity, _restarted(author, bound.constant)])
        run = Run(author, quantity)
        yield from map(run.about, run.offered())
        if quantity[0] not in ("norm", "dist"):
            start = product([author.at(bound.powers, 0), bound.constant])
            floors = [quantity, ZERO, ("-", start)]
            for found in run.fit(
                floors, lambda v: [v, minus(("*", ratio, v), theorem.later(v, 1)), ("-", author.at(v, 0))]
            ):
                yield run.about(found)

    for energy in filter(author.varies, candidates()):
        after, initial = theorem.later(energy, 1), author.at(energy, 0)
        if not (step := author.always(("<=", after, product([ratio, energy])))):
            continue
        if not (sign := author.follows((">=", ratio, ZERO))):
            return
        is_plain = bound.powers == ONE or ratio == ONE
        invariant: Tree = (
            "<=",
            energy,
            initial if is_plain else ("*", bound.powers, _over(initial, author.at(bound.powers, 0))),
        )
        using = [{"fact": step, "at": spell(author.here)}, {"fact": sign}]
        bases = [each[1] for each in outermost(bound.powers, ["^"])] if not is_plain else []
        numbers = [energy, after, initial, *bases]
        if label := by_arithmetic(author, invariant, 0, numbers, using) or _chained(author, invariant, step):
            yield [label]


def _chained(author: Author, invariant: Tree, step: str) -> str | None:
    with helped(author, step):
        return induct(author, invariant, 0)


def _over(top: Tree, bottom: Tree) -> Tree:
    is_one = all(tree[0] == "^" and tree[2] == ZERO for tree, _ in factors_of(bottom) if tree != ONE)
    return top if is_one else ("/", top, bottom)


def _sublinear(author: Author, bound: Bound, first: int) -> Iterator[list[str]]:
    """weight · A + B does not grow, where A is at least the quantity and B is nonnegative."""
    theorem, weight = author.theorem, bound.weight
    restarted, slope = (
        _restarted(author, bound.constant),
        minus(author.at(weight, first + 1), author.at(weight, first)),
    )

    def candidates() -> Iterator[tuple[Tree, Tree]]:
        for shift in (0, 1) if author.varies(restarted) and bound.is_squared else ():
            yield bound.quantity, theorem.later(restarted, shift)
        run = Run(author, bound.quantity)
        for energy in map(run.about, run.offered()):
            yield from ((bound.quantity, theorem.later(energy, shift)) for shift in (0, 1))
        if affine(weight, theorem.naturals) is None:
            return
        top = minus(product([author.at(weight, first), author.at(bound.quantity, first)]), bound.constant)
        floors = [("*", slope, theorem.later(bound.quantity, 1)), ZERO, top]
        for found in run.fit(
            floors, lambda v: [minus(v, theorem.later(v, 1)), v, ("-", author.at(v, first))]
        ):
            yield bound.quantity, run.about(found)

    for small, large in candidates():
        invariant: Tree = ("<=", ("+", ("*", weight, small), large), bound.constant)
        for start in (first, first + 1):
            if label := induct(author, invariant, start):
                yield [label]
                break
    yield from _polynomial(author, bound, first)


def _polynomial(author: Author, bound: Bound, first: int) -> Iterator[list[str]]:
    """A function whose coefficients are polynomials in the index, which does not grow, starts below the bound
    and is at least weight · quantity, perhaps of a later step."""
    theorem, run, here = author.theorem, Run(author, bound.quantity), author.here
    unit = run.scale(bound.constant)
    unit = ("/", unit, run.step) if outermost(bound.constant, ["value"]) and run.step != ONE else unit
    powers = [unit, product([unit, here]), product([unit, ("^", here, number(2))])]
    is_affine = affine(bound.weight, theorem.naturals) is not None
    for basis in islice(run.bases(1), 2):
        for degree in (1, 2) if is_affine else (2,):
            floors = [
                theorem.later(product([bound.weight, bound.quantity]), first),
                ZERO,
                ("-", bound.constant),
            ]
            graded = [product([power, each]) for power in powers[: degree + 1] for each in basis]
            for found in run.fit(
                floors, lambda v: [v, minus(v, theorem.later(v, 1)), ("-", author.at(v, 0))], [graded], True
            ):
                if label := induct(author, ("<=", run.about(found), bound.constant), 0):
                    yield [label]


def _summed(author: Author, bound: Bound, first: int) -> Iterator[list[str]]:
    """The sum so far, plus a nonnegative function that pays for each new term, does not grow."""
    theorem = author.theorem
    if bound.weight != ONE or bound.powers != ONE:
        return
    term = theorem.at(bound.quantity, author.here)
    sums = (*bound.quantity[:3], author.here)

    def candidates() -> Iterator[Tree]:
        yield _restarted(author, bound.constant)
        run = Run(author, term)
        floors = [term, ZERO, ("-", bound.constant)]
        for found in run.fit(floors, lambda v: [minus(v, theorem.later(v, 1)), v, ("-", author.at(v, 0))]):
            yield run.about(found)

    for energy in filter(author.varies, candidates()):
        if label := induct(author, ("<=", ("+", sums, energy), bound.constant), 0):
            yield [label]
