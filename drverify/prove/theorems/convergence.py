"""That a run converges, by the argument of Fejér and Opial, built from the kernel's general rules.

A function V of the state's distance from a resting point falls, so the state is bounded and has a cluster
point. V takes one value there and a step later, which shows that point to be at rest. So V falls about it
too; and as this V tends to 0 along a subsequence, it tends to 0.
"""

from collections.abc import Iterator
from itertools import chain, pairwise

from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.trees import minus, number, square
from drverify.prove.theorems.author import Author, outermost, product, replaced, sides, total
from drverify.prove.theorems.induction import helped
from drverify.prove.theorems.limits import (
    by_continuity,
    convergent_series,
    factors,
    known,
    limit_of,
    paying,
    squeezed,
    summable,
    tends,
)
from drverify.prove.theorems.lyapunov import ONE, ZERO, Rest, Run


def converge(author: Author, subject: Tree) -> bool:
    """Find the limit of each sequence in the state of an expression, with the fact that it is at rest."""
    run = Run(author, subject)
    if not run.rest:
        return False
    noise = [run.term(name, 0) for name in run.inputs if run.rest.get(name) == ZERO]
    for term in noise:
        if not (
            summable(author, ("norm", term), search=False)
            and (limit_of(author, term) or tends(author, term, ZERO))
        ):
            return False
    state = [*run.state, *(run.term(name, 0) for name in run.inputs if run.rest.get(name, ZERO) != ZERO)]
    if not state or all(limit_of(author, term) for term in state if term[1] == author.here):
        return False
    energies = _energies(run, state, bool(noise))
    return any(_Opial(run, state, energy).argue(payer) for energy, payer in energies)


def _motion(run: Run, state: list[Tree]) -> Tree:
    return total([square(minus(run.theorem.later(term, 1), term)) for term in state])


def _energies(run: Run, state: list[Tree], is_noisy: bool) -> Iterator[tuple[Tree, Tree | None]]:
    """Candidates for V. With some comes a function that drops by the squared motion of the state."""
    if is_noisy:  # An error adds its norm to a distance, and has no such bound on a square.
        yield from [(("norm", run.gap(state[0])), None)] if len(state) == 1 else []
        return
    yield from ((energy, None) for energy in run.offered())
    size, motion = total([square(run.gap(term)) for term in state]), _motion(run, state)
    yield from ((energy, energy) for energy in paying(run, motion, run.about(size)))
    # Some inequalities hold only between terms that the rules have made, and so from the second step on.
    back = {run.gap(run.theorem.later(term, 1)): run.gap(term) for term in state}
    for later in run.weigh(run.theorem.later(motion, 1), lambda v: minus(v, run.theorem.later(v, 1))):
        yield replaced(later, back), total([later, motion])


class _Opial:
    def __init__(self, run: Run, state: list[Tree], energy: Tree) -> None:
        self.run, self.author, self.state, self.energy = run, run.author, state, energy
        self.factors: dict[Tree, Tree] = {}
        """For each term of the state, how many times V bounds its squared distance from rest."""

    def argue(self, payer: Tree | None) -> bool:
        author, theorem = self.author, self.author.theorem
        if not (falling := self._descent(self.run.rest)) or (clusters := self._clusters(falling)) is None:
            return False
        noise = [
            label
            for label, limit in author.limits.items()
            if limit.term[0] in self.run.inputs and not limit.along
        ]
        along, energy = [*clusters.values(), *noise], self.run.about(self.energy)
        # These tend to 0. The factor keeps a sum in one piece.
        drop = minus(("*", ONE, energy), theorem.later(energy, 1))
        motion = _motion(self.run, self.state)
        if payer and (paid := author.take("descent", of=self.run.about(payer), by=motion)):
            moves = [minus(theorem.later(term, 1), term) for term in self.state]
            wholes = {move: squeezed(author, move, ZERO, f"{paid}.terms") for move in moves}
        else:
            wholes = {drop: by_continuity(author, drop, ZERO, [falling])}
        levels = []
        for vanishing, whole in wholes.items():
            part = by_continuity(author, vanishing, None, along)
            if not (whole and part and (level := author.take("unique", of=part, and_=whole))):
                return False
            levels.append(level)
        closed = [self._passed(label, along) for label in author.basic if author.facts[label][0] == "all"]
        points, resting = [author.limits[clusters[term]].value for term in self.state], list[str | None]()
        for term, point in zip(self.state, points, strict=True):
            if term[0] in self.run.inputs and theorem.later(term, 1) not in clusters:
                continue  # It is chosen afresh at each step, and no step reads two of its terms.
            label = by_continuity(author, theorem.later(term, 1), None, along)
            with helped(author, *filter(None, [*closed, *resting]), *levels):
                resting.append(
                    (label and all(resting) and author.follows(("==", author.limits[label].value, point)))
                    or None
                )
        if not all(resting):
            return False
        rest = {
            **(self.run.rest or {}),
            **{term[0]: point for term, point in reversed(list(zip(self.state, points, strict=True)))},
        }
        facts = [label for label in (*resting, *closed) if label]
        with helped(author, *facts):
            if not self._limits(rest, along):
                return False
        author.basic = [*author.basic, *facts]
        return True

    def _descent(self, rest: Rest | None) -> str | None:
        errors = convergent_series(self.author) if self.energy[0] == "norm" else []
        errors = [label for label in errors if self.author.facts[label][1][2][0] == "norm"]
        errors = list({self.author.facts[label][1]: label for label in errors}.values())
        if errors:
            return self._perturbed(rest, errors)
        return self.author.take("descent", of=self.run.about(self.energy, rest))

    def _perturbed(self, rest: Rest | None, errors: list[str]) -> str | None:
        """Put the errors in one at a time. Each moves the next point by at most a multiple of its norm."""
        author, run = self.author, self.run
        energy = run.about(self.energy, rest)
        after = author.unfolded(author.theorem.later(energy[1], 1))
        noise = [term for term in outermost(after, run.inputs) if author.theorem.is_vector(term)]
        gaps = [replaced(after, dict.fromkeys(noise[k:], ZERO)) for k in range(len(noise) + 1)]
        labels, scales = [author.always(("<=", ("norm", gaps[0]), energy))], []
        for term, (old, new) in zip(noise, pairwise(gaps), strict=True):
            move, size = minus(new, old), ("norm", term)
            for scale in (ONE, number(2), number(4), *self._steps()):
                if author.always(("<=", ("norm", move), product([scale, size]))):
                    labels.append(author.always(("<=", ("norm", new), ("+", ("norm", old), ("norm", move)))))
                    labels.append(author.always(("<=", ("norm", move), product([scale, size]))))
                    scales.append(scale)
                    break
        if not all(labels) or len(scales) < len(noise):
            return None
        scale = total(list(dict.fromkeys(scales)))
        signs = [label for label in author.basic if author.facts[label][0] != "all"]
        using = author.bearing([scale], signs, thorough=False)
        using += [{"fact": label, "at": author.theorem.index} for label in labels if label]
        return author.take("descent", of=energy, errors=errors, scale=scale, using=using)

    def _steps(self) -> list[Tree]:
        """An error in a gradient is multiplied by a step."""
        return [
            ("+", number(4), ("*", number(4), ("abs", ("name", name))))
            for name in self.author.theorem.parameters
        ]

    def _size(self, energy: Tree) -> Tree:
        return ("^", energy, number(2)) if self.energy[0] == "norm" else energy

    def _clusters(self, falling: str) -> dict[Tree, str] | None:
        """Nested subsequences, along which each term that two successive steps read has a limit."""
        author, run, theorem = self.author, self.run, self.author.theorem
        energy = run.about(self.energy)
        moving = [energy, *(term for term in self.state if term[0] not in run.inputs)]
        trees = [author.unfolded(theorem.later(tree, shift)) for tree in moving for shift in (0, 1)]
        terms = [term for tree in trees for term in outermost(tree, theorem.sequences) if author.varies(term)]
        clusters: dict[Tree, str] = {}
        for term in dict.fromkeys([*self.state, *terms]):
            if term not in self.state and limit_of(author, run.term(term[0], 0)):
                continue
            point = author.new_name(f"{term[0].rstrip('_')}bar")
            for bound, centre in self._bounds(term, energy):
                size, last = by_continuity(author, bound, None, [falling]), [None, *clusters.values()][-1]
                if size and (
                    label := author.take(
                        "cluster", of=term, centre=centre, bound=size, point=point, within=last
                    )
                ):
                    clusters[term] = label
                    break
            else:
                return None
        return clusters

    def _bounds(self, term: Tree, energy: Tree) -> Iterator[tuple[Tree, Tree | None]]:
        author, run = self.author, self.run
        if not author.theorem.is_vector(term):
            pairs = [sides(each) or () for each in run.conditions]
            ends = dict.fromkeys(("abs", side) for pair in pairs for side in pair if not author.varies(side))
            yield total(list(ends)), None
            return
        guesses = [number(4)] if term[0] in run.inputs else []
        for factor in chain(guesses, factors(author, square(run.about(run.gap(term))), self._size(energy))):
            self.factors[term] = factor
            yield product([factor, self._size(energy)]), run.about(run.resting(term))

    def _passed(self, label: str, along: list[str]) -> str | None:
        author = self.author
        cited = known(author, author.theorem.at(author.facts[label], author.here), along)
        return author.take("passage", of=label, known=cited) if cited else None

    def _limits(self, rest: Rest, along: list[str]) -> bool:
        author, energy = self.author, self.run.about(self.energy, rest)
        if not ((falling := self._descent(rest)) and (part := by_continuity(author, energy, ZERO, along))):
            return False
        if not (zero := author.take("unique", of=falling, and_=part)):
            return False
        with helped(author, zero):
            size = by_continuity(author, self._size(energy), ZERO, [falling])
        first = [term for term in self.state if term[1] == author.here]
        return bool(size) and all(
            squeezed(author, term, rest[term[0]], str(size), self.factors.get(term, ONE)) for term in first
        )
