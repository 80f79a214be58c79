"""Worst cases over classes: a proof bounds one from above, and members that attain a value, from below."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from drverify.arithmetic.roots import simplest_between
from drverify.kernel.algebra import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Signs,
    Value,
    product_signs,
    sign_of,
)
from drverify.kernel.syntax import QUANTITIES, parse
from drverify.prove.multipliers import gram
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.multipliers.polynomial_weights import polynomial_terms
from drverify.prove.multipliers.system import System
from drverify.prove.sdp.facial_reduction import FLOATS
from drverify.prove.sdp.numbers import (
    Entry,
    approximate,
    as_value,
    at,
    element,
    is_number,
    square_root,
)
from drverify.prove.signs.charts import coefficients
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.domain import quantities_in
from drverify.prove.state.script import Doubt, Script, Stuck
from drverify.prove.tactics.bounds import Pursue, bound, root_text
from drverify.prove.tactics.unbounded import error_bound_is_infinite
from drverify.prove.tactics.worst_case import WorstCase, least_weight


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
        if (
            name == "error_bound"
            and any(each.obstacle for each in context.pending)
            and error_bound_is_infinite(script)
        ):
            script.tried |= {name}
            return True
        signer = Signer(script)
        threshold = _threshold(signer, name)
        if threshold is not None and threshold.signs == POSITIVE:
            try:
                bound(pursue, script, name, threshold.text, thorough=True)
            except Doubt:
                raise
            except Stuck:
                worst = Settlement(pursue, signer, name)
                if not (worst.settle_exactly(threshold) or worst.settle_by_averaging(threshold)):
                    raise
        else:
            worst = Settlement(pursue, signer, name)
            worst.doubt(threshold)
            tactics = (
                worst.settle_as_claimed,
                worst.settle_with_room,
                worst.settle_exactly,
                worst.settle_by_averaging,
            )
            if not any(
                tactic(threshold)
                for tactic in (tactics if worst.system.parameters else [worst.settle_exactly])
            ):
                worst.settle_roughly(threshold)
        script.tried |= {name}
        return True
    return False


def _threshold(signer: Signer, name: str) -> Threshold | None:
    """Where the only hypothesis about worst cases compares this one, or its square, with a level >= 0."""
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
            if middle:  # So that the root is made by a step, and has the same name for the kernel.
                signer.script.take({"rule": "sign", "of": f"sqrt({text})"})
            return Threshold(f"sqrt({text})" if middle else text, square, signs)
    return None


class Settlement(WorstCase):
    """Ways to say enough about a worst case. All but the last tell whether they have succeeded."""

    def doubt(self, threshold: Threshold | None) -> None:
        """Raises `Doubt` at a sample where the hypothesis plainly holds: the search for a formula is long."""
        if threshold is None or not self.system.parameters:
            return
        is_exact = not any(self.probe.member(name).recipe for name in self.outer)
        for sample in self.signer.domain.samples[:6]:
            with suppress(ZeroDivisionError):
                if optimum := least_weight(self.system.at(self.system.cone, sample), solver=FLOATS):
                    gap = optimum - at(threshold.square, sample)
                    if (
                        1000 * abs(gap) > 1 + optimum**2
                        and sign_of(gap) <= threshold.signs
                        and (is_exact or gap < 0)
                    ):
                        raise Doubt(self.script.context, sample)

    def settle_as_claimed(self, threshold: Threshold | None) -> bool:
        """Where the claim's own formula seems to be the worst case, no other need be looked for."""
        if threshold is None or not threshold.signs <= NONZERO or not self.is_worst(threshold.square):
            return False
        trial = self.script.branch()
        with suppress(Stuck):
            if threshold.signs >= POSITIVE:
                bound(self.pursue, trial, self.name, threshold.text, thorough=True)
            level = self.script.context.scalar(parse(threshold.text))
            self.attain(trial, threshold.text, self.reaching(threshold.square, level))
            self.script.adopt(trial)
            self._compare(threshold.text, threshold)
            return True
        return False

    def settle_exactly(self, threshold: Threshold | None) -> bool:
        """Prove a guess at the value as an upper bound and attain it, as far as the threshold needs each."""
        signs = ANY if threshold is None else threshold.signs
        for square, configuration in self.candidates():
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
        """Whether some members exceed the threshold everywhere, so that no upper bound is needed."""
        if is_number(self.probe, value := as_value(self.probe, excess)):
            return False
        return not self.signer.domain.also(Value(value.top, value.bottom, NEGATIVE)).is_inhabited()

    def settle_with_room(self, threshold: Threshold | None) -> bool:
        """For a strict bound c with no simple worst case. A proof of c that has weight a on the claim, and
        a weight b on `small` to spare, is a proof of the smaller bound c √(a c²/(a c² + b))."""
        if (
            threshold is None
            or threshold.signs != NONNEGATIVE
            or not self.system.parameters
            or self._has_simple_worst_case()
        ):
            return False
        trial = replace(self.script, context=self.probe.branch(), steps=[])
        system, c = self._exceeding(threshold.square), spelling.grouped(threshold.text)
        # Only a proof that leaves something to spare will do, and so no other row counts as strict.
        weak = [replace(row, signs=row.signs | ZERO) for row in system.rows]
        system = System(self.probe, [*weak, Row({"fact": "spare"}, self.small, POSITIVE)])
        terms = polynomial_terms(Signer(trial), system, system.cone) or []
        a, b = (
            [term["weight"] for term in terms if term.get("fact") == label] for label in ("excess", "spare")
        )
        if not (a and b):
            return False
        try:  # As sums, they need not show that they are positive on the boundary too.
            a[0], b[0] = (
                spelling.grouped(Signer(trial).ensure(trial.context.scalar(parse(x[0])), POSITIVE))
                for x in (a, b)
            )
        except Stuck:
            return False
        if trial.evident(c) != POSITIVE:
            return False
        whole = f"({a[0]}*{c}^2 + {b[0]})"
        text = f"sqrt({a[0]}*{c}^4/{whole})"
        side = (
            self.w - self.z
            if self.name != "error_bound"
            else self.w - self.z - self.probe.step(self.w) + self.probe.step(self.z)
        )
        terms = [term for term in terms if term.get("fact") not in ("spare", "excess")]
        terms.insert(0, {"fact": "excess", "weight": a[0]})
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
        for square, _ in WorstCase(self.pursue, self.signer, self.name, reflections=True).candidates():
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
            text = str(simplest_between(best + slack / 4, best + slack))
            bound(self.pursue, self.script, self.name, text, thorough=False)
        if level is None or not above:
            text = str(low := max(fmpq(0), simplest_between(best - slack, best - slack / 4)))
            system = self._exceeding(low * low)
            moving = System(self.probe, [*system.rows, Row({}, self.small, POSITIVE)])
            self.attain(self.script, text, gram.on_the_line(moving) or gram.satisfying(system))
        self._compare(text, threshold)

    def _compare(self, text: str, threshold: Threshold | None) -> None:
        """Close the case if the bound `text` is evidently on the wrong side of the threshold."""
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
