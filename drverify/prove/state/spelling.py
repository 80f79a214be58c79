"""Values as text that the kernel reads back."""

import re
from collections.abc import Sequence
from itertools import accumulate

from flint import fmpq, fmpq_mpoly

from drverify.kernel.algebra import SCALAR, SIGNS, Signs, Value
from drverify.kernel.knowledge import Knowledge, used
from drverify.prove.sdp.numbers import Element, Entry

RELATION = {signs: relation for relation, signs in SIGNS.items()}


def total(terms: Sequence[str]) -> str:
    return " + ".join(terms).replace("+ -", "- ") or "0"


def times(*factors: str) -> str:
    """A product of texts, each of which is a product already, or is in parentheses."""
    negative = sum(factor.startswith("-") for factor in factors) % 2
    kept = [factor.removeprefix("-") for factor in factors if factor not in ("1", "-1")]
    return "-" * negative + ("*".join(kept) or "1")


def over(top: str, bottom: str) -> str:
    return top if bottom == "1" else f"{top}/{bottom}"


def power(base: str, exponent: int) -> str:
    return "1" if exponent == 0 else base if exponent == 1 or base == "1" else f"{base}^{exponent}"


def grouped(text: str) -> str:
    depths = accumulate((character == "(") - (character == ")") for character in text[:-1])
    is_whole = text.replace(".", "").replace("_", "").isalnum() or all(depths)
    return text if is_whole else f"({text})"


def expanded(context: Knowledge, polynomial: fmpq_mpoly) -> str:
    terms = [
        times(
            str(coefficient), *(power(context.unknowns[k][0], int(e)) for k, e in enumerate(exponents) if e)
        )
        for exponents, coefficient in polynomial.terms()
    ]
    return total(sorted(terms, key=lambda term: term.startswith("-")))


def factors(value: Value) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
    """The constant, and the irreducible factors with their powers, which are negative below the line."""
    (above, tops), (below, bottoms) = value.top.factor(), value.bottom.factor()
    return above / below, [(p, int(k)) for p, k in tops] + [(p, -int(k)) for p, k in bottoms]


def product(context: Knowledge, constant: fmpq, parts: Sequence[tuple[fmpq_mpoly, int]]) -> str:
    texts = [(power(grouped(expanded(context, part)), abs(count)), count) for part, count in parts]
    text = times(str(constant), *(text for text, count in texts if count > 0))
    return text + "".join(f"/{below}" for below, count in texts if count < 0)


def factored(context: Knowledge, value: Value) -> str:
    if value.top.is_constant() and value.bottom.is_one():
        return str(value.top)
    return product(context, *factors(value))


def number(entry: Entry) -> str:
    return factored(entry.context, entry.value) if isinstance(entry, Element) else str(entry)


def combination(context: Knowledge, value: Value) -> str:
    """A vector, as a sum of multiples of the vector unknowns."""
    indices = [index for index in used(value) if context.unknowns[index][1] != SCALAR]
    slopes = [factored(context, Value(value.top.derivative(index), value.bottom)) for index in indices]
    return total([times(slope, context.unknowns[k][0]) for slope, k in zip(slopes, indices, strict=True)])


def spelt_out(context: Knowledge, text: str) -> str:
    """The text with each root written as one, for where the root's name means nothing."""
    for index, radicand in reversed(context.roots.items()):
        name = context.unknowns[index][0]
        if name in text and radicand.order == SCALAR:
            text = re.sub(rf"\b{re.escape(name)}\b", f"sqrt({factored(context, radicand)})", text)
    return text


def condition(context: Knowledge, polynomial: fmpq_mpoly, signs: Signs) -> str:
    return f"{expanded(context, polynomial)} {RELATION[signs]} 0"


def written(context: Knowledge, value: Value) -> str:
    """A real number of any order, with its inner products written as such."""
    terms = []
    for exponents, coefficient in value.top.terms():
        names = [(*context.unknowns[k], int(e)) for k, e in enumerate(exponents) if e]
        vectors = [name for name, order, count in names if order != SCALAR for _ in range(count)]
        scalars = [power(name, count) for name, order, count in names if order == SCALAR]
        terms.append(times(str(coefficient), *scalars, f"dot({', '.join(vectors)})" if vectors else "1"))
    return times(grouped(total(terms)), factored(context, Value(context.one.top, value.bottom)))
