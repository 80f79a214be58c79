"""Tables and pictures for a case whose claim uses a derived quantity of a small concrete problem."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.linear import norm
from drverify.arithmetic.numbers import FLOAT, Arithmetic, Vector
from drverify.arithmetic.real import Scalar, lenient
from drverify.arithmetic.spelling import spell
from drverify.catalogue.outline import Window, outline
from drverify.catalogue.polyhedron import Polyhedron
from drverify.claims.case import Case
from drverify.claims.evaluator import Evaluator
from drverify.claims.signatures import RUN
from drverify.claims.tree import Call, Member, Name, Node
from drverify.derive.quantities import quantity
from drverify.errors import InputError, Unsupported
from drverify.evidence import Block, Plot, Series, Text

_TUNED = frozenset({"best_step", "best_relaxation", "best_contraction_step", "best_contraction_relaxation"})
_SPEEDS = _TUNED | {"rate", "contraction", "error_bound", "friedrichs", "hoffman"}
_DERIVED = _SPEEDS | {"fix", "solutions", "dual_solutions", "gap", "nearest_pair", "piece_count", "support"}
_DERIVED |= {"limit", "shadow_limit", "steps", "identified_at"}
_LARGEST, _STEPS, _MOST_DRAWN = 3, 60, 12
_GRID = [fmpq(k, 8) for k in (*range(-40, -8, 4), *range(-8, 17), *range(18, 42, 2))]
_PLAIN = [fmpq(*pair) for pair in ((2, 1), (1, 2), (3, 1), (1, 1), (1, 4), (-1, 1), (5, 1), (3, 4))]


def illustrate(case: Case) -> list[Block]:
    used = {node.name for node in case.reachable(case.claim) if isinstance(node, Call)} & _DERIVED
    if not (used and case.defines("f") and case.defines("g")):
        return []
    problem = list(case.reachable(Name(name) for name in RUN[:4] if case.defines(name)))
    free = sorted(
        {node.name for node in problem if isinstance(node, Name)} & {*case.parameters, *case.vectors}
    )
    if any(isinstance(node, Member) for node in problem) or set(free) & set(case.vectors):
        return []
    blocks: list[Block] = []
    with lenient(False), suppress(InputError, Unsupported):
        if (values := _allowed_values(case, free)) is None:
            return []
        scope = Evaluator(case, dict(values.items()), quantity)
        shown = ", ".join(f"{name} = {spell(value)}" for name, value in values.items())
        for part in (_pictures(scope, _start(scope)), _sweeps(scope, values, used) if used & _SPEEDS else ()):
            with suppress(InputError, Unsupported):
                blocks.extend(part)
        blocks[:0] = [Text(f"The closed forms are shown for {shown}.")] if values and blocks else []
    return blocks


def _is_allowed(case: Case, values: Mapping[str, Scalar]) -> bool:
    """Whether the problem exists, and meets the assumptions that speak of these values alone."""

    def applies(node: Node) -> bool:
        return all(
            not isinstance(part, Member)
            and not (isinstance(part, Name) and part.name in {*case.parameters, *case.vectors} - set(values))
            for part in case.reachable([node])
        )

    scope = Evaluator(case, dict(values.items()), quantity)
    with suppress(InputError, Unsupported):
        return all(scope.holds(node) for node in case.assume if applies(node)) and scope.splitting is not None
    return False


def _allowed_values(case: Case, free: list[str]) -> dict[str, Scalar] | None:
    choices = np.random.default_rng(0).integers(len(_PLAIN), size=(200 if free else 1, len(free)))
    choices[0] = np.arange(len(free)) % len(_PLAIN)
    candidates = (dict(zip(free, (_PLAIN[k] for k in row), strict=True)) for row in choices)
    return next((values for values in candidates if _is_allowed(case, values)), None)


def _start(scope: Evaluator) -> Vector | None:
    with suppress(InputError, Unsupported):
        return scope.start
    return None


def _pictures(scope: Evaluator, start: Vector | None) -> Iterator[Block]:
    from drverify.derive.dispatch import operator_of
    from drverify.derive.presentation import formulas
    from drverify.derive.sets.intersections import is_nothing

    operator = operator_of(scope.splitting)
    if operator.dimension <= 4 * _LARGEST and formulas.is_within(operator, _LARGEST):
        yield from formulas.operator_tables(operator)
    if not operator.is_piecewise:
        return
    fix = quantity("fix", scope.splitting)
    if operator.dimension == 2 and operator.affine is None:
        yield _cells([Polyhedron(piece.A, piece.b) for piece in formulas.pieces(scope.splitting)], fix)
    if start is not None and not is_nothing(fix) and formulas.is_within(operator, _LARGEST):
        yield from _decay(scope, start, fix)


def _window(sets: list[Polyhedron]) -> Window:
    corners = np.vstack([FLOAT.array(S.generators.points) for S in sets])
    (x, y), half = (
        (corners.max(axis=0) + corners.min(axis=0)) / 2,
        0.8 * max(np.ptp(corners, axis=0).max(), 2.5),
    )
    return float(x - half), float(x + half), float(y - half), float(y + half)


def _cells(cells: list[Polyhedron], fix: Polyhedron) -> Plot:
    window, series = _window([*cells, fix]), []
    for k, cell in enumerate(cells, 1):
        x, y = outline(cell, window).T.tolist()
        is_named = len(cells) <= _MOST_DRAWN
        series.append(
            Series(f"cell {k}", x, y, "region") if is_named else Series("", x + x[:1], y + y[:1], "dashed")
        )
    if len(corners := outline(fix, window)):
        x, y = corners.T.tolist()
        series.append(Series("fix", x + x[:1], y + y[:1], "points" if len(x) == 1 else "line"))
    return Plot("The cells on which T is affine, and fix", "w[0]", "w[1]", series, window=window)


def _decay(scope: Evaluator, start: Vector, fix: Polyhedron) -> Iterator[Block]:
    problem = scope.splitting
    run = islice(problem.iterates(Arithmetic(digits=50).array(start)), _STEPS)
    distances = [float(fix.distance(step.governing)) for step in run]
    distances = [d for d in distances if d > 1e-30 * max(distances[0], float(norm(FLOAT.array(start))))]
    if len(distances) < 3:
        return
    steps = list(range(len(distances)))
    series, rate = [Series("observed", steps, distances)], quantity("rate", problem, start)
    if not isinstance(rate, Between) and 0 < rate < 10:
        predicted = [distances[-1] * float(rate) ** (k - steps[-1]) for k in steps]
        series.append(Series(f"rate {float(rate):.4g}", steps, predicted, "dashed"))
    H = quantity("error_bound", problem, _above(distances[0]))
    if problem.alpha < 1 and (H := H.high if isinstance(H, Between) else H) < INF:
        # T is α-averaged, so a step takes (1 - α)/α ‖w - T(w)‖² off the squared distance.
        factor = max(1 - float((1 - problem.alpha) / problem.alpha) / float(H) ** 2, 0.0) ** 0.5
        label = "√(1 - 1/H²)" if problem.alpha * 2 == 1 else "√(1 - (1 - α)/(αH²))"
        series.append(
            Series(
                f"bound {label} = {factor:.4g}", steps, [distances[0] * factor**k for k in steps], "dashed"
            )
        )
    yield Plot(
        "The distance to fix, against the rate and the error bound", "k", "dist(wₖ, fix)", series, log_y=True
    )


def _above(distance: float) -> fmpq:
    """A short radius that the whole run stays within."""
    return fmpq(2) ** int(np.ceil(np.log2(distance) + 1e-9))


def _sweeps(scope: Evaluator, values: dict[str, Scalar], used: set[str]) -> Iterator[Block]:
    """The rate against the setting that the claim tunes, or else against its first parameters."""
    from drverify.derive.dispatch import operator_of
    from drverify.derive.presentation import formulas

    case, operator = scope.case, operator_of(scope.splitting)
    if not operator.is_piecewise or operator.dimension > 2 * _LARGEST or not formulas.is_within(operator, 2):
        return
    name = "contraction" if any("contraction" in word for word in used) else "rate"
    settings = {"gamma" if "step" in word else "alpha" for word in used & _TUNED}
    for parameter in sorted(settings) or sorted(values, key=lambda word: word not in RUN)[:2]:
        points = []
        for value in _GRID:
            trial = values | {parameter: value}
            with suppress(InputError, Unsupported):
                if _is_allowed(case, trial):
                    problem = Evaluator(case, dict(trial.items())).splitting
                    found = quantity(name, problem)
                    points += [] if isinstance(found, Between) else [(float(value), float(found))]
        if len(points) > 2:
            x, y = zip(*points, strict=True)
            title = "The contraction factor" if name == "contraction" else "The worst rate over all starts"
            yield Plot(f"{title}, as {parameter} varies", parameter, name, [Series(name, x, y)])
