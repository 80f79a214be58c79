"""A theorem's proof being written: the kernel's development, with citations and proofs searched for."""

import json
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import copy, deepcopy
from itertools import count, islice
from typing import NamedTuple

from drverify.kernel.checker import with_room
from drverify.kernel.reading import Rejected, Unreadable, entry
from drverify.kernel.syntax import Tree, read_statement
from drverify.kernel.theorems import rules
from drverify.kernel.theorems.development import Step
from drverify.kernel.theorems.statement import Theorem
from drverify.kernel.theorems.trees import INFINITY, conjuncts, number, spell
from drverify.prove.proving import proof_steps
from drverify.prove.state.script import Doubt, Stuck
from drverify.prove.state.script import Step as ProofStep
from drverify.prove.theorems.citations import Citation, Library
from drverify.prove.theorems.shapes import TWO, ZERO, outermost, sides
from drverify.prove.witnesses.examples import admissible

BUDGET, SCREEN_BUDGET = 8000, 300
PROVING, SAMPLING, REHEARSING = range(3)
LATE = 200
"""An index at which a bound that falls too fast has shown it."""
MAX_SEARCHES = 300
"""For one claim. A finite statement costs 1, 3 if it seems true, and 33 if the prover then gives up."""


class Weary(Exception):
    """The searches that a claim is allowed are used up."""

    def __init__(self) -> None:
        super().__init__("the search used up its budget")


class _Sampled(Exception):
    """Ends a step that was only to be tried at samples."""

    def __init__(self, is_proved: bool) -> None:
        self.is_proved = is_proved


class Failure(NamedTuple):
    """Why a step was not taken, in which `part` of an induction, and the finite statement at fault."""

    error: Exception
    part: str = ""
    table: dict[str, object] | None = None


class Author(Library):
    def __init__(self, table: dict[str, object]) -> None:
        super().__init__(Theorem(table), self._search)
        self.steps: list[Step] = []
        self.all_facts, self.all_limits = dict(self.facts), dict(self.limits)
        """With those that held only under a supposition."""
        self._names = (f"step {k}" for k in count(1))
        self.searches = 0
        self.failure = Failure(Rejected("no rule applies"))
        self._last: tuple[Step, dict[str, object]] | None = None
        self.tables: dict[int, dict[str, object]] = {}
        """The finite statement that each part of a step proves, by the identity of that part."""
        self.provided: dict[str, set[Tree]] = {}
        """The limits, series and rates to which each step gave a value."""
        self._screens: dict[str, bool | Doubt] = {}
        self._mode = PROVING
        self._answers: dict[str, list[ProofStep] | Stuck] = {}

    def take(self, rule: str, **fields: object) -> str | None:
        """The name of a new step, or None if its premises could not be shown. Trees among `fields` are spelt,
        a key may end in an underscore, and a field that is None is left out."""
        step: Step = {"rule": rule, "name": (name := next(self._names))}
        for key, value in fields.items():
            if value is not None:
                step[key.rstrip("_")] = spell(value) if isinstance(value, tuple) else value
        before, self._last = set(self.existing.numbers), None
        try:
            if rule == "induction" and self.theorem.parameters:
                self._rehearse(step)
            rules.take(self, step)
        except (Rejected, Stuck, Unreadable) as failure:
            part, table = self._last or (step, None)
            place = "" if rule != "induction" else "step" if "rule" in part else "base"
            self.failure = Failure(failure, place, table)
            return None
        self.steps.append(step)
        self.all_facts |= self.facts
        self.all_limits |= self.limits
        self.provided[name] = self.existing.numbers.keys() - before
        return name

    def _rehearse(self, step: Step) -> None:
        """At samples, so that no base is proved for all parameters whose step is false."""
        before, self._mode = self._mode, REHEARSING
        try:
            rules.take(self, deepcopy(step))
            del self.facts[str(step["name"])]
        finally:
            self._mode = before

    @contextmanager
    def citing(self, basic: list[str], helpful: list[str]) -> Iterator[None]:
        """With these as the facts that may be cited."""
        before = self.basic, self.helpful
        self.basic, self.helpful = basic, helpful
        try:
            yield
        finally:
            self.basic, self.helpful = before

    @contextmanager
    def supposing(self, statement: Tree) -> Iterator[str | None]:
        """The label of a supposition. Unless it is concluded, the steps under it are taken back."""
        depth, length = len(self.suppositions), len(self.steps)
        label = self.take("suppose", statement=statement)
        try:
            with self.citing([*self.basic, *filter(None, [label])], list(self.helpful)):
                yield label
        finally:
            if len(self.suppositions) > depth:
                self.close(ZERO)
                del self.steps[length:]

    def solve(self, table: dict[str, object]) -> list[ProofStep]:
        """The proof of a finite statement."""
        key = json.dumps(table)
        if key not in self._answers:
            try:
                self._screened(table)
                self.tire(2 if table["parameters"] else 0)
                self._answers[key] = proof_steps(table, BUDGET)
            except Stuck as stuck:
                self._answers[key] = stuck
                self.tire(0 if isinstance(stuck, Doubt) else 30)
        if isinstance(answer := self._answers[key], Stuck):
            raise answer
        return answer

    def _screened(self, table: dict[str, object]) -> bool:
        """Whether it is proved at samples. Raises `Doubt` if it seems false there: most attempts are, and
        numbers show that many times sooner."""
        if (key := json.dumps(table)) not in self._screens:
            self.tire(1)
            try:
                samples = at_samples(table, 2) if table["parameters"] else []
                if samples and (index := self.theorem.index) in entry(table, "parameters", list):
                    samples.append(samples[0] | {"let": entry(samples[0], "let", dict) | {index: str(LATE)}})
                self._screens[key] = bool([proof_steps(each, SCREEN_BUDGET) for each in samples])
            except Stuck as stuck:
                self._screens[key] = stuck if isinstance(stuck, Doubt) else False
        if isinstance(answer := self._screens[key], Doubt):
            raise answer
        return answer

    def tire(self, cost: int) -> None:
        self.searches += cost
        if self.searches > MAX_SEARCHES:
            raise Weary

    def _search(self, table: dict[str, object], step: Step) -> None:
        self._last = step, table
        if self._mode == SAMPLING:
            raise _Sampled(self._screened(table))
        if self._mode == REHEARSING:
            self._screened(table) if table["parameters"] else self.solve(table)
            return
        step["proof"] = self.solve(table)
        self.tables[id(step)] = table

    def show(
        self, goals: Sequence[Tree], step: Step, given: Sequence[Tree] = (), making: Collection[str] = ()
    ) -> None:
        """Choose the citations, unless the step has its own: first few, then all that bear on the goals."""
        if "using" in step:
            return super().show(goals, step, given, making)
        goals = [part for goal in goals for part in conjuncts(self.theorem.later(goal, 0))]
        stated = {goal: citation for goal in goals if (citation := self.citation(goal))}
        rest = [goal for goal in goals if goal not in stated]
        trees, tried, failure = [*rest, *given] if rest else [], [], Stuck()
        for choice in self.choices(trees, making):
            for using, numbers in self._one_sided(trees, choice):
                if using in tried:
                    continue
                tried.append(using)
                step.update({"numbers": numbers}) if numbers else step.pop("numbers", None)

                def attempt(some: list[Citation]) -> None:
                    step["using"] = [*some, *(each for each in stated.values() if each not in some)]
                    Library.show(self, goals, step, given, making)

                try:
                    return self._lightly(attempt, using)
                except Stuck as stuck:
                    failure = stuck
        raise failure

    def _lightly(self, attempt: Callable[[list[Citation]], None], using: list[Citation]) -> None:
        """With parameters, each needless point or root slows the prover manyfold. So leave out first the
        facts that a proof at a sample can do without."""
        heavy = [each for each in using if self._mode == PROVING and self._is_heavy(each)]
        before, light, self._mode = self._mode, using, SAMPLING
        try:
            if heavy and self._seems_true(attempt, using):
                for each in heavy:
                    fewer = [other for other in light if other != each]
                    with suppress(Stuck):
                        light = fewer if self._seems_true(attempt, fewer) else light
        finally:
            self._mode = before
        if light != using:
            with suppress(Stuck):
                return attempt(light)
        return attempt(using)

    @staticmethod
    def _seems_true(attempt: Callable[[list[Citation]], None], using: list[Citation]) -> bool:
        try:
            attempt(using)
        except _Sampled as sampled:
            return sampled.is_proved
        except Rejected:
            pass
        return False

    def _is_heavy(self, citation: Citation) -> bool:
        fact = self.cited(citation)
        is_norm = any(side[0] == "norm" for side in sides(fact) or ())
        return not self.theorem.is_arithmetic(fact) and (is_norm or "at" in citation)

    def _one_sided(
        self, trees: Sequence[Tree], using: list[Citation]
    ) -> Iterator[tuple[list[Citation], list[str]]]:
        """Weights are found over an open range of parameters, and not along a curve such as t'² - t' = t².
        So a root of terms is read as a parameter, and an equation is cited as either of its inequalities."""
        is_plain = all(map(self.theorem.is_arithmetic, trees))
        facts = [] if is_plain else [self.cited(each) for each in using]
        roots = (
            [] if is_plain else [each for each in self.reading([*trees, *facts]).roots if self.varies(each)]
        )
        curves = [fact for fact in facts if fact[0] == "==" and self._is_curve(fact)]
        if not (roots or curves):
            yield using, []
            return
        kept = [each for each, fact in zip(using, facts, strict=True) if fact not in curves]
        for relation in ("<=", ">="):
            bodies = [(relation, *fact[1:]) for fact in curves]
            for root in roots:
                bodies += [("<", root, INFINITY), (">=", root, ZERO), (relation, ("^", root, TWO), root[1])]
            if all(labels := list(map(self.always, bodies))):
                cited = [{"fact": str(label), "at": self.theorem.index} for label in labels]
                yield [*kept, *cited], list(map(spell, roots))
            elif relation == "<=":
                yield using, []
                return

    def _is_curve(self, fact: Tree) -> bool:
        powers = [each for each in outermost(fact, ["^"]) if outermost(each[1], self.theorem.sequences)]
        return bool(powers) and self.varies(fact) and self.theorem.is_arithmetic(fact)

    def keeps_spaces(self, tree: Tree) -> bool:
        """Whether it is well typed. The kernel's own record of the spaces is left as it is."""
        theorem = copy(self.theorem)
        theorem.sorts = copy(theorem.sorts)
        vars(theorem.sorts).update({key: copy(held) for key, held in vars(theorem.sorts).items()})
        try:
            theorem.type(theorem.later(tree, 0))
        except Rejected:
            return False
        return True

    def label(self, statement: Tree) -> str | None:
        statement = self.theorem.normal(statement)
        return next((label for label, fact in self.facts.items() if fact == statement), None)

    def follows(self, statement: Tree, **fields: object) -> str | None:
        return self.label(statement) or self.take("follows", statement=statement, **fields)

    def always(self, body: Tree, first: int = 0, **fields: object) -> str | None:
        """A fact about every index from `first`, with no induction. `body` is written in the index."""
        return self.follows(self.theorem.bind("all", body, number(first)), **fields)

    def at(self, body: Tree, index: Tree | int) -> Tree:
        return self.theorem.normal(
            body, {self.theorem.index: number(index) if isinstance(index, int) else index}
        )

    def new_name(self, stem: str) -> str:
        return next(name for k in count() if (name := f"{stem}{k or ''}") not in self.theorem.names)


def at_samples(table: dict[str, object], count: int) -> list[dict[str, object]]:
    """A finite statement at sample values of its parameters, if it has any."""
    statement = read_statement(table)
    samples = with_room(lambda size: list(islice(admissible(statement, size, small=False), count)))
    return [table | {"parameters": [], "let": each | entry(table, "let", dict)} for each in samples if each]
