"""The proof search for a statement that defines worst cases."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from flint import fmpq

from drverify.arithmetic.roots import simplest_between
from drverify.kernel.algebra import ANY, NEGATIVE, NONZERO, POSITIVE, Signs, Value, product_signs
from drverify.kernel.syntax import QUANTITIES
from drverify.prove.sdp.budget import share
from drverify.prove.sdp.numbers import Entry, evaluate, near
from drverify.prove.signs.charts import coefficients
from drverify.prove.signs.positivity import Signer, contradict
from drverify.prove.state.domain import is_parametric, quantities_in
from drverify.prove.state.script import Doubt, Script, Stuck
from drverify.prove.suprema.attaining import approach, attain, simplest_reach
from drverify.prove.suprema.guessing import Estimate, Guesser
from drverify.prove.tactics.bounds import forget_vectors, insisting
from drverify.prove.tactics.search import Prover

SLACKS = [
    fmpq(4, 10**10),
    *(fmpq(1, 10**digits) for digits in (8, 6, 4, 2, 1)),
    fmpq(1, 3),
    fmpq(1),
    fmpq(10),
]
"""How far from the estimate each end of a bracket is sought, in turn."""
ATTEMPT = 1500
Range = tuple[str | None, str | None]
"""A lower and an upper bound, as far as they were shown. They are the same where the value is exact."""


class SupremumProver(Prover):
    def __init__(self, last_move: Callable[[Script], None] | None = None) -> None:
        super().__init__(last_move)
        self.formulas: dict[str, list[tuple[Entry, int]]] = {}

    def settle(self, script: Script) -> bool:
        context = script.context
        waiting = [name for name in context.statement.worst if name in context.values]
        if not (waiting := [name for name in waiting if name not in script.tried]):
            return super().settle(script)
        low, high = self._enough(script, waiting[0])
        script.tried |= {waiting[0]}
        if (
            low != high
            and len(waiting) == 1
            and not (script.done or script.domain(whole=True).is_inhabited())
        ):
            contradict(script)
        return True

    def _enough(self, script: Script, name: str) -> Range:
        """Where the claim names a bound, only that is proved. Otherwise the worst case is located."""
        if (threshold := _threshold(script, name)) is None:
            return self.locate(script, name)
        level, signs = threshold
        sample = None if (domain := script.domain()).variables else domain.sample({})
        number = evaluate(level, sample) if sample else None
        if signs == NONZERO and number is not None:
            _compare(script, name, number)
        if signs <= NONZERO:
            trial = script.branch()
            text = Signer(trial).ensure(level, ANY)
            try:
                if signs >= POSITIVE:
                    self.bound(trial, name, text)
                if signs >= NEGATIVE:
                    self.reach(trial, name, text)
                script.adopt(trial)
                return text, text
            except Doubt:
                raise
            except Stuck:
                if signs == NONZERO:
                    raise
        return self.locate(script, name, number)

    def bound(self, script: Script, name: str, text: str) -> None:
        def close(case: Script) -> None:
            case.tried = frozenset([*QUANTITIES, *case.context.statement.worst])
            forget_vectors(case.context, len(script.context.unknowns))
            self.refute(case)

        insisting(script, lambda: script.take({"rule": "bound", "of": name, "by": text}, close))

    def reach(self, script: Script, name: str, text: str) -> None:
        try:
            attain(script, name, text)
        except Stuck as stuck:
            try:
                approach(script, name, text)
            except Stuck:
                raise stuck from None

    def locate(self, script: Script, name: str, apart: fmpq | None = None) -> Range:
        """Take the steps that give a worst case exactly, or else that bracket it, if possible so narrowly
        that the number `apart` is outside. Raises `Stuck` if nothing is shown."""
        guesser = Guesser(script, name)
        estimate = None
        if script.domain().variables:
            text: str | None = self.formula(script, name)
        else:
            text = estimate.exact() if (estimate := guesser.estimate()) else "inf"
        if text == "inf":
            return self._unbounded(script, name, apart)
        high = text if text and _succeeds(script, partial(self.bound, name=name, text=text)) else None
        low = high if high and _succeeds(script, partial(self.reach, name=name, text=high)) else None
        if estimate is not None:
            high = high or self._near(script, name, estimate, 1, apart)
            low = low or self._near(script, name, estimate, -1, apart)
        if not (low or high):
            guess = text or (estimate and f"about {float(estimate.value):.9g}")
            raise Stuck(f"the worst case seems to be {guess}, and that was not shown")
        return low, high

    def formula(self, script: Script, name: str) -> str:
        """A guess for all parameters. Where its proof comes to doubt at a sample, that sample is heeded in a
        second guess, which mostly splits off a region that the first had missed."""
        known = self.formulas.setdefault(name, [])
        text = Guesser(script, name).formula(known)
        with share(ATTEMPT):
            try:
                if text != "inf":
                    self.bound(script.branch(), name, text)
            except Doubt as doubt:
                suspects = [doubt.sample] if doubt.sample else []
                return Guesser(script, name, suspects).formula(known)
            except Stuck:
                pass
        return text

    def _unbounded(self, script: Script, name: str, apart: fmpq | None) -> Range:
        if _succeeds(script, lambda trial: approach(trial, name, "inf")):
            if apart is None:
                return "inf", "inf"
        elif apart is None:
            raise Stuck("the worst case seems to be infinite, and no family of examples was found to show it")
        attain(script, name, text := str(apart.floor() + 1))
        return text, None

    def _near(
        self, script: Script, name: str, estimate: Estimate, side: int, apart: fmpq | None
    ) -> str | None:
        centre, step = estimate.value, self.bound if side > 0 else attain
        gap = None if apart is None else side * (apart - centre) / 2
        slacks = [SLACKS[0], *(slack * (abs(centre) or 1) for slack in SLACKS[1:])]
        if gap is not None and gap > 0:
            slacks = [*(slack for slack in slacks if slack < gap), gap]
        for count, slack in enumerate(slacks):
            if side < 0 and count == 3 and (simple := simplest_reach(script.context, name)):
                # Three misses: the Gram matrix is hardly that of any member.
                text = str(simple[0] if simple[0].q < 10**6 else near(simple[0] - SLACKS[1], SLACKS[1] / 2))
                if _succeeds(script, partial(attain, name=name, text=text)):
                    return text
            text = str(simplest_between(*sorted(centre + side * each for each in (slack / 2, slack))))
            if _succeeds(script, partial(step, name=name, text=text)):
                return text
        return None


def _compare(script: Script, name: str, level: fmpq) -> None:
    """Raises `Doubt` where the worst case seems to differ from a level: the search for an example that
    does not exist is long."""
    try:
        estimate = Guesser(script, name).estimate()
    except Stuck:
        return
    if estimate and abs(estimate.value - level) > (1 + abs(level)) / 10 ** (
        estimate.digits // estimate.power - 2
    ):
        raise Doubt(script.context)


def _succeeds(script: Script, action: Callable[[Script], None]) -> bool:
    trial = script.branch()
    with share(ATTEMPT), suppress(Stuck):
        action(trial)
        script.adopt(trial)
        return True
    return False


def _threshold(script: Script, name: str) -> tuple[Value, Signs] | None:
    """A level, and the signs that the one hypothesis about a worst case gives it less that level."""
    context = script.context
    facts = [fact for label, fact in context.facts if label and quantities_in(context, fact)]
    if len(facts) != 1 or context.pending or not is_parametric(context, fact := facts[0]):
        return None
    index, *others = quantities_in(context, fact)
    rest, *higher = coefficients(fact.top, index)
    if others or len(higher) != 1 or fact.bottom.degrees()[index] > 0 or context.unknowns[index][0] != name:
        return None
    side = Signer(script).sign(Value(higher[0], fact.bottom))
    return Value(-rest, higher[0]), product_signs(fact.signs, Signs({side}))
