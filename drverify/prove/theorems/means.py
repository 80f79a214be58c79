"""Values at a mean, by Jensen's inequality."""

from drverify.kernel.syntax import Tree
from drverify.prove.theorems.author import Author
from drverify.prove.theorems.induction import helped, induct, prepare
from drverify.prove.theorems.shapes import (
    ONE,
    ZERO,
    factors_of,
    outermost,
    product,
    replaced,
)


def with_jensen(author: Author, body: Tree) -> tuple[list[str], Tree]:
    """Jensen's inequality for each value at a mean, and how the sums of values make up the other sums. With
    them comes the statement that has the means of values in place of those values."""
    theorem, labels, means = author.theorem, list[str | None](), dict[Tree, Tree]()
    for _, function, point in outermost(body := theorem.later(author.opened(body), 0), ["value"]):
        for sums in outermost(point, ["sum"])[:1]:
            term, weight = theorem.at(sums, author.here), None
            for other in outermost(point, ["sum"])[1:2]:
                weight = theorem.at(other, author.here)
                term = product(
                    [
                        tree if power > 0 else ("/", ONE, tree)
                        for tree, power in factors_of(term)
                        if tree != weight
                    ]
                )
            terms = [term, ("value", function, term)]
            for each in [*(("*", weight, each) for each in terms), weight] if weight else terms:
                prepare(author, theorem.bind("sum", each, ZERO))
            labels.append(label := author.take("jensen", function=function, of=term, weight=weight))
            if label:
                means["value", function, point] = theorem.at(author.facts[label], sums[3])[2]
    facts = [
        theorem.at(fact, author.here)
        for fact in map(author.facts.get, author.helpful)
        if fact and fact[0] == "all"
    ]
    for sums in dict.fromkeys(each[:3] for fact in facts if labels for each in outermost(fact, ["sum"])):
        parts = _linear(author, theorem.at(sums, author.here))
        if parts != (whole := (*sums, author.here)):
            prepare(author, parts)
            with helped(author):
                labels.append(induct(author, ("==", whole, parts), 0))
    return [label for label in labels if label], replaced(body, means)


def _linear(author: Author, term: Tree, weight: Tree = ONE) -> Tree:
    """The sum of `weight` times a term, with sums and constant factors taken outside."""
    if term[0] in ("+", "-"):
        return (term[0], *(_linear(author, part, weight) for part in term[1:]))
    if term[0] in ("*", "/") and not author.varies(term[2]):
        return (term[0], _linear(author, term[1], weight), term[2])
    if term[0] == "*" and not author.varies(term[1]):
        return ("*", term[1], _linear(author, term[2], weight))
    if term[0] == "*" and weight == ONE and term[2][0] == "+" and author.theorem.is_arithmetic(term[1]):
        return _linear(author, term[2], term[1])
    if not author.varies(term):
        return ("*", term, _linear(author, weight) if weight != ONE else author.here)
    return (*author.theorem.bind("sum", product([weight, term]), ZERO)[:3], author.here)
