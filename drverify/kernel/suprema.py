"""The worst cases that a statement defines: an upper bound needs a proof, and a lower bound an example.

A worst case is the supremum of a number over all vectors, members and dimensions that satisfy the
assumptions and give it a value. It depends on the parameters alone.
"""

from flint import fmpq

from drverify.kernel.algebra import NONNEGATIVE, POSITIVE, SCALAR, VECTOR
from drverify.kernel.example import Example
from drverify.kernel.logic import INFINITY, ONE, Context, Hypothesis, assumptions
from drverify.kernel.syntax import Statement, Tree

NOUGHT = ("number", fmpq(0))


def quotient(statement: Statement, tree: Tree) -> tuple[Tree, Tree | None]:
    """A number's numerator, and its denominator if that depends on more than the parameters."""
    while tree[0] == "name" and tree[1] in statement.let:
        tree = statement.let[tree[1]]
    is_ratio = tree[0] == "/" and not statement.is_parametric(tree[2], set())
    return (tree[1], tree[2]) if is_ratio else (tree, None)


def compared(statement: Statement, name: str, relation: str, level: Tree) -> Tree:
    """That the number has a value, and is `>` or `>=` the level; with its denominator multiplied out."""
    top, bottom = quotient(statement, statement.worst[name])
    if bottom is None:
        return (relation, top, level)
    scaled = ("*", level, bottom)
    above = ("and", (">", bottom, NOUGHT), (relation, top, scaled))
    return ("or", above, ("and", ("<", bottom, NOUGHT), (relation, scaled, top)))


def exceeding(context: Context, name: str, bound: Tree) -> Context:
    """Were the supremum above `bound`, some vectors and members, which need not be those of the hypotheses,
    would satisfy the assumptions and exceed it. They take over the statement's names."""
    context.parametric(bound)
    statement, branch = context.statement, context.with_other_members()
    for vector in statement.vectors:
        branch.fresh(vector, VECTOR)
    excess = compared(statement, name, ">", bound)
    branch.suppose(*assumptions(statement), Hypothesis("excess", excess, True, True))
    return branch


def approaching(context: Context, below: Tree) -> tuple[Context, Tree]:
    """A branch with one more parameter, any number strictly between 0 and `below`; and its name."""
    end = context.require(context.parametric(below), POSITIVE, "the family is not empty")
    branch, name = context.branch(), f"t.{len(context.unknowns)}"
    branch.learn(t := branch.fresh(name, SCALAR), POSITIVE)
    branch.learn(end - t, POSITIVE)
    return branch, ("name", name)


def reach(example: Example, name: str, level: Tree, table: object) -> None:
    """Check that an example satisfies the assumptions, and that the number is at least `level` there."""
    statement = example.statement
    example.populate(table)
    for hypothesis in assumptions(statement):
        example.confirm(hypothesis._replace(given=False))
    example.confirm(Hypothesis(f"that {name} is reached", (">=", statement.worst[name], level), True))


def level_near(bound: Tree, t: Tree) -> Tree:
    """What a family of examples must reach at t. As t tends to 0, it tends to `bound`."""
    return ("/", ONE, t) if bound == INFINITY else ("+", bound, ("-", t))


def attained(context: Context, name: str, bound: Tree) -> None:
    """Record that the supremum is at least `bound`."""
    if bound == INFINITY:
        context.unbounded.append(name)
    else:
        context.learn(context.quantity(name) - context.parametric(bound), NONNEGATIVE)
