"""The verdict on a claim about all values of its parameters and vectors."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from drverify.arithmetic.real import lenient
from drverify.claims.case import Case
from drverify.claims.explanation import conjuncts, counterexample
from drverify.claims.mistakes import cause_of
from drverify.claims.signatures import builtins
from drverify.claims.spelling import unparse
from drverify.claims.tree import Call, Compare, Kind, Name, Node
from drverify.derive.parametric import notation
from drverify.derive.parametric.budget import Budget, Exhausted
from drverify.derive.parametric.cases import Entry, entry_of, merged, table
from drverify.derive.parametric.checking import check_formulas, check_step, comparing, disagreement, samples
from drverify.derive.parametric.paths import Leaf
from drverify.derive.parametric.points import locate, simplest
from drverify.derive.parametric.polynomials import ZERO
from drverify.derive.parametric.region import Empty, Point, Region
from drverify.derive.parametric.space import Scope, Space, all_hold
from drverify.errors import InputError, Undefined, Unsupported
from drverify.evidence import Block, Effort, Finding, Formula, Text
from drverify.text import counted

WORK = 150_000
"""For each claim about vectors."""
_WORK_ON_PARAMETERS = 500_000
"""With no vectors, the cases are few unless the problem itself is large, and that is worth more work."""
_WORK_WITHOUT_HOPE = 15_000
"""Once no proof is possible, this much more may go into finding a counterexample."""
_MOST_CASES_WITHOUT_HOPE = 25
_WORK_ON_TIDYING = 40_000
_FREE_LENGTHS = (1, 2)
_MOST_TRIALS = 4
_MOST_LEAVES_SHOWN = 60
_SHOWN = (Kind.SCALAR, Kind.VECTOR, Kind.MATRIX, Kind.SET, Kind.INDICES)

Held = Leaf[Scope | None]
"""Its outcome is the scope in which the claim held, or None where the claim is false."""


@dataclass
class Survey:
    """What an exploration has found so far."""

    held: list[Held] = field(default_factory=list)
    obstacle: str | None = None
    refutation: Finding | None = None
    trials: int = 0


def verdict(case: Case, effort: Effort) -> Finding | None:
    names = case.variables()
    if all(case.vectors.get(name, 1) for name in names):
        return _decide(Space(case, names, Budget(WORK)), effort)
    # No one length proves a claim about every length, but any one can refute it.
    for length in _FREE_LENGTHS:
        space = Space(case, names, Budget(_WORK_WITHOUT_HOPE), length)
        if refutation := _survey(space, case.claim).refutation:
            return refutation
    return None


def _decide(space: Space, effort: Effort) -> Finding:
    surveys: list[tuple[list[Node], Survey]] = []
    for claims in _groups(space.case):
        is_hopeless = any(survey.obstacle for _, survey in surveys)
        work = WORK if _has_vectors(space.case, [*space.case.assume, *claims]) else _WORK_ON_PARAMETERS
        space.ring.budget.work = _WORK_WITHOUT_HOPE if is_hopeless else work
        survey = _survey(space, claims)
        if survey.refutation:
            return survey.refutation
        surveys.append((claims, survey))
    if obstacle := next((survey.obstacle for _, survey in surveys if survey.obstacle), None):
        return Finding("unknown", obstacle)
    if not all(survey.held for _, survey in surveys):
        return Finding("unknown", "no values satisfy the assumptions")
    space.ring.budget.work = 10 * WORK
    met = [_confirm(space, claims, survey.held, effort.seed) for claims, survey in surveys]
    if not all(met):
        return Finding("unknown", "no values that satisfy the assumptions were found")
    count = sum(len(survey.held) for _, survey in surveys)
    reason = (
        f"holds for all allowed {', '.join(space.names)}, by exact computation in {counted(count, 'case')}"
    )
    tables = [_table(space, *pair) for pair in surveys] if effort.illustrate else []
    return Finding("proved", reason, [block for blocks in tables for block in blocks])


def _groups(case: Case) -> list[list[Node]]:
    """Claims about parameters alone share their cases. Those of claims about vectors would multiply."""
    together = [claim for claim in case.claim if not _has_vectors(case, [claim])]
    return [together] * bool(together) + [[claim] for claim in case.claim if claim not in together]


def _has_vectors(case: Case, nodes: Sequence[Node]) -> bool:
    return any(isinstance(node, Name) and node.name in case.vectors for node in case.reachable(nodes))


def _watched(case: Case, claims: Sequence[Node]) -> dict[int, str]:
    """What the table of cases shows: the derived quantities and values of T, or else the left sides."""
    nodes: list[Node] = [
        node
        for node in case.reachable(claims)
        if isinstance(node, Call) and "f" in builtins()[node.name].uses
    ]
    nodes = nodes or [node.left for node in conjuncts(case, claims) if isinstance(node, Compare)]
    return {id(node): unparse(node) for node in nodes if node.kind in _SHOWN and not case.is_constant(node)}


def _survey(space: Space, claims: Sequence[Node]) -> Survey:
    survey, budget = Survey(), space.ring.budget
    space.watched = _watched(space.case, claims)
    try:
        for leaf in space.explore(lambda scope: scope if all_hold(scope, claims) else None):
            if isinstance(leaf.outcome, Scope):
                survey.held.append(leaf)
            else:
                with suppress(Empty):
                    _look_into(space, claims, leaf, survey)
            if survey.refutation:
                break
            if survey.obstacle:
                # Work on plain numbers is not counted, so the cases are, too.
                budget.work = min(budget.work, _WORK_WITHOUT_HOPE)
                budget.spend(_WORK_WITHOUT_HOPE // _MOST_CASES_WITHOUT_HOPE)
    except Exhausted as error:
        survey.obstacle = survey.obstacle or f"no proof: {error}"
    return survey


def _look_into(space: Space, claims: Sequence[Node], leaf: Held, survey: Survey) -> None:
    """A leaf in which the claim is not seen to hold refutes it, or stands in the way of a proof."""
    region, error = leaf.region, leaf.outcome
    point = locate(region)
    if point is not None and survey.trials < _MOST_TRIALS + (error is None):
        survey.trials += error is not None
        left, space.ring.budget.work = space.ring.budget.work, _WORK_ON_TIDYING
        with suppress(Exhausted):
            point = simplest(region, point)
        survey.refutation = _refutation(space, claims, region, point, expected=error is None)
        space.ring.budget.work = left
    if isinstance(error, Undefined) and point is not None:
        survey.obstacle = f"no proof: the claim has no value at {space.spelt(point)} ({cause_of(error)})"
    elif error is None or isinstance(error, Undefined):
        survey.obstacle = (
            survey.obstacle or "no proof: a case in which the claim fails could not be ruled out"
        )
    elif isinstance(error, Exception):
        survey.obstacle = survey.obstacle or f"no proof: {cause_of(error)}"


def _refutation(
    space: Space, claims: Sequence[Node], region: Region, point: Point, expected: bool
) -> Finding | None:
    """Only the plain evaluator refutes, with no guess allowed."""
    scope = space.at(point)
    try:
        with lenient(False):
            allowed = all_hold(scope, space.case.assume)
            if not allowed or all_hold(scope, claims):
                if expected:
                    raise disagreement(space, point, "the claim holds" if allowed else "an assumption fails")
                return None
            example = counterexample(scope, claims, space.names)
    except (InputError, Unsupported):
        return None
    reason = f"false at {space.spelt(point)}"
    evidence: list[Block] = []
    if any("≈" in text for text in example.values.values()):
        # Such a number has no formula, so the conditions that single it out are given with it.
        equations = [fact for fact in region.facts if region.known[fact.polynomial] == ZERO]
        exactly = notation.conjunction(region, [fact._replace(signs=ZERO) for fact in equations])
        reason += f", where {exactly}" * bool(exactly)
        evidence.append(Formula(notation.conjunction(region, region.facts), "The counterexample satisfies"))
    return Finding("refuted", reason, evidence, example)


def _entry(leaf: Held) -> Entry:
    assert isinstance(leaf.outcome, Scope)
    return entry_of(leaf, leaf.outcome.seen)


def _confirm(space: Space, claims: Sequence[Node], held: list[Held], seed: int) -> bool:
    """Compares with plain evaluation. True if that finds the assumptions met somewhere."""
    for leaf in held:
        if any(other.region.point is not None for other in held):
            break
        with suppress(Empty):
            locate(leaf.region)
    met = False
    for leaf, point in samples(held, seed):
        with comparing(space, point) as scope:
            if not all_hold(scope, space.case.assume):
                raise disagreement(space, point, "an assumption fails")
            met = True
            if not all_hold(scope, claims):
                raise disagreement(space, point, "the claim is false")
            check_formulas(space, point, scope, _entry(leaf).texts)
            if "splitting" in scope.memo:
                for name in space.lengths:
                    if len(w := scope.values[name]) == scope.splitting.dimension:
                        check_step(space, point, scope, w, scope.splitting.T(w))
    return met


def _table(space: Space, claims: Sequence[Node], survey: Survey) -> list[Block]:
    title = " and ".join(map(unparse, claims))
    if len(survey.held) > _MOST_LEAVES_SHOWN:
        return [Text(f"{title} holds in each of {len(survey.held)} cases, which are too many to list.")]
    space.ring.budget.work = _WORK_ON_TIDYING
    try:
        rows = merged(space, [_entry(leaf) for leaf in survey.held])
        space.ring.budget.work = _WORK_ON_TIDYING
        return [table("The cases, under the assumptions", rows)] if any(r.entry.texts for r in rows) else []
    except (Exhausted, Unsupported, Empty):
        return []
