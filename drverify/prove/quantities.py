"""Worst cases over classes: a proof bounds one from above, and members that attain a value, from below."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

from flint import fmpq, fmpz

from drverify.kernel.algebra import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Signs,
    Unproved,
    Value,
    product_signs,
)
from drverify.kernel.example import growth
from drverify.kernel.knowledge import used
from drverify.kernel.logic import Context
from drverify.kernel.model import F, G
from drverify.kernel.reading import Rejected
from drverify.kernel.rules import suppositions
from drverify.kernel.syntax import QUANTITIES, parse
from drverify.prove import conic, gram, multipliers, rows, spelling
from drverify.prove.conic import FLOATS, PRECISE, Cone, Solver
from drverify.prove.corners import corners
from drverify.prove.domain import is_parametric, quantities_in
from drverify.prove.equations import straighten
from drverify.prove.gram import Configuration
from drverify.prove.interpolation import interpolate
from drverify.prove.linear import Vector, form
from drverify.prove.numbers import (
    Entry,
    Sample,
    approximate,
    as_value,
    at,
    element,
    is_number,
    near,
    relation,
    simplest,
    square_root,
)
from drverify.prove.positivity import Signer, coefficients
from drverify.prove.rows import Row
from drverify.prove.script import Doubt, Script, Step, Stuck
from drverify.prove.system import System

Pursue = Callable[[Script, bool], None]


class Threshold(NamedTuple):
    """A hypothesis that gives `signs` to a quantity minus `text`, whose square is `square`."""

    text: str
    square: Entry
    signs: Signs


def settle(pursue: Pursue, script: Script) -> bool:
    """Take the steps that say enough about a quantity in the hypotheses, if there is one."""
    context = script.context
    for name in QUANTITIES:
        if name not in context.values or name in script.tried:
            continue
        signer = Signer(script)
        threshold = _threshold(signer, name)
        if threshold is not None and threshold.signs == POSITIVE:
            try:
                bound(pursue, script, name, threshold.text, thorough=True)
            except Doubt:
                raise
            except Stuck:
                worst = WorstCase(pursue, signer, name)
                if not (worst.settle_exactly(threshold) or worst.settle_by_averaging(threshold)):
                    raise
        elif not (
            (worst := WorstCase(pursue, signer, name)).settle_with_room(threshold)
            or worst.settle_exactly(threshold)
        ):
            if not (worst.system.parameters and worst.settle_by_averaging(threshold)):
                worst.settle_roughly(threshold)
        script.tried |= {name}
        return True
    return False


def _threshold(signer: Signer, name: str) -> Threshold | None:
    context = signer.context
    facts = [fact for label, fact in context.facts if label and quantities_in(context, fact)]
    for fact in facts if len(facts) == 1 else ():
        for index in quantities_in(context, fact):
            rest, *middle, lead = coefficients(fact.top, index)
            if (
                context.unknowns[index][0] != name
                or len(middle) > 1
                or any(middle)
                or len(quantities_in(context, fact)) > 1
            ):
                continue
            if fact.bottom.degrees()[index] > 0:
                continue
            level = Value(-rest, lead)
            signs = product_signs(fact.signs, Signs({signer.sign(Value(lead, fact.bottom))}))
            if signer.sign(level) < 0:
                return None
            text, square = (
                signer.ensure(level, NONNEGATIVE),
                element(context, level if middle else level * level),
            )
            return Threshold(f"sqrt({text})" if middle else text, square, signs)
    return None


def bound(pursue: Pursue, script: Script, name: str, text: str, thorough: bool) -> None:
    def close(case: Script) -> None:
        case.tried, case.aim = frozenset(QUANTITIES), None if name == "error_bound" else text
        # The hypotheses are about other members, and so are of no use.
        facts = case.context.facts
        case.context.facts = [
            each for each in facts if each[0] == "excess" or is_parametric(case.context, each[1])
        ]
        pursue(case, thorough)

    _insisting(script, lambda: script.take({"rule": "bound", "of": name, "by": text}, close))


def _insisting(script: Script, action: Callable[[], None]) -> None:
    """Supply the signs that the kernel asks for."""
    for _ in range(12):
        try:
            return action()
        except Unproved as gap:
            if any(index >= len(script.context.unknowns) for index in used(gap.value)):
                break
            script.take({"rule": "sign", "of": Signer(script).ensure(gap.value, gap.signs)})
        except Rejected as failure:
            raise Stuck(str(failure)) from None
    raise Stuck("a side condition on a worst case could not be met")


def reflected(context: Context, point: Value) -> Value:
    for view in (context.view(F), context.view(G)):
        point = context.one.constant(2) * context.prox(view, point) - point
    return point


class WorstCase:
    """The quantity's square is the largest ratio of `large` to `small` that two points allow."""

    def __init__(self, pursue: Pursue, signer: Signer, name: str, reflections: bool = False) -> None:
        """With `reflections`, it is the contraction that T would have with alpha = 1."""
        self.reflections = reflections
        self.pursue, self.signer, self.script, self.name = pursue, signer, signer.script, name
        self._build()

    def _build(self) -> None:
        name = self.name
        self.probe = probe = suppositions(
            self.signer.context, {"rule": "bound", "of": "contraction", "by": "0"}
        )[0]
        script = Script(probe, pool=self.script.pool)
        while straighten(script):
            pass
        self.w, self.z = (
            probe.values[key] for key in [key for key in probe.values if key.startswith("w.")][-2:]
        )
        self.large = growth(probe, name, probe.one.constant(0), self.w, self.z)
        self.small = self.large - growth(probe, name, probe.one, self.w, self.z)
        if self.reflections:
            image = reflected(probe, self.w) - reflected(probe, self.z)
            self.large = probe.reduce(image.dot(image))
        self.laws = [row for row in rows.pair_laws(probe) if row.value.top]
        self.system = System(
            probe, [*self.laws, Row({}, self.large, NONNEGATIVE), Row({}, -self.small, NONNEGATIVE)]
        )

    def settle_exactly(self, threshold: Threshold | None) -> bool:
        signs = ANY if threshold is None else threshold.signs
        for square, configuration in self._candidates():
            trial = self.script.branch()
            try:
                text = root_text(Signer(trial), square)
                if not (signs <= NONPOSITIVE and threshold and self._reaches(square - threshold.square)):
                    bound(self.pursue, trial, self.name, text, thorough=False)
                if signs not in (POSITIVE, NONNEGATIVE):
                    self.attain(trial, text, configuration or self._attaining(square))
            except Stuck:
                continue
            self.script.adopt(trial)
            self._compare(text, threshold)
            return True
        return False

    def _reaches(self, excess: Entry) -> bool:
        """Whether members of this square exceed the threshold everywhere, so that no upper bound is needed."""
        if is_number(self.probe, value := as_value(self.probe, excess)):
            return False
        return not self.signer.domain.also(Value(value.top, value.bottom, NEGATIVE)).is_inhabited()

    def settle_with_room(self, threshold: Threshold | None) -> bool:
        """For a strict bound c with no simple worst case: a proof of c in which `small` has a weight b to spare,
        beside the claim's weight a, is a proof of the smaller bound c √(a c²/(a c² + b))."""
        if (
            threshold is None
            or threshold.signs != NONNEGATIVE
            or not self.system.parameters
            or self._has_simple_worst_case()
        ):
            return False
        trial = replace(self.script, context=self.probe.branch(), steps=[])
        system, c = self._exceeding(threshold.square), spelling.grouped(threshold.text)
        system = System(self.probe, [*system.rows, Row({"spare": ""}, self.small, POSITIVE)])
        terms = multipliers.polynomial(Signer(trial), system) or []
        a, b = ([term["weight"] for term in terms if key in term] for key in ("fact", "spare"))
        if not (a and b and trial.evident(f"{a[0]}*{b[0]}*{c}") == POSITIVE):
            return False
        whole = f"({a[0]}*{c}^2 + {b[0]})"
        text = f"sqrt({a[0]}*{c}^4/{whole})"
        side = (
            self.w - self.z
            if self.name != "error_bound"
            else self.w - self.z - self.probe.step(self.w) + self.probe.step(self.z)
        )
        terms = [term for term in terms if "spare" not in term]
        terms.append({"square": spelling.combination(self.probe, side), "weight": f"({b[0]})^2/{whole}"})
        for step in trial.steps:
            self.script.take(step)
        bound(lambda case, _: case.finish(terms), self.script, self.name, text, thorough=False)
        weights = (
            f"({self.name} - {c})*({c} + {text})",
            f"({text} - {self.name})*({c} + {text})",
            f"{b[0]}*{c}^2/{whole}",
        )
        self.script.finish([{"square": "1", "weight": weight} for weight in weights])
        return True

    def _has_simple_worst_case(self) -> bool:
        """Whether extreme members on the line seem to be the worst, whatever the parameters."""
        with suppress(ZeroDivisionError):
            for sample in self.signer.domain.samples[::3]:
                ratios = self._corners(partial(at, sample=sample))
                if not ratios or not self._is_optimal(max(ratio[0] for ratio in ratios), sample):
                    return False
        return True

    def _corners(self, size: Callable[[Entry], fmpq]) -> list[tuple[fmpq, Entry, Vector]]:
        """The ratio of each choice of extreme members, as a number and as a formula, and their vector."""
        forms, ratios = [self.system.matrix(table, self.system.pivots) for table in self.system.tables], []
        for vector in (vector for basis in corners(self.system) for vector in basis):
            *laws, large, small = (form(matrix, vector, vector) for matrix in forms)
            with suppress(ZeroDivisionError):
                if size(small) and all(size(law) >= 0 for law in laws):
                    ratios.append((size(-large / small), -large / small, vector))
        return ratios

    def settle_by_averaging(self, threshold: Threshold | None) -> bool:
        """The contraction is at most |1 - alpha| + alpha d, where d is that of the two reflections."""
        alpha = self.probe.setting("alpha")
        rest = self.probe.one - alpha
        if (
            self.name == "error_bound"
            or threshold is None
            or not threshold.signs <= NONNEGATIVE
            or not rest.top
        ):
            return False
        for square, _ in WorstCase(self.pursue, self.signer, self.name, reflections=True)._candidates():
            trial = self.script.branch()
            with suppress(Stuck):
                signer = Signer(trial)
                first = signer.ensure(rest if signer.sign(rest) > 0 else -rest, NONNEGATIVE)
                text = (
                    f"{first} + {spelling.times(signer.ensure(alpha, POSITIVE), root_text(signer, square))}"
                )
                bound(self.pursue, trial, self.name, text, thorough=True)
                self.script.adopt(trial)
                self._compare(text, threshold)
                return True
        return False

    def settle_roughly(self, threshold: Threshold | None) -> None:
        """With bounds that lie between the worst case and the threshold."""
        level = None if threshold is None else threshold.square
        if self.system.parameters or not (
            level is None or is_number(self.probe, as_value(self.probe, level))
        ):
            raise Stuck(f"found no formula for {self.name}")
        if self.optimum is None:
            if threshold is None or not threshold.signs <= NONPOSITIVE:
                raise Stuck(f"found no finite bound on {self.name}")
            best, slack = square_root(approximate(level)) + 2, fmpq(1)
        else:
            best = square_root(abs(self.optimum))
            slack = fmpq(1, 10**10) if level is None else abs(square_root(approximate(level)) - best) / 2
        if slack < fmpq(1, 10**50):
            raise Stuck(f"the exact value of {self.name} was not recognised")
        above = level is None or best * best < approximate(level)
        if above:
            text = str(simplest(best + slack / 4, best + slack))
            bound(self.pursue, self.script, self.name, text, thorough=False)
        if level is None or not above:
            text = str(low := max(fmpq(0), simplest(best - slack, best - slack / 4)))
            system = self._exceeding(low * low)
            moving = System(self.probe, [*system.rows, Row({}, self.small, POSITIVE)])
            self.attain(self.script, text, gram.on_the_line(moving) or gram.satisfying(system))
        self._compare(text, threshold)

    def _compare(self, text: str, threshold: Threshold | None) -> None:
        script = self.script
        script.tried |= {self.name}
        if threshold is None or script.done:
            return
        gap = f"{text} - {spelling.grouped(threshold.text)}"
        written = f"({self.name} - {spelling.grouped(text)}) + ({gap})"
        if script.evident(written) and threshold.signs != NONZERO:
            # The hypothesis is absurd if the gap has the opposite sign.
            value, signs, signer = script.context.scalar(parse(gap)), ANY - threshold.signs, Signer(script)
            if (
                len(threshold.signs - ZERO) == 1
                and not signer.domain.also(Value(value.top, value.bottom, threshold.signs)).is_inhabited()
            ):
                with suppress(Stuck):
                    script.take({"rule": "sign", "of": signer.ensure(value, signs)})
        if not script.evident(written):
            script.take({"rule": "sign", "of": written})

    def _exceeding(self, square: Entry) -> System:
        excess = self.probe.reduce(self.large - as_value(self.probe, square) * self.small)
        return System(self.probe, [*self.laws, Row({"fact": "excess"}, excess, POSITIVE)])

    def _attaining(self, square: Entry) -> Configuration | None:
        system = self._exceeding(square)
        cone = multipliers.face(self.signer, system)
        found = next(filter(self._is_real, gram.complementary(system, cone)), None) if cone else None
        if found is None and not system.parameters:
            reached = Row({}, system.rows[-1].value, NONNEGATIVE)
            found = gram.satisfying(System(self.probe, [*self.laws, reached, Row({}, self.small, POSITIVE)]))
        return found

    def _size(self, entry: Entry) -> fmpq:
        """At one sample. Raises ZeroDivisionError at a pole."""
        return at(entry, self.signer.domain.samples[0]) if self.system.parameters else approximate(entry)

    def _is_real(self, configuration: Configuration) -> bool:
        numbers = [square for square, _ in configuration.axes] + [
            configuration.number(law.value) for law in self.laws
        ]
        with suppress(ZeroDivisionError):
            return (
                all(self._size(x) >= 0 for x in numbers) and self._size(configuration.number(self.small)) > 0
            )
        return False

    def _candidates(self) -> Iterator[tuple[Entry, Configuration | None]]:
        """Guesses at the quantity's square: first the worst of the extreme members on the line."""
        system, samples = self.system, self.signer.domain.samples if self.system.parameters else [()]
        if not samples:
            return

        size = self._size
        if ratios := self._corners(size):
            _, square, vector = max(ratios, key=lambda ratio: ratio[0])
            if system.parameters and self._is_optimal(size(square), samples[0]):
                for _, other, _ in ratios:  # Split the parameters by which corner is the worst.
                    with suppress(Stuck):
                        self.signer.ensure(as_value(self.probe, square - other), NONNEGATIVE)
            if not system.parameters or self._is_optimal(size(square), samples[0]):
                yield square, Configuration(system, [(fmpq(1), vector)], {})
        if not system.parameters:
            if self.optimum is not None and (square := self._algebraic(self.optimum)) is not None:
                yield square, None
        elif not any(index in self.probe.roots for index in system.parameters):
            found = interpolate(self.signer.domain, system.parameters, samples[0], self._rational_optimum)
            if found is not None:
                yield found[0], None

    def _is_optimal(self, square: fmpq, sample: Sample) -> bool:
        optimum = _optimum(self.system.at(self.system.cone, sample), FLOATS)
        return optimum is None or optimum < square + fmpq(1, 10**5) * (1 + square)

    @cached_property
    def optimum(self) -> fmpq | None:
        """The quantity's square, to many digits; None where it seems infinite."""
        return _optimum(self.system.cone)

    def _rational_optimum(self, sample: Sample) -> list[fmpq] | None:
        with suppress(ZeroDivisionError):
            if (value := _optimum(self.system.at(self.system.cone, sample))) is not None:
                guess = near(value, fmpq(1, 10**80))
                return [guess] if guess.q < 10**36 else None
        return None

    def _algebraic(self, value: fmpq) -> Entry | None:
        """A rational or quadratic number with these digits."""
        for digits in (80, 38):
            if (guess := near(value, fmpq(1, 10**digits))).q ** 2 < 10 ** (digits - 6):
                return guess
            if (
                (found := relation([value * value, value, fmpq(1)], digits))
                and found[1] ** 2 > 4 * found[0] * found[2]
                and found[0]
            ):
                a, b, c = found
                outside, inside = split_square(b * b - 4 * a * c)
                self.script.take({"rule": "sign", "of": f"sqrt({inside})"})
                self._build()  # The root has to be in the probe too.
                root = element(self.probe, self.probe.evaluate(parse(f"sqrt({inside})")))
                centre = fmpq(-b, 2 * a)
                return centre + root * fmpq(outside, 2 * abs(a)) * (1 if value > centre else -1)
        return None

    def attain(self, script: Script, text: str, configuration: Configuration | None) -> None:
        """The members pass through the origin, which is the fixed point z, and through one more point."""
        points = list(self.probe.points.values())
        if configuration is None or len(points) != 4:
            raise Stuck(f"found no members that attain the value of {self.name}")
        signer, context = Signer(script), script.context

        def spell(entry: Entry) -> str:
            value = as_value(context, entry)
            is_square = any(entry is square for square, _ in configuration.axes)
            return signer.ensure(value, NONNEGATIVE if is_square else ANY)

        origin = ["0"] * max(1, len(configuration.axes))
        tables: dict[str, list[Step]] = {}
        for a, b in zip(points[:2], points[2:], strict=True):
            assert a.x and a.u and b.x and b.u
            x, u = a.x - b.x, a.u - b.u
            row = {"x": configuration.coordinates(x, spell), "u": configuration.coordinates(u, spell)}
            tables.setdefault(a.member, [{"x": origin, "u": origin}])
            tables[a.member].append(row | {"value": spell(configuration.dot(x, u) / 2)})
        step = {
            "rule": "attain",
            "of": self.name,
            "by": text,
            "dimension": len(origin),
        }
        step |= {"w": configuration.coordinates(self.w - self.z, spell), "z": origin, "points": tables}
        _insisting(script, lambda: script.take(step))


def _optimum(cone: Cone, solver: Solver = PRECISE) -> fmpq | None:
    """The least weight of the last row, with weight 1 on the one before it."""
    generators = [[approximate(entry) for entry in each[cone.free :]] for each in cone.generators()]
    normal, objective = [each[-2] for each in generators], [-each[-1] for each in generators]
    if not any(normal):
        return None
    answer = conic.optimise([size for size in cone.sizes if size], generators, normal, objective, solver)
    return None if answer is None else -sum(gain * y for gain, y in zip(objective, answer.y, strict=True))


def split_square(number: fmpz) -> tuple[fmpz, fmpz]:
    """a and b with a² b equal to the number, and no small square in b."""
    outside = fmpz(1)
    for prime, count in number.factor_smooth(20) if number > 0 else ():
        outside *= prime ** (count // 2)
    return outside, number // outside**2


def root_text(signer: Signer, square: Entry) -> str:
    """The square root of an entry, with whatever is a square taken outside."""
    context, value = signer.context, as_value(signer.context, square)
    if not value.top:
        return "0"
    constant, parts = spelling.factors(value)
    outside, _ = split_square(abs(constant.p * constant.q))
    root = context.one.constant(fmpq(outside, constant.q))
    for part, count in parts:
        for _ in range(abs(count) // 2):
            root = root * signer.value(part) if count > 0 else root / signer.value(part)
    rest = value / (root * root)
    text = signer.ensure(root if signer.sign(root) > 0 else -root, NONNEGATIVE)
    return (
        text if rest.top == rest.bottom else spelling.times(text, f"sqrt({signer.ensure(rest, NONNEGATIVE)})")
    )
