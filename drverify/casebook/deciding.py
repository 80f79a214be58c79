"""What a worker does with one case: build it, put it to the engines, illustrate it."""

import gc
import random
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING

from drverify.casebook import engines
from drverify.casebook.entries import Entry
from drverify.casebook.worker import checkpoint, describe, untimed
from drverify.errors import InputError, Unsupported
from drverify.evidence import Block, Effort, Finding, Text

if TYPE_CHECKING:
    from drverify.claims.case import Case

_INFORMATIVE_FIRST = ("refuted", "proved", "tested", "unknown")
_OTHER_ITERATION = (
    "These are for T, plain Douglas-Rachford splitting of f and g, and not for the steps that this case "
    "takes. For those, put worst(...) in `show`."
)
_MAX_KEPT = 5000
_GLANCE = 8

_built: dict[str, "Case"] = {}


@dataclass(frozen=True)
class Job:
    key: str
    """Names the entry among all that a worker will ever see, so that it is built only once."""
    entry: Entry
    effort: Effort


@dataclass(frozen=True)
class Answer:
    finding: Finding = field(default_factory=lambda: Finding("unknown", ""))
    settled: bool = True
    """False in a checkpoint that an engine yet to finish could overturn."""
    mistake: str = ""
    fault: bool = False


def load_language() -> None:
    """What every case needs, and the prover, whose cases are quick enough for its loading to show."""
    gc.disable()  # Modules leave no garbage, and looking through them for it takes a tenth of the time.
    _load_claims()
    engines.prover()
    gc.freeze()
    gc.set_threshold(20_000)
    gc.enable()


@cache
def _load_claims() -> None:
    """Off the clock, so that the imports of `_build` and `_answer` cost no case anything."""
    with untimed():
        from drverify.claims import building, checking, named_runs, signatures  # noqa: F401

        signatures.builtins()


def find_mistake(job: Job) -> str:
    """Parse and type a case, and say what is wrong with it, if anything."""
    try:
        case = _build(job)
    except InputError as error:
        return job.entry.locate(str(error))
    except Unsupported:
        return ""
    if len(_built) < _MAX_KEPT:
        _built[job.key] = case
    return ""


def decide(job: Job) -> Answer:
    """The verdict, with its illustrations if a report wants them."""

    def work(case: "Case") -> Finding:
        if not case.claim:
            finding = Finding("unknown", job.entry.note.strip() or "the case states no claim")
        else:
            finding = _ask_engines(case, job.effort)
        if job.effort.illustrate:
            _illustrate(case, finding)
        return _with_terms(case, finding)

    return _answer(job, work)


def illustrate(finding: Finding, job: Job) -> Answer:
    """A finding that was reached earlier, with the illustrations that `decide` would have added."""

    def work(case: "Case") -> Finding:
        bare = replace(finding, reason="")
        _illustrate(case, bare)
        return bare

    return _answer(job, work)


def derive(job: Job) -> Answer:
    """The closed forms of a case's problem, or its tight constants over classes, as evidence."""

    def work(case: "Case") -> Finding:
        from drverify.claims.case import CLASSES
        from drverify.claims.tree import Member, Name

        blocks, is_plain = engines.worst_cases(case, case.claim + case.show, False)[0], _is_plain(case)
        if case.has_classes() and case.has_sequences() and (rates := engines.linear_rates(case)):
            return Finding("unknown", "", [*blocks, *rates])
        if blocks and not is_plain:
            return Finding("unknown", "", blocks)
        problem = case.reachable([Name("f"), Name("g")])
        is_abstract = any(isinstance(node, Member) and node.name in CLASSES for node in problem)

        def keep(forms: list[Block]) -> None:
            if is_plain:
                checkpoint(Answer(Finding("unknown", "", [*blocks, *forms])))

        constants = engines.tight_constants(case) if is_abstract else engines.closed_forms(case, keep)
        caveat: list[Block] = [Text(_OTHER_ITERATION)] if constants and not is_plain else []
        return Finding("unknown", "", [*blocks, *caveat, *constants])

    return _answer(job, work)


def _is_plain(case: "Case") -> bool:
    """Whether the case runs no iteration but T: it reads T's quantities, or else takes no step at all."""
    from drverify.claims.signatures import builtins
    from drverify.claims.tree import Call, Kind

    calls = [node for node in case.reachable(case.claim + case.show) if isinstance(node, Call)]
    if any(call.kind is Kind.RUN and call.name != "douglas_rachford" for call in calls):
        return False
    takes_steps = any(call.name in ("prox", "reflect", "gradient") for call in calls)
    return not takes_steps or any(
        "alpha" in builtins()[call.name].uses for call in calls if call.name != "fix"
    )


def _answer(job: Job, work: Callable[["Case"], Finding]) -> Answer:
    # No case may depend on those that this worker happened to see before it.
    random.seed(job.effort.seed)
    try:
        case = _build(job)
        from drverify.claims.checking import check_definitions
        from drverify.claims.named_runs import with_runs_as_sequences
        from drverify.claims.unrolling import plainest

        case = plainest(case)
        case = with_runs_as_sequences(case) if case.runs and case.has_sequences() else case
        check_definitions(case)
        return Answer(_warned(case, work(case)))
    except InputError as error:
        return Answer(Finding("unknown", f"unusable input: {error}"), mistake=job.entry.locate(str(error)))
    except Unsupported as error:
        return Answer(_unsupported(error))
    except MemoryError:
        raise
    except Exception as error:
        return Answer(Finding("unknown", f"internal error: {describe(error)}"), fault=True)


def _build(job: Job) -> "Case":
    if job.key in _built:
        return _built.pop(job.key)
    return built(job.entry)


def built(entry: Entry) -> "Case":
    """An entry, parsed and typed."""
    _load_claims()
    from drverify.claims.building import build_case

    return build_case(
        entry.id,
        parameters=entry.parameters,
        vectors=entry.vectors,
        integers=entry.integers,
        sequences=entry.sequences,
        lemmas=entry.lemmas,
        shared_let=entry.casebook.let,
        let=entry.let,
        assume=entry.assume,
        claim=entry.claim,
        show=entry.show,
        proof=entry.proof,
    )


def _ask_engines(case: "Case", effort: Effort) -> Finding:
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


def _warned(case: "Case", finding: Finding) -> Finding:
    """Warnings go with the reason, so that they show wherever the verdict does. `derive` gives no reason."""
    lines = [f"warning: {warning}" for warning in case.warnings]
    if not finding.reason:
        return replace(finding, evidence=[*map(Text, lines), *finding.evidence])
    return replace(finding, reason="\n".join([finding.reason, *lines]))


def _with_terms(case: "Case", finding: Finding) -> Finding:
    """A counterexample to an unrolled case names its terms as the casebook does."""
    from drverify.claims.unrolling import as_written

    example = finding.counterexample
    return replace(finding, counterexample=as_written(case, example)) if example else finding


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
        return _unsupported(error)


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


def _illustrate(case: "Case", finding: Finding) -> None:
    """Add to the evidence. The verdict is checkpointed first, so nothing that happens here can change it."""
    concrete = not case.has_classes()
    shown = [node for node in case.show if engines.holds_worst_case(case, [node])]
    case = replace(case, show=tuple(node for node in case.show if node not in shown))

    def worst_cases() -> list[Block]:
        blocks, certificates = engines.worst_cases(case, shown, True)
        finding.certificates = finding.certificates + certificates
        return blocks

    drawings: list[Callable[[], list[Block]]] = [worst_cases] if shown else []
    if concrete or case.show or finding.counterexample:
        drawings.append(lambda: engines.illustrate_examples(case, finding))
    if concrete:
        drawings.append(lambda: engines.illustrate_problem(case))
    for draw in drawings:
        checkpoint(Answer(finding))
        try:
            finding.evidence = finding.evidence + draw()
        except (Unsupported, InputError) as error:
            finding.evidence = [*finding.evidence, Text(f"An illustration is left out: {error}")]
        except Exception as error:
            note = f"An illustration is left out: internal error: {describe(error)}"
            finding.evidence = [*finding.evidence, Text(note)]


def _unsupported(error: Unsupported) -> Finding:
    return Finding("unknown", str(error) or "not supported")
