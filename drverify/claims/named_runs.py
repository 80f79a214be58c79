"""A built-in run as sequences, so that what is known of sequences serves a claim about its every step."""

from dataclasses import replace
from functools import cache

from drverify.claims import tree
from drverify.claims.building import build_case
from drverify.claims.case import Case
from drverify.claims.sequences import Sequence
from drverify.claims.signatures import builtins
from drverify.claims.tree import Kind, Node
from drverify.claims.unrolling import number

_SPLITTING = (
    "governing[0] = start",
    "shadow[k] = prox(f, governing[k], gamma)",
    "partner[k] = prox(g, 2*shadow[k] - governing[k], gamma)",
    "governing[k+1] = governing[k] + 2*alpha*(partner[k] - shadow[k])",
)
_ADMM = (
    "x[0] = start",
    "multiplier[0] = u",
    "y[k] = prox(g, x[k] - multiplier[k]/gamma, 1/gamma)",
    "x[k+1] = prox(f, x[k] + 2*alpha*(y[k] - x[k]) + multiplier[k]/gamma, 1/gamma)",
    "multiplier[k+1] = multiplier[k] + gamma*(x[k] + 2*alpha*(y[k] - x[k]) - x[k+1])",
)
_LINES = {"douglas_rachford": _SPLITTING, "peaceman_rachford": _SPLITTING, "admm": _ADMM}


@cache
def _template(method: str) -> Case:
    let = {"f": "monotone()", "g": "monotone()"}
    return build_case(
        "", parameters=["gamma", "alpha"], vectors=["start", "u"], let=let, sequences=_LINES[method]
    )


def with_runs_as_sequences(case: Case) -> Case:
    """The same case, with `r[k].shadow` and the like as terms, unless the run has matrices."""
    sequences, shapes, assume = dict(case.sequences), dict(case.shapes), list[Node]()
    bound = {n.variable for root in case.roots() for n in tree.walk(root) if isinstance(n, tree.Each)}
    bound |= {sequence.rule.letter for sequence in case.sequences.values() if sequence.rule}
    taken = {*bound, *case.let, *case.parameters, *case.vectors, *case.integers, *case.sequences}
    renamings: dict[Node, dict[str, str]] = {}

    def unused(name: str) -> str:
        while name in taken:
            name += "_"
        taken.add(name)
        return name

    def add(call: tree.Call, label: str, given: dict[str, Node]) -> None:
        template, letter = _template(call.name), unused("i")
        names = renamings[call] = {part: unused(f"{label}_{part}") for part in template.sequences}
        given["k"] = tree.Name(letter, kind=Kind.SCALAR)

        def filled(node: Node) -> Node:
            if isinstance(node, tree.Name):
                return given[node.name]
            node = replace(node, name=names[node.name]) if isinstance(node, tree.Term) else node
            return replace(tree.mapped(node, filled), place=call.place)

        for part, lines in template.sequences.items():
            rule = lines.rule and replace(lines.rule, letter=letter, body=filled(lines.rule.body))
            sequences[names[part]] = Sequence(
                lines.kind, {i: filled(n) for i, n in lines.first.items()}, rule
            )
            shapes[names[part]] = case.runs[call]
        for setting in (given["gamma"], given["alpha"]):
            if not _is_positive(setting):
                assume.append(tree.Compare(">", setting, number(0), kind=Kind.STATEMENT))

    def rewritten(node: Node) -> Node:
        node = tree.mapped(node, rewritten)
        if not (isinstance(node, tree.Field) and isinstance(step := node.base, tree.Index)):
            return node
        label = step.base.name if isinstance(step.base, tree.Name) and step.base.name not in bound else ""
        call = case.let.get(label, step.base)
        if not (isinstance(call, tree.Call) and call in case.runs and call.name in _LINES):
            return node
        is_own = label or not any(isinstance(n, tree.Name) and n.name in bound for n in tree.walk(call))
        if call not in renamings and is_own and (given := _arguments(case, call)):
            add(call, label or "run", given)
        if name := is_own and renamings.get(call, {}).get(node.name):
            return tree.Term(name, step.index, place=node.place, kind=Kind.VECTOR)
        return node

    let = {name: rewritten(node) for name, node in case.let.items()}
    for name, lines in case.sequences.items():
        rule = lines.rule and replace(lines.rule, body=rewritten(lines.rule.body))
        sequences[name] = replace(lines, first={i: rewritten(n) for i, n in lines.first.items()}, rule=rule)
    assumed, lemmas, claim = (
        tuple(map(rewritten, nodes)) for nodes in (case.assume, case.lemmas, case.claim)
    )
    if not renamings:
        return case
    return replace(
        case,
        let=let,
        sequences=sequences,
        shapes=shapes,
        assume=(*assume, *assumed),
        lemmas=lemmas,
        claim=claim,
    )


def _arguments(case: Case, call: tree.Call) -> dict[str, Node] | None:
    slots = builtins()[call.name].slots
    given = {slot.name: node for slot, node in zip(slots, call.arguments, strict=True) if node is not None}
    given["u"] = given.pop("multiplier", number(0))
    relaxation = (
        number(1)
        if call.name == "peaceman_rachford"
        else tree.Binary("/", number(1), number(2), kind=Kind.SCALAR)
    )
    given = {"gamma": number(1), "alpha": relaxation} | given
    is_plain = (
        given.keys() == {"f", "g", "start", "gamma", "alpha", "u"} and given["start"].kind is Kind.VECTOR
    )
    is_plain &= given["u"].kind is Kind.VECTOR or given["u"] == number(0)
    # Only a claim about classes takes a step or a relaxation to be positive without being told.
    is_plain &= case.has_classes() or all(_is_positive(given[name]) for name in ("gamma", "alpha"))
    return given if is_plain else None


def _is_positive(node: Node) -> bool:
    if isinstance(node, tree.Binary) and node.operator == "/":
        return _is_positive(node.left) and _is_positive(node.right)
    return isinstance(node, tree.Number) and node.value > 0
