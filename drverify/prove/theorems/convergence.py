"""That a run converges, by the argument of Fejér and Opial, built from the kernel's general rules.

A function V of the state's distance from a resting point falls, so the state is bounded and has a cluster
point. V takes one value there and a step later, which shows that point to be at rest. So V falls about it
too; and as this V tends to 0 along a subsequence, it tends to 0.
"""

from collections.abc import Iterator
from itertools import chain, islice, pairwise

from flint import fmpq

from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.trees import mapped, minus, number, square
from drverify.prove.theorems.author import Author
from drverify.prove.theorems.decay import factors
from drverify.prove.theorems.induction import as_numbers, helped
from drverify.prove.theorems.limits import agreement, by_continuity, known, limit_of, squeezed, tends
from drverify.prove.theorems.lyapunov import Rest, Run
from drverify.prove.theorems.shapes import ONE, ZERO, outermost, product, replaced, sides, total, whole
from drverify.prove.theorems.summability import convergent_series, paying, summable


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
    if not all(summable(author, bound, search=False) for bound in run.criteria.values()):
        return False
    residual = _residual(run, state)
    if residual and not tends(author, residual, ZERO):
        return False
    energies = _energies(run, state, bool(noise or run.criteria))
    return any(_Opial(run, state, energy).argue(payer, bool(residual)) for energy, payer in energies)


def _residual(run: Run, state: list[Tree]) -> Tree | None:
    """Steps that are given by a formula, unbounded or allowed to vanish need have no useful cluster point.
    Then what vanishes is the motion that one fixed step would make."""
    author, theorem = run.author, run.theorem
    pairs = [pair for pair in map(sides, run.conditions) if pair]
    floors = {large: small for small, large in pairs if not author.varies(small) and small != ZERO}
    ceilings = {small for small, large in pairs if not author.varies(large)}

    def frozen(tree: Tree) -> Tree:
        if not author.varies(tree) or (tree in floors and tree in ceilings):
            return tree
        if theorem.is_arithmetic(tree) and (
            tree[0] in theorem.sequences or not outermost(tree, theorem.sequences)
        ):
            return floors.get(tree, number(fmpq(1, 2)))
        return tree if tree[0] in theorem.sequences else mapped(tree, frozen)

    after = author.unfolded(theorem.later(state[0], 1))
    if len(state) > 1 or run.criteria or frozen(after) == after or outermost(frozen(after), run.inputs):
        return None
    return theorem.later(minus(frozen(after), state[0]), 0)


def _motion(run: Run, state: list[Tree]) -> Tree:
    return total([square(minus(run.theorem.later(term, 1), term)) for term in state])


def _energies(run: Run, state: list[Tree], is_noisy: bool) -> Iterator[tuple[Tree, Tree | None]]:
    """Candidates for V. With some comes a function that drops by the squared motion of the state."""
    if is_noisy:  # An error adds its norm to a distance, and has no such bound on a square.
        yield from [(("norm", run.gap(state[0])), None)] if len(state) == 1 else []
        return
    yield from ((energy, None) for energy in run.offered())
    size, motion = total([square(run.gap(term)) for term in state]), _motion(run, state)
    yield from (
        (energy, None if run.theorem.parameters else energy)
        for energy in paying(run, motion, run.about(size))
    )
    # Some inequalities hold only between terms that the rules have made, and so from the second step on.
    back = {run.gap(run.theorem.later(term, 1)): run.gap(term) for term in state}
    for later in run.weigh(run.theorem.later(motion, 1), lambda v: minus(v, run.theorem.later(v, 1))):
        yield replaced(later, back), total([later, motion])


class _Opial:
    def __init__(self, run: Run, state: list[Tree], energy: Tree) -> None:
        self.run, self.author, self.state, self.energy = run, run.author, state, energy
        self.factors: dict[Tree, Tree] = {}
        """For each term of the state, how many times V bounds its squared distance from rest."""

    def argue(self, payer: Tree | None, has_residual: bool) -> bool:
        author, theorem = self.author, self.author.theorem
        earlier = {label: limit.term for label, limit in author.limits.items() if not limit.along}
        if not (falling := self._descent(self.run.rest)):
            return False
        if (clusters := self._clusters(falling, has_residual)) is None:
            return False
        noise = [
            x for x, term in earlier.items() if term[0] in self.run.inputs or theorem.is_arithmetic(term)
        ]
        along = [*clusters.values(), *noise]
        vanishing = [
            label
            for label, term in earlier.items()
            if label not in noise and (author.limits[label].value == ZERO or label in self._supposed())
        ]
        facts = agreement(author, vanishing[-3:], along)
        with helped(author, *facts):
            resting = [] if has_residual else self._at_rest(falling, payer, clusters, along)
        if resting is None:
            return False
        points = {term[0]: author.limits[clusters[term]].value for term in reversed(self.state)}
        facts = resting or facts
        with helped(author, *facts):
            if not self._limits({**(self.run.rest or {}), **points}, along):
                return False
        author.basic = [*author.basic, *facts]
        return True

    def _supposed(self) -> list[str]:
        return [label for label in self.author.limits if label.endswith(".1")]

    def _at_rest(
        self, falling: str, payer: Tree | None, clusters: dict[Tree, str], along: list[str]
    ) -> list[str] | None:
        """The facts that a step from the cluster point leads back to it."""
        author, theorem, energy = self.author, self.author.theorem, self.run.about(self.energy)
        drop = minus(whole(energy), theorem.later(energy, 1))
        motion = _motion(self.run, self.state)
        if payer and (paid := author.take("descent", of=self.run.about(payer), by=motion)):
            moves = [minus(theorem.later(term, 1), term) for term in self.state]
            wholes = [squeezed(author, move, ZERO, f"{paid}.terms") for move in moves]
        else:
            wholes = [by_continuity(author, drop, ZERO, [falling])]
        closed = [self._passed(label, along) for label in author.basic if author.facts[label][0] == "all"]
        with helped(author, *filter(None, closed)):
            levels = agreement(author, list(filter(None, wholes)), along)
        if len(levels) < len(wholes):
            return None
        points = {term: author.limits[clusters[term]].value for term in self.state}
        pairs = [(call, points[self.run.term(name, 0)]) for call, name in self.run.still]
        # An input is chosen afresh at each step, and perhaps no step reads two of its terms.
        ahead = [(theorem.later(term, 1), point) for term, point in points.items()]
        pairs += [
            (term, point) for term, point in ahead if term[0] not in self.run.inputs or term in clusters
        ]
        facts = list(filter(None, closed))
        for term, point in pairs:
            with helped(author, *facts):
                label = by_continuity(author, term, None, along)
            with helped(author, *facts, *levels):
                label = label and author.follows(("==", author.limits[label].value, point))
            if not label and term[0] != "prox":
                return None
            facts += filter(None, [label])
        return facts

    def _descent(self, rest: Rest | None) -> str | None:
        errors = convergent_series(self.author) if self.energy[0] == "norm" else []
        sizes = [self.author.theorem.bind("series", each) for each in self._errors().values()]
        errors = [label for label in errors if self.author.facts[label][1] in sizes]
        errors = list({self.author.facts[label][1]: label for label in errors}.values())
        if errors:
            return self._perturbed(rest, errors)
        return self.author.take("descent", of=self.run.about(self.energy, rest))

    def _errors(self) -> dict[Tree, Tree]:
        """Each error in a step, with the summable bound on its norm."""
        run, theorem = self.run, self.author.theorem
        after = self.author.unfolded(theorem.later(self.state[0], 1))
        noise = [term for term in outermost(after, run.inputs) if theorem.is_vector(term)]
        return run.criteria or {term: ("norm", term) for term in noise}

    def _perturbed(self, rest: Rest | None, errors: list[str]) -> str | None:
        """Put the errors in one at a time. Each moves the next point by at most a multiple of its norm."""
        author, theorem, noise = self.author, self.author.theorem, self._errors()
        energy = self.run.about(self.energy, rest)
        after = theorem.later(energy[1], 1)
        if self.run.criteria:
            ahead = theorem.later(self.state[0], 1)
            gaps = [(minus(after, x) if ahead in x[1:] else ("+", after, x)) for x in noise]
        else:
            gaps = [
                replaced(author.unfolded(after), dict.fromkeys([*noise][k:], ZERO)) for k in range(len(noise))
            ]
        norms: list[Tree] = [("norm", gap) for gap in (*gaps, after)]
        labels, scales = [author.always(("<=", norms[0], energy))], []
        for size, (old, new) in zip(noise.values(), pairwise(norms.copy()), strict=True):
            norms += [move := ("norm", minus(new[1], old[1])), size]
            for scale in self._scales(move, size) if all(labels) else ():
                if label := author.always(("<=", move, product([scale, size]))):
                    labels += [label, author.always(("<=", new, ("+", old, move)))]
                    scales.append(scale)
                    break
        labels += [author.always((">=", size, ZERO)) for size in noise.values() if size[0] != "norm"]
        if not all(labels) or len(scales) < len(noise):
            return None
        scale = total(list(dict.fromkeys(scales)))
        signs = [label for label in author.basic if author.facts[label][0] != "all"]
        using = author.bearing([scale], signs, thorough=False)
        using += [{"fact": label, "at": theorem.index} for label in labels if label]
        fields = as_numbers(author, [energy, *norms], using)
        return author.take("descent", of=energy, errors=errors, scale=scale, **fields) if fields else None

    def _scales(self, move: Tree, size: Tree) -> Iterator[Tree]:
        """A step may magnify an error. If it does its square by c, it does its norm by (1 + c)/2."""
        yield from dict.fromkeys([ONE, number(2), self.run.step, product([number(4), self.run.step])])
        if size[0] == "norm":
            for factor in islice(factors(self.author, square(move[1]), square(size[1])), 1, None):
                yield ("/", ("+", ONE, factor), number(2))

    def _size(self, energy: Tree) -> Tree:
        return ("^", energy, number(2)) if self.energy[0] == "norm" else energy

    def _clusters(self, falling: str, is_state_enough: bool) -> dict[Tree, str] | None:
        """Nested subsequences, along which each term that two successive steps read has a limit."""
        author, run, theorem = self.author, self.run, self.author.theorem
        energy = run.about(self.energy)
        moving = [energy, *(term for term in self.state if term[0] not in run.inputs)]
        trees = [author.unfolded(theorem.later(tree, shift)) for tree in moving for shift in (0, 1)]
        terms = [term for tree in trees for term in outermost(tree, theorem.sequences) if author.varies(term)]
        clusters: dict[Tree, str] = {}
        for term in dict.fromkeys([*self.state, *([] if is_state_enough else terms)]):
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
        if run.criteria:  # A step is not bounded by the last point, for want of a bound on its error.
            yield (
                self._size(author.theorem.later(energy, author.at(term[1], 0))),
                run.about(run.resting(term)),
            )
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
