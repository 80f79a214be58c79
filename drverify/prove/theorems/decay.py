"""Linear rates: a function above the term that shrinks by a factor at each step."""

from collections.abc import Iterator, Sequence

from flint import fmpq

from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.trees import minus, number, square
from drverify.prove.theorems.author import Author
from drverify.prove.theorems.lyapunov import Run
from drverify.prove.theorems.scenes import weights
from drverify.prove.theorems.shapes import (
    ONE,
    ZERO,
    outermost,
    product,
)

LEVELS = [fmpq(99, 100), fmpq(99999, 100000)]
"""Shares of a strict bound on a rate, to be tried as weak ones."""


def factors(author: Author, small: Tree, large: Tree) -> Iterator[Tree]:
    """Candidates for a constant c > 0 with small ≤ c · large."""
    yield ONE
    if author.theorem.is_arithmetic(small) and not outermost(minus(small, large), author.theorem.sequences):
        yield from (author.at(("/", small, large), 0), number(1000))
        return
    for (found,) in weights(author, [("-", small), large]):
        if found not in (ZERO, ONE):
            yield found


def _powered(term: Tree, factor: Tree) -> tuple[int, Tree, Tree]:
    """A norm is bounded through its square."""
    if term[0] in ("norm", "dist"):
        return 2, ("^", term, number(2)), ("^", factor, number(2))
    return 1, term, factor


def shrinking(run: Run, term: Tree, factor: Tree, bases: Sequence[list[Tree]] = ()) -> Iterator[Tree]:
    """Functions with rational coefficients that show rate(term) ≤ factor."""
    _, small, ratio = _powered(term, factor)
    return run.fit([small, ZERO], lambda v: [v, minus(("*", ratio, v), run.theorem.later(v, 1))], bases)


def linear_rate(author: Author, term: Tree, factor: Tree) -> str | None:
    """rate(term) ≤ factor, by a function that is at least the term, or its square, and shrinks."""
    theorem, (power, small, ratio) = author.theorem, _powered(term, factor)
    run = Run(author, term)

    def shrinks(energy: Tree) -> Tree:
        return minus(("*", ratio, energy), theorem.later(energy, 1))

    def candidates() -> Iterator[Tree]:
        if not theorem.parameters:
            yield from map(run.about, shrinking(run, term, factor))
        yield small
        for energy in map(run.about, run.offered()):
            if energy != small and author.always((">=", shrinks(energy), ZERO)):
                yield from (product([each, energy]) for each in factors(author, small, energy))
        yield from (("+", small, run.about(each)) for each in run.weigh(("-", shrinks(small)), shrinks))
        if theorem.parameters:
            yield from map(run.about, shrinking(run, term, factor))

    for energy in candidates():
        for delay in (None, 1) if energy == small else (None,):
            if label := author.take(
                "geometric", of=term, energy=energy, factor=factor, power=power, from_=delay
            ):
                return label
    # A first term that no subproblem gave may lie anywhere, so that a tight rate holds only from the next.
    floors = [theorem.later(small, 1), ZERO]
    for found in run.fit(
        floors, lambda v: [theorem.later(x, 1) for x in (v, shrinks(v))], list(run.bases(0))[:1]
    ):
        fields = {"of": term, "energy": run.about(found), "factor": factor, "power": power}
        return author.take("geometric", **fields, from_=1)
    return None


def rate_below(author: Author, term: Tree, bound: Tree) -> str | None:
    """A rate that is strictly below a bound."""
    if term[0] == "norm" and bound == ONE and author.theorem.parameters:
        # If V drops by Q/c and Q ≥ V, then V shrinks by 1 - 1/c, which is below the square of 1 - 1/(2c).
        size = square(term[1])
        for factor in factors(author, size, minus(size, author.theorem.later(size, 1))):
            share = minus(ONE, ("/", ONE, ("*", number(2), factor)))
            if label := author.take("geometric", of=term, energy=size, factor=share, power=2):
                return label
    shares = (author.theorem.normal(product([number(level), bound])) for level in LEVELS)
    return next(filter(None, (linear_rate(author, term, share) for share in shares)), None)
