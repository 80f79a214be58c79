"""Signs of functions of the parameters over their whole range, with a split where they have none."""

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
)
from drverify.kernel.records import TermRecord
from drverify.prove.sdp.numbers import is_number
from drverify.prove.signs.ansatz import connected, contradiction, variables
from drverify.prove.signs.rewriting import Polynomial, Rewriter
from drverify.prove.state import spelling
from drverify.prove.state.script import Script, Split, Stuck
from drverify.prove.state.spelling import grouped


class Signer(Rewriter):
    def ensure(self, value: Value, signs: Signs) -> str:
        """A spelling of `value` in which the kernel sees one of `signs`. Raises `Split` or `Stuck`."""
        if is_number(self.context, value):
            if not self.context.settle(Value(value.top, value.bottom)).signs <= signs:
                raise Stuck("a number has the wrong sign")
            return spelling.factored(self.context, value)
        constant, parts = spelling.factors(value)
        text = spelling.product(self.context, constant, parts)
        # A text with no evident value may have any sign, so that `ANY` says nothing of its denominators.
        if signs != ANY and self.script.evident(text) <= signs:
            return text
        for k, (part, count) in enumerate(parts):
            if count % 2 and not (signs >= NONZERO):
                self._one_sign(part)
            if count < 0 or not signs >= ZERO:
                self._nonzero(part)
            if self.evident(part) <= NONPOSITIVE:
                parts[k], constant = (-part, count), constant * (-1) ** abs(count)
        text = spelling.product(self.context, constant, parts)
        if not (self.script.done or self.script.evident(text) <= signs):
            raise Stuck(f"{spelling.spelt_out(self.context, text)} lacks the sign that is needed")
        return text

    def sign(self, value: Value) -> int:
        """1 if `value` is never negative, -1 if it is never positive. Raises `Split` or `Stuck`."""
        if is_number(self.context, value):
            return -1 if self.context.settle(Value(value.top, value.bottom)).signs == NEGATIVE else 1
        constant, parts = spelling.factors(value)
        for part, count in parts:
            if count % 2:
                self._one_sign(part)
                constant *= 1 if self.evident(part) <= NONNEGATIVE else -1
        return 1 if constant > 0 else -1

    def _shown(self, part: Polynomial) -> str:
        return spelling.spelt_out(self.context, self.text(part))

    def _one_sign(self, part: Polynomial) -> None:
        if not self.evident(part) >= NONZERO:
            return
        sides = [signs for signs in (POSITIVE, NEGATIVE) if not self.seen(part) >= signs]
        sides = [signs for signs in sides if not self.domain.also(self.value(part, signs)).is_inhabited()]
        if not sides:
            raise Split(spelling.condition(self.context, part, POSITIVE))
        if self.orient(part) is None and not self._exclude(part, sides[0]):
            self.split_boundary(part)
            raise Stuck(f"found no proof of the sign of {self._shown(part)}")

    def _nonzero(self, part: Polynomial) -> None:
        if self.evident(part) <= NONZERO or (self.orient(part) is not None and self.evident(part) <= NONZERO):
            return
        if self.evident(part) == ZERO:
            raise Stuck(f"{self._shown(part)} is zero in one case, and has to be divided by")
        if self._divides_nonzero(part) or self._is_root_of_positive(part):
            return
        if not self.domain.also(self.value(part, ZERO)).is_inhabited():
            if self.show_strictly(part if self.evident(part) <= NONNEGATIVE else -part):
                return
            self.split_boundary(part)
            if self._exclude(part, ZERO):
                return
        raise Split(spelling.condition(self.context, part, NONZERO))

    def _exclude(self, part: Polynomial, signs: Signs) -> bool:
        """Rule out a sign by an identity with sums of squares, where rewriting has failed."""
        bounds = connected(self.bounds(), part)
        if signs == ZERO:
            terms = contradiction(self.script, bounds, [part])
        else:
            trial, signed = self.script.branch(), part * min(signs)
            trial.context.learn(self.value(signed), POSITIVE)
            terms = contradiction(trial, [*bounds, signed], [])
        if terms is not None:
            statement = spelling.condition(self.context, part, ANY - signs)
            self.script.lemma_by_sum(statement, terms)
        return terms is not None

    def _is_root_of_positive(self, part: Polynomial) -> bool:
        if (
            part.total_degree() != 1
            or len(part) != 1
            or (index := variables(part)[0]) not in self.context.roots
        ):
            return False
        name, radicand = self.context.unknowns[index][0], self.context.roots[index]
        if radicand.order:
            return False
        self.script.take({"rule": "sign", "of": self.ensure(radicand, POSITIVE)})
        self.script.lemma(f"{name} != 0", lambda case: case.take({"rule": "sign", "of": f"{name}*{name}"}))
        return True

    def _divides_nonzero(self, part: Polynomial) -> bool:
        for fact in self.domain.constraints:
            if fact.signs <= NONZERO and fact.top != part and not fact.top % part:
                whole = grouped(spelling.factored(self.context, fact))
                if self.script.evident(whole) <= NONZERO:
                    rest = spelling.factored(self.context, -fact * fact / self.value(part))
                    terms: list[TermRecord] = [
                        {"square": "1", "weight": f"{whole}^2"},
                        {"square": "1", "weight": f"({self.text(part)})*({rest})"},
                    ]
                    self.script.lemma_by_sum(f"{self.text(part)} != 0", terms)
                    return True
        return False

    def split_boundary(self, polynomial: Polynomial) -> None:
        """Make the boundary a case of its own, where a bound on one of these variables may be met."""
        for bound in self.bounds():
            if set(variables(bound)) & set(variables(polynomial)) and self.evident(bound) == NONNEGATIVE:
                raise Split(spelling.condition(self.context, bound, NONZERO))


def contradict(script: Script) -> bool:
    """Close a case whose conditions on the parameters exclude one another."""
    context = script.context
    constraints = [fact for fact in script.domain(whole=True).tests if not is_number(context, fact)]
    for fact in reversed(constraints):
        trial = script.branch()
        if not (others := trial.domain(whole=True).without(fact)).is_inhabited():
            continue
        signer, (constant, parts) = Signer(trial, others), spelling.factors(fact)
        for part, _ in parts:
            for signed in (part, -part):
                if signer.evident(signed) != POSITIVE:
                    signer.show(signed)
        if not trial.evident(text := spelling.product(context, constant, parts)):
            trial.take({"rule": "sign", "of": text})
        if trial.done:
            script.adopt(trial)
            return True
    bounds = Signer(script, script.domain(whole=True)).bounds()
    equations = [fact.top for fact in constraints if fact.signs == ZERO]
    if not script.done and (terms := contradiction(script, bounds, equations)) is not None:
        script.finish(terms)
    return script.done
