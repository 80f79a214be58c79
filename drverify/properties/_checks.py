"""The four properties, each as a test of one start.

T is refuted only in exact arithmetic. A step of the user's is refuted by an excess over the tolerance, which
is computed exactly from the numbers that it returned.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any

import mpmath
import numpy as np
from hypothesis import strategies as st

from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.numbers import EXACT, Arithmetic, Vector, arithmetic_of, exact_array, objects
from drverify.arithmetic.spelling import spell
from drverify.audit import laws
from drverify.audit.laws import Law, Orbit
from drverify.audit.options import as_count, as_number, evaluated
from drverify.audit.precision import FLOAT_DATA, FLOAT_DIGITS, claimed
from drverify.audit.rigour import as_is, binary, norm
from drverify.casebook.problem import Problem
from drverify.casebook.results import Result
from drverify.catalogue.affine import point
from drverify.catalogue.base import Set
from drverify.derive.quantities import quantity
from drverify.derive.sets.polyhedral import is_orthant
from drverify.errors import InputError, Unsupported
from drverify.properties._runs import Subject
from drverify.properties._search import Breach, Property, checked
from drverify.stack import deep_recursion
from drverify.strategies import rationals, vectors
from drverify.text import counted

Step = Callable[[Any], Any]
_FAR, _ANCHORS = 1000, 6


@deep_recursion()
def fejer(
    problem: Problem | None,
    *,
    step: Step | None = None,
    digits: int = 50,
    steps: int = 20,
    fix: object = None,
    starts: object = None,
    examples: int = 30,
    seed: int = 0,
) -> Result:
    """Check that no step moves away from a fixed point: the nearest one, or one of a few far ones.

    Args:
        problem: A problem without parameters. It may be None if there is a `step`.
        step: Maps w, an array of `mpf`, to the next w. By default it is the problem's T.
        digits: The working precision, which sets the tolerance.
        steps: The length of each run.
        fix: The set of fixed points, or the only one, if the problem is not to supply it.
        starts: A hypothesis strategy or a list of points, in place of the default starts.
        examples: How many starts are drawn.
        seed: The seed of the starts.
    """
    subject, steps = Subject(problem, step, digits, fix), as_count(steps, "steps", 1)
    anchors = cache(_far_points)

    def requirements(orbit: Orbit) -> Iterator[Law]:
        yield laws.fejer(orbit, _fix_or_stand_in(subject))
        for z in anchors(subject):
            law = laws.fejer(orbit, point(z))
            yield replace(law, message=partial("w[{1}] moves away from the fixed point {0}".format, spell(z)))

    statement = "norm(w[k+1] - z) <= norm(w[k] - z)"
    claim = Property(
        "Fejér monotonicity", statement, partial(_test, subject, steps, requirements), vectors, steps
    )
    return checked(subject, claim, starts, examples, seed)


@deep_recursion()
def error_bound(
    problem: Problem | None,
    bound: object,
    *,
    step: Step | None = None,
    digits: int = 50,
    steps: int = 20,
    fix: object = None,
    starts: object = None,
    examples: int = 30,
    seed: int = 0,
) -> Result:
    """Check that dist(w, fix) ≤ `bound` ‖w - T(w)‖ along each run. The keywords are those of `fejer`."""
    subject, steps = Subject(problem, step, digits, fix), as_count(steps, "steps", 1)
    if (bound := evaluated(bound, "bound")) is None:
        raise InputError("bound must be a number, not None")
    if np.ndim(bound) == 0 and str(bound) in ("inf", "oo"):
        raise InputError(
            "an infinite bound claims nothing. Where no constant holds for all starts, take one for a ball "
            'from problem.evaluate("error_bound(R)"), and give `starts` in that ball'
        )
    as_number(bound, "bound")

    def requirements(orbit: Orbit) -> Iterator[Law]:
        H = claimed(bound, "bound", arithmetic_of(orbit.points))
        yield laws.error_bound(orbit, H, _fix_or_stand_in(subject), 0)

    def test(start: Vector) -> Breach | None:
        if subject.has_no_fixed_point:
            return Breach("there is no fixed point, so the distance to one is infinite")
        return _test(subject, steps, requirements, start)

    factor = spell(EXACT.number(bound))
    statement = f"dist(w[k], fix) <= {factor if factor.isdigit() else f'({factor})'}*norm(w[k+1] - w[k])"
    return checked(subject, Property("error bound", statement, test, vectors, steps), starts, examples, seed)


@deep_recursion()
def terminates(
    problem: Problem | None,
    within: int = 1000,
    *,
    step: Step | None = None,
    digits: int = 50,
    fix: object = None,
    starts: object = None,
    examples: int = 30,
    seed: int = 0,
) -> Result:
    """Check that each run is at a fixed point after `within` steps. The keywords are those of `fejer`.

    The default starts have entries up to about 50. A run of your own step that sinks below the tolerance
    gradually may only be converging, and gives `unknown`.
    """
    subject, within = Subject(problem, step, digits, fix), as_count(within, "within", 0)

    def requirements(orbit: Orbit) -> Iterator[Law]:
        k = min(within, len(orbit) - 2)
        yield _zero(
            orbit, k, partial(orbit.apart, k + 1, k), f"the run still moves after {counted(k, 'step')}"
        )
        if (fix := subject.fix) is not None:
            yield _zero(orbit, k, partial(orbit.distance, k, fix), f"w[{k}] is not a fixed point")

    def test(start: Vector) -> Breach | None:
        if subject.has_no_fixed_point:
            return Breach("there is no fixed point")
        if step is None:
            with suppress(Unsupported):
                return _late("steps", quantity("steps", subject.splitting, start), within)
            orbit = subject.run(start, within + 1, exactly=True)
            return _first_breach(subject, orbit, requirements(orbit))
        orbit = subject.run(start, within + 1)
        if breach := _first_breach(subject, orbit, requirements(orbit)):
            return breach
        moves = [(orbit.apart(k + 1, k, as_is), orbit.error(k, k + 1)) for k in range(len(orbit) - 1)]
        last = [(length, error) for length, error in moves if length > 4 * error][-1:]
        if any(length < error / subject.relative**0.25 for length, error in last):
            raise Unsupported("the steps sink below the tolerance gradually; more digits may tell")
        return None

    claim = Property("finite termination", f"steps <= {within}", test, partial(vectors, extreme=False), 60)
    return checked(subject, claim, starts, examples, seed)


@deep_recursion()
def identifies_support(
    problem: Problem,
    within: int | None = None,
    *,
    step: Step | None = None,
    digits: int = 50,
    steps: int = 1000,
    starts: object = None,
    examples: int = 30,
    seed: int = 0,
) -> Result:
    """For an affine f and the orthant g: check that x > u on the support, and x < u off it, for good.

    Here x = prox(f, w) and u = w - x. The signs must be right from step `within` on, or by default from some
    step. The default starts are positive. Your own step is followed for `steps` more steps, or until it
    rests. The other keywords are those of `fejer`.
    """
    subject, steps = Subject(problem, step, digits, None), as_count(steps, "steps", 2)
    latest = None if within is None else as_count(within, "within", 0)
    if (splitting := subject.splitting) is None or not is_orthant(splitting.g):
        raise InputError("identifies_support needs a Problem with an affine set f and the orthant g")
    support = {int(i) for i in quantity("support", splitting)}
    signs = np.array([-1 if i in support else 1 for i in range(splitting.dimension)], dtype=object)

    def wrongness(orbit: Orbit, k: int, number: Any) -> Any:
        """Negative just if all signs are right."""
        w = number(orbit.points[k])
        return max((splitting.f.proximal(w, splitting.gamma) * 2 - w) * signs)

    def test(start: Vector) -> Breach | None:
        if step is None:
            with suppress(Unsupported):
                return _late("identified_at", quantity("identified_at", splitting, start), latest)
        orbit = subject.run(start, (latest or 0) + steps, until_rest=True)
        end = len(orbit) - 1
        rests = orbit.apart(end, end - 1, as_is) <= orbit.error(end)
        watched = range(min(latest, end) if latest is not None else end if rests else end // 2, end + 1)
        if step and (rests or latest is not None):
            message = "at w[{}], the signs of x - u do not show the support".format
            law = Law(
                "", watched, partial(wrongness, orbit), lambda *_: 0, lambda k: 4 * orbit.error(k), message
            )
            if breach := _first_breach(subject, orbit, [law]):
                return breach
            if all(orbit.points[end] == orbit.points[end - 1]) and wrongness(orbit, end, binary) == 0:
                return Breach(f"the run stands still at w[{end}], where an entry of x equals that of u")
        if any(wrongness(orbit, k, as_is) > -4 * orbit.error(k) for k in watched):
            raise Unsupported(f"the signs of x - u are not settled after {counted(end, 'step')}")
        return None

    def positive(n: int) -> st.SearchStrategy[Any]:
        return st.lists(rationals(positive=True, extreme=False), min_size=n, max_size=n)

    statement = "identified_at < inf" if latest is None else f"identified_at <= {latest}"
    claim = Property("support identification", statement, test, positive, 60)
    return checked(subject, claim, starts, examples, seed)


def _test(
    subject: Subject, steps: int, requirements: Callable[[Orbit], Iterable[Law]], start: Vector
) -> Breach | None:
    orbit = subject.run(start, steps)
    breach = _first_breach(subject, orbit, requirements(orbit))
    if breach and subject.step is None:
        orbit = subject.run(start, int(breach.values["k"]) + 1 if subject.fix else steps, exactly=True)
        if not (breach := _first_breach(subject, orbit, requirements(orbit))):
            raise Unsupported("a fault that the exact run does not have; more digits may tell")
    return breach


def _first_breach(subject: Subject, orbit: Orbit, requirements: Iterable[Law]) -> Breach | None:
    for law in requirements:
        if fault := law.first_fault(orbit):
            k, digits = fault.iteration or 0, Arithmetic(digits=subject.digits)
            left, right = (digits.number(side(k, binary)) for side in (law.left, law.right))
            excess, message = left - right, fault.message.rstrip(".")
            message += f", by {mpmath.nstr(excess, 3)}"
            if subject.step and FLOAT_DATA**3 < excess < FLOAT_DATA * max(1, norm(orbit.points[k])):
                message += (
                    f". A float among the step's constants would do that: if so, say digits={FLOAT_DIGITS}"
                )
            shown = min(subject.digits, 8 + max(0, int(mpmath.log10(abs(left) / excess))))
            index = k - 1 if law.name == "Fejér monotonicity" else k
            return Breach(message, {"k": str(index)}, mpmath.nstr(left, shown), mpmath.nstr(right, shown))
    return None


def _zero(orbit: Orbit, k: int, length: Callable[[Any], Any], message: str) -> Law:
    slack = 4 * orbit.error(k, k + 1)
    return Law("", range(k, k + 1), lambda _, n: length(n), lambda *_: 0, lambda _: slack, lambda _: message)


def _late(name: str, count: Any, within: int | None) -> Breach | None:
    """Whether an exact count of steps, or a bracket of one, is infinite or beyond `within`."""
    low, high = (count.low, count.high) if isinstance(count, Between) else (count, count)
    if low == INF or (within is not None and low > within):
        amount = ("" if low == high else "at least ") + spell(low)
        right = None if within is None else str(within)
        return Breach(
            f"{name} is {amount}, by exact computation", {}, spell(low) if low == high else None, right
        )
    if high == INF or (within is not None and high > within):
        raise Unsupported(f"{name} is only bracketed")
    return None


def _fix_or_stand_in(subject: Subject) -> Set | None:
    """Without the fixed points the laws let the end of the run stand in, which needs a nonexpansive map."""
    if subject.fix is None and subject.splitting is not None and subject.splitting.alpha > 1:
        raise Unsupported("no fixed point is known, and with alpha above 1 the run cannot stand in for one")
    return subject.fix


def _far_points(subject: Subject) -> list[Vector]:
    """A step may near the nearest fixed point while it leaves another. A single fixed point gives none."""
    if (fix := subject.fix) is None:
        return []
    directions = np.random.default_rng(0).integers(-_FAR, _FAR, (_ANCHORS // 2, fix.dimension))
    found = [fix.proximal(exact_array(v), binary(1)) for v in objects([*directions, *-directions])]
    distinct = list({spell(z): z for z in found}.values())
    return distinct if len(distinct) > 1 else []
