"""Proving a statement for every k by induction, with the base and the step left to the parametric engine.

In the step, k is any real number from the base on, and the terms that the rules do not give from earlier ones
are new variables. That is more than is needed, so a counterexample to the step refutes nothing.
"""

from collections.abc import Iterator, Mapping
from collections.abc import Sequence as Listed
from contextlib import suppress
from dataclasses import replace

from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.evaluator import Evaluator
from drverify.claims.mistakes import cause_of
from drverify.claims.sequences import is_endless, offset_of
from drverify.claims.tree import Kind, Node
from drverify.claims.unrolling import as_written, number, truth, unroll
from drverify.derive.parametric.budget import Budget, Exhausted
from drverify.derive.parametric.space import Space
from drverify.derive.parametric.verdict import verdict
from drverify.derive.theorems.rewriting import Rewritten, binary, free_names, substituted
from drverify.derive.theorems.statements import Attempt, Statement, either, integers_of
from drverify.errors import InputError, Unsupported
from drverify.evidence import Effort, Finding

_DEPTHS = (0, 1, 2)
"""How many earlier cases the step may assume."""
_LATEST_BASE = 100
_WORK_ON_A_LENGTH = 20_000
_INDEX = tree.Name("k°", kind=Kind.SCALAR)
"""The index in the step. No casebook can spell it."""


def by_induction(
    source: Rewritten, goals: Listed[Statement], facts: Listed[Statement], effort: Effort
) -> Attempt:
    """Proves the goals together. The `facts` are assumed, or have been proved."""
    case, effort = source.case, replace(effort, illustrate=False)
    letter = next((goal.letter for goal in goals if goal.letter), None)
    if letter is None:
        found = _decide(case, _early(case, facts, 2), [goal.body for goal in goals], effort)
        return Attempt(
            found.verdict == "proved", "by exact computation" if found.verdict == "proved" else found.reason
        )
    back = max(_lookback(case, goal) for goal in goals)
    first = min(_first_index(case, goal) for goal in goals)
    base, failure = max(first, back), ""
    for depth in _DEPTHS:
        step = _Step(source, base - back)
        hypotheses = [step.instance(goal, back + j) for j in range(depth) for goal in goals]
        conclusions = [step.instance(goal, back + depth) for goal in goals]
        for fact in facts:
            hypotheses += step.instances(fact, back + depth)
        conclusions += step.closure()
        cases = [_at(case, goal, number(k)) for k in range(first, base + depth) for goal in goals]
        early = _early(case, facts, base + depth + 1)
        found = _decide(case, early, [truth(True), *cases, *step.existence_at(base - back)], effort)
        if found.verdict != "proved":
            return Attempt(False, failure or f"its base is not proved ({found.reason})")
        found = _decide(step.case(), [*step.assumptions, *hypotheses], conclusions, effort)
        if found.verdict == "proved":
            return _proof(letter, first, base, depth)
        if depth == 1:
            failure = f"its step is not proved ({step.spelt(found.reason, letter, back)})"
    return Attempt(False, failure)


def _proof(letter: str, first: int, base: int, depth: int) -> Attempt:
    indices = ", ".join(map(str, range(first, base + depth)))
    details = [f"Base: it holds at {letter} = {indices}."] if indices else []
    if not depth:
        step = f"It holds at every {letter} ≥ {base}, whatever the terms that the rules start from there."
        return Attempt(True, f"for every {letter}, from any state of the run", details=[*details, step])
    assumed = " and ".join([letter, f"{letter} + 1"][:depth])
    step = f"Step: for {letter} ≥ {base}, if it holds at {assumed} then it does at {letter} + {depth}."
    return Attempt(True, f"by induction on {letter}", details=[*details, step])


def _at(case: Case, statement: Statement, index: Node) -> Node:
    node = statement.implication
    return node if statement.letter is None else substituted(case, node, statement.letter, index)


def _lookback(case: Case, statement: Statement) -> int:
    """How far below its letter the statement reads a term."""
    terms = (n for n in tree.walk(_at(case, statement, _INDEX)) if isinstance(n, tree.Term))
    return max([0, *(-found[1] for n in terms if (found := offset_of(n.index)) and found[0] == _INDEX.name)])


def _first_index(case: Case, statement: Statement) -> int:
    """The least index that no premise about the index alone rules out."""
    letter = statement.letter
    plain = [
        node
        for node in statement.premises
        if free_names(case, node) == {letter}
        and not any(isinstance(n, tree.Term) for n in case.reachable([node]))
    ]
    for k in range(_LATEST_BASE):
        if all(Evaluator(case, {letter or "": number(k).value}).holds(node) for node in plain):
            return k
    raise Unsupported(f"no {letter} below {_LATEST_BASE} satisfies the assumptions")


def _early(case: Case, facts: Listed[Statement], count: int) -> list[Node]:
    """The facts about arbitrary sequences at the first indices. Others follow from the definitions."""
    return [
        _at(case, fact, number(k))
        for fact in facts
        if fact.letter is not None and _has_arbitrary_terms(case, fact.body)
        for k in range(max(_lookback(case, fact), _first_index(case, fact)), count)
    ]


def _has_arbitrary_terms(case: Case, node: Node) -> bool:
    return any(
        isinstance(n, tree.Term) and case.sequences[n.name].has_arbitrary_terms
        for n in case.reachable([node])
    )


def _plain(case: Case, assume: Listed[Node], claim: Listed[Node]) -> Case:
    """Unrolled, with those assumptions of the case that name no index. To leave one out is safe."""
    own = [
        node
        for node in case.assume
        if not integers_of(case, node) and not any(map(is_endless, case.reachable([node])))
    ]
    return unroll(replace(case, assume=(*own, *assume), claim=tuple(claim), lemmas=(), show=()))


def _decide(case: Case, assume: Listed[Node], claim: Listed[Node], effort: Effort) -> Finding:
    try:
        plain = _plain(case, assume, claim)
        found = verdict(plain, effort) or Finding("unknown", "a vector has any length")
    except (InputError, Unsupported) as error:
        return Finding("unknown", cause_of(error))
    if found.counterexample is not None:
        values = as_written(plain, found.counterexample).values
        where = ", ".join(f"{name} = {text}" for name, text in values.items())
        return Finding("unknown", f"false at {where}" if where else "false")
    return found


class _Step:
    """The case at an index k ≥ `least`, in which the terms at k + c are definitions or variables."""

    def __init__(self, source: Rewritten, least: int) -> None:
        self._case, self._bases = source.case, source.bases
        self._let: dict[str, Node] = {}
        self._names: dict[tuple[str, int], tree.Name] = {}
        self._state: list[tuple[str, int]] = []
        self.assumptions: list[Node] = [_compare(">=", _INDEX, number(least))]

    def instance(self, statement: Statement, shift: int) -> Node:
        return self._node(_at(self._case, statement, _shifted(shift)))

    def instances(self, fact: Statement, last: int) -> Iterator[Node]:
        """The fact at k, …, k + `last`, as far as it can be stated there."""
        if any(map(is_endless, self._case.reachable([fact.implication]))):
            return
        for shift in range(_lookback(self._case, fact), last + 1) if fact.letter else [0]:
            with suppress(Unsupported):
                yield self.instance(fact, shift)

    def closure(self) -> list[Node]:
        """That the state has a value at k + 1 too, so that it has one for ever."""
        statements = []
        for name, position in self._state:
            if self._case.sequences[name].rule is not None:
                following = self._term(name, position + 1)
                statements.append(_compare("==", following, following))
        return statements

    def existence_at(self, index: int) -> list[Node]:
        terms = [self._fixed(name, index + position) for name, position in self._state]
        return [_compare("==", term, term) for term in terms]

    def case(self) -> Case:
        parameters, vectors = [*self._case.parameters, _INDEX.name], dict(self._case.vectors)
        for name, position in self._state:
            if self._case.sequences[name].kind is Kind.SCALAR:
                parameters.append(self._names[name, position].name)
            else:
                vectors[self._names[name, position].name] = self._length(name)
        let = {**self._case.let, **self._let}
        return replace(self._case, parameters=tuple(parameters), vectors=vectors, let=let)

    def spelt(self, reason: str, letter: str, back: int) -> str:
        """With the user's letter, which stands `back` ahead of the index here."""
        return reason.replace(_INDEX.name, f"{letter} - {back}" if back else letter)

    def _fixed(self, name: str, index: int) -> Node:
        return tree.Term(name, number(index), kind=self._case.sequences[name].kind)

    def _length(self, name: str) -> int:
        """That of a new sequence is read from its first term."""
        if isinstance(length := self._case.shapes.get(name, [None])[0], int):
            return length
        if self._case.sequences[name].kind is Kind.VECTOR:
            plain = _plain(self._case, (), [self._fixed(name, 0)])
            space = Space(plain, plain.variables(), Budget(_WORK_ON_A_LENGTH))
            with suppress(Exhausted):
                for leaf in space.explore(lambda scope: len(scope.value(plain.claim[0]))):
                    if isinstance(leaf.outcome, int):
                        return leaf.outcome
        raise Unsupported(f"the terms of {name} have no known length")

    def _node(self, node: Node) -> Node:
        if isinstance(node, tree.Term) and _INDEX in tree.walk(node.index):
            position = offset_of(node.index)
            if position is None or position[0] != _INDEX.name or position[1] < 0:
                raise Unsupported(f"an index of {node.name} is not k plus a constant")
            return self._term(node.name, position[1])
        return tree.mapped(node, self._node)

    def _term(self, of: str, position: int) -> Node:
        if (of, position) not in self._names:
            sequence = self._case.sequences[of]
            name = tree.Name(f"{of}[{_INDEX.name}{f' + {position}' * bool(position)}]", kind=sequence.kind)
            if (rule := sequence.rule) and position >= rule.offset:
                body = substituted(
                    replace(self._case, integers=()), rule.body, rule.letter, _shifted(position - rule.offset)
                )
                self._let[name.name] = self._node(body)
            elif rule is None and sequence.first:
                raise Unsupported(f"{of} is given only at its first indices")
            else:
                self._state.append((of, position))
                self.assumptions += _of_a_power(self._bases, of, name)
            self._names[of, position] = name
        return self._names[of, position]


def _shifted(shift: int) -> Node:
    return binary("+", _INDEX, number(shift)) if shift else _INDEX


def _compare(sign: str, left: Node, right: Node) -> Node:
    return tree.Compare(sign, left, right, kind=Kind.STATEMENT)


def _of_a_power(bases: Mapping[str, Node], of: str, power: Node) -> list[Node]:
    """cᵏ is positive if c is, at most 1 for c in [0, 1], and at least 1 for c ≥ 1."""
    if (c := bases.get(of)) is None:
        return []
    zero, one = number(0), number(1)
    return [
        either(_compare("<=", c, zero), _compare(">", power, zero)),
        either(_compare("<", c, zero), _compare(">=", power, zero)),
        either(_compare("<", c, zero), _compare(">", c, one), _compare("<=", power, one)),
        either(_compare("<", c, one), _compare(">=", power, one)),
    ]
