"""Formulas and conditions, spelt in the claim language."""

from collections.abc import Sequence

from flint import fmpq, fmpq_mpoly

from drverify.arithmetic.real import Atom
from drverify.arithmetic.spelling import spell
from drverify.derive.parametric.polynomials import (
    ANY,
    NEGATIVE,
    NONPOSITIVE,
    RELATIONS,
    Condition,
    Monomial,
    Polynomial,
    times,
)
from drverify.derive.parametric.region import Region

Term = tuple[Monomial, fmpq]


def quotient(region: Region, numerator: fmpq_mpoly, denominator: fmpq_mpoly) -> str:
    """In factors, unless it is shorter multiplied out."""
    top, bottom = (region.ring.polynomial(region.reduced(part)) for part in (numerator, denominator))
    if not (top.terms and bottom.terms):
        return "0"
    constant, above = _factors(region, top)
    divisor, below = _factors(region, bottom)
    constant /= divisor
    below = [str(constant.q)] * (constant.q != 1) + below
    whole = "*".join([str(abs(constant.p))] * (abs(constant.p) != 1 or not above) + above)
    factored = ("-" if constant < 0 else "") + whole
    terms = [(monomial, c * constant.q / divisor) for monomial, c in top.terms]
    expanded = _sum(region, terms)
    text = min(f"({expanded})" if below and len(terms) > 1 else expanded, factored, key=len)
    if not below:
        return text
    return f"{text}/{below[0]}" if len(below) == 1 else f"{text}/({'*'.join(below)})"


def condition(region: Region, fact: Condition) -> str:
    """With the negative terms on the right."""
    terms, signs = fact.polynomial.terms, fact.signs
    if not any(monomial and c > 0 for monomial, c in terms):
        terms, signs = [(monomial, -c) for monomial, c in terms], times(signs, NEGATIVE)
    left = [(monomial, c) for monomial, c in terms if monomial and c > 0]
    right = [(monomial, -c) for monomial, c in terms if not (monomial and c > 0)]
    if len(left) == 1 and not any(monomial for monomial, _ in right):
        left, right = [(left[0][0], fmpq(1))], [(monomial, c / left[0][1]) for monomial, c in right]
    return f"{_sum(region, left)} {RELATIONS[signs]} {_sum(region, right)}"


def conjunction(region: Region, facts: Sequence[Condition]) -> str:
    return " and ".join(condition(region, fact) for fact in facts)


def _factors(region: Region, polynomial: Polynomial) -> tuple[fmpq, list[str]]:
    constant, factors = polynomial.factors
    texts = []
    for factor, exponent in sorted(factors, key=lambda part: len(part[0].terms) > 1):
        terms = factor.terms
        if region.known.get(factor, ANY) <= NONPOSITIVE and any(c < 0 for _, c in terms):
            constant, terms = constant * (-1) ** exponent, [(monomial, -c) for monomial, c in terms]
        text = _sum(region, terms)
        texts.append(_power(text if len(terms) == 1 else f"({text})", exponent))
    return constant, texts


def _sum(region: Region, terms: Sequence[Term]) -> str:
    first = next((term for term in terms if term[1] > 0), None)
    text = ""
    for monomial, c in sorted(terms, key=lambda term: term is not first):
        order = sorted(monomial, key=lambda part: _place(region, part[0]))
        powers = [_power(_symbol(region, s), exponent) for s, exponent in order]
        size = "*".join([str(abs(c.p))] * (abs(c.p) != 1 or not powers) + powers)
        text += (" - " if text else "-") if c < 0 else " + " * bool(text)
        text += size if c.q == 1 else f"{size}/{c.q}"
    return text or "0"


def _place(region: Region, index: int) -> int:
    """In a product, constants come first, then parameters, then entries of vectors, then functions."""
    if index in region.ring.names:
        return 2 if region.ring.names[index].endswith("]") else 1
    return 0 if index in region.ring.constants else 3


def _power(base: str, exponent: int) -> str:
    return base if exponent == 1 else f"{base}^{exponent}"


def _symbol(region: Region, index: int) -> str:
    if index in region.ring.names:
        return region.ring.names[index]
    generator = region.generators[index]
    if isinstance(generator.operation, Atom):
        text = spell(generator.function(fmpq()))
        return text if text[0].isalpha() else f"({text})"
    argument = quotient(region, generator.numerator.flint, generator.denominator.flint)
    if isinstance(generator.operation, tuple):
        return f"(({argument})^(1/{generator.operation[1]}))"
    return f"{generator.operation}({argument})"
