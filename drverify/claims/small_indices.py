"""The smallest instances of a claim for every k. A counterexample to one of them refutes the claim."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.evaluator import Evaluator
from drverify.claims.explanation import conjuncts
from drverify.claims.sequences import is_endless
from drverify.claims.tree import Kind, Node
from drverify.claims.unrolling import number, unroll
from drverify.errors import InputError, Unsupported

LARGEST = 8
_MOST_TRIED = 200


def small_instances(case: Case) -> Iterator[tuple[dict[str, int], Case]]:
    """Values of the integers that the assumptions allow, least first, each with a case without sequences.

    A part `all(... for j in naturals)` of the claim counts j among the integers. Parts that speak of a limit
    are left out, and so are the lemmas. There is no instance if an assumption speaks of all indices.
    """
    parts = list(conjuncts(case, case.claim))
    read = set[str]().union(*map(case.free_names, (*case.assume, *parts)))
    names = [name for name in case.integers if name in read]
    letter = next((each.variable for each in map(_quantified, parts) if each), None)
    letters = [*names, *([letter] if letter and letter not in names else [])]
    for values in sorted(islice(product(range(LARGEST + 1), repeat=len(letters)), 10_000), key=sum)[
        :_MOST_TRIED
    ]:
        chosen = dict(zip(letters, values, strict=True))
        integers = {name: chosen[name] for name in names}
        bare = replace(case, lemmas=(), claim=(), show=(), proof=())
        with suppress(InputError, Unsupported):
            claim = [_at(part, chosen[letter]) if letter else part for part in parts]
            kept = tuple(part for part in claim if _unrolls(replace(bare, claim=(part,)), integers))
            plain = unroll(replace(bare, claim=kept), integers)
            constant = (node for node in conjuncts(plain, plain.assume) if plain.is_constant(node))
            if kept and all(map(Evaluator(plain).holds, constant)):
                yield chosen, plain


def _quantified(node: Node) -> tree.Each | None:
    each = node.arguments[0] if isinstance(node, tree.Call) and node.name == "all" else None
    return each if isinstance(each, tree.Each) and is_endless(each) else None


def _at(node: Node, index: int) -> Node:
    if not (isinstance(node, tree.Call) and (each := _quantified(node))):
        return node
    return replace(node, arguments=(replace(each, over=tree.Bracket((number(index),), kind=Kind.VECTOR)),))


def _unrolls(case: Case, integers: dict[str, int]) -> bool:
    try:
        unroll(case, integers)
    except Unsupported:
        return False
    return True
