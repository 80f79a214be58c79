"""Guesses at a worst case: its digits, the number that they spell, or a formula in the parameters."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from flint import fmpq

from drverify.kernel.algebra import ANY, NEGATIVE, POSITIVE
from drverify.kernel.knowledge import used
from drverify.prove.multipliers.reconstruction import interpolate, symmetry
from drverify.prove.sdp.numbers import Entry, Sample, as_value, at, near, square_root
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.script import Script, Split, Stuck
from drverify.prove.suprema.probing import FLOAT_DIGITS, Piece, pieces
from drverify.prove.tactics.bounds import algebraic, root_text

NEGLIGIBLE = fmpq(1, 10**9)


class Estimate(NamedTuple):
    """`ratio` is the worst case's absolute value to the `power`, with its sign."""

    ratio: fmpq
    power: int
    digits: int

    @property
    def value(self) -> fmpq:
        return self.ratio if self.power == 1 else square_root(abs(self.ratio)) * (1 if self.ratio > 0 else -1)

    def rational(self) -> fmpq | None:
        guess = near(self.ratio, max(abs(self.ratio), fmpq(1)) / 10**self.digits)
        return guess if guess.q**2 * max(1, abs(guess)) < 10 ** (self.digits - 3) else None

    def exact(self) -> str | None:
        """The worst case as a text, if its power seems to be rational or a quadratic irrational."""
        side = 1 if self.ratio > 0 or self.power == 1 else -1
        if (guess := self.rational()) is not None:
            if self.power == 1 or not guess:
                return str(guess)
            is_square = (root := square_root(abs(guess))) ** 2 == abs(guess)
            return str(side * root) if is_square else f"{'-' * (side < 0)}sqrt({abs(guess)})"
        if plain := algebraic(self.value, self.digits - 2):
            return plain
        inside = algebraic(self.value**2, self.digits - 2)
        return inside and f"{'-' * (self.ratio < 0)}sqrt({inside})"


class Guesser:
    def __init__(self, script: Script, name: str, suspects: Sequence[Sample] = ()) -> None:
        """`suspects` are samples at which an earlier formula has failed."""
        self.script, self.name, self._pieces = script, name, dict[int, list[Piece]]()
        self.suspects = suspects

    def pieces(self, side: int) -> list[Piece]:
        if side not in self._pieces:
            self._pieces[side] = pieces(self.script.context, self.name, side)
        return self._pieces[side]

    def estimate(self, sample: Sample | None = None, digits: int = 60) -> Estimate | None:
        """None where the worst case seems infinite. Raises `Stuck` if there is no guess."""
        found: list[Estimate] = []
        for side in (1, -1):
            cases = [piece for piece in self.pieces(side) if sample is None or piece.covers(sample)]
            for piece, optimum in _optima(cases, sample, digits):
                if optimum is None:
                    return None
                found.append(Estimate(optimum[0], piece.power, optimum[1]))
            if any(each.ratio > NEGLIGIBLE for each in found):
                break
        if not found:
            raise Stuck("the expression seems to have no value where the assumptions hold")
        return max(found, key=lambda each: each.value)

    @cached_property
    def sampled(self) -> dict[Sample, Estimate | None]:
        found, domain = {}, self.script.domain()
        for sample in (*domain.samples, *self.suspects, *islice(domain.small(), 4)):
            with suppress(Stuck, ZeroDivisionError):
                found[sample] = self.estimate(sample, FLOAT_DIGITS)
            if len(found) == 5 and not any(found.values()):
                break
        return found

    def formula(self, known: list[tuple[Entry, int]]) -> str:
        """A text for the worst case at all parameters, which may be "inf". `known` holds the ratios, with
        their powers, that were found in other cases, and gains those found now. Raises `Split` where one
        formula gives way to another, and `Stuck` if there is none."""
        signer, context = Signer(self.script), self.script.context
        finite = {sample: each for sample, each in self.sampled.items() if each is not None}
        if 2 * len(finite) < len(self.sampled):  # At extreme samples, floats take it for a large number.
            return "inf"
        if len(finite) < len(self.sampled) or not finite:
            raise Stuck("the worst case seems to be infinite for some values of the parameters only")
        chosen: list[tuple[Entry, int]] = []
        while open_ := [each for each in finite if not any(_fits(f, each, finite[each]) for f in chosen)]:
            if len(chosen) > 1:
                break
            usable = (f for f in known if _is_in(signer, f[0]) and _fits(f, open_[0], finite[open_[0]]))
            if (formula := next(usable, None) or self._interpolated(signer, open_[0])) is None:
                if chosen:  # Floats are often wrong at extreme samples, and the proof will tell.
                    break
                raise Stuck("found no formula for the worst case that is a rational function or its root")
            chosen.append(formula)
            known.append(formula)
        (ratio, power), *others = chosen
        for other, _ in others:
            for part, _ in spelling.factors(as_value(context, ratio - other))[1] if ratio - other else ():
                if min(numbers := [part(*sample) for sample in finite]) < 0 < max(numbers):
                    raise Split(spelling.condition(context, part, POSITIVE))
        value = as_value(context, ratio)
        if power == 1:
            return signer.ensure(value, ANY)
        is_negative = signer.seen(value.top * value.bottom) == NEGATIVE
        return f"-({root_text(signer, -ratio)})" if is_negative else root_text(signer, ratio)

    def _interpolated(self, signer: Signer, centre: Sample) -> tuple[Entry, int] | None:
        if (first := self.sampled[centre]) is None:
            return None

        def oracle(sample: Sample) -> list[fmpq] | None:
            with suppress(Stuck, ZeroDivisionError):
                if (found := self.estimate(sample, 30)) and (guess := found.rational()) is not None:
                    return [guess]
            return None

        cases = [piece for each in self._pieces.values() for piece in each]
        variables = sorted({k for piece in cases for k in piece.system.parameters})
        if any(k in signer.context.roots for k in variables):
            return None
        values = [
            x for piece in cases for x in (piece.large, piece.small, *(row.value for row in piece.rows))
        ]
        scaling = symmetry(Script(cases[0].context), values) if len(cases) == 1 else None
        found = interpolate(signer.domain, variables, centre, oracle, scaling)
        return (found[0], first.power) if found else None


def _optima(
    cases: list[Piece], sample: Sample | None, digits: int
) -> list[tuple[Piece, tuple[fmpq, int] | None]]:
    """A case that floats cannot solve mostly has no interior, and then lies on the edge of the others."""
    solved = []
    for piece in cases if len(cases) > 2 else ():
        with suppress(Stuck):
            solved.append((piece, piece.optimum(sample, digits, insisting=False)))
    return solved or [(piece, piece.optimum(sample, digits)) for piece in cases]


def _is_in(signer: Signer, ratio: Entry) -> bool:
    """Whether a formula has no parameter that has since been eliminated."""
    return set(used(as_value(signer.context, ratio))) <= set(signer.domain.variables)


def _fits(formula: tuple[Entry, int], sample: Sample, estimate: Estimate) -> bool:
    with suppress(ZeroDivisionError):
        error = abs(at(formula[0], sample) - estimate.ratio)
        return formula[1] == estimate.power and error < (fmpq(1, 100) + abs(estimate.ratio)) / 10**5
    return False
