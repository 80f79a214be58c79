"""Trees and values as text in the claim language."""

from drverify.arithmetic.spelling import spell
from drverify.claims import tree
from drverify.claims.parser import PRECEDENCE
from drverify.claims.sequences import RATE, is_endless
from drverify.claims.signatures import builtins

__all__ = ["spell", "unparse"]
_TIGHTEST = 11


def unparse(node: tree.Node, floor: int = 0) -> str:
    """Text that parses to the same tree, in parentheses if it binds less tightly than `floor`."""
    text, level = _spelt(node)
    return f"({text})" if level < floor else text


def _spelt(node: tree.Node) -> tuple[str, int]:
    match node:
        case tree.Number(value):
            return str(value), PRECEDENCE["/"] if value.q != 1 else PRECEDENCE[
                "negate"
            ] if value < 0 else _TIGHTEST
        case tree.Unary("not", operand):
            return f"not {unparse(operand, PRECEDENCE['not'])}", PRECEDENCE["not"]
        case tree.Unary(_, operand):
            return f"-{unparse(operand, PRECEDENCE['negate'])}", PRECEDENCE["negate"]
        case tree.Logic(sign, operands):
            return f" {sign} ".join(unparse(item, PRECEDENCE[sign] + 1) for item in operands), PRECEDENCE[
                sign
            ]
        case tree.Binary(sign, left, right) | tree.Compare(sign, left, right):
            level = PRECEDENCE[sign]
            first = unparse(left, level + (sign == "^" or isinstance(node, tree.Compare)))
            return (sign if sign in "*/^" else f" {sign} ").join(
                (first, unparse(right, level + (sign != "^")))
            ), level
    return _primary(node), _TIGHTEST


def _primary(node: tree.Node) -> str:
    match node:
        case tree.Name(name):
            return name
        case tree.Call() | tree.Member():
            return _call(node)
        case tree.Apply(function, argument):
            return f"{_base(function)}({unparse(argument)})"
        case tree.Bracket(items):
            return f"[{', '.join(map(unparse, items))}]"
        case tree.Brace(items):
            return f"{{{', '.join(map(unparse, items))}}}"
        case tree.Index(base, index):
            return f"{_base(base)}[{unparse(index)}]"
        case tree.Term(name, index):
            return f"{name}[{unparse(index)}]"
        case tree.Slice(base, start, stop):
            return f"{_base(base)}[{':'.join(unparse(end) if end else '' for end in (start, stop))}]"
        case tree.Field(base, name):
            return f"{_base(base)}.{name}"
    assert isinstance(node, tree.Each)
    return f"[{unparse(node.body)} for {node.variable} in {unparse(node.over, PRECEDENCE['&'])}]"


def _base(node: tree.Node) -> str:
    return unparse(node, _TIGHTEST + isinstance(node, tree.Number))


def _call(node: tree.Call | tree.Member) -> str:
    known = builtins().get(node.name)
    if len(node.arguments) == 1 and (each := node.arguments[0]) and is_endless(each):
        return f"{'rate' if node.name == RATE else node.name}({unparse(each)[1:-1]})"
    parts, skipped = [], isinstance(node, tree.Member)
    for index, argument in enumerate(node.arguments):
        if argument is None:
            skipped = True
        else:
            parts.append((f"{known.slots[index].name}=" if skipped and known else "") + unparse(argument))
    parts += [f"{name}={unparse(value)}" for name, value in getattr(node, "keywords", ())]
    bare = not parts and isinstance(node, tree.Call) and node.kind is not tree.Kind.ANY
    return node.name if bare else f"{node.name}({', '.join(parts)})"
