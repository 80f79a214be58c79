"""Opial's lemma for a sequence x that need not be the state of a run, such as the shadow of one that drifts.

A lemma offers a function V(c) ≥ ‖x - c‖² that falls, about a named point c. If what is known of a cluster
point makes V fall about it too, then V(p) - V(q) converges for any two of them. Where that difference is
‖x - p‖² - ‖x - q‖², its limit is both ‖p - q‖² and the negative of that, so p = q.
"""

from typing import NamedTuple

from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.trees import mentions, minus, square, subtrees
from drverify.prove.theorems.author import Author
from drverify.prove.theorems.induction import helped
from drverify.prove.theorems.limits import agreement, known
from drverify.prove.theorems.shapes import ONE, replaced, sides, whole


class _Anchor(NamedTuple):
    """A point about which V falls, with the labels of that descent and of a subsequence that tends to it."""

    point: Tree
    energy: Tree
    descent: str
    cluster: str = ""


def has_one_cluster_point(author: Author, term: Tree) -> bool:
    """Find the limit of a sequence of vectors, with what the facts about its terms say of that limit."""
    theorem = author.theorem
    facts = [author.facts[label] for label in author.helpful]
    for small, energy in filter(None, (sides(theorem.at(x, author.here)) for x in facts if x[0] == "all")):
        if not (author.varies(energy) and theorem.later(energy, 1) in subtrees(small)):
            continue
        for name in [name for name in theorem.vectors if mentions(energy, name)]:
            if _argue(author, term, ("name", name), energy):
                return True
    return False


def _argue(author: Author, term: Tree, centre: Tree, energy: Tree) -> bool:
    if not (falling := author.take("descent", of=energy)):
        return False
    anchors, placed = [_Anchor(centre, energy, falling)], list[list[str]]()
    for _ in range(2):
        last, name = anchors[-1], author.new_name("cluster")
        with helped(author, *(placed[-1] if placed else ())):
            cluster = author.take("cluster", of=term, centre=last.point, bound=last.descent, point=name)
        if not cluster:
            return False
        placed.append(_placed(author, term, cluster))
        point = author.limits[cluster].value
        about = author.theorem.later(replaced(energy, {centre: point}), 0)
        with helped(author, *placed[-1]):
            if not (falling := author.take("descent", of=about)):
                return False
        anchors.append(_Anchor(point, about, falling, cluster))
    _, p, q = anchors
    gap = minus(whole(p.energy), whole(q.energy))
    with helped(author, *placed[0], *placed[1]):
        same = author.always(("==", gap, minus(square(minus(term, p.point)), square(minus(term, q.point)))))
    if not same:
        return False
    ends = [
        author.take("passage", of=same, known=[{"limit": x} for x in (p.descent, q.descent, each.cluster)])
        for each in (p, q)
    ]
    if not (all(ends) and author.take("sole", of=q.cluster, using=[{"fact": end} for end in ends])):
        return False
    author.basic = [*author.basic, *placed[0]]
    return True


def _placed(author: Author, term: Tree, cluster: str) -> list[str]:
    """What the facts and limits that depend on this sequence alone say of one of its cluster points."""
    theorem, found = author.theorem, list[str | None]()

    def is_own(tree: Tree) -> bool:
        return author.varies(tree) and not author.varies(replaced(tree, {term: ONE}))

    for label in dict.fromkeys([*author.basic, *author.helpful]):
        if (fact := author.facts[label])[0] == "all" and is_own(body := theorem.at(fact, author.here)):
            found.append(author.take("passage", of=label, known=known(author, body, [cluster])))
    wholes = [label for label, limit in author.limits.items() if not limit.along and is_own(limit.term)]
    return [*filter(None, found), *agreement(author, wholes, [cluster])]
