"""A case in which no bound letter hides a declared name.

An engine that asks the case what a name is, or whether it is constant, would take one for the other.
"""

from collections.abc import Mapping
from dataclasses import replace

from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.sequences import Sequence
from drverify.claims.tree import Node


def bound_letters(case: Case) -> set[str]:
    """Those of its `for`s and of its rules."""
    nodes = (node for root in case.roots() for node in tree.walk(root))
    letters = {sequence.rule.letter for sequence in case.sequences.values() if sequence.rule}
    return letters | {node.variable for node in nodes if isinstance(node, tree.Each)}


def unshadowed(case: Case, integers: bool = False) -> Case:
    """The same case with such letters renamed, those of `integers` only if asked; the same object if there
    are none."""
    letters = bound_letters(case)
    taken = letters | set(case.sequences)
    new: dict[str, str] = {}
    for letter in sorted(
        letters & {*case.let, *case.parameters, *case.vectors, *(case.integers if integers else ())}
    ):
        name = letter
        while name in taken or case.defines(name):
            name += "_"
        taken.add(new.setdefault(letter, name))
    if not new:
        return case

    def each(statements: tuple[Node, ...]) -> tuple[Node, ...]:
        return tuple(_renamed(node, new) for node in statements)

    return replace(
        case,
        let={name: _renamed(node, new) for name, node in case.let.items()},
        sequences={name: _sequence(sequence, new) for name, sequence in case.sequences.items()},
        assume=each(case.assume),
        lemmas=each(case.lemmas),
        claim=each(case.claim),
        show=each(case.show),
    )


def _sequence(sequence: Sequence, new: Mapping[str, str]) -> Sequence:
    if rule := sequence.rule:
        body = _renamed(rule.body, new, frozenset({rule.letter}))
        rule = replace(rule, letter=new.get(rule.letter, rule.letter), body=body)
    return replace(sequence, first={k: _renamed(node, new) for k, node in sequence.first.items()}, rule=rule)


def _renamed(node: Node, new: Mapping[str, str], bound: frozenset[str] = frozenset()) -> Node:
    match node:
        case tree.Name(name) if name in bound and name in new:
            return replace(node, name=new[name])
        case tree.Each(body, name, over):
            body, over = _renamed(body, new, bound | {name}), _renamed(over, new, bound)
            return replace(node, body=body, variable=new.get(name, name), over=over)
    return tree.mapped(node, lambda part: _renamed(part, new, bound))
