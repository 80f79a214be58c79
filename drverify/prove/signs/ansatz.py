"""Polynomial multipliers for all parameters at once, from one semidefinite program.

Each multiplier is sought as a sum of products of the parameters' bounds, times constants or sums of squares.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from itertools import combinations_with_replacement, product

from flint import fmpq

from drverify.kernel.algebra import POSITIVE, Value
from drverify.kernel.knowledge import Knowledge
from drverify.kernel.records import TermRecord
from drverify.prove.sdp import facial_reduction, sparse_cones
from drverify.prove.sdp.budget import spend
from drverify.prove.sdp.floats import triangle
from drverify.prove.sdp.linear_algebra import Matrix, Vector, squares
from drverify.prove.sdp.numbers import sparse_terms
from drverify.prove.signs.charts import Chart, Part, Polynomial, Scale
from drverify.prove.state import spelling
from drverify.prove.state.script import Script
from drverify.prove.state.spelling import grouped, power, times, total

Column = dict[tuple[int, ...], fmpq]
MAX_COLUMNS = 6000
MAX_SOLVED = 700
EXTRA_DEGREES = 5


class _Form(Enum):
    """What multiplies each product of bounds."""

    CONSTANTS = "a constant"
    SQUARES = "a sum of squares of polynomials"
    MIXED = "such a sum for the vectors, and a constant for the other parts"


@dataclass
class _Block:
    """part × scale × a sum of squares of combinations of `basis`; or any multiple, for an equation."""

    part: Part
    scale: str
    basis: list[tuple[Polynomial, int]]  # A monomial, and which of the part's vectors it multiplies.
    columns: dict[tuple[int, int], Column]
    live: list[int]

    def entries(self) -> list[tuple[int, int]]:
        return [(self.live[i], self.live[j]) for i, j in triangle(len(self.live))]


def variables(polynomial: Polynomial) -> list[int]:
    return [index for index, degree in enumerate(polynomial.degrees()) if degree > 0]


def connected(bounds: Sequence[Polynomial], polynomial: Polynomial) -> list[Polynomial]:
    """The bounds that involve only the polynomial's variables, or those that one bound ties to them."""
    own = set(variables(polynomial))
    return (
        [bound for bound in bounds if own & set(variables(bound))]
        if len(own) < 3
        else [bound for bound in bounds if own >= set(variables(bound))]
    )


def contradiction(
    script: Script, bounds: Sequence[Polynomial], equations: Sequence[Polynomial]
) -> list[TermRecord] | None:
    """Terms that show the bounds and equations on the parameters to be inconsistent."""
    one: TermRecord = {"square": "1"}
    parts = [Part(one, script.context.one.top, strict=True)]
    parts += [
        Part(one, each, grouped(spelling.expanded(script.context, each)), free=True) for each in equations
    ]
    unknowns = sorted({index for each in (*bounds, *equations) for index in variables(each)})
    return identity(script, parts, bounds, unknowns, 3)


def identity(
    script: Script,
    parts: Sequence[Part],
    bounds: Sequence[Polynomial],
    unknowns: Sequence[int],
    extra: int,
    at_length: bool = False,
) -> list[TermRecord] | None:
    """The terms of a sum that closes the script, or None: multiples of the parts that add up to zero, with a
    positive multiple of a strict one among them.

    Each multiple is a combination of products of the `bounds`, which are nonnegative polynomials in the
    `unknowns`, times squares. Comparing coefficients makes that one semidefinite program for each degree,
    and up to `extra` more degrees are tried than the parts need. With `at_length`, one large
    program takes the place of the small ones."""
    chart = Chart(script, parts, _irredundant(bounds), unknowns)
    outgrown = set()
    for degree, form in _large_levels(chart) if at_length else _levels(chart, extra):
        if form in outgrown:
            continue
        if (blocks := _blocks(chart, degree, form)) is None:
            outgrown.add(form)
        for group in _components(_pruned(blocks)) if blocks else ():
            if form is not _Form.MIXED and sum(len(block.entries()) for block in group) > MAX_SOLVED:
                outgrown.add(form)
            elif (terms := _solve(chart, group, form)) is not None:
                return terms
    return None


def _levels(chart: Chart, extra: int) -> Iterator[tuple[int, _Form]]:
    polynomials = [*(bound for bound, _ in chart.bounds), *(part.polynomial for part in chart.parts)]
    least = max(degree_in(each, chart.unknowns) for each in polynomials)
    levels = product(range(least, least + extra), (_Form.CONSTANTS, _Form.SQUARES))
    yield from sorted(levels, key=lambda level: level[0] + 2.5 * (level[1] is _Form.SQUARES))


def _large_levels(chart: Chart) -> Iterator[tuple[int, _Form]]:
    chart.open_out()
    least = max(
        (degree_in(each.polynomial, chart.unknowns) for each in chart.parts if each.strict), default=0
    )
    yield from ((least + more, _Form.MIXED) for more in (1, 2, 4, 6, 9))


def _irredundant(bounds: Sequence[Polynomial]) -> list[Polynomial]:
    """Without those that are plainly the sum of two others, or of another and a constant."""
    kept = list(bounds)
    for bound in bounds:
        others = [each for each in kept if each != bound]
        rests = [bound - each for each in others]
        if any(rest in others or (rest.is_constant() and rest.leading_coefficient() > 0) for rest in rests):
            kept = others
    return kept


def degree_in(polynomial: Polynomial, unknowns: Sequence[int]) -> int:
    return max((sum(int(exponents[k]) for k in unknowns) for exponents in polynomial.monoms()), default=0)


def _products(context: Knowledge, bounds: Sequence[Scale], degree: int, most: int) -> Iterator[Scale]:
    if not bounds:
        yield context.one.top, "1"
        return
    bound, text = bounds[0]
    for count in range(min(most, degree // int(bound.total_degree())) + 1):
        for rest, written in _products(context, bounds[1:], degree - count * int(bound.total_degree()), most):
            yield bound**count * rest, times(power(grouped(text), count), written)


def _monomials(context: Knowledge, unknowns: Sequence[int], degree: int) -> list[Polynomial]:
    """The constant comes last, so that it is left as a square of its own."""
    found = []
    for count in range(degree, -1, -1):
        for indices in combinations_with_replacement(unknowns, count):
            if not any(indices.count(index) > 1 for index in context.roots):
                found.append(context.one.top)
                for index in indices:
                    found[-1] = found[-1] * context.ring.gen(index)
    return found


def _blocks(chart: Chart, degree: int, form: _Form) -> list[_Block] | None:
    """One block for each part and each product of bounds within the degree. None if they are too many."""
    context, parts, bounds, unknowns = chart.context, chart.parts, chart.bounds, chart.unknowns
    blocks, count, one = [], 0, context.one.top
    for part in parts:
        vectors = [vector for vector, _ in part.vectors] or [one]
        degrees = [degree_in(vector, unknowns) for vector in vectors]
        room = degree - degree_in(part.polynomial, unknowns)
        with_squares = form is _Form.SQUARES or (form is _Form.MIXED and bool(part.vectors))
        if room < 0:
            continue
        if part.free:
            scales = [
                (each, spelling.factored(context, chart.restored(each)))
                for each in _monomials(context, unknowns, room)
            ]
        else:
            scales = list(_products(context, bounds, room, 1 if with_squares else degree))
        for scale, text in scales:
            half = (room - int(scale.total_degree())) // 2
            basis = [
                (monomial, k)
                for k, own in enumerate(degrees)
                if half >= own
                for monomial in _monomials(
                    context, unknowns, half - own if with_squares and not part.free else 0
                )
            ]
            if (count := count + len(basis) * (len(basis) + 1) // 2) > MAX_COLUMNS:
                return None
            spend(len(basis) ** 2 * len(part.polynomial) * len(scale) / 1000)
            members, columns = [monomial * vectors[k] for monomial, k in basis], {}
            for i, j in triangle(len(basis)):
                entry = part.polynomial * scale * members[i] * members[j] * (1 if i == j else 2)
                reduced = context.reduce(Value(entry, one))
                if not reduced.bottom.is_one():
                    return None
                columns[i, j] = dict(sparse_terms(reduced.top))
            blocks.append(_Block(part, text, basis, columns, list(range(len(basis)))))
    return blocks


def _pruned(blocks: list[_Block]) -> list[_Block]:
    """Where only diagonal entries of one sign meet in a monomial, they and their rows are zero."""
    meeting: dict[tuple[int, ...], dict[tuple[int, int, int], int]] = defaultdict(dict)
    for b, block in enumerate(blocks):
        for (i, j), column in block.columns.items():
            for monomial, number in column.items():
                meeting[monomial][b, i, j] = 0 if i != j or block.part.free else 1 if number > 0 else -1
    pending = set(meeting)
    while pending:
        if set((found := meeting[pending.pop()]).values()) not in ({1}, {-1}):
            continue
        for b, i, _ in list(found):
            for j in blocks[b].live:
                for monomial in blocks[b].columns[min(i, j), max(i, j)]:
                    del meeting[monomial][b, min(i, j), max(i, j)]
                    pending.add(monomial)
            blocks[b].live.remove(i)
    return [block for block in blocks if block.live]


def _components(blocks: list[_Block]) -> list[list[_Block]]:
    """Scaling symmetries split the identity into independent ones, of which any one will do."""
    groups: list[tuple[set[tuple[int, ...]], list[_Block]]] = []
    for block in blocks:
        monomials, members = {key for entry in block.entries() for key in block.columns[entry]}, [block]
        for group in [group for group in groups if not group[0].isdisjoint(monomials)]:
            groups = [each for each in groups if each is not group]
            monomials, members = group[0] | monomials, group[1] + members
        groups.append((monomials, members))
    useful = [members for _, members in groups if any(block.part.strict for block in members)]
    return sorted(useful, key=lambda members: -len(members))[:3]


def _solve(chart: Chart, blocks: list[_Block], form: _Form) -> list[TermRecord] | None:
    blocks = sorted(blocks, key=lambda block: (not block.part.free, not block.part.vectors))
    columns = [block.columns[entry] for block in blocks for entry in block.entries()]
    free = sum(block.part.free for block in blocks)
    cone = facial_reduction.Cone(free, [len(block.live) for block in blocks[free:]], [])
    if form is _Form.MIXED:
        strict = [k for k, block in enumerate(blocks[free:]) if block.part.strict]
        point = sparse_cones.interior(free, cone.sizes, columns, strict)
    else:
        zero, monomials = fmpq(0), dict.fromkeys(key for column in columns for key in column)
        equations = [[column.get(monomial, zero) for column in columns] for monomial in monomials]
        found = facial_reduction.interior(replace(cone, equations=equations), facial_reduction.FLOATS)
        point = found.point if found else None
    return None if point is None else _terms(chart, blocks, point[:free], cone.blocks(point))


def _terms(
    chart: Chart, blocks: list[_Block], multiples: Vector, matrices: list[Matrix]
) -> list[TermRecord] | None:
    """A solution, spelt so that each weight's sign is evident. None unless a strict part's is positive."""
    script, context, terms = chart.script, chart.context, list[TermRecord]()
    weights: dict[int, tuple[Part, list[str]]] = {id(block.part): (block.part, []) for block in blocks}
    for block, multiple in zip(blocks, multiples, strict=False):
        weights[id(block.part)][1].extend([times(str(multiple), block.scale)] if multiple else [])
    for block, matrix in zip(blocks[len(multiples) :], matrices, strict=True):
        for weight, vector in squares(matrix) or ():
            pieces = [
                (chart.restored(block.basis[k][0]) * context.one.constant(x), block.basis[k][1])
                for k, x in zip(block.live, vector, strict=True)
            ]
            if block.part.vectors:
                summands = [scale * block.part.vectors[k][1] for scale, k in pieces]
                base = sum(summands[1:], summands[0])
                text = spelling.combination(context, base) if base.order else spelling.factored(context, base)
                terms.append({"square": text, "weight": times(str(weight), block.scale)})
            else:
                base_text = spelling.factored(context, sum((scale for scale, _ in pieces[1:]), pieces[0][0]))
                square = "1" if base_text == "1" else f"{grouped(base_text)}^2"
                weights[id(block.part)][1].append(times(str(weight), block.scale, square))
    if not any(
        part.strict and script.evident(text) == POSITIVE for part, texts in weights.values() for text in texts
    ):
        return None
    for part, texts in weights.values():
        # A total that is zero would hide that its summands are positive.
        weighted = texts if part.polynomial.is_constant() or not texts else [total(texts)]
        terms[:0] = [{**part.term, "weight": times(grouped(text), part.factor)} for text in weighted]
    return terms
