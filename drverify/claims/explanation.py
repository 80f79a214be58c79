"""Why a statement is true or false at given values: the comparisons in it, with both their sides."""

from collections.abc import Iterable, Iterator

from drverify.claims import tree
from drverify.claims.case import Case, is_membership
from drverify.claims.evaluator import Evaluator
from drverify.claims.spelling import spell, unparse
from drverify.errors import Undefined, Unsupported
from drverify.evidence import Counterexample

_LONGEST_NUMBER = 80
_LONGEST_VALUE = 2000


def conjuncts(case: Case, statements: Iterable[tree.Node]) -> Iterator[tree.Node]:
    """The statements with every `and`, and every name of a statement, opened."""
    for node in statements:
        if isinstance(node, tree.Logic) and node.operator == "and":
            yield from conjuncts(case, node.operands)
        elif isinstance(node, tree.Name) and node.name in case.let:
            yield from conjuncts(case, [case.let[node.name]])
        else:
            yield node


def member_name(case: Case, member: tree.Member) -> str:
    return next((name for name, node in case.let.items() if node == member), unparse(member))


def shown(value: object) -> str:
    text = spell(value, _LONGEST_NUMBER)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"


def sides(scope: Evaluator, node: tree.Node) -> tuple[str | None, str | None]:
    while isinstance(node, tree.Unary):
        node = node.operand
    if not isinstance(node, tree.Compare) or is_membership(node):
        return None, None
    return shown(scope.value(node.left)), shown(scope.value(node.right))


def counterexample(
    scope: Evaluator, claim: Iterable[tree.Node], names: Iterable[str] | None = None
) -> Counterexample:
    """The variables and members of `scope`, and the innermost part of a false claim that fails."""
    case = scope.case
    values = {name: spell(scope.values[name]) for name in (case.variables() if names is None else names)}
    values |= {
        member_name(case, m): spell(scope.values[m.serial])
        for m in case.members()
        if m.serial in scope.values
    }
    scope, node = _failing(scope, claim)
    values |= {name: spell(value) for name, value in scope.bound.items()}
    return Counterexample(values, unparse(node), *sides(scope, node))


def _failing(scope: Evaluator, claim: Iterable[tree.Node]) -> tuple[Evaluator, tree.Node]:
    node = next(part for part in conjuncts(scope.case, claim) if _is_false(scope, part))
    match node:
        case tree.Call("all", (tree.Each() as each,)):
            inner = next(inner for inner in scope.instances(each) if _is_false(inner, each.body))
            return _failing(inner, [each.body])
        case tree.Logic("or", (tree.Unary("not"), conclusion)):
            return _failing(scope, [conclusion])
    return scope, node


def _is_false(scope: Evaluator, node: tree.Node) -> bool:
    try:
        return not scope.holds(node)
    except (Undefined, Unsupported):
        return False
