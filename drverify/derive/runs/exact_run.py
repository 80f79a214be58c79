"""An exact run through the pieces of T, followed until its whole future is known."""

from __future__ import annotations

from collections.abc import Iterable

from drverify.arithmetic.linear import is_zero
from drverify.arithmetic.numbers import Vector, is_rational, objects
from drverify.arithmetic.packed import Packed
from drverify.arithmetic.real import Real, Scalar, compact
from drverify.derive.operator import checks
from drverify.derive.operator.pieces import Piece
from drverify.derive.operator.piecewise import Branch, Operator, is_numeric
from drverify.derive.runs.periodic_regime import Cycle, Regime
from drverify.errors import Undecided

_LONGEST_WORD = 60
_MOST_BITS = 400_000
_LONG_STAY, _LARGEST_SQUARED = 100, 6
"""After this many steps, and up to this dimension, the exit from a word is sought by squaring its map."""
_MOST_TERMS = 60
_MOST_SYMBOLIC_STEPS = 40
_MOST_IRRATIONAL_STEPS = 400


class ExactRun:
    """After `count` steps the run is at `point`. It may have `stopped` there, or entered its `regime`."""

    def __init__(self, operator: Operator, start: Vector) -> None:
        self.operator, self.start = operator, start
        self._w: Vector | Packed = start
        self.is_numeric = operator.is_numeric and is_numeric(start)
        self.count, self.stopped = 0, False
        self.regime: Regime | None = None
        self.history: list[Branch] = []
        """The pieces of the steps since the last jump."""
        self._work, self._next_test, self._entered = 0, 1, 0
        self._successors: dict[Branch, Branch] = {}
        self._cycles: dict[tuple[Branch, ...], Cycle] = {}

    @property
    def point(self) -> Vector:
        return self._w.unpack() if isinstance(self._w, Packed) else self._w

    @property
    def shadow(self) -> Vector:
        return self.piece().shadow(self.point)

    @property
    def is_settled(self) -> bool:
        return self.stopped or self.regime is not None

    def _fits(self, piece: Piece) -> Vector | Packed:
        """The point in the form that the piece takes fastest."""
        if isinstance(self._w, Packed) and not piece.is_rational:
            self._w = self._w.unpack()
        elif not isinstance(self._w, Packed) and piece.is_rational and is_rational(self._w):
            self._w = Packed.of(self._w)
        return self._w

    def piece(self) -> Branch:
        """The piece of the next step: the last one if possible, so that a boundary makes no false pattern."""
        if not self.history:
            return self.operator.locate(self.point)
        last = self.history[-1]
        for known in dict.fromkeys((last, self._successors.get(last, last))):
            if self._fits(known) in known:
                return known
        self._w = self.point
        self._successors[last] = self.operator.locate(self._w)
        return self._successors[last]

    def excess(self, rows: Piece) -> Iterable[Scalar]:
        return rows.excess(self._fits(rows))

    def step(self) -> None:
        piece = self.piece()
        w = self._fits(piece)
        self._work += 1
        if isinstance(w, Packed):
            self.stopped = ((packed := piece(w)) - w).numerators.is_zero()
            self._w = packed
        else:
            self.stopped = is_zero((image := piece(w)) - w)
            self._w = w if self.stopped else objects([compact(x, _MOST_TERMS) for x in image])
        if not self.stopped:
            self.count += 1
            self.history.append(piece)

    def can_go_on(self, budget: int) -> bool:
        if isinstance(self._w, Packed):
            return self._work < budget and self._w.denominator.bit_length() < _MOST_BITS
        if not self.is_numeric:
            return self._work < _MOST_SYMBOLIC_STEPS
        return self._work < (
            min(budget, _MOST_IRRATIONAL_STEPS) if any(isinstance(x, Real) for x in self._w) else budget
        )

    def follow(self, budget: int) -> bool:
        """Goes on up to `budget` steps in all, besides those jumped over. True if it is settled."""
        while not self.is_settled and self.can_go_on(budget):
            self.advance()
        return self.is_settled

    def advance(self, may_jump: bool = True) -> None:
        """One step, and now and then a look ahead."""
        self.step()
        if not self.is_settled and len(self.history) >= self._next_test:
            self._look_ahead(may_jump)

    def word_ahead(self) -> tuple[Branch, ...]:
        """The word of the regime, turned so that it starts with the next step."""
        assert self.regime is not None
        word = tuple(self.regime.cycle.word)
        turn = (self.count - self._entered) % len(word)
        return word[turn:] + word[:turn]

    def _word(self) -> tuple[Branch, ...] | None:
        """The word that the run has repeated for longest."""
        history, best, longest = self.history, None, 0
        for length in range(1, min(_LONGEST_WORD, len(history) // 2) + 1):
            limit = min(len(history) - length, 4 * _LONGEST_WORD)
            repeats = next(
                (k for k in range(limit) if history[-1 - k] is not history[-1 - k - length]), limit
            )
            if repeats >= max(length, self.operator.dimension // 4) and repeats > longest:
                best, longest = length, repeats
        return None if best is None else tuple(history[-best:])

    def outlook(self, word: tuple[Branch, ...]) -> Regime | None:
        """The run from here, if it were to repeat the word."""
        if word not in self._cycles:
            self._cycles[word] = Cycle(word, self.operator.splitting.alpha <= 1)
        self._w = self.point
        return self._cycles[word].regime(self._w)

    def _look_ahead(self, may_jump: bool) -> None:
        """Tries the words that the run has been repeating: it may stay in one for ever, or for long enough to
        jump.
        """
        self._next_test = len(self.history) + 1 + len(self.history) // 4
        words = [word] if (word := self._word()) else []
        if len(self.history) == 1 and not len(self.history[0].A):
            words = [(self.history[0],)]
        elif word and len(word) > 1 and self.history[-1] is self.history[-2]:
            words.append((word[-1],))
        for word in words:
            try:
                regime = self.outlook(word)
                if regime is not None and (self._enter(regime) or (may_jump and self._jump(regime))):
                    return
            except Undecided:
                continue

    def _enter(self, regime: Regime) -> bool:
        # A run that is about to stop is left to do so, which gives its exact number of steps.
        if not regime.lasts() or (regime.has_fixed_centre and regime.dies_out):
            return False
        if self.is_numeric:
            checks.check_regime(
                self.operator.splitting, self.point, len(regime.cycle.word) * 2, regime.after(2)
            )
        self.regime, self._entered = regime, self.count
        return True

    def _jump(self, regime: Regime) -> bool:
        """Passes over words that are sure to be completed. None of them stops: the run drifts, or leaves."""
        if not self.is_numeric:
            return False
        # The last word is left out if it has several steps, since the run might stop among them.
        count = regime.horizon() - (len(regime.cycle.word) > 1)
        if count < 4 or (landing := regime.after(count)) is None:
            is_worth_it = len(self.history) >= _LONG_STAY and len(self.start) <= _LARGEST_SQUARED
            if not is_worth_it or (found := regime.exit(_MOST_BITS // 2)) is None or found[0] < 4:
                return False
            count, landing = found
        self._w, self.count = landing, self.count + count * len(regime.cycle.word)
        self.history, self._next_test = [], 1
        return True
