"""Guessing a quantity's worst case over two classes, and the members that attain it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain

from flint import fmpq

from drverify.kernel.algebra import (
    ANY,
    NONNEGATIVE,
    POSITIVE,
    Value,
)
from drverify.kernel.example import growth
from drverify.kernel.model import F, G
from drverify.kernel.records import PointRecord
from drverify.kernel.rules import suppositions
from drverify.kernel.syntax import parse
from drverify.prove.multipliers import gram, inequalities, parametric
from drverify.prove.multipliers.gram import Configuration
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.multipliers.linear_members import corners
from drverify.prove.multipliers.reconstruction import interpolate
from drverify.prove.multipliers.system import System
from drverify.prove.sdp import facial_reduction
from drverify.prove.sdp.facial_reduction import FLOATS, PRECISE, Cone, Solver
from drverify.prove.sdp.linear_algebra import Vector, form, nullspace
from drverify.prove.sdp.numbers import (
    Entry,
    Sample,
    approximate,
    as_value,
    at,
    element,
    near,
)
from drverify.prove.signs.positivity import Signer
from drverify.prove.state.script import Script, Step, Stuck
from drverify.prove.tactics.bounds import (
    Pursue,
    algebraic,
    exceeding_pair,
    insisting,
    reflected,
)
from drverify.prove.tactics.equations import straighten
from drverify.prove.tactics.linear_parts import with_parts
from drverify.prove.tactics.triangle import parts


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
        self.w, self.z = exceeding_pair(probe)
        self.large = growth(probe, name, probe.one.constant(0), self.w, self.z)
        self.small = self.large - growth(probe, name, probe.one, self.w, self.z)
        if self.reflections:
            image = reflected(probe, self.w) - reflected(probe, self.z)
            self.large = probe.reduce(image.dot(image))
        self.outer = {probe.view(tree).member.name for tree in (F, G)}
        self.laws = [row for row in inequalities.outer_laws(probe, self.outer) if row.value.top]
        self.system = System(
            probe, [*self.laws, Row({}, self.large, NONNEGATIVE), Row({}, -self.small, NONNEGATIVE)]
        )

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

    def _exceeding(self, square: Entry) -> System:
        excess = self.probe.reduce(self.large - as_value(self.probe, square) * self.small)
        return System(self.probe, [*self.laws, Row({"fact": "excess"}, excess, POSITIVE)])

    def is_worst(self, square: Entry) -> bool:
        """Whether the quantity's square seems to be this at some samples."""
        with suppress(ZeroDivisionError):
            for sample in self.signer.domain.samples[:4]:
                optimum = least_weight(self.system.at(self.system.cone, sample), solver=FLOATS)
                if optimum is None or abs(optimum - at(square, sample)) > (1 + optimum) / 10**6:
                    return False
            return bool(self.signer.domain.samples)
        return False

    def reaching(self, square: Entry, level: Value) -> Configuration | None:
        """Members at which the quantity is `level`: extreme ones on the line; those at which a triangle
        inequality is an equation; or those that a proof leaves no room."""
        for _, ratio, vector in self._corners(self._size):
            if not ratio - square:
                return Configuration(self.system, [(fmpq(1), vector)], {})
        probe, system = self.probe, self._exceeding(square)
        if probe.roots.keys().isdisjoint(system.parameters):
            return self._attaining(square)
        alpha = probe.setting("alpha")
        side = probe.one.constant(self.signer.sign(probe.one - alpha))
        stretch = (side * level - (probe.one - alpha)) / alpha
        turn = probe.reduce(reflected(probe, self.w) - reflected(probe, self.z) - stretch * (self.w - self.z))
        start, end = self.w - self.z, probe.reduce(probe.step(self.w) - probe.step(self.z))
        pairs = parts(Signer(Script(probe, pool=self.script.pool)), level, start, end)
        for zero in chain([turn], (probe.reduce(level * part - p * end) for part, p, _ in pairs)):
            kernel = nullspace([system.coordinates(zero)], len(system.pivots)).values()
            if found := self._complementary(system, system.cone.within({0: list(kernel)})):
                return found
        return None

    def _complementary(self, system: System, cone: Cone) -> Configuration | None:
        return next(filter(self._is_real, gram.complementary(system, cone)), None)

    def _attaining(self, square: Entry) -> Configuration | None:
        system = self._exceeding(square)
        cones = parametric.faces_of_proofs(self.signer, system)
        found = next(filter(None, (self._complementary(system, cone) for cone in cones)), None)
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

    def candidates(self) -> Iterator[tuple[Entry, Configuration | None]]:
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
        optimum = least_weight(self.system.at(self.system.cone, sample), solver=FLOATS)
        return optimum is None or optimum < square + fmpq(1, 10**5) * (1 + square)

    @cached_property
    def optimum(self) -> fmpq | None:
        """The quantity's square, to many digits; None where it seems infinite."""
        return least_weight(self.system.cone)

    def _rational_optimum(self, sample: Sample) -> list[fmpq] | None:
        with suppress(ZeroDivisionError):
            if (value := least_weight(self.system.at(self.system.cone, sample))) is not None:
                guess = near(value, fmpq(1, 10**80))
                return [guess] if guess.q < 10**36 else None
        return None

    def _algebraic(self, value: fmpq) -> Entry | None:
        """A rational or quadratic number with these digits."""
        for digits in (80, 38):
            if (guess := near(value, fmpq(1, 10**digits))).q ** 2 < 10 ** (digits - 6):
                return guess
            if text := algebraic(value, digits):
                self.script.take({"rule": "sign", "of": text})
                self._build()  # The root has to be in the probe too.
                return element(self.probe, self.probe.evaluate(parse(text)))
        return None

    def attain(self, script: Script, text: str, configuration: Configuration | None) -> None:
        """The members pass through the origin, which is the fixed point z, and through one more point."""
        points = [point for _, point in sorted(self.probe.points.items()) if point.member in self.outer]
        if configuration is None or len(points) != 4:
            raise Stuck(f"found no members that attain the value of {self.name}")
        signer, context = Signer(script), script.context

        def spell(entry: Entry) -> str:
            value = as_value(context, entry)
            is_square = any(entry is square for square, _ in configuration.axes)
            return signer.ensure(value, NONNEGATIVE if is_square else ANY)

        origin = ["0"] * max(1, len(configuration.axes))
        tables: dict[str, list[PointRecord]] = {}
        moves = []
        for a, b in zip(points[:2], points[2:], strict=True):
            assert a.x and a.u and b.x and b.u
            moves.append((a.member, a.x - b.x, a.u - b.u))
        moves, factors = with_parts(self.probe, configuration, moves)
        for member, x, u in moves:
            row: PointRecord = {
                "x": configuration.coordinates(x, spell),
                "u": configuration.coordinates(u, spell),
            }
            tables.setdefault(member, [{"x": origin, "u": origin}])
            tables[member].append(row | {"value": spell(configuration.dot(x, u) / 2)})
        step: Step = {
            "rule": "attain",
            "of": self.name,
            "by": text,
            "dimension": len(origin),
        }
        step |= {"w": configuration.coordinates(self.w - self.z, spell), "z": origin, "points": tables}
        if factors:
            axes = range(len(origin))
            step["matrices"] = {
                name: [[spell(size) if i == j else "0" for j in axes] for i in axes]
                for name, size in factors.items()
            }
        insisting(script, lambda: script.take(step))


def least_weight(
    cone: Cone, unit: int = -2, place: int = -1, solver: Solver = PRECISE, side: int = 1
) -> fmpq | None:
    """The least of `side` times one row's weight, where another's is 1. They are counted from the end."""
    generators = [[approximate(entry) for entry in each[cone.free :]] for each in cone.generators()]
    normal, objective = [each[unit] for each in generators], [-side * each[place] for each in generators]
    if not any(normal):
        return None
    answer = facial_reduction.optimise(
        [size for size in cone.sizes if size], generators, normal, objective, solver
    )
    return None if answer is None else -sum(gain * y for gain, y in zip(objective, answer.y, strict=True))
