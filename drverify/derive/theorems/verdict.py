"""The verdict on a concrete case that speaks of every k or of a limit, or that has lemmas."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.explanation import conjuncts
from drverify.claims.mistakes import cause_of
from drverify.claims.sequences import is_endless
from drverify.claims.signatures import RUN
from drverify.claims.spelling import unparse
from drverify.claims.tree import Kind, Node
from drverify.derive.theorems.closed_forms import by_closed_forms
from drverify.derive.theorems.induction import by_induction
from drverify.derive.theorems.rewriting import rewritten
from drverify.derive.theorems.statements import Attempt, Statement, integers_of, statement_of
from drverify.errors import InputError, Unsupported
from drverify.evidence import Block, Effort, Finding, Formula, Text


def verdict(case: Case, effort: Effort) -> Finding | None:
    """None if it has a class or a vector of any length. Each lemma is proved before it is used."""
    nodes = list(case.reachable([*case.assume, *case.lemmas, *case.claim]))
    names = {node.name for node in nodes if isinstance(node, tree.Name | tree.Term)}
    if any(isinstance(node, tree.Member) for node in nodes) or any(
        isinstance(extent, str) for name in names for extent in case.shapes.get(name, ())
    ):
        return None
    fixed = [
        *map(tree.Name, filter(case.defines, RUN)),
        *(tree.Term(name, tree.Node()) for name in case.sequences),
    ]
    if any(integers_of(case, node) for node in fixed):
        return Finding("unknown", "no proof: the problem or a sequence itself depends on an integer")
    return _Prover(case, effort).run()


class _Prover:
    def __init__(self, case: Case, effort: Effort) -> None:
        self.written, self.effort, self.source = case, effort, rewritten(case)
        self.case = self.source.case
        self.facts: list[Statement] = []
        self.evidence: list[Block] = []
        self.methods: list[str] = []
        self._examined: set[str] = set()
        for node in conjuncts(self.case, self.case.assume):
            with suppress(Unsupported):
                if not integers_of(self.case, node) and (fact := statement_of(self.case, node)).letter:
                    self.facts.append(fact)

    def run(self) -> Finding:
        for number, pair in enumerate(zip(self.written.lemmas, self.case.lemmas, strict=True), 1):
            if (failed := self._settle([pair], "Lemma")) is not None:
                return Finding(
                    "unknown", f"lemma {number} ({unparse(pair[0])}) is not proved: {failed.reason}"
                )
        if (
            failed := self._settle(list(zip(self.written.claim, self.case.claim, strict=True)), "Claim")
        ) is None:
            return Finding("proved", "; ".join(dict.fromkeys(self.methods)), self.evidence)
        if failed.counterexample is not None:
            return Finding("refuted", failed.reason, counterexample=failed.counterexample)
        return Finding("unknown", f"no proof for every k: {failed.reason}")

    def _settle(self, pairs: list[tuple[Node, Node]], title: str) -> Attempt | None:
        """None if all are proved. What is not proved alone may be so in one induction with the rest."""
        originals = conjuncts(self.written, [original for original, _ in pairs])
        nodes = list(conjuncts(self.case, [node for _, node in pairs]))
        pending: list[tuple[Node, Node]] = []
        failure = None
        for original, node in zip(originals, nodes, strict=True):
            attempt = self._one(original, node)
            if attempt.is_final and not attempt.is_proved:
                return attempt
            if attempt.is_proved:
                self._record([(original, node)], attempt, title)
            else:
                pending, failure = [*pending, (original, node)], failure or attempt
        if pending and len(nodes) > 1 and (joint := self._induction([node for _, node in pending])).is_proved:
            self._record(pending, joint, title)
            return None
        return failure

    def _one(self, original: Node, node: Node) -> Attempt:
        def closed_forms() -> Attempt:
            return by_closed_forms(self.written, self.case, original, node, self.facts, self.effort.seed)

        closed = _tried(closed_forms)
        if (
            not closed.is_final
            and any(map(is_endless, self.case.reachable([node])))
            and self._recognise_runs()
        ):
            closed = _tried(closed_forms)
        if closed.is_final or (inductive := self._induction([node])).is_proved:
            return closed if closed.is_final else inductive
        is_tried = inductive.reason.startswith("its ")
        return Attempt(False, f"{closed.reason}, and by induction {inductive.reason}") if is_tried else closed

    def _recognise_runs(self) -> bool:
        """Writes as w[k+1] = T(w[k]) each rule that is proved to be that. Its limit is then `limit`."""
        case, found = self.case, {}
        for name, sequence in case.sequences.items() if case.defines("f") and case.defines("g") else ():
            rule = sequence.rule
            if rule is None or rule.offset != 1 or sequence.kind is not Kind.VECTOR or name in self._examined:
                continue
            self._examined.add(name)
            now = tree.Term(name, tree.Name(rule.letter, kind=Kind.SCALAR), kind=Kind.VECTOR)
            step = tree.Call("T", (now, None), kind=Kind.VECTOR)
            same = Statement(rule.letter, tree.Compare("==", rule.body, step, kind=Kind.STATEMENT))
            if (
                rule.body != step
                and _tried(partial(by_induction, self.source, [same], [], self.effort)).is_proved
            ):
                found[name] = replace(sequence, rule=replace(rule, body=step))
        self.case = replace(case, sequences={**case.sequences, **found})
        self.source = replace(self.source, case=self.case)
        return bool(found)

    def _induction(self, nodes: list[Node]) -> Attempt:
        return _tried(
            lambda: by_induction(
                self.source, [statement_of(self.case, n) for n in nodes], self.facts, self.effort
            )
        )

    def _record(self, pairs: list[tuple[Node, Node]], attempt: Attempt, title: str) -> None:
        self.facts += [statement_of(self.case, node) for _, node in pairs]
        self.methods.append(attempt.reason.split(", in ")[0])
        self.evidence += [Formula(unparse(original), title) for original, _ in pairs]
        self.evidence.append(Text(" ".join([f"Proved {attempt.reason}.", *attempt.details])))


def _tried(attempt: Callable[[], Attempt]) -> Attempt:
    try:
        return attempt()
    except (InputError, Unsupported) as error:
        return Attempt(False, cause_of(error))
