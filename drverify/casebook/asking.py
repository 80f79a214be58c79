"""Which engines a case is put to, in which order, and what comes of their findings together."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from drverify.casebook import engines
from drverify.casebook.worker import checkpoint
from drverify.errors import Unsupported
from drverify.evidence import Effort, Finding

if TYPE_CHECKING:
    from drverify.claims.case import Case

_INFORMATIVE_FIRST = ("refuted", "proved", "tested", "unknown")
_GLANCE = 8


@dataclass(frozen=True)
class Answer:
    finding: Finding = field(default_factory=lambda: Finding("unknown", ""))
    settled: bool = True
    """False in a checkpoint that an engine yet to finish could overturn."""
    mistake: str = ""
    fault: bool = False


def ask_engines(case: "Case", effort: Effort) -> Finding:
    first = _ask_for_a_proof(case, effort)
    if first and first.verdict in ("proved", "refuted"):
        return first
    if first:
        checkpoint(Answer(first, settled=False))
    if (case.lemmas or case.has_sequences()) and (early := _ask_about_first_indices(case, effort)):
        if early.verdict == "refuted":
            return early
        first = replace(first, reason=f"{first.reason.rstrip('.')}; {early.reason}") if first else early
    second = _ask(engines.falsifier(), case, effort)
    assert second, "the falsifier answers every case"
    if first and second.verdict == "tested" and not (case.proof or case.lemmas):
        checkpoint(Answer(_most_informative(first, second), settled=False))
    if second.verdict != "refuted" and case.has_sequences() and (cycle := _ask_about_cycles(case, effort)):
        return cycle
    if not first and second.verdict != "refuted":
        first = _ask_about_small_integers(case, effort)
    if not first:
        note = engines.why_no_proof(case) if second.verdict in ("tested", "unknown") else ""
        return replace(second, reason=f"{second.reason.rstrip('.')}; {note}") if note else second
    if (case.proof or case.lemmas) and first.verdict == "unknown" and second.verdict != "refuted":
        # A proof that does not go through must not pass just because its claim holds.
        second = replace(second, verdict="unknown", reason=f"the claim itself is {second.verdict}")
    return _most_informative(first, second)


def _ask_for_a_proof(case: "Case", effort: Effort) -> Finding | None:
    """Classes and vectors of any length are for `prove`, and concrete problems for `derive`."""
    if case.lemmas or case.has_sequences():
        return _ask_for_a_theorem(case, effort)
    classes = case.has_classes()
    abstract = classes or case.proof or None in case.vectors.values()
    if abstract and (finding := _ask(engines.prover(), case, effort)):
        return finding
    if classes and (finding := _ask(engines.theorem_prover(), case, effort)):  # As for `limit`.
        return finding
    if case.proof:
        return Finding("unknown", "the written proof was not checked: this is no claim about classes")
    return None if classes else _ask(engines.deriver(), case, effort)


def _ask_for_a_theorem(case: "Case", effort: Effort) -> Finding | None:
    """A case with lemmas, or one that speaks of every k or of a limit.

    The prover gives a certificate, so it goes first, unless the case has a concrete problem of its own.
    """
    if obvious := _refute_at_a_glance(case, effort):
        return obvious
    order = [engines.theorem_prover]
    if not (case.has_classes() or case.proof):
        order.insert(0 if case.defines("f") else 1, engines.deriver)
    first = None
    for engine in order:
        finding = _ask(engine(), case, effort)
        if finding and finding.verdict in ("proved", "refuted"):
            return finding
        first = first or finding
    return first or Finding("unknown", "no proof for every k was found")


def _ask_about_first_indices(case: "Case", effort: Effort) -> Finding | None:
    from drverify.casebook.instances import by_first_indices

    few = replace(effort, examples=min(effort.examples, 5))
    return by_first_indices(case, lambda instance: _ask_for_a_proof(instance, few))


def _refute_at_a_glance(case: "Case", effort: Effort) -> Finding | None:
    """A few simple members, since the search for a proof of a false theorem is long. A rate's is not."""
    from drverify.claims.sequences import RATE
    from drverify.claims.tree import Call

    is_rate = any(isinstance(node, Call) and node.name == RATE for node in case.reachable(case.claim))
    if is_rate or not (case.has_classes() and case.has_sequences()):
        return None
    finding = _ask(engines.falsifier(), case, replace(effort, examples=_GLANCE))
    if not (finding and finding.verdict == "refuted" and finding.counterexample):
        return None
    values = [finding.counterexample.values.get(name) for name in case.integers]
    if values and all(value in ("0", "1", "2") for value in values):
        certified = _ask_about_first_indices(case, effort)
        return certified if certified and certified.verdict == "refuted" else finding
    return finding


def _ask_about_cycles(case: "Case", effort: Effort) -> Finding | None:
    from drverify.casebook.instances import by_short_cycles

    few = replace(effort, examples=min(effort.examples, 5))
    return by_short_cycles(case, lambda instance: _ask(engines.prover(), instance, few))


def _ask_about_small_integers(case: "Case", effort: Effort) -> Finding | None:
    if not (case.has_classes() or None in case.vectors.values()):
        return None
    from drverify.casebook.instances import by_instances

    return by_instances(case, lambda instance: _ask(engines.prover(), instance, effort))


def _ask(engine: engines.Engine, case: "Case", effort: Effort) -> Finding | None:
    try:
        return engine.decide(case, effort)
    except Unsupported as error:
        return unsupported(error)


def _most_informative(first: Finding, second: Finding) -> Finding:
    """The stronger finding. Short of a proof or a counterexample, the other's reason is worth having too."""
    best, other = sorted((first, second), key=lambda finding: _INFORMATIVE_FIRST.index(finding.verdict))
    if best.verdict in ("proved", "refuted"):
        # What the first engine found wrong with a person's own proof stays of interest.
        return replace(best, evidence=best.evidence + (other.evidence if other.verdict == "unknown" else []))
    reasons = dict.fromkeys(finding.reason.rstrip(".") for finding in (best, other) if finding.reason)
    return replace(
        best,
        reason="; ".join(reasons),
        evidence=best.evidence + other.evidence,
        certificates=best.certificates + other.certificates,
        examples=best.examples or other.examples,
        tight=best.tight or other.tight,
    )


def unsupported(error: Unsupported) -> Finding:
    return Finding("unknown", str(error) or "not supported")
