"""Deciding a claim about classes. It is proved or refuted only once the kernel accepts a certificate."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import count, islice, product
from typing import Any

from drverify.claims.case import Case
from drverify.claims.explanation import conjuncts
from drverify.claims.spelling import unparse
from drverify.claims.tree import Compare, Kind, Node
from drverify.claims.unrolling import plainest
from drverify.evidence import Effort, Finding
from drverify.kernel.checker import RING_SIZES, check, particular, with_room
from drverify.kernel.logic import Hypothesis
from drverify.kernel.reading import FORMAT, Rejected, Unreadable
from drverify.kernel.syntax import QUANTITIES, Statement, read_statement
from drverify.prove import presentation, reasons, written
from drverify.prove.constants import room_to_spare
from drverify.prove.explanation import narration
from drverify.prove.lengths import has_norm_products, with_lengths
from drverify.prove.maps import rewriting
from drverify.prove.maps.runs import as_sequences
from drverify.prove.proving import denied, drafts, hidden_signs
from drverify.prove.refutations import refutation
from drverify.prove.sdp.budget import Exhausted, allowance
from drverify.prove.state.script import Doubt, Script, Split, Step, Stuck
from drverify.prove.statement import Foreign, Transcript
from drverify.prove.suprema.attaining import attain_at
from drverify.prove.suprema.settling import SupremumProver
from drverify.prove.tactics.search import Prover
from drverify.prove.witnesses.assumptions import satisfying
from drverify.prove.witnesses.examples import Found, Parameters, Search, admissible, parameters_at

MAX_SAMPLED = 12
LEAST_EXCESS = "1/10^30"
CLAIM_BUDGET = 16_000
FALLBACK_BUDGET = 2000
RANKS = ("refuted", "unknown", "tested", "proved")


def decide(case: Case, effort: Effort) -> Finding | None:
    """None where the case is not about classes or about vectors of any length."""
    if not case.claim or not (case.has_classes() or _is_about_any_vectors(case)):
        return None
    return rewriting.decided(case, lambda plain: _decide_parts(plain, effort))


def _decide_parts(case: Case, effort: Effort) -> Finding | None:
    findings = []
    for node in conjuncts(case, case.claim):
        finding = _decide_one(case, node, effort)
        if finding is not None and finding.verdict == "refuted":
            return finding
        findings.append(finding)
    known = [finding for finding in findings if finding is not None]
    if len(known) < len(findings):
        return None
    worst = min(known, key=lambda finding: (RANKS.index(finding.verdict), finding.examples or 0))
    worst.evidence = [block for finding in known for block in finding.evidence]
    worst.certificates = [certificate for finding in known for certificate in finding.certificates]
    worst.tight = next((finding.tight for finding in known if finding.tight), None)
    return worst


def why_not_tried(case: Case) -> str:
    """For a case about classes to which `decide` gave no answer. Empty for any other."""
    if not case.claim or not case.has_classes():
        return ""
    case = plainest(as_sequences(case))
    try:
        for node in conjuncts(case, case.claim):
            Transcript(case).statement(node)
    except Foreign as foreign:
        return reasons.why_foreign(foreign)
    return ""


def _is_about_any_vectors(case: Case) -> bool:
    lengths = [case.vectors[name] for name in case.variables() if name in case.vectors]
    return bool(lengths) and not any(lengths) and not case.members()


def _decide_one(case: Case, node: Node, effort: Effort) -> Finding | None:
    transcript = Transcript(case)
    try:
        table = transcript.statement(node)
        entries = written.transcribe(transcript, table)
        return with_room(lambda size: _Claim(transcript, node, table, size).decide(effort, entries))
    except Foreign:
        return None
    except (Unreadable, RecursionError) as limit:
        return Finding("unknown", f"too large for the prover: {limit}")


def _suspects(stuck: Exception) -> Iterator[Parameters]:
    """The parameters at which the search came to doubt, if it did."""
    if isinstance(stuck, Doubt) and stuck.sample:
        with suppress(ZeroDivisionError, Rejected):
            yield parameters_at(stuck.context, stuck.sample)


class _Claim:
    def __init__(self, transcript: Transcript, node: Node, table: dict[str, Any], size: int) -> None:
        self.transcript, self.node, self.table, self.size = transcript, node, table, size
        if size == RING_SIZES[-1]:
            raise Unreadable(f"it needs more than {RING_SIZES[-2]} unknowns")
        self.statement = read_statement(table)
        case = transcript.case
        self._is_widened = any(each.kind is not Kind.SCALAR for each in transcript.widened)
        self.dimension = min(filter(None, [*case.vectors.values(), *case.dimensions.values()]), default=None)

    def decide(self, effort: Effort, entries: list[written.Entry]) -> Finding:
        witness = None
        with allowance(FALLBACK_BUDGET), suppress(Exhausted):
            witness = self._witness()
        if witness is None:
            return Finding(
                "unknown",
                reasons.NO_WITNESS + " and give the expression a value" * bool(self.statement.worst),
            )
        if finding := self._obviously_false():
            return finding
        prover = written.prover(entries) if entries else SupremumProver()
        try:
            with allowance(CLAIM_BUDGET):
                document = (self if entries else self._with_signs())._proof(witness, prover)
        except (Stuck, Exhausted) as stuck:
            if finding := self._refutation(
                [*islice(admissible(self.statement, self.size), 6), *_suspects(stuck)]
            ):
                return finding
            if entries or not (document := self._by_lengths()):
                return self._without_proof(stuck, effort)
        finding = Finding("proved", presentation.summary(document), certificates=[document])
        if not (self.transcript.widened or prover.was_tight):
            finding.tight = room_to_spare(self.statement, document, self.size)
        if effort.illustrate:
            case = self.transcript.case
            finding.evidence = narration.blocks(document, entries, reserved=[*case.let, *case.vectors])
        return finding

    def _with_signs(self) -> "_Claim":
        """The same claim, or a stronger one that is easier to prove."""
        if not (signs := hidden_signs(self.statement, self.size)):
            return self
        claim = " and ".join([*signs, f"({self.table['claim']})"])
        return _Claim(self.transcript, self.node, self.table | {"claim": claim}, self.size)

    @cached_property
    def _lengths(self) -> dict[str, Any]:
        """The statement with its norms as parameters, where that may help."""
        table = with_lengths(self.table)
        return table if table and has_norm_products(self.statement, self.size) else {}

    def _by_lengths(self) -> dict[str, Any]:
        """The certificate of the claim with its norms as parameters, or an empty one."""

        def certificate(size: int) -> dict[str, Any]:
            claim = _Claim(self.transcript, self.node, self._lengths, size)
            return claim._proof(witness, Prover()) if (witness := claim._witness()) else {}

        with allowance(CLAIM_BUDGET), suppress(Stuck, Exhausted, Unreadable):
            return with_room(certificate) if self._lengths else {}
        return {}

    def _obviously_false(self) -> Finding | None:
        """A few simple examples, where the search for a proof may be long."""
        if not self.statement.parameters or self.transcript.quantities or self.transcript.widened:
            return None
        search = Search(self.statement, self.size, True, self.dimension)
        samples = admissible(self.statement, self.size), admissible(self.statement, self.size, small=False)
        for parameters in [*islice(samples[0], 3), *islice(samples[1], 8)]:
            if search.explicit(parameters, 1, 6):
                return self._refutation([*islice(admissible(self.statement, self.size), 6), parameters])
        return None

    def _witness(self) -> Found | None:
        return satisfying(self.statement, self.size, self.dimension)

    def _certified(self, kind: str, example: dict[str, Any], proof: list[Step] | None) -> dict[str, Any]:
        document = {"format": FORMAT, "kind": kind, "statement": self.table, "example": example}
        document |= {} if proof is None else {"proof": proof}
        if self.transcript.quantities and not self._may_use_members(proof or []):
            raise Stuck("the members that attain the worst case may not be among those that the case allows")
        try:
            check(document)
        except Rejected as rejection:
            raise Stuck(f"the kernel did not accept what the search found: {rejection}") from None
        return document

    def _may_use_members(self, proof: list[Step]) -> bool:
        attained = [step for step in presentation.all_steps(proof) if step["rule"] == "attain"]
        # Only the examples of `worst(e)` are held to the assumptions.
        is_free = any(step["of"] in QUANTITIES for step in attained)
        if (attained and self._is_widened) or (is_free and self.transcript.constrained):
            return False
        return all(step["dimension"] <= (self.dimension or step["dimension"]) for step in attained)

    def _proof(self, witness: Found, prover: Prover) -> dict[str, Any]:
        *shorter, whole = drafts(denied(self.statement, self.size), prover)
        for steps in shorter:
            with suppress(Stuck):
                return self._certified("proof", witness.table, steps)
        return self._certified("proof", witness.table, whole)

    def _without_proof(self, stuck: Exception, effort: Effort) -> Finding:
        if self.transcript.case.proof:
            evidence = stuck.evidence if isinstance(stuck, written.Gap) else []
            return Finding("unknown", f"the written proof fails: {stuck}", evidence=evidence)
        count, where = 0, next(_suspects(stuck), {})
        with allowance(FALLBACK_BUDGET), suppress(Exhausted):
            for parameters in self._samples(effort) if self.statement.parameters else ():
                try:
                    self._at(parameters)
                except Stuck as failure:
                    return self._refutation([parameters]) or self._unproved(failure, parameters)
                count += 1
        if count < min(5, effort.examples):
            return self._unproved(stuck, where)
        return Finding("tested", reasons.why_tested(stuck, count), examples=count)

    def _unproved(self, failure: Exception, where: Parameters) -> Finding:
        if isinstance(failure, Doubt) and not self._is_widened and self._lengths:
            return Finding("unknown", reasons.NORMS)
        return Finding("unknown", reasons.why_unproved(failure, self.statement, self._is_widened, where))

    def _samples(self, effort: Effort) -> Iterator[Parameters]:
        # The last ones are the very small and the very large, where a claim that is nearly true fails.
        general = list(admissible(self.statement, self.size, small=False))
        samples = [*islice(admissible(self.statement, self.size), 4), *general[:3], *reversed(general[3:])]
        search = Search(self.statement, self.size, False, self.dimension)
        usable = (each for each in samples if search.trivial(each) or search.interpolated(each))
        return islice(usable, min(MAX_SAMPLED, effort.examples))

    def _at(self, parameters: Parameters) -> None:
        """Prove the claim with numbers for the parameters."""
        table: dict[str, Any] = self.table | {"parameters": [], "let": parameters | self.table.get("let", {})}
        claim = _Claim(self.transcript, self.node, table, self.size)
        if (witness := claim._witness()) is None:
            raise Stuck("found no values that satisfy the assumptions")
        claim._proof(witness, SupremumProver())

    def _refutation(self, candidates: list[Parameters]) -> Finding | None:
        if (
            self._is_widened
            or (self.transcript.constants and self.transcript.quantities)
            or ("rate" in self.transcript.quantities and self.transcript.case.defines("start"))
        ):
            return None
        # The last candidate is the likeliest, and a simpler one is worth a share of the budget.
        search, best = self._worst_cases if self.transcript.quantities else self._examples, None
        for group in [candidates[-1:], candidates[:-1]] if candidates else ():
            with allowance(FALLBACK_BUDGET / (4 if best else 1)), suppress(Exhausted):
                best = self._first_certified(search(group)) or best
        return best

    def _first_certified(self, counterexamples: Iterator[tuple[Found, list[Step] | None]]) -> Finding | None:
        for found, proof in counterexamples:
            with suppress(Stuck, Split):
                document = self._certified("counterexample", found.table, proof)
                finding = refutation(document, found.members, unparse(self.node))
                finding.certificates = [document, *self._throughout(found)]
                return finding
        return None

    def _throughout(self, found: Found) -> list[dict[str, Any]]:
        """A counterexample has a rational for each enclosed constant. This is the proof that it breaks the
        claim for the constant's whole interval, and so for its true value. Raises `Stuck` otherwise."""
        constants, node = list(self.transcript.constants.values()), self.node
        if not constants:
            return []
        if (
            not isinstance(node, Compare)
            or node.operator not in ("<", "<=", ">", ">=")
            or node.left.kind is not Kind.SCALAR
        ):
            raise Stuck("the claim is not one inequality")
        large, small = (
            self.transcript.text(side)
            for side in (node.left, node.right)[:: -1 if node.operator[0] == ">" else 1]
        )
        fixed = {key: found.table["values"][key] for key in self.statement.parameters if key not in constants}
        name = next(name for k in count(1) if (name := f"excess{k}") not in str(self.table))
        table = self.table | {"parameters": constants, "let": fixed | self.table.get("let", {})}
        table |= {"worst": {name: f"({large}) - ({small})"}, "claim": f"{name} >= {LEAST_EXCESS}"}
        script = Script(denied(read_statement(table), self.size))
        attain_at(script, name, LEAST_EXCESS, found.table)
        claim = _Claim(self.transcript, node, table, self.size)
        return [claim._certified("proof", found.table, script.steps)]

    def _examples(self, candidates: list[Parameters]) -> Iterator[tuple[Found, None]]:
        search = Search(self.statement, self.size, True, self.dimension)
        for parameters in candidates:
            if quick := search.explicit(parameters, 1, 12):
                yield quick, None
            general = search.interpolated(parameters)
            tries = 200 if general else 40
            simple = search.explicit(parameters, 1, tries)
            if not simple and not (general and general.table["dimension"] == 1):
                simple = search.explicit(parameters, 2, tries)
            if found := simple or general:
                yield found, None
            elif table := self._lengths:
                yield from ((found, None) for found in self._at_lengths(read_statement(table), parameters))
            if not (simple or general) and reasons.has_loose_class(self.statement):
                with suppress(Rejected):
                    yield from ((found, None) for found in search.turning(parameters))

    def _at_lengths(self, statement: Statement, parameters: Parameters) -> Iterator[Found]:
        """Counterexamples in which the claim's norms have given sizes."""
        names = statement.parameters[len(parameters) :]
        search = Search(statement, self.size, True, self.dimension)
        for sizes in product(("1", "1/4", "4"), repeat=len(names) - 1):
            if found := search.interpolated(parameters | dict(zip(names, ("1", *sizes), strict=True))):
                values = {key: x for key, x in found.table["values"].items() if key not in names}
                yield Found(found.table | {"values": values}, {})

    def _worst_cases(self, candidates: list[Parameters]) -> Iterator[tuple[Found, list[Step]]]:
        search = Search(self.statement, self.size, False, self.dimension)
        for parameters in candidates:
            if (
                found := search.trivial(parameters)
                or search.explicit(parameters, 1, 40)
                or search.interpolated(parameters)
            ):
                script = Script(particular(self.statement, self.size, parameters))
                script.context.suppose(Hypothesis("claim", self.statement.claim, True))
                with suppress(Stuck):
                    SupremumProver().run(script)
                    yield found, script.steps
