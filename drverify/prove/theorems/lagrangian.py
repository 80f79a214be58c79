"""That function values tend to those at a solution, where the run meets the constraint only in the limit.

Each value less its tangent at the solution is nonnegative, and the Lyapunov function pays for each. The
tangents add up to the multiplier times the residual, which vanishes (Boyd, Parikh, Chu, Peleato and Eckstein,
"Distributed optimization and statistical learning", Appendix A).
"""

from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.trees import minus
from drverify.prove.theorems.author import Author
from drverify.prove.theorems.limits import by_continuity, limit_of, tends
from drverify.prove.theorems.lyapunov import Run
from drverify.prove.theorems.shapes import ZERO, outermost, total
from drverify.prove.theorems.summability import paying


def by_tangents(author: Author, term: Tree, value: Tree) -> str | None:
    """For a sum of values. It is taken one step on, where each has a subgradient and so is finite."""
    theorem, later = author.theorem, author.theorem.later(author.opened(term), 1)
    slopes = {
        fact[2][1]: (fact[2][2], fact[1])
        for fact in theorem.assume
        if fact[0] == "in" and fact[2][0] == "subgradient"
    }
    residuals, gaps = dict[Tree, list[Tree]](), list[Tree]()
    for _, h, x in filter(author.varies, outermost(later, ["value"])):
        if h not in slopes:
            return None
        multiplier, part = _across(slopes[h][1], minus(x, slopes[h][0]))
        residuals.setdefault(multiplier, []).append(part)
        gaps.append(minus(minus(("value", h, x), ("value", h, slopes[h][0])), ("dot", multiplier, part)))
    if not outermost(total(gaps), ["@"]):
        return None
    sizes, labels = list[Tree](), list[str | None]()
    for multiplier, parts in residuals.items():
        residual = theorem.later(total(parts), 0)
        labels.append(limit_of(author, residual) or tends(author, residual, ZERO))
        sizes.append(("abs", ("dot", multiplier, residual)))
    for gap in (theorem.later(each, 0) for each in gaps if all(labels)):
        run = Run(author, gap)
        paid = (author.take("descent", of=run.about(energy), by=gap) for energy in paying(run, gap))
        labels.append(next((f"{label}.terms" for label in paid if label), None))
        sizes.append(("abs", gap))
    size = by_continuity(author, total(sizes), ZERO, list(filter(None, labels))) if all(labels) else None
    using = author.bearing([later, theorem.later(term, 0)], author.basic)  # These show the values finite.
    label = size and author.take("squeeze", of=later, to=value, bound=size, using=using)
    return label and by_continuity(author, term, value)


def _across(slope: Tree, gap: Tree) -> tuple[Tree, Tree]:
    """u and r with ⟨u, r⟩ = ⟨slope, gap⟩, where signs, factors and matrices have gone from u to r."""
    match slope:
        case ("-", inner):
            return _across(inner, ("-", gap))
        case ("*", factor, inner):
            return _across(inner, ("*", factor, gap))
        case ("@", ("transpose", matrix), inner):
            return _across(inner, ("@", matrix, gap))
    return slope, gap
