"""What a claim comes to on one example, for all values of its integers."""

from flint import fmpq

from drverify.arithmetic.real import Scalar, lenient
from drverify.claims.asymptotics.scope import SequenceEvaluator
from drverify.claims.asymptotics.tails import Late
from drverify.claims.mistakes import cause_of
from drverify.claims.tree import Logic
from drverify.errors import Nonexistent, Undefined, Unsupported
from drverify.falsify.trial import Outcome


class Trial:
    """After `run`, `failure` has the values of the integers at which the claim is false."""

    def __init__(self, scope: SequenceEvaluator) -> None:
        self.scope, case = scope, scope.case
        read = [scope.reads(node) for node in case.assume + case.claim]
        self.integers = [name for name in case.integers if any(name in names for names in read)]
        self._general = Logic(
            "and", tuple(n for n in case.assume if scope.reads(n).isdisjoint(self.integers))
        )
        self._particular = Logic("and", tuple(n for n in case.assume if n not in self._general.operands))
        self._is_met, self._gap = False, ""
        self.failure: SequenceEvaluator | None = None

    def run(self, guessing: bool) -> Outcome:
        """Without a `doubt`, the outcome is exact."""
        with lenient(guessing) as record:
            try:
                fails = self.scope.holds(self._general) and self._fails(self.scope, self.integers)
            except (Unsupported, Nonexistent) as error:
                return Outcome("undecided", cause_of(error))
            except Undefined as error:
                if not self._gap:
                    raise
                return Outcome("undecided", f"the claim has no value at {self._gap} ({cause_of(error)})")
        return Outcome("fails" if fails else "holds" if self._is_met else "excluded", record.guess)

    def _fails(self, scope: SequenceEvaluator, integers: list[str]) -> bool:
        if not integers:
            if not scope.holds(self._particular):
                return False
            self._is_met, self.failure = True, scope
            return not scope.holds(Logic("and", scope.case.claim))

        def fails_at(value: Scalar) -> bool:
            if isinstance(value, Late) and integers[1:]:
                raise Unsupported("no closed form is known in two indices")
            try:
                return self._fails(scope.with_integer(integers[0], value), integers[1:])
            except Undefined:
                self._gap = self._gap or f"{integers[0]} = {value}"
                raise

        first = scope.first_index(fails_at, patient=True)
        return first is not None and fails_at(fmpq(first))
