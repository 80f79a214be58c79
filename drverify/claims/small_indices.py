"""Finite consequences of a claim about a whole run. A counterexample to one of them refutes the claim."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.evaluator import Evaluator
from drverify.claims.explanation import conjuncts
from drverify.claims.sequences import NATURALS, Rule, Sequence, is_endless, offset_of
from drverify.claims.tree import Kind, Logic, Node
from drverify.claims.unrolling import number, unroll
from drverify.errors import InputError, Unsupported

LARGEST = 8
_LATEST, _MOST_TRIED = 40, 200
_PERIODS = (2, 3, 4)
_DENIALS, _INFINITY = ("not", "!="), tree.Call("inf")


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
    choices = sorted(islice(product(range(LARGEST + 1), repeat=len(letters)), 10_000), key=sum)[:_MOST_TRIED]
    late = [(k,) for k in range(LARGEST + 1, _LATEST + 1)] if len(letters) == 1 else []
    is_found = False
    for values in [*choices, *late]:
        if is_found and values in late:  # A late value is tried only as the first that is allowed.
            return
        chosen = dict(zip(letters, values, strict=True))
        integers = {name: chosen[name] for name in names}
        bare = replace(case, lemmas=(), claim=(), show=(), proof=())
        with suppress(InputError, Unsupported):
            claim = [_at(part, chosen[letter]) if letter else part for part in parts]
            kept = tuple(part for part in claim if _unrolls(replace(bare, claim=(part,)), integers))
            plain = unroll(replace(bare, claim=kept), integers)
            constant = (node for node in conjuncts(plain, plain.assume) if plain.is_constant(node))
            if kept and all(map(Evaluator(plain).holds, constant)):
                is_found = True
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


def with_limits_asserted(case: Case) -> Case:
    """The same case. A comparison of `lim(x)` says that x converges, and here that is a part of its own.
    Numbers may tend to ±inf instead: in a claim that is no equation, and in an equation that names `inf`."""

    def asserted(statements: Iterable[Node], is_assumed: bool) -> Iterator[Node]:
        for statement in conjuncts(case, statements):
            operator = statement.operator if isinstance(statement, tree.Compare | tree.Unary) else ""
            is_finite = _INFINITY not in case.reachable([statement]) if operator == "==" else is_assumed
            for limit in _limits(case, statement, set()) if is_assumed or operator not in _DENIALS else ():
                if is_finite or limit.kind is not Kind.SCALAR:
                    yield replace(limit, name="converges", kind=Kind.STATEMENT)
            yield statement

    return replace(case, assume=tuple(asserted(case.assume, True)), claim=tuple(asserted(case.claim, False)))


def _limits(case: Case, node: Node, seen: set[str]) -> Iterator[tree.Call]:
    """Those that have to exist for the node to have a value."""
    if isinstance(node, tree.Call) and node.name == "lim":
        yield node
    elif isinstance(node, tree.Name) and node.name in case.let.keys() - seen:
        seen.add(node.name)
        yield from _limits(case, case.let[node.name], seen)
    elif not isinstance(node, Logic | tree.Each) and not (
        isinstance(node, tree.Call) and node.name in ("where", "function", "worst")
    ):
        for child in tree.children(node):
            if child.kind is not Kind.STATEMENT:
                yield from _limits(case, child, seen)


def short_cycles(case: Case) -> Iterator[tuple[int, Node, Case]]:
    """For a part `converges(...)` of the claim and a period p: that a run of that period does not move.

    If no rule reads its letter but as an index, a run whose first terms come back after p steps repeats for
    ever. Then a limit exists only if the first two values are equal. Arbitrary sequences are given that
    period, so that what is assumed of every index need hold only for one period.
    """
    for part in with_limits_asserted(case).claim:
        each = part.arguments[0] if isinstance(part, tree.Call) and part.name == "converges" else None
        if not isinstance(each, tree.Each) or not _is_timeless(each.body, each.variable):
            continue
        read = {name for node in (each, *case.assume) for name in case.free_names(node)}
        lines = {name: sequence for name, sequence in case.sequences.items() if name in read}
        rules = {name: sequence.rule for name, sequence in lines.items() if sequence.rule or sequence.first}
        if not lines or not all(rule and _is_timeless(rule.body, rule.letter) for rule in rules.values()):
            continue
        state = [(name, i) for name, rule in rules.items() if rule for i in range(rule.offset)]
        still = tree.Compare(
            "==", *(_substituted(each.body, each.variable, j) for j in (0, 1)), kind=Kind.STATEMENT
        )
        for period in _PERIODS if len(rules) == len(lines) else _PERIODS[:1]:  # With more it is slow.
            returns = tuple(
                tree.Compare(
                    "==",
                    *(tree.Term(name, number(j), kind=case.sequences[name].kind) for j in (i + period, i)),
                    kind=Kind.STATEMENT,
                )
                for name, i in state
            )
            repeating = {name: _repeating(name, lines[name].kind, period) for name in lines.keys() - rules}
            assume = [once for node in conjuncts(case, case.assume) for once in _in_period(node, period)]
            with suppress(InputError, Unsupported):
                finite = replace(
                    case, assume=(*assume, *returns), claim=(still,), lemmas=(), show=(), proof=()
                )
                yield period, part, unroll(replace(finite, sequences={**case.sequences, **repeating}))
        return


def _repeating(name: str, kind: Kind, period: int) -> Sequence:
    return Sequence(kind, {}, Rule("k", period, tree.Term(name, tree.Name("k", kind=Kind.SCALAR), kind=kind)))


def _in_period(node: Node, period: int) -> list[Node]:
    match node:
        case tree.Call("all", (tree.Each(body, letter, over),)) if over == NATURALS and _is_timeless(
            body, letter
        ):
            return [_substituted(body, letter, j) for j in range(period)]
    return [node]


def _is_timeless(node: Node, letter: str) -> bool:
    """Whether the letter occurs only in indices letter + c, with c ≥ 0."""
    if isinstance(node, tree.Term) and (position := offset_of(node.index)):
        return position[0] in (letter, "") and position[1] >= 0
    if isinstance(node, tree.Each | tree.Term) or node == tree.Name(letter):
        return False
    return all(_is_timeless(child, letter) for child in tree.children(node))


def _substituted(node: Node, letter: str, index: int) -> Node:
    return (
        number(index)
        if node == tree.Name(letter)
        else tree.mapped(node, lambda n: _substituted(n, letter, index))
    )
