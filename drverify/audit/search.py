"""The hunt for an input at which a property fails."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from drverify.audit.accuracy import ORDINARY, Accuracy
from drverify.audit.findings import Call, Fault, Floats
from drverify.audit.inputs import Sampler
from drverify.audit.optimality import InDomain, Optimal
from drverify.audit.properties import (
    Agreement,
    Answers,
    CyclicallyMonotone,
    FirmlyNonexpansive,
    MoreauIdentity,
    Property,
    Reading,
    ResolventIdentity,
    Trial,
    WholeNumbers,
)
from drverify.audit.rigour import as_is, norm, surely_exceeds
from drverify.audit.shrinking import rounded, shrink
from drverify.audit.subject import Broken, Subject
from drverify.errors import Unsupported

Kind = TypeVar("Kind", bound=Property)


@dataclass(frozen=True)
class Failure:
    trial: Trial
    evidence: Reading | Fault

    @property
    def name(self) -> str:
        return self.evidence.property if isinstance(self.evidence, Fault) else self.trial.property.name

    def fault(self) -> Fault:
        return self.evidence if isinstance(self.evidence, Fault) else self.evidence.fault()


class Search:
    def __init__(
        self, prox: Subject, accuracy: Accuracy, properties: Sequence[Property], sampler: Sampler
    ) -> None:
        self.prox, self.accuracy, self.properties, self.sampler = prox, accuracy, properties, sampler
        self.space = prox.space
        self.passed = Counter[str]()
        self.failed: set[str] = set()
        self.worst_error = 0.0
        """The greatest relative error of a failure; infinite if one was not a matter of distance."""
        self.excused: Fault | None = None
        """A call that failed on an input too large for the code's precision."""
        self._closest: dict[Property, tuple[float, Trial]] = {}

    def failures(self, examples: int) -> Iterator[Failure]:
        """The first failure of each property. One at a single point comes before one between several."""
        for trial in self._trials(examples):
            if trial.property.name in self.failed and not isinstance(trial.property, Agreement):
                continue
            if (failure := self.judge(trial, counts=True)) is None or failure.name in self.failed:
                continue
            direct = [Trial(p, (x,), trial.step) for p in self._pointwise() for x in trial.points[:2]]
            for found in (
                *(map(self.judge, direct) if isinstance(failure.evidence, Reading) else ()),
                failure,
            ):
                if found is not None and found.name not in self.failed:
                    self.failed.add(found.name)
                    yield found
            if failure.name == "input unchanged":
                self.prox.may_overwrite = True

    def judge(self, trial: Trial, counts: bool = False) -> Failure | None:
        """Only a trial that `counts` is recorded, and steers the search."""
        try:
            reading = trial.property.read(trial)
            if reading is None:
                return None
            error = float(reading.error(as_is))
        except Broken as broken:
            if self._is_excused(broken.fault.x, broken.fault.step or 1):
                self.excused = broken.fault
                return None
            self.worst_error = math.inf
            return Failure(trial, broken.fault)
        except Unsupported:
            return None
        if not error <= reading.allowed:
            if reading.is_gross and self._is_excused(trial.points[0], 1, surely_large=True):
                self.excused = self.excused or reading.fault()
                return None
            if counts:
                self.worst_error = max(self.worst_error, error / reading.size if reading.size else math.inf)
            is_known = counts and trial.property.name in self.failed
            if not is_known and surely_exceeds(reading.error, reading.allowed):
                return Failure(trial, reading)
            return None
        if counts:
            if reading.size is not None:
                self.accuracy.observe(error, reading.size)
            if error > self._closest.get(trial.property, (0.0,))[0] * reading.allowed:
                self._closest[trial.property] = error / reading.allowed, trial
            self.passed[trial.property.name] += 1
        return None

    def _is_excused(self, x: Floats, step: float, surely_large: bool = False) -> bool:
        """Code may fail where a small step is lost beside x, or where x has more digits than it works in."""
        is_coarser = self.accuracy.epsilon > np.finfo(self.space.dtype).eps
        return bool(step < 1 or is_coarser) and (surely_large or not self.accuracy.has_digits_for(x, step))

    def simplest(self, failure: Failure) -> Fault:
        """The fault at the simplest input found, with the call that is likeliest to be wrong."""
        if isinstance(fault := failure.evidence, Fault) and fault.property != "integer input":
            alone = self.judge(Trial(self._of(Answers)[0], (self.space.flat(fault.x),), fault.step or 1.0))
            failure = alone if alone and alone.name == failure.name else failure

        def fails(candidate: Trial) -> bool:
            nonlocal failure
            found = self.judge(candidate)
            if found is None or found.name != failure.name:
                return False
            failure = found
            return True

        shrink(failure.trial, fails, 1200 if len(self.failed) == 1 else 200)
        fault = failure.fault()
        if isinstance(failure.trial.property, MoreauIdentity) and fault.calls:
            # The prox has its other properties to vouch for it, and the conjugate has none.
            return fault.blaming(fault.calls[bool(self._pointwise()) and not self._suspicion(fault.calls[0])])
        return fault.blaming(max(fault.calls[:8], key=self._suspicion)) if fault.calls else fault

    def _suspicion(self, call: Call) -> float:
        """A wrong call conflicts with more calls than a right one does, and with those of nearer steps."""
        x, step = self.space.flat(call.x), call.step or 1.0
        weighted = [(100.0, Trial(property, (x,), step)) for property in self._pointwise()]
        for property in self._of(ResolventIdentity):
            fractions = (1 / 4, 1 / 2, 7 / 8, 63 / 64, 65 / 64, 9 / 8, 2)
            weighted += [(4.0, Trial(property, (x,), step, fraction)) for fraction in fractions]
        for firm in self._of(FirmlyNonexpansive):
            for reach in (1e-4, 1e-2, 0.1, 0.5):
                shifts = x * reach, self.sampler.direction() * (norm(x) or 1) * reach
                others = [self.space.nearest(x + sign * shift) for shift in shifts for sign in (1, -1)]
                weighted += [(1.0, Trial(firm, (x, y), step)) for y in others]
        return sum(weight for weight, trial in weighted if self.judge(trial))

    def _of(self, kind: type[Kind]) -> list[Kind]:
        return [p for p in self.properties if isinstance(p, kind)]

    def _pointwise(self) -> list[Property]:
        return [p for p in self.properties if isinstance(p, Agreement | InDomain | Optimal)]

    def _step(self) -> float:
        return self.sampler.step() if self.prox.takes_step else 1.0

    def _trials(self, examples: int) -> Iterator[Trial]:
        """Ordinary inputs come first: they give plainer faults, and they set the accuracy for large ones."""
        sampler = self.sampler
        steps = (1.0, 2.0, 0.5) if self.prox.takes_step else (1.0,)
        plain = [(x, step) for step in steps for x in sampler.plain_points()][:examples]
        yield from (Trial(property, (x,), step) for x, step in plain for property in self._pointwise())
        for x, step in plain:
            yield from self._at(x, step)
        for count in range(examples):
            step = self._step()
            x = sampler.point(step)
            yield from self._at(x, step)
            if count % 4 == 0:
                yield from self._near_answer(x, step)
            if count % 4 == 1:
                yield from self._along(*self._segment(x, step), step)
            if count % 16 == 2:
                yield from self._around(x, step)
        for exponent in np.linspace(2, math.log10(self.space.largest), examples // 3):
            step = self._step()
            x = sampler.point(step, min(10**exponent, self.space.largest) / 2)
            yield from self._at(x, step)
            if norm(x) > ORDINARY / 10 and sampler.random.random() < 0.5:
                yield from self._along(x / 20, x, step)
        yield from self._climb(examples // 8)
        for whole in self._of(WholeNumbers):
            yield from (
                Trial(whole, (sampler.whole_point(),), self._step()) for _ in range(examples // 4 + 1)
            )

    def _at(self, x: Floats, step: float) -> Iterator[Trial]:
        sampler = self.sampler
        for property in self.properties:
            if isinstance(property, FirmlyNonexpansive):
                # A near neighbour exposes an answer that is wrong only at a tie or a branch point.
                for reach in (sampler.magnitude(-7, -4), sampler.magnitude(-3, 0.5)):
                    y = self.space.nearest(x + sampler.direction() * (reach * (norm(x) or 1)))
                    yield Trial(property, (x, y), step)
            elif not isinstance(property, CyclicallyMonotone | WholeNumbers):
                yield Trial(property, (x,), step, 0.5 ** int(sampler.choice((1, 1, 2, 3, 6))))

    def _near_answer(self, x: Floats, step: float) -> Iterator[Trial]:
        """For a set, points on its boundary, just off it, and inside."""
        with suppress(Broken):
            p, other = self.prox(x, step), self.prox(self.sampler.point(step), step)
            off = self.sampler.choice((1, -1)) * self.sampler.magnitude(-5, 0)
            y = self.sampler.choice((p, p + (x - p) * off, (p + other) / 2))
            yield from self._at(self.space.nearest(y), step)

    def _segment(self, x: Floats, step: float) -> tuple[Floats, Floats]:
        sampler = self.sampler
        reach = max(norm(x), sampler.scale(step)) * 3
        match sampler.random.integers(5):
            case 0:
                return 0 * x, sampler.direction() * reach
            case 1:
                return 0 * x, sampler.axis() * reach
            case 2:
                return x, x + sampler.axis() * reach
            case 3:
                with suppress(Broken):
                    return x, self.prox(sampler.point(step), step) * sampler.random.uniform(0.5, 1)
        return x, sampler.point(step)

    def _along(self, start: Floats, end: Floats, step: float) -> Iterator[Trial]:
        """Bisect toward where the answers bend most: a branch point, and a jump if it is misplaced."""
        answers = self._of(Answers)[0]
        points = [self.space.nearest(x) for x in np.linspace(start, end, 5)]
        for _ in range(60):
            try:
                values = [self.prox(x, step) for x in points]
            except Broken:
                yield from (Trial(answers, (x,), step) for x in points)
                return
            bends = [norm(values[i] - 2 * values[i + 1] + values[i + 2]) for i in range(3)]
            worst = bends.index(max(bends))
            a, b, c = points[worst : worst + 3]
            if bends[worst] > 2 * norm(c - a) or bends[worst] <= self.accuracy.allowance(
                step, self.accuracy.size(step, b, values[worst + 1])
            ):
                break
            points = [a, self.space.nearest((a + b) / 2), b, self.space.nearest((b + c) / 2), c]
        for property in self._of(FirmlyNonexpansive):
            yield from (Trial(property, pair, step) for pair in ((a, b), (b, c)))
        yield from self._at(b, step)
        yield from self._at(self.space.nearest(np.array([rounded(entry, 3) for entry in b])), step)

    def _around(self, x: Floats, step: float) -> Iterator[Trial]:
        """Circles, on which a rotation shows best."""
        sampler = self.sampler
        for property in self._of(CyclicallyMonotone):
            radius = (norm(x) or 1) * sampler.magnitude(-2, 0.5)
            u, v = sampler.direction() * radius, sampler.direction() * radius
            angles = np.linspace(0, 2 * np.pi, sampler.choice((6, 24, 48, 96)), endpoint=False)
            cycle = tuple(self.space.nearest(x + u * math.cos(a) + v * math.sin(a)) for a in angles)
            yield from (Trial(property, points, step) for points in (cycle, cycle[::-1]))

    def _climb(self, rounds: int) -> Iterator[Trial]:
        """Vary the trial of each property that came closest to failing, and keep what comes closer."""
        sampler = self.sampler
        for property in [p for p in self._closest if not isinstance(p, CyclicallyMonotone)]:
            for _ in range(rounds):
                trial = self._closest[property][1]
                stretch = sampler.magnitude(-0.5, 0.5) if sampler.random.random() < 0.5 else 1.0
                shift = sampler.direction() * (norm(trial.points[0]) * sampler.magnitude(-4, 0))
                points = tuple(self.space.nearest(x * stretch + shift) for x in trial.points)
                step = trial.step * sampler.choice((1, stretch)) if self.prox.takes_step else 1.0
                yield replace(trial, points=points, step=min(max(step, 1e-4), 1e4))
