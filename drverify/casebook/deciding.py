"""What a worker does with one case: build it, put it to the engines, illustrate it."""

import gc
import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING

from drverify.casebook import engines
from drverify.casebook.asking import Answer as Answer
from drverify.casebook.asking import ask_engines, unsupported
from drverify.casebook.entries import Entry
from drverify.casebook.worker import checkpoint, describe, untimed
from drverify.errors import InputError, Unsupported
from drverify.evidence import Block, Effort, Finding, Text

if TYPE_CHECKING:
    from drverify.claims.case import Case

_OTHER_ITERATION = (
    "These are for T, plain Douglas-Rachford splitting of f and g, and not for the steps that this case "
    "takes. For those, put worst(...) in `show`."
)
_MAX_KEPT = 5000

_built: dict[str, "Case"] = {}


@dataclass(frozen=True)
class Job:
    key: str
    """Names the entry among all that a worker will ever see, so that it is built only once."""
    entry: Entry
    effort: Effort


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
            finding = ask_engines(case, job.effort)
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
        return Answer(unsupported(error))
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
