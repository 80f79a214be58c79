"""Fewer and plainer cases for a constant that the search has found region by region.

The regions that come in cover all allowed parameters. A formula is given a simpler condition only where z3
shows that the constant equals that formula in every region that the condition meets. Where z3 cannot tell,
the cases stay as they were found.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from operator import add, eq, ge, gt, le, lt, mul, ne, truediv

import z3

from drverify.kernel.syntax import Statement, Tree, parse

Piece = tuple[list[str], tuple[str, str]]
"""Conditions, and the lower and upper bounds that hold under them."""

_STEPS = 300_000
_OPERATIONS = {"+": add, "*": mul, "/": truediv, "==": eq, "!=": ne, "<": lt, "<=": le, ">": gt, ">=": ge}


class _Untranslatable(Exception):
    pass


class _Domain:
    """The allowed parameters, or more: an assumption that is not arithmetic is left out."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self.z3, self.known = statement, z3.Context(), list[z3.BoolRef]()
        self.roots: dict[Tree, z3.ArithRef] = {}
        for tree in statement.assume:
            with suppress(_Untranslatable):
                self.known.append(self.term(tree))

    def term(self, tree: Tree) -> z3.ExprRef:
        match tree:
            case ("number", value):
                return z3.RealVal(str(value), self.z3)
            case ("name", name) if name in self.statement.let:
                return self.term(self.statement.let[name])
            case ("name", name) if name in self.statement.parameters:
                return z3.Real(name, self.z3)
            case ("-", operand):
                return -self.term(operand)
            case ("^", base, ("number", count)) if count.q == 1 and 0 < count <= 40:
                return reduce(mul, [self.term(base)] * int(count.p))
            case ("sqrt", operand):
                if operand not in self.roots:
                    radicand, root = self.term(operand), z3.FreshReal(ctx=self.z3)
                    self.known.append(z3.Implies(radicand >= 0, z3.And(root >= 0, root * root == radicand)))
                    self.roots[operand] = root
                return self.roots[operand]
            case ("and" | "or" | "not", *operands):
                return {"and": z3.And, "or": z3.Or, "not": z3.Not}[tree[0]](*map(self.term, operands))
            case (head, *operands) if head in _OPERATIONS:
                return reduce(_OPERATIONS[head], map(self.term, operands))
        raise _Untranslatable

    def all(self, conditions: Sequence[str]) -> z3.BoolRef:
        return z3.And(*(self.term(parse(text)) for text in conditions), self.z3)

    def implies(self, premise: z3.BoolRef, conclusion: z3.BoolRef) -> bool:
        solver = z3.Solver(ctx=self.z3)
        solver.set("rlimit", _STEPS, "timeout", 5000, "ctrl_c", False)
        solver.add(*self.known, premise, z3.Not(conclusion))
        return bool(solver.check() == z3.unsat)

    def serves(self, candidate: Piece, pieces: Sequence[Piece]) -> bool:
        """Whether the candidate's bounds are those of each piece wherever their conditions meet."""
        conditions, bounds = candidate
        for where, others in pieces:
            same = [f"({a}) == ({b})" for a, b in zip(bounds, others, strict=True) if a != b]
            if same and not self.implies(self.all([*conditions, *where]), self.all(same)):
                return False
        return True


def merged(statement: Statement, pieces: Sequence[Piece]) -> list[Piece]:
    """The same constant in as few cases as are found. Cases may overlap where their formulas agree."""
    if len(pieces) < 2:
        return list(pieces)
    try:
        domain = _Domain(statement)
        formulas = dict.fromkeys(bounds for _, bounds in pieces)
        found = [piece for bounds in formulas for piece in _described(domain, bounds, pieces)]
        general = {bounds for where, bounds in pieces if not any(" == " in text for text in where)}
        for spare in sorted(found, key=lambda piece: piece[1] in general):
            others = [piece for piece in found if piece is not spare]
            if others and domain.implies(domain.all(spare[0]), z3.Or(*(domain.all(c) for c, _ in others))):
                found = others
        return found
    except _Untranslatable:
        return list(pieces)


def _described(domain: _Domain, bounds: tuple[str, str], pieces: Sequence[Piece]) -> list[Piece]:
    """One conjunction that holds in all of a formula's regions, if one serves; else one for each region."""
    own = [where for where, others in pieces if others == bounds]
    union = z3.Or(*map(domain.all, own))
    met = [text for where, _ in pieces for text in where]
    closed = [text.replace(" < ", " <= ").replace(" > ", " >= ") for text in met]
    common = [text for text in dict.fromkeys([*closed, *met]) if domain.implies(union, domain.all([text]))]
    choices = [common] if domain.serves((common, bounds), pieces) else own
    found = []
    for conditions in choices:
        for text in conditions[::-1]:
            if domain.serves((fewer := [each for each in conditions if each != text], bounds), pieces):
                conditions = fewer
        found.append((conditions, bounds))
    return found
