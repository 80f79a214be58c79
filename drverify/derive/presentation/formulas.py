"""The closed forms of one problem, as blocks for a report."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from flint import fmpq

from drverify.arithmetic.extended import Between
from drverify.arithmetic.numbers import Vector
from drverify.arithmetic.real import lenient
from drverify.arithmetic.spelling import spell
from drverify.catalogue.affine import Affine
from drverify.catalogue.base import Function
from drverify.derive.constants import error_bounds, rates
from drverify.derive.dispatch import operator_of, value_of
from drverify.derive.operator.atlas import atlas_of, limited
from drverify.derive.operator.merging import merged_cells
from drverify.derive.operator.pieces import Piece
from drverify.derive.operator.piecewise import Operator
from drverify.derive.presentation.notation import LONGEST, curved_prox, piece_row, stated
from drverify.derive.sets import curved
from drverify.derive.sets.intersections import is_nothing
from drverify.derive.sets.polyhedral import is_orthant
from drverify.errors import Undefined, Unsupported
from drverify.evidence import Block, Formula, Table, Text
from drverify.methods.douglas_rachford import Splitting

MOST_ROWS = 64
_LARGEST_LISTED, _LARGEST_SEARCHED, _LARGEST_MATRIX = 6, 4, 12
"""Dimensions up to which cells are listed, constants are searched for, and one affine map is written out."""


def pieces(splitting: Splitting) -> list[Piece]:
    """T on cells of full dimension with no redundant row, equal neighbours merged."""
    with lenient(False):
        return [cell.piece for cell in merged_cells(operator_of(splitting))]


def _shortened(title: str, header: list[str], rows: list[list[str | Formula]]) -> Table:
    return Table(
        title + (f" (the first {MOST_ROWS})" if len(rows) > MOST_ROWS else ""), header, rows[:MOST_ROWS]
    )


def is_within(operator: Operator, size: int) -> bool:
    """Whether each block is affine, or has at most this many coordinates."""
    leaves = [block for _, block in operator.blocks] or [operator]
    return all(leaf.dimension <= size or leaf.affine is not None for leaf in leaves)


def operator_tables(operator: Operator) -> Iterator[Block]:
    n = operator.dimension
    blocks = operator.blocks if operator.affine is None or n > _LARGEST_MATRIX else []
    for where, block in blocks[:MOST_ROWS] or [(slice(0, n), operator)]:
        first, last = where.start, where.stop
        name = "T(w)" + ("" if not blocks else f"[{first}]" if last == first + 1 else f"[{first}:{last}]")
        if not block.is_piecewise:
            yield from _curved_tables(block, f" for the entries {first} to {last - 1}" if blocks else "")
        elif block.dimension > (_LARGEST_LISTED if block.affine is None else _LARGEST_MATRIX):
            yield Text(
                f"{name} is {'piecewise ' * (block.affine is None)}affine, and too large to write out."
            )
        else:
            rows = [piece_row(cell.piece, first=first) for cell in merged_cells(block)]
            yield _shortened(
                f"{name} has {len(rows)} affine piece{'s' * (len(rows) > 1)}", ["Cell", name], rows
            )


def _prox_rows(operator: Operator, h: Function, variable: str) -> list[list[str | Formula]]:
    if (cases := curved_prox(h, operator.splitting.gamma, variable)) is not None:
        return [[Formula(condition), Formula(value)] for condition, value in cases]
    if operator.dimension <= _LARGEST_LISTED:
        with suppress(Unsupported):
            found = limited(atlas_of(h, operator.splitting.gamma).over(operator.space))
            return [piece_row(piece, variable) for _, piece in found]
    return []


def _curved_tables(operator: Operator, note: str) -> Iterator[Block]:
    problem = operator.splitting
    weight = spell(problem.alpha * 2)
    move = "y - x" if weight == "1" else f"({weight})*(y - x)"
    yield Formula(
        f"T(w) == w + {move} and x == prox(f, w) and r == 2*x - w and y == prox(g, r)", f"The operator{note}"
    )
    for h, name, variable in ((problem.f, "x", "w"), (problem.g, "y", "r")):
        rows = _prox_rows(operator, h, variable)
        yield (
            _shortened(f"The prox of {h}", ["Where", name], rows)
            if rows
            else Text(f"The prox of {h} is not listed.")
        )


def _attempt(name: str, derive: Callable[[], list[Block]]) -> list[Block]:
    try:
        return derive()
    except Undefined as error:
        return [Text(f"{name} does not exist: {error}.")]
    except Unsupported as error:
        return [Text(f"{name} is not derived: {error}.")]


def _error_bound(operator: Operator) -> list[Block]:
    found = error_bounds.least_error_bound(operator, None)
    blocks = stated("error_bound", found.value)
    if found.witness is not None and not isinstance(found.value, Between):
        place = spell(found.witness[:-1], LONGEST // 2)
        how = (
            f"attained at w = {place}"
            if found.witness[-1] > 0
            else f"approached far out in the direction {place}"
        )
        blocks.append(Text(f"It is {how}."))
    return blocks


def _hoffman_table(operator: Operator) -> list[Block]:
    constants = zip(merged_cells(operator), error_bounds.hoffman_constants(operator, fmpq(1)), strict=True)
    rows: list[list[str | Formula]] = []
    for ((piece, _), value), near in zip(
        constants, error_bounds.hoffman_constants(operator, None), strict=True
    ):
        text = spell(value, LONGEST) if near is not None else f"R*({spell(value, LONGEST)})"
        rows.append([piece_row(piece)[0], "misses fix" if near is None else Formula(text), Formula(text)])
    return [_shortened("The relative Hoffman constants of G = I - T", ["Cell P", "H(G|P)", "H^R(G|P)"], rows)]


def _names(operator: Operator, start: Vector | None) -> Iterator[tuple[str, tuple[object, ...]]]:
    f, g = operator.splitting.f, operator.splitting.g
    found = curved.known_sets(operator)
    is_apart = found is not None and is_nothing(found.fix)
    yield from ((name, ()) for name in ("fix", "solutions", "dual_solutions", "gap"))
    if operator.is_feasibility and is_apart:
        yield "nearest_pair", ()
    if isinstance(f, Affine) and isinstance(g, Affine):
        yield "friedrichs", ()
    if is_within(operator, _LARGEST_LISTED):
        yield "contraction", ()
    if not is_apart and (is_within(operator, _LARGEST_SEARCHED) or _has_final_piece(operator)):
        yield "rate", (None,)
    has_support = False
    with suppress(Unsupported):
        has_support = isinstance(f, Affine) and is_orthant(g)
    yield from [("support", ())] * has_support
    if start is not None:
        names = (
            ["rate", "limit"] * (not is_apart) + ["shadow_limit", "steps"] + ["identified_at"] * has_support
        )
        yield from ((name, (start,)) for name in names)


def _has_final_piece(operator: Operator) -> bool:
    return operator.is_piecewise and operator.splitting.alpha <= 1 and rates.final_piece(operator) is not None


def closed_forms(splitting: Splitting, start: Vector | None = None) -> list[Block]:
    """What does not exist, or cannot be derived, is said so."""
    operator = operator_of(splitting)

    def line(label: str, name: str, *arguments: object) -> list[Block]:
        return stated(label, value_of(name, splitting, *arguments))

    with lenient(False):
        blocks = _attempt("T", lambda: list(operator_tables(operator)))
        for name, arguments in _names(operator, start):
            if name == "rate" and start is not None:
                blocks.append(Text("Over all starts:" if arguments[0] is None else "From this start:"))
            blocks += _attempt(name, partial(line, name, name, *arguments))
        found = curved.known_sets(operator)
        if found is None or is_nothing(found.fix):
            return blocks
        if not is_within(operator, _LARGEST_SEARCHED):
            return [
                *blocks,
                Text("Constants that need every cell are left out; a claim can still ask for them."),
            ]
        blocks += _attempt("error_bound", partial(_error_bound, operator))
        if operator.is_piecewise and operator.affine is None and operator.dimension <= 3:
            blocks += _attempt("hoffman", partial(_hoffman_table, operator))
        for name in ("best_step", "best_relaxation", "best_contraction_step", "best_contraction_relaxation"):
            with suppress(Undefined, Unsupported):
                blocks += line(name, name)
        if operator.is_feasibility and operator.dimension <= _LARGEST_SEARCHED:
            for label, sets in (("g, f", (splitting.g, splitting.f)), ("f, g", (splitting.f, splitting.g))):
                with suppress(Undefined, Unsupported):
                    blocks += line(f"subtransversality({label})", "subtransversality", *sets)
    return blocks
