"""Steps of induction, and the sums and signs that they need first."""

from collections.abc import Iterator
from contextlib import contextmanager

from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.trees import (
    INFINITY,
    affine,
    number,
    spell,
)
from drverify.prove.theorems.author import Author
from drverify.prove.theorems.shapes import (
    ZERO,
    outermost,
)


def induct(author: Author, body: Tree, first: int, **fields: object) -> str | None:
    statement = author.theorem.bind("all", body, number(first))
    return author.label(statement) or author.take("induction", statement=statement, **{"base": {}, **fields})


@contextmanager
def helped(author: Author, *labels: str) -> Iterator[None]:
    """With these as the only facts beyond the basic ones, all cited at once."""
    with author.citing([*author.basic, *labels], []):
        yield


def prepare(author: Author, tree: Tree) -> None:
    """Show that the sums in an expression exist, and find the signs of its powers."""
    theorem = author.theorem
    for total_ in outermost(tree, ("sum", "series")):
        if total_[2] not in author.existing.summands and not author.varies(total_[2]):
            prepare(author, term := theorem.at(total_, author.here))
            if author.take("exist", summand=term) and total_[0] == "sum" and theorem.is_arithmetic(term):
                _sign_of_sum(author, term)
    for power in outermost(tree, ["^"]):
        prepare(author, power[1])
        if len(affine(power[2], theorem.naturals) or {}) > 1 and not author.varies(power[1]):
            _sign(author, power[1])


def _sign_of_sum(author: Author, term: Tree) -> None:
    sums: Tree = (*author.theorem.bind("sum", term, ZERO)[:3], author.here)
    if outermost(term, author.theorem.sequences) or outermost(term, ["/", "sqrt"]):
        author.basic += filter(None, [induct(author, (">=", sums, ZERO), 0)])


def _sign(author: Author, base: Tree) -> None:
    power: Tree = ("^", base, author.here)
    for relation in (">", ">="):
        if author.label(author.theorem.bind("all", (relation, power, ZERO), ZERO)):
            return
        if sign := author.follows((relation, base, ZERO)):
            if label := by_arithmetic(author, (relation, power, ZERO), 0, [base], [{"fact": sign}]):
                author.basic.append(label)
            return


def by_arithmetic(
    author: Author, body: Tree, first: int, numbers: list[Tree], using: list[dict[str, str]]
) -> str | None:
    """An induction whose step needs to know nothing of some `numbers` but what is cited."""
    fields = as_numbers(author, numbers, using)
    return induct(author, body, first, **fields) if fields else None


def as_numbers(author: Author, numbers: list[Tree], using: list[dict[str, str]]) -> dict[str, object] | None:
    """The fields of a step that reads these as parameters, of which it knows only what it is `using`."""
    texts = []
    for tree in dict.fromkeys(author.theorem.later(each, 0) for each in numbers if each[0] != "number"):
        finite: Tree = ("<", tree, INFINITY)
        finite = ("and", finite, (">=", tree, ZERO)) if tree[0] == "norm" else finite
        label = author.always(finite) if author.varies(tree) else author.follows(finite)
        if label is None:
            return None
        texts.append(spell(tree))
        using = [*using, {"fact": label} | ({"at": spell(author.here)} if author.varies(tree) else {})]
    return {"using": using, "numbers": texts}
