"""Bringing the denominators of an expression to its top, which is where the kernel multiplies them out."""

from drverify.claims.case import Case
from drverify.claims.tree import Binary, Call, Kind, Member, Name, Node, Number, Unary


def as_one_quotient(case: Case, number: Node) -> Node:
    """The same number, with the same domain, as top/bottom where it is built on one ratio in a simple way:
    as 2*(a/b), (a/b)^2, 1 - a/b and sqrt(norm(a)^2/norm(b)^2) are. Otherwise it is left as it is."""
    top, bottom = _fraction(case, number)
    return number if bottom is None else _joined("/", top, bottom)


def _joined(operator: str, left: Node, right: Node) -> Node:
    return Binary(operator, left, right, kind=Kind.SCALAR)


def _varies(case: Case, node: Node) -> bool:
    return any(each.kind is Kind.VECTOR or isinstance(each, Member) for each in case.reachable([node]))


def _fraction(case: Case, node: Node) -> tuple[Node, Node | None]:
    match node:
        case Name(name) if name in case.let:
            top, bottom = _fraction(case, case.let[name])
            return (node, None) if bottom is None else (top, bottom)
        case Binary("/", top, bottom) if _varies(case, bottom):
            return top, bottom
        case Unary("-", operand) if (parts := _fraction(case, operand))[1]:
            return Unary("-", parts[0], kind=Kind.SCALAR), parts[1]
        case Binary("^", base, Number(two) as exponent) if two == 2:
            if (parts := _fraction(case, base))[1]:
                return _joined("^", parts[0], exponent), _joined("^", parts[1], exponent)
        case Call("sqrt", (Node() as radicand,)):
            match _fraction(case, radicand):
                case top, Binary("^", Call("norm") as length, Number(two)) if two == 2:
                    return Call("sqrt", (top,), kind=Kind.SCALAR), length
        case Binary("+" | "-" | "*" | "/" as sign, left, right):
            (a, b), (c, d) = _fraction(case, left), _fraction(case, right)
            if b and not _varies(case, right):
                return _joined(sign, a, _joined("*", c, b) if sign in "+-" else c), b
            if d and not _varies(case, left):
                return _joined(sign, _joined("*", a, d) if sign in "+-" else a, c), d
    return node, None
