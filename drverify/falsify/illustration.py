"""Pictures of a case's run, and the values that it asks to show."""

from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic.numbers import FLOAT, Matrix
from drverify.arithmetic.real import lenient
from drverify.catalogue.base import Set
from drverify.catalogue.outline import outline
from drverify.claims.asymptotics.scope import SequenceEvaluator
from drverify.claims.building import typed_expression
from drverify.claims.case import Case
from drverify.claims.evaluator import Derived, Evaluator
from drverify.claims.explanation import shown
from drverify.claims.mistakes import cause_of
from drverify.claims.signatures import RUN
from drverify.claims.spelling import unparse
from drverify.claims.tree import Call, Name, Node
from drverify.claims.values import Run, parts_of
from drverify.errors import InputError, Unsupported
from drverify.evidence import Block, Finding, Formula, Plot, Series, Text
from drverify.methods.douglas_rachford import Splitting

_STEPS = 60


def illustrate(case: Case, finding: Finding, derived: Derived) -> list[Block]:
    problem = [Name(name) for name in RUN if case.defines(name)]
    named = {node.name for node in case.reachable(case.claim + case.show) if isinstance(node, Name)}
    drawable = {"f", "g"} <= (named if case.claim else case.let.keys()) and not case.has_classes()
    varies = not all(map(case.is_constant, [*case.show, *(problem if drawable else ())]))
    if not (case.show or drawable) or (case.members() and not (case.show or finding.counterexample)):
        return []
    blocks: list[Block] = []
    with lenient():
        scope = SequenceEvaluator(case, derived=derived)
        if finding.counterexample:
            _restore(scope, finding.counterexample.values)
        elif varies:
            scope.values |= _typical(case, derived)
            names = [n for n in scope.values if isinstance(n, str) and n not in case.let]
            order = dict.fromkeys(n for n in (*case.variables(), *names) if n in names)
            values = ", ".join(f"{n} = {shown(scope.values[n])}" for n in order)
            blocks += [Text(f"Shown for {values}.")] if values else []
        captions = len(blocks)
        for node in case.show:
            blocks += _show(scope, node)
        if drawable:
            with suppress(InputError, Unsupported):
                blocks += _pictures(scope)
    return blocks if len(blocks) > captions else []


def _restore(scope: Evaluator, values: dict[str, str]) -> None:
    for name, text in values.items():
        with suppress(InputError, Unsupported):
            if scope.case.defines(name) or name.partition("[")[0] in scope.case.sequences:
                scope.values[name] = scope.value(typed_expression(scope.case, text, name))


def _typical(case: Case, derived: Derived) -> dict[str | int, Any]:
    """The first of a few examples whose numbers are neither zero nor extreme."""
    from drverify.falsify.runs.hunt import is_needed
    from drverify.falsify.sampler import Sampler
    from drverify.strategies._search import Enough, search

    if is_needed(case):
        return _typical_run(case, derived)
    sampler, found = Sampler(case, derived), list[dict[str | int, Any]]()

    def attempt(draw: Any) -> bool:
        if (example := sampler.example(draw)) is not None:
            found.append(example)
            sizes = [abs(x) for name in case.variables() for x in FLOAT.array(example[name]).flat]
            if all(0.2 < size < 20 for size in sizes):
                raise Enough
        return False

    search(attempt, 0, 40)
    return found[-1] if found else {}


def _typical_run(case: Case, derived: Derived) -> dict[str | int, Any]:
    from drverify.falsify.runs.examples import Examples

    examples = Examples(case, derived, 0)
    for _ in range(40):
        with suppress(InputError, Unsupported):
            example = examples.example()
            if example is not None:
                scope = examples.scope(example | dict.fromkeys(case.integers, fmpq(5)))
                if all(map(scope.holds, case.assume)):
                    return scope.values
    return {}


def _show(scope: Evaluator, node: Node) -> list[Block]:
    try:
        value = scope.value(node)
    except (InputError, Unsupported) as error:
        return [Text(f"{unparse(node)} cannot be shown: {cause_of(error)}")]
    if isinstance(value, Run):
        return _run_pictures(value, unparse(node))
    items = value if isinstance(value, list) and value else [value]
    if all(isinstance(item, Block) for item in items):
        return items
    text = shown(value)
    return [Formula(f"{unparse(node)} {text}" if text.startswith("≈") else f"{unparse(node)} == {text}")]


def _pictures(scope: Evaluator) -> list[Block]:
    splitting, start = scope.splitting, scope.start
    if start is None:
        # The point that the claim applies T to stands in for a start.
        calls = (n for n in scope.case.reachable(scope.case.claim) if isinstance(n, Call) and n.name == "T")
        for argument in filter(None, (call.arguments[0] for call in calls)):
            with suppress(InputError, Unsupported):
                start = splitting.f.point(scope.value(argument)).ravel() if start is None else start
    if start is None and splitting.dimension != 2:
        return []
    governing, shadow = _orbit(splitting, np.array([3.0, 2.0]) if start is None else FLOAT.array(start))
    blocks: list[Block] = []
    if splitting.dimension == 2:
        sets = {name: h for name, h in (("f", splitting.f), ("g", splitting.g)) if isinstance(h, Set)}
        orbits = {"governing w": governing[:30], "shadow x": shadow[:30]}
        if start is not None or len(sets) == 2:
            blocks.append(_plane("The orbit and its shadow", sets, orbits))
    if scope.start is not None:
        blocks += _residuals("The residual", {"‖w(k+1) − w(k)‖": governing})
    return blocks


def _orbit(splitting: Splitting, start: Any) -> tuple[Matrix, Matrix]:
    """In floats, until the run stops, reaches rounding or leaves the page."""
    governing, shadow = list[Any](), list[Any]()
    for step in islice(splitting.iterates(start), _STEPS):
        governing.append(step.governing)
        shadow.append(step.shadow)
        scale = np.abs(step.governing).max()
        if (
            np.abs(step.partner - step.shadow).max() <= 1e-14 * max(scale, np.abs(start).max())
            or scale > 1e50
        ):
            break
    return np.array(governing), np.array(shadow)


def _run_pictures(run: Run, title: str) -> list[Block]:
    steps = []
    with suppress(InputError, Unsupported):
        for k in range(30):
            steps.append(run[k])
    parts = {name: [getattr(step, name) for step in steps] for name in parts_of(steps[0])} if steps else {}
    orbits = {
        name: FLOAT.array(points)
        for name, points in (parts or {"point": steps}).items()
        if np.ndim(points) == 2
    }
    planar = {name: points for name, points in orbits.items() if points.shape[1] == 2}
    return [*([_plane(title, {}, planar)] if planar else []), *_residuals(f"Step lengths of {title}", orbits)]


def _plane(title: str, sets: dict[str, Set], orbits: dict[str, Matrix]) -> Plot:
    points = np.vstack(list(orbits.values()))
    points = np.vstack([points, *(S.project(points[-1]) for S in sets.values())])
    centre = (points.max(axis=0) + points.min(axis=0)) / 2
    half = 0.7 * float(np.ptp(points, axis=0).max()) or 2.0
    x, y = map(float, centre)
    window = x - half, x + half, y - half, y + half
    regions = {name: outline(S, window) for name, S in sets.items()}
    series = [Series(name, p[:, 0].tolist(), p[:, 1].tolist(), "region") for name, p in regions.items()]
    series += [Series(name, p[:, 0].tolist(), p[:, 1].tolist(), "orbit") for name, p in orbits.items()]
    return Plot(title, "first entry", "second entry", series, window=window)


def _residuals(title: str, orbits: dict[str, Matrix]) -> list[Block]:
    lengths = {name: np.linalg.norm(np.diff(points, axis=0), axis=1) for name, points in orbits.items()}
    series = [
        Series(name, list(range(len(r))), r.tolist()) for name, r in lengths.items() if (r > 0).sum() > 1
    ]
    return [Plot(title, "step k", "length of the step", series, log_y=True)] if series else []
