"""Particular matrices and epigraphs, each replaced by any member of a class that holds it."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from flint import fmpq

from drverify.arithmetic.linear import is_symmetric
from drverify.arithmetic.numbers import Matrix
from drverify.claims.case import Case
from drverify.claims.evaluator import Evaluator
from drverify.claims.membership import belongs
from drverify.claims.tree import Binary, Call, Kind, Member, Name, Node, Unary, mapped, walk
from drverify.claims.unrolling import number
from drverify.errors import InputError, Unsupported
from drverify.prove.maps.editing import Editor
from drverify.prove.maps.formulas import ONE
from drverify.prove.maps.writer import is_fixed, is_total, resolved

GRID = 10**4


class Widened(NamedTuple):
    case: Case
    members: list[Member]
    """Those that stand for something particular. If there are any, only a proof carries over."""


def widened(case: Case) -> Widened:
    editor, members, identities = Editor(case), dict[Node, Member | None](), dict[Node, Member]()

    def change(node: Node) -> Node | None:
        match node:
            case Call("eye", (Node() as size,)) if _is_length(case, size):
                key = resolved(case, size)
                if key not in identities:
                    identities[key] = editor.member(node, "symmetric_map", ONE, ONE)
                return identities[key]
            case Call("epigraph", (Node() as h,)) if is_fixed(case, h) and not case.is_constant(h):
                if _is_plainly_proper(case, h) and node not in members:
                    members[node] = editor.member(node, "convex_set")
            case Name(name) if node.kind is Kind.MATRIX and name in case.let and case.is_constant(node):
                return changed(case.let[name])
            case Node(kind=Kind.MATRIX) if _is_given(case, node) and node not in members:
                members[node] = None
                with suppress(InputError, Unsupported):
                    members[node] = _class_of(editor, node, Evaluator(case).value(node))
            case Node() if node.kind is not Kind.MATRIX and is_fixed(case, node) and case.is_constant(node):
                return node  # A matrix in it is data.
        return members.get(node)

    def changed(node: Node) -> Node:
        return change(node) or mapped(node, changed)

    nodes = list(case.reachable(case.assume + case.lemmas + case.claim))
    if not case.has_classes() or not any(_is_given(case, n) or _is_call(n, "eye", "epigraph") for n in nodes):
        return Widened(case, [])
    wide = editor.replacing(change)
    wide = replace(wide, let={**wide.let, **{k: x for k, x in case.let.items() if case.is_constant(x)}})
    read = set(wide.reachable(wide.assume + wide.lemmas + wide.claim))
    return Widened(wide, [each for each in members.values() if each and each in read])


def _is_call(node: Node, *names: str) -> bool:
    return isinstance(node, Call) and node.name in names


def _is_given(case: Case, node: Node) -> bool:
    """Whether it is a matrix given by its entries, and not by arithmetic on matrices that have names."""
    if node.kind is not Kind.MATRIX or not (is_fixed(case, node) and case.is_constant(node)):
        return False
    return not any(isinstance(each, Name) and each.kind is Kind.MATRIX for each in walk(node))


def _is_length(case: Case, size: Node) -> bool:
    match resolved(case, size):
        case Call("dim", (Name() | Call("transpose", (Name(),)) as of,)):
            return is_fixed(case, of)
    return False


def _is_plainly_proper(case: Case, h: Node) -> bool:
    """Whether it is a member, but for conjugates, reflections and added numbers."""
    match resolved(case, h):
        case Call("conj" | "flip", (Node() as inner,)):
            return _is_plainly_proper(case, inner)
        case Binary("+" | "-", inner, Node(kind=Kind.SCALAR) as c):
            return is_total(case, c) and _is_plainly_proper(case, inner)
        case Member("convex", constants):
            return all(case.is_constant(each) for each in constants if each)
    return False


def _class_of(editor: Editor, node: Node, matrix: Matrix) -> Member | None:
    """Floats suggest the bounds, and an exact factorisation accepts each."""
    floats, (rows, columns) = np.array(matrix, dtype=float), matrix.shape
    if not np.isfinite(floats).all():
        return None
    if rows == columns and is_symmetric(matrix):
        sizes, family = np.linalg.eigvalsh(floats), "symmetric_map"
        guesses = {"least": sizes[0], "greatest": sizes[-1]}
    else:
        sizes, family = np.linalg.svd(floats, compute_uv=False), "linear_map"
        guesses = {"norm": sizes[0], "injective": sizes[-1], "surjective": sizes[-1]}
    bounds = [_bound(matrix, family, key, float(guess)) for key, guess in guesses.items()]
    return editor.member(node, family, *bounds, shape=(rows, columns))


def _bound(matrix: Matrix, family: str, key: str, guess: float) -> Node | None:
    """The bound itself where it is a short fraction or the root of one, and else a fraction just beyond."""
    outward, is_size = 1 if key in ("norm", "greatest") else -1, family == "linear_map"
    if is_size and outward < 0 and guess < 2 / GRID:
        return None
    square, near = fmpq(round(guess**2 * GRID), GRID), fmpq(round(guess * GRID), GRID)
    candidates: list[Node] = [_signed(near), _signed(near + fmpq(outward, GRID))]
    if is_size and abs(float(square) - guess**2) < 1e-9 and near**2 != square:
        candidates.insert(0, Call("sqrt", (number(square),), kind=Kind.SCALAR))
    value = Evaluator(Case("")).value
    return next((each for each in candidates if belongs(matrix, family, {key: value(each)})), None)


def _signed(value: fmpq) -> Node:
    return number(value) if value >= 0 else Unary("-", number(-value), kind=Kind.SCALAR)
