"""Numbers written so that their signs can be seen."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import starmap

from flint import fmpq, fmpq_mpoly

from drverify.kernel.algebra import (
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    SIGNS,
    Signs,
    Value,
    product_signs,
    sign_of,
    sum_signs,
)
from drverify.kernel.logic import Context
from drverify.prove.state.spelling import RELATION, factors, grouped, power, times, total


class Scalars:
    """`spelt` writes an unknown. Signs are looked up in each of `contexts`, which share their unknowns."""

    def __init__(self, contexts: Sequence[Context], spelt: Callable[[int], str]) -> None:
        self.contexts, self.spelt = contexts, spelt

    def __call__(self, value: Value) -> str:
        """One fraction of factors, each turned so that it is nonnegative wherever its sign is known."""
        if not value.top:
            return "0"
        constant, parts = self.factors(value)
        parts.sort(key=lambda each: (len(each[0]) > 1, [-degree for degree in each[0].monoms()[0]]))
        texts = [(power(self._factor(part), abs(count)), count) for part, count in parts]
        top = times(str(constant.p), *(text for text, count in texts if count > 0))
        below = [str(constant.q)] * (constant.q != 1) + [text for text, count in texts if count < 0]
        if not below:
            return top
        return f"{top}/{below[0]}" if len(below) == 1 else f"{top}/({'*'.join(below)})"

    def factors(self, value: Value) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
        constant, parts = factors(value)
        unsigned = []
        for position, (part, count) in enumerate(parts):
            if (sign := self._sign(part)) < 0:
                constant, parts[position] = constant * (-1) ** (count % 2), (-part, count)
            elif sign == 0 and count % 2 and min(part.coeffs()) < 0:
                unsigned.append(position)
        if constant < 0 and unsigned:
            part, count = parts[unsigned[0]]
            constant, parts[unsigned[0]] = -constant, (-part, count)
        return constant, parts

    def _sign(self, polynomial: fmpq_mpoly) -> int:
        """0 if it is not known, or if the polynomial is a single unknown, which is never turned."""
        for context in self.contexts if len(polynomial) > 1 else ():
            signs = context.settle(Value(polynomial, context.one.top)).signs
            if signs <= NONNEGATIVE or signs <= NONPOSITIVE:
                return 1 if signs <= NONNEGATIVE else -1
        return 0

    def is_nonzero(self, value: Value) -> bool:
        """Whether each factor is known not to vanish, or is a sum of terms whose signs show that."""
        context = self.contexts[0]

        def signs(polynomial: fmpq_mpoly) -> Signs:
            return context.settle(Value(polynomial, context.one.top)).signs

        def term_signs(exponents: Sequence[int], coefficient: fmpq) -> Signs:
            unknowns = [signs(context.ring.gen(k)) for k, count in enumerate(exponents) for _ in range(count)]
            return reduce(product_signs, unknowns, sign_of(coefficient))

        return all(
            signs(part) <= NONZERO or reduce(sum_signs, starmap(term_signs, part.terms())) <= NONZERO
            for part, _ in value.top.factor()[1]
        )

    def _factor(self, polynomial: fmpq_mpoly) -> str:
        return f"({self.expanded(polynomial)})" if len(polynomial) > 1 else self.expanded(polynomial)

    def _terms(self, polynomial: fmpq_mpoly) -> Iterator[str]:
        for exponents, coefficient in polynomial.terms():
            yield times(
                str(coefficient), *(power(self.spelt(k), int(e)) for k, e in enumerate(exponents) if e)
            )

    def expanded(self, polynomial: fmpq_mpoly) -> str:
        return total(sorted(self._terms(polynomial), key=lambda term: term.startswith("-")))

    def condition(self, value: Value, relation: str) -> str:
        """A polynomial's relation to 0, with its negative terms moved across, and a number on the right."""
        terms = list(self._terms(value.top))
        left = total([term for term in terms if not term.startswith("-")])
        right = total([term[1:] for term in terms if term.startswith("-")])
        if not any(character.isalpha() for character in left):
            left, right, relation = right, left, RELATION[frozenset(-sign for sign in SIGNS[relation])]
        return f"{left} {relation} {right}"

    def alone(self, value: Value) -> str:
        """As a whole formula, which needs no parentheses round it."""
        text = self(value)
        return text[1:-1] if text.startswith("(") and grouped(text) == text else text
