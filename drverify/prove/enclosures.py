"""Constants that the kernel cannot compute with, such as 2^sqrt(c), replaced by narrow rational intervals.

The statement then has a parameter that ranges over the interval. A proof for all its values covers the true
one. A counterexample at one of them says nothing.
"""

from flint import fmpq

from drverify.arithmetic.real import enclose, lenient
from drverify.claims.case import Case
from drverify.claims.evaluator import Evaluator
from drverify.claims.tree import Binary, Call, Kind, Name, Node, Number, Unary
from drverify.errors import InputError, Unsupported

DIGITS = 20
MAX_BITS = 10_000
MAX_ROOTS = 7
"""Exact arithmetic costs three times as much with each root of a number. With more, they are all enclosed."""
ALGEBRAIC = frozenset({"sqrt", "abs", "min", "max"})
BEYOND = frozenset({"pi", "exp", "log", "sin", "cos", "tan", "floor", "ceil", "sign"})


def has_many_roots(case: Case) -> bool:
    roots = {node for node in case.reachable(case.roots()) if isinstance(node, Call) and node.name == "sqrt"}
    return len(roots) > MAX_ROOTS and sum(_is_irrational(case, node) for node in roots) > MAX_ROOTS


def interval(case: Case, node: Node, with_roots: bool) -> tuple[fmpq, fmpq] | None:
    """Bounds on a constant that needs them, which are equal if it is rational. None for any other node."""
    match node:
        case Call(name) if name in BEYOND:
            pass
        case Binary("^", _, exponent) if not (isinstance(exponent, Number) and exponent.value.q <= 2):
            if (halves := _bounds(case, exponent)) is None or (halves[0] == halves[1] and halves[0].q <= 2):
                return None
        case Call() | Binary() | Unary() if with_roots:
            return _bounds(case, node) if _is_irrational(case, node) else None
        case _:
            return None
    return _bounds(case, node)


def _is_irrational(case: Case, node: Node) -> bool:
    return (ends := _bounds(case, node)) is not None and ends[0] != ends[1]


def _is_arithmetic(case: Case, node: Node) -> bool:
    match node:
        case Name(name):
            return name in case.let
        case Call(name):
            return name in ALGEBRAIC | BEYOND
    return isinstance(node, Number | Unary | Binary)


def _bounds(case: Case, node: Node) -> tuple[fmpq, fmpq] | None:
    if node.kind is not Kind.SCALAR or not all(_is_arithmetic(case, each) for each in case.reachable([node])):
        return None
    try:
        with lenient(False):
            value = Evaluator(case).value(node)
            if isinstance(value, fmpq):
                return value, value
            ball = enclose(value, 400)
    except (InputError, Unsupported, TypeError):
        return None
    if (
        not ball.is_finite()
        or ball.rel_accuracy_bits() < 4 * DIGITS
        or abs(ball.mid().man_exp()[1]) > MAX_BITS
    ):
        return None
    centre, radius = ball.mid().fmpq(), ball.rad().fmpq()
    unit = fmpq(10) ** (len(str(abs(centre.p))) - len(str(centre.q)) - DIGITS)
    return ((centre - radius) / unit).floor() * unit, ((centre + radius) / unit).ceil() * unit
