"""Deciding a claim about every k or about a limit. The kernel has the last word."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice, product

from drverify.claims.case import Case
from drverify.claims.explanation import conjuncts
from drverify.claims.spelling import unparse
from drverify.claims.tree import Call, Each, Kind, Logic, Node
from drverify.evidence import Effort, Finding
from drverify.kernel.checker import with_room
from drverify.kernel.reading import THEOREM_FORMAT, Rejected, Unreadable
from drverify.kernel.syntax import parse, read_statement
from drverify.kernel.theorems.checker import opening, verify
from drverify.kernel.theorems.development import Step
from drverify.kernel.theorems.trees import conjuncts as parts
from drverify.kernel.theorems.trees import mentions, spell, subtrees
from drverify.prove.maps import rewriting
from drverify.prove.statement import Foreign, _is_about_lengths
from drverify.prove.theorems import presentation
from drverify.prove.theorems.author import Author, Weary
from drverify.prove.theorems.claims import define, is_absurd, prove
from drverify.prove.theorems.transcription import Theorem
from drverify.prove.witnesses.assumptions import satisfying

ALWAYS_KEPT = ("exist", "witness", "suppose", "conclude")


def decide(case: Case, effort: Effort) -> Finding | None:
    """`proved` or `unknown`. None where the case says something that no statement about classes can."""
    return rewriting.decided(case, lambda plain: _decide_plain(plain, effort))


def _decide_plain(case: Case, effort: Effort) -> Finding | None:
    limits = (Call("limit"), Call("shadow_limit"))
    if case.proof or not (
        case.lemmas or case.has_sequences() or any(map(limits.__contains__, case.reachable(case.claim)))
    ):
        return None
    try:
        findings = []
        for transcript, table, claims in statements(case):
            findings.append(_decide(transcript, table, claims, effort))
            if findings[-1].verdict != "proved":
                return findings[-1]
    except Foreign:
        return None
    except (Unreadable, Rejected, RecursionError, Weary) as limit:
        return Finding("unknown", f"no proof for every k was tried: {limit}")
    findings[0].evidence = [block for finding in findings for block in finding.evidence]
    findings[0].certificates = [each for finding in findings for each in finding.certificates]
    return findings[0]


def statements(case: Case) -> list[tuple[Theorem, dict[str, object], list[Node]]]:
    """One statement for the whole claim; or several, where a later part takes a step to be positive that an
    earlier one may not."""
    claims, groups, before = list(conjuncts(case, case.claim)), list[tuple[list[Node], list[str]]](), None
    transcript = Theorem(case)
    assume = [transcript.text(node) for node in _split(case, case.assume) if not _is_about_lengths(node)]
    if any(node.kind is not Kind.SCALAR for node in transcript.widened):
        raise Foreign("an assumption is about a particular function")
    if any(
        node.name == "in_interior"
        for node in case.reachable(case.claim + case.lemmas)
        if isinstance(node, Call)
    ):
        raise Foreign("an interior point is claimed")
    transcript._share_conditions()
    for claim in claims:
        transcript.text(claim)
        if (implied := [text for text in transcript.implied if text not in assume]) != before:
            groups.append(([], before := implied))
        groups[-1][0].append(claim)
    for lemma in case.lemmas:  # For its names. What it takes for granted is left out of `implied`.
        transcript.text(lemma)
    if transcript.quantities:
        raise Foreign("a worst case is no part of a theorem")
    transcript.settle_shapes()
    return [
        (transcript, transcript.table([*implied, *assume], list(map(transcript.text, nodes))), nodes)
        for nodes, implied in groups
    ]


def _split(case: Case, nodes: Sequence[Node]) -> Iterator[Node]:
    """The conjuncts, also of what holds for all j."""
    for node in conjuncts(case, nodes):
        match node:
            case Call("all", (Each(Logic("and") as body) as each, *rest)):
                yield from (
                    replace(node, arguments=(replace(each, body=part), *rest))
                    for part in _split(case, [body])
                )
            case _:
                yield node


def _decide(transcript: Theorem, table: dict[str, object], claims: list[Node], effort: Effort) -> Finding:
    author = Author(table)
    if (found := _example(author)) is None:
        return Finding("unknown", "found no values that satisfy the assumptions")
    integers, example = found
    lemmas = [(f"lemma {k}", node) for k, node in enumerate(transcript.case.lemmas, 1)]
    define(author)
    for name, node in [*lemmas, *(("the claim", node) for node in claims)]:
        author.searches = 0
        try:
            if prove(author, author.theorem.normal(parse(transcript.text(node))), integers):
                continue
            reason, evidence = presentation.failure(author)
        except Weary as weary:
            reason, evidence = str(weary), []
        if name == "the claim":
            return Finding("unknown", f"found no proof of {unparse(node)}: {reason}", evidence)
        return Finding("unknown", f"{name}, {unparse(node)}, fails: {reason}", evidence)
    written = list(author.steps), _needed(author)
    author.searches = 0
    with suppress(Weary):
        if is_absurd(author):
            return Finding("unknown", "the assumptions contradict one another, so the claim says nothing")
    document = {
        "format": THEOREM_FORMAT,
        "kind": "theorem",
        "statement": table,
        "example": example | {"integers": integers},
    }
    for steps in reversed(written):
        try:
            verify(document := document | {"proof": steps})
        except Rejected as rejection:
            reason = f"the kernel did not accept what the search found: {rejection}"
            continue
        evidence = presentation.blocks(author, steps, transcript.shown) if effort.illustrate else []
        return Finding("proved", presentation.summary(steps), evidence, certificates=[document])
    return Finding("unknown", reason)


def _example(author: Author) -> tuple[dict[str, int], dict[str, object]] | None:
    """The least integers, among those near the assumptions' own numbers, that have an example."""
    theorem, options = author.theorem, []
    for name in theorem.integers:
        texts = " ".join(spell(each) for each in theorem.assume if mentions(each, name))
        near = {int(digits) + k for digits in re.findall(r"\b[0-9]{1,9}\b", texts) for k in (0, 1)}
        options.append(sorted({0, 1, 2, *near}) if texts else [0])
    for values in islice(sorted(product(*options), key=sum), 30):
        integers = dict(zip(theorem.integers, values, strict=True))
        statement = read_statement(opening(author, integers))
        if found := with_room(partial(satisfying, statement)):
            return integers, dict(found.table)
    return None


def _needed(author: Author) -> list[Step]:
    """Without the steps of abandoned attempts: no later step cites them, or reads their numbers."""
    trees = list(parts(author.theorem.claim))
    wanted = {str(author.label(claim)).partition(".")[0] for claim in trees}
    for step in reversed(author.steps):
        name, read = str(step["name"]), {each for tree in trees for each in subtrees(tree)}
        read |= {("lim", *each[1:]) for each in read if each[0] == "converges"}
        if name in wanted or step["rule"] in ALWAYS_KEPT or read & author.provided[name]:
            wanted |= set(re.findall(r"step [0-9]+", str(step)))
            trees += [fact for label, fact in author.all_facts.items() if label.partition(".")[0] == name]
            trees += author.all_limits[name][:2] if name in author.all_limits else []
    return [step for step in author.steps if step["name"] in wanted]
