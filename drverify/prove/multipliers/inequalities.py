"""The inequalities and equations among inner products that are known at one place in a proof."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations, combinations_with_replacement, product

from flint.utils.flint_exceptions import DomainError

from drverify.kernel.algebra import ANY, NONNEGATIVE, NONZERO, POSITIVE, SCALAR, VECTOR, ZERO, Signs, Value
from drverify.kernel.classes import OPERATORS, SETS, Member, Point, law, law_names
from drverify.kernel.knowledge import used
from drverify.kernel.logic import Context
from drverify.kernel.reading import Rejected
from drverify.kernel.records import TermRecord
from drverify.kernel.rules import term
from drverify.prove.multipliers.matrix_laws import MatrixInequality, instances
from drverify.prove.signs.charts import Polynomial, coefficients
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.domain import is_parameter, is_parametric
from drverify.prove.state.spelling import grouped, times

Pairs = set[tuple[int, int]]
"""Ordered pairs of points, by their numbers."""


@dataclass(frozen=True)
class Row:
    """`value`, which is the kernel's `term` times `factor`, is positive, nonnegative or zero."""

    term: TermRecord
    value: Value
    signs: Signs
    factor: str = "1"
    lines: tuple[Value, ...] = field(default=(), compare=False)
    """For a law: vectors that vanish where the member has an extreme slope between its points."""
    whole: MatrixInequality | None = field(default=None, compare=False)
    """For a law of a matrix at one vector: the law at all combinations, which a `System` uses instead."""


def norms(context: Context, value: Value) -> list[int]:
    """The unknowns in a value that are roots of inner products."""
    return (
        [k for k in used(value) if k in context.roots and not is_parameter(context, k)]
        if context.roots
        else []
    )


def hypotheses(context: Context) -> list[Row]:
    """The facts about vectors, other than that two things differ."""
    rows = []
    for label, fact in context.facts:
        if label and not fact.signs >= NONZERO and (fact.order or not is_parametric(context, fact)):
            if fact.signs <= NONNEGATIVE:
                rows.append(Row({"fact": label}, fact, fact.signs))
            else:
                rows.append(Row({"fact": label}, -fact, (-fact).signs, "-1"))
    return rows


def has_values(context: Context, rows: list[Row]) -> bool:
    names = (context.unknowns[index][0] for row in rows for index in used(row.value))
    return any(name.startswith("v.") for name in names)


def pair_laws(context: Context, pairs: Pairs | None = None) -> list[Row]:
    """The laws that need no function values. For two points of a member they say all there is to say."""
    return [*_between_pairs(context, pairs), *_of_matrices(context)]


def outer_laws(context: Context, names: Collection[str] = ()) -> list[Row]:
    """The same of some members alone; by default, of those that are no part of a built one. A built member
    then counts only by the moduli that it inherits, which is often enough."""
    parts = set()
    for head, *operands in context.statement.members.values():
        for operand in operands[: {"+": 2, "compose": 1, "shift": 1}.get(head, 0)]:
            with suppress(Rejected):
                parts.add(context.view(operand).member.name)
    names = names or context.statement.members.keys() - parts
    numbers = [number for number, point in context.points.items() if point.member in names]
    return _between_pairs(context, set(product(numbers, numbers)))


def _of_matrices(context: Context) -> list[Row]:
    return [Row(table, x, signs, whole=whole) for table, x, signs, whole in instances(context) if x.top]


def _between_pairs(context: Context, pairs: Pairs | None) -> list[Row]:
    rows = []
    for (i, a), (j, b) in combinations(context.points.items(), 2):
        if a.member == b.member and (pairs is None or (i, j) in pairs):
            member = context.member(a.member)
            names = [name for name in law_names(member, a, b) if name not in ("convex", "smooth")]
            if "curvature" in names:
                names = ["curvature"]
            elif "cocoercive" in names and "strong" not in member.constants:
                names = names if member.constants["cocoercive"].signs != POSITIVE else names[1:]
            lines = _extremes(member, a, b) if names else ()
            rows += [replace(_law(context, member, name, i, j), lines=lines) for name in names]
    return rows


def all_laws(context: Context, pairs: Pairs | None = None) -> list[Row]:
    """Laws that make the points interpolable; or of those, the ones between some `pairs` of points."""
    pairs = set(product(context.points, context.points)) if pairs is None else pairs
    operators = {i for i, a in context.points.items() if context.member(a.member).family in OPERATORS}
    rows = pair_laws(context, {pair for pair in pairs if pair[0] in operators})
    for i, a in context.points.items():
        for j, b in context.points.items():
            if a.member == b.member and i not in operators and (i, j) in pairs:
                member = context.member(a.member)
                names = [name for name in law_names(member, a, b) if name not in ("monotone", "curvature")]
                if "smooth" in names and slope(context, member) is None:
                    names = ["smooth"]
                rows += [_law(context, member, name, i, j) for name in names]
    return [row for row in rows if row.value.top]


def pairs_suffice(context: Context) -> bool:
    """Whether `pair_laws` say as much as `all_laws` of a claim without function values."""
    points = list(context.points.values())
    for point in points:
        family, count = (
            context.member(point.member).family,
            sum(each.member == point.member for each in points),
        )
        if family in SETS or (family not in OPERATORS and count > 2) or point.x is None or point.u is None:
            return False
    return True


def slope(context: Context, member: Member) -> tuple[str, Value] | None:
    """The slope that all members share, if one of the class's constants leaves no choice; and which does."""
    strong = member.constants.get("strong", context.one.constant(0))
    for key, constant in member.constants.items():
        room = context.one - strong * constant if key == "cocoercive" else constant - strong
        if key != "strong" and member.family != "nonexpansive" and context.vanishes(room):
            return key, strong
    return None


def _law(context: Context, member: Member, name: str, i: int, j: int) -> Row:
    value = law(name, member, context.points[i], context.points[j], context.dot)
    return Row({"law": name, "from": i, "to": j}, context.reduce(value), value.signs)


def _extremes(member: Member, a: Point, b: Point) -> tuple[Value, ...]:
    assert a.x and a.u and b.x and b.u
    dx, du, constants = a.x - b.x, a.u - b.u, member.constants
    if member.family == "nonexpansive":
        return constants["lipschitz"] * dx + du, constants["lipschitz"] * dx - du
    upper = [constants[key] * dx - du for key in ("smooth", "lipschitz") if key in constants]
    upper += [dx - constants["cocoercive"] * du] if "cocoercive" in constants else []
    return (du - constants["strong"] * dx if "strong" in constants else du, *(upper or [dx]))


def squared(signer: Signer, row: Row) -> Row | None:
    """From A - B ≥ 0, where A and B ≥ 0 are each a multiple of one norm or of 1, the row A² - B²."""
    context = signer.context
    if not (indices := norms(context, row.value)):
        return row
    parts, rest = list[tuple[Polynomial, int]](), row.value.top
    for index in indices:
        rest, *higher = coefficients(rest, index) or [rest]
        parts += [(higher[0], index)] if len(higher) == 1 else [(None, index)]
    parts += [(rest, -1)] if rest else []
    if (
        row.value.order
        or len(parts) > 2
        or any(p is None or not is_parametric(context, signer.value(p)) for p, _ in parts)
    ):
        return None
    whole, below = row.value, []
    for polynomial, index in parts:
        coefficient = Value(polynomial, row.value.bottom)
        sign = signer.sign(coefficient)
        if sign < 0:
            base = context.one if index < 0 else Value(context.ring.gen(index), context.one.top)
            name = "1" if index < 0 else context.unknowns[index][0]
            below.append(times("2", signer.ensure(-coefficient, NONNEGATIVE), name))
            whole = whole - (coefficient + coefficient) * base
    if len(parts) == 2 and len(below) != 1:
        return None
    signer.ensure(Value(context.one.top, row.value.bottom), ANY)
    factor = grouped(spelling.total([grouped(spelling.factored(context, row.value)), *below]))
    return Row(row.term, context.reduce(row.value * whole), row.signs, times(row.factor, factor))


def lifted(signer: Signer, rows: list[Row]) -> list[Row]:
    """The products of the norms and of the rows that are linear in them; and Cauchy-Schwarz."""
    context = signer.context
    indices = sorted({index for row in rows for index in norms(context, row.value)})
    linear = [row for row in rows if row.value.order == SCALAR and norms(context, row.value)]
    for index in indices:
        name = context.unknowns[index][0]
        linear.append(Row({"square": "1"}, context.values[name], signer.script.evident(name), name))
    products = []
    for a, b in combinations_with_replacement(linear, 2):
        signer.ensure(Value(context.one.top, b.value.bottom), ANY)
        signs = ZERO if ZERO in (a.signs, b.signs) else a.signs | b.signs
        factor = times(a.factor, grouped(spelling.factored(context, b.value)))
        products.append(Row(a.term, context.reduce(a.value * b.value), signs, factor))
    vectors = [text for index in indices if (text := _vector_under(signer, context.roots[index]))]
    for left, right in combinations(vectors, 2):
        for other in (right, f"-({right})"):
            table: TermRecord = {"cauchy": left, "with": other}
            try:
                products.append(Row(table, term(context.branch(), table), NONNEGATIVE))
            except Rejected:
                continue
    return [*rows, *linear[len(linear) - len(indices) :], *products]


def _vector_under(signer: Signer, radicand: Value) -> str | None:
    """The vector of which a root is the norm."""
    try:
        vector = Value(radicand.top.sqrt(), radicand.bottom.sqrt(), order=VECTOR)
    except DomainError:
        return None
    signer.ensure(Value(signer.context.one.top, vector.bottom), ANY)
    return spelling.combination(signer.context, vector)
